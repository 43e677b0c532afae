"""Which files in the cache's folder are ours, and keeping them within the limit.

$HELIOS_CACHE may be a folder that holds other things too. So a file is ours only by its whole name.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

import attrs

from helios_core import InputError
from helios_core.files import cache_folder

GIGABYTE = 1e9
MOST_FILES = 20_000  # more would be slow to list
HEADROOM = 0.1  # of the limit: trimming frees it, so that the next entries need no look at the folder
_DEFAULT_GIGABYTES = 5.0
_ENTRY = re.compile(r"[0-9a-f]{32}\.helios|\.[0-9a-f]{32}\.[0-9a-f]{8}\.part\.helios")  # or its draft
_OF_FIRST_RELEASE = re.compile(
    r"builtin/[0-9a-f]{32}/\d+\.npy|tables/[0-9a-f]{64}\.h5|mie/v1-[0-9a-f]{32}\.npy|cuda/\w+-[0-9a-f]{24}\.bin"
)


@attrs.frozen
class CachedFile:
    path: Path
    kind: str
    size: int
    """Bytes."""
    last_used: float


def root() -> Path:
    return cache_folder("")


def limit() -> float:
    """Bytes."""
    given = os.environ.get("HELIOS_CACHE_GB", "").strip()
    with contextlib.suppress(ValueError):
        if 0 <= (gigabytes := float(given or _DEFAULT_GIGABYTES)) <= 1e6:
            return gigabytes * GIGABYTE
    raise InputError(
        f"HELIOS_CACHE_GB is '{given}'. Set it to a number of gigabytes, such as 2.5, or unset it."
    )


def _inside(folder: str | Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as found:
            return list(found)
    except OSError:  # absent, or no folder
        return []


def _named_as_ours() -> Iterator[tuple[str, os.DirEntry[str]]]:
    for folder in _inside(root()):
        for item in _inside(folder.path):
            place = f"{folder.name}/{item.name}"
            if _ENTRY.fullmatch(item.name) or _OF_FIRST_RELEASE.fullmatch(place):
                yield folder.name, item
            elif folder.name == "builtin" and not item.is_symlink():
                deeper = _inside(item.path)
                yield from (
                    ("builtin", f) for f in deeper if _OF_FIRST_RELEASE.fullmatch(f"{place}/{f.name}")
                )


def our_files() -> list[CachedFile]:
    """The most recently used come first."""
    files = []
    for kind, item in _named_as_ours():
        with contextlib.suppress(OSError):  # another run has just removed it
            if item.is_file(follow_symlinks=False):
                status = item.stat()
                files.append(CachedFile(Path(item.path), kind, status.st_size, status.st_mtime))
    return sorted(files, key=lambda file: -file.last_used)


def remove(file: CachedFile) -> None:
    """With the folders that this leaves empty, but for the cache's own."""
    file.path.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        for folder in file.path.relative_to(root()).parents[:-1]:
            (root() / folder).rmdir()


def make_room(size: int) -> None:
    """Remove what has been unused for longest, until `size` more bytes leave the headroom free."""
    room = (1 - HEADROOM) * limit() - size
    for count, file in enumerate(our_files()):
        room -= file.size
        if room < 0 or count >= MOST_FILES:
            with contextlib.suppress(OSError):
                remove(file)
