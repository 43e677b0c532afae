"""Bringing the chosen files of a set. Each takes its place only once it is verified."""

import contextlib
import fcntl
import os
import shutil
import urllib.parse
from collections.abc import Iterator, Sequence
from pathlib import Path

from helios_core import InputError
from helios_core.cli import ProgressDisplay, say

from .._shared.datasets import DATASETS, Dataset
from .contents import unpack, verify
from .published import Published, published
from .transfer import Transfer, TransferError, UnreachableError, public


def size_in_words(dataset: Dataset, names: Sequence[str], known: Published | None = None) -> str:
    sizes = _sizes(dataset, names, known or Published())
    total, unknown = sum(filter(None, sizes)), sizes.count(None)
    words = f"about {total / 1e3:.2g} GB" if total >= 999.5 else f"about {total:.3g} MB"
    if not unknown:
        return words
    return f"{words}, and {unknown} of unknown size" if total else "of unknown size"


def _sizes(dataset: Dataset, names: Sequence[str], known: Published) -> list[float | None]:
    return [known.megabytes.get(name, dataset.offered[name].megabytes) for name in names]


def checked_mirror(mirror: str) -> str:
    try:
        parts = urllib.parse.urlsplit(mirror)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            "The mirror (--mirror or HELIOS_DATA_MIRROR) must be an http:// or https:// address. "
            "To use a folder that already has the files, set HELIOS_DATA to it."
        )
    return mirror.rstrip("/")


class Fetch:
    """`mirror` is a served copy of the data folder."""

    def __init__(self, dataset: Dataset, mirror: str | None) -> None:
        self._dataset, self._mirror, self._known = dataset, mirror, Published()
        self.unchecked: list[str] = []
        """The new files for which nobody gave a checksum."""

    def bring(self, names: Sequence[str]) -> None:
        dataset, recorded = self._dataset, self._dataset.recorded()
        wanted = list(names) if dataset.changes else dataset.missing(names)
        unpinned = [name for name in names if not dataset.offered[name].sha256]
        by_hand = [name for name in unpinned if name not in recorded and name not in wanted]
        if not wanted and not by_hand:
            return
        with self._own_folder():
            if set(unpinned) & {*wanted, *by_hand}:
                self._known = published(dataset, self._mirror)
            if self._known.licence:
                say(f"  licence, by the server: {self._known.licence}", err=False)
            wanted += [name for name in by_hand if not self._adopt(name)]
            if wanted:
                size = size_in_words(dataset, wanted, self._known)
                say(f"Downloading {len(wanted)} of {len(names)} files, {size}.", err=False)
                self._check_room(wanted)
                self._download_all(wanted)

    @contextlib.contextmanager
    def _own_folder(self) -> Iterator[None]:
        """Two fetches of one set would write into the same unfinished files."""
        folder = self._dataset.folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            handle = os.open(folder, os.O_RDONLY)
            try:
                _lock(handle, folder)
                yield
            finally:
                os.close(handle)
        except OSError as error:
            raise InputError(
                f"Cannot write in {folder}: {error.strerror}. Make room, or set HELIOS_DATA to another folder."
            ) from None

    def _check_room(self, names: Sequence[str]) -> None:
        folder = self._dataset.folder
        begun = sum(Transfer("", folder / name).size for name in names)
        needed = sum(filter(None, _sizes(self._dataset, names, self._known))) - begun / 1e6
        if needed > (free := shutil.disk_usage(folder).free / 1e6):
            raise InputError(
                f"That needs {needed:.0f} MB, and {folder} has {free:.0f} MB free. Make room, fetch less, or "
                "set HELIOS_DATA to another folder."
            )

    def _accept(self, name: str, path: Path) -> None:
        """Verify the file at `path`, and put it in its place."""
        target, pinned = self._dataset.folder / name, self._dataset.offered[name].sha256
        expected = f"sha256:{pinned}" if pinned else self._known.checksums.get(name)
        digest = verify(path, target.suffix, expected)
        if not pinned:
            self._dataset.record(name, digest)
        path.replace(target)
        self.unchecked += [] if expected else [name]

    def _adopt(self, name: str) -> bool:
        """Take in a file that was copied here by hand, if it is sound."""
        try:
            self._accept(name, self._dataset.folder / name)
        except TransferError:
            return False
        return True

    def _url(self, name: str) -> str:
        if self._mirror:
            return f"{self._mirror}/{self._dataset.name}/{urllib.parse.quote(name)}"
        return self._dataset.offered[name].url

    def _download_all(self, names: Sequence[str]) -> None:
        faults: dict[str, str] = {}
        silent: dict[str, str] = {}  # the servers that cannot be reached
        for name in names:
            server = urllib.parse.urlsplit(self._url(name)).netloc
            if server in silent:
                faults[name] = silent[server]
                continue
            try:
                self._download(name)
            except TransferError as error:
                faults[name] = f"Could not download {public(self._url(name))}: {error}."
                if isinstance(error, UnreachableError):
                    silent[server] = faults[name]
        if faults:
            raise InputError("\n".join([*dict.fromkeys(faults.values()), self._by_hand(list(faults))]))

    def _download(self, name: str) -> None:
        target = self._dataset.folder / name
        target.parent.mkdir(exist_ok=True)
        transfer = Transfer(self._url(name), target)
        if twin := self._twin(name):
            shutil.copyfile(twin, transfer.part)
        else:
            with ProgressDisplay(name) as display:
                transfer.complete(display, resumes=not self._dataset.changes)
        try:
            if target.suffix != ".gz":
                unpack(transfer.part)
            self._accept(name, transfer.part)
        except TransferError as error:
            transfer.discard()
            raise TransferError(f"{error}; it was discarded") from None
        transfer.discard()

    def _twin(self, name: str) -> Path | None:
        """The same pinned file in another set, as the CIA is."""
        remote = self._dataset.offered[name]
        others = [other for other in DATASETS.values() if remote.sha256 and other.offered.get(name) == remote]
        return next((other.folder / name for other in others if not other.missing([name])), None)

    def _by_hand(self, names: Sequence[str]) -> str:
        lines = ["Try again, use --mirror, or copy these files from a machine that is online:"]
        for name in names:
            url = self._dataset.offered[name].url
            packed = url.endswith(".gz") and not name.endswith(".gz")
            lines.append(f"  {self._dataset.folder / name}  from  {url}{'  (gunzip it)' * packed}")
        return "\n".join(lines)


def _lock(handle: int, folder: Path) -> None:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another `helios data fetch` is writing in {folder}. Wait for it to end.") from None
    except OSError:  # a network file system may have no locks
        pass
