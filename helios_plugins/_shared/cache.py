"""The one cache on disk, for whatever is slow to make and can be made again.

An entry has a `kind`, which is its folder, and a `key`, which must hold all that its content depends on but
our version. An entry that fails its checksum counts as absent. A cache that cannot be written costs only time.
"""

import contextlib
import hashlib
import io
import json
import math
import os
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError, __version__
from helios_core.files import atomic_write, cache_folder

from .cache_files import HEADROOM, limit, make_room

_MARK = "helios-rt-cache-1"
_LONGEST_LINE = 500
_TYPES = {np.dtype(code).name: np.dtype(code) for code in "?bBhHiIqQfd"}
_room: dict[Path, float] = {}  # the bytes that may be written to a cache before it is looked at again


class Entry:
    """One array. Its file has a line with the mark, checksum, type and shape, and then the values."""

    def __init__(self, kind: str, key: str) -> None:
        digest = hashlib.sha256(f"{__version__} {key}".encode(errors="backslashreplace")).hexdigest()
        self.path = cache_folder(kind) / f"{digest[:32]}.helios"

    def read(self, into: NDArray[Any] | None = None) -> NDArray[Any] | None:
        """The array, or None if there is no sound one. A large one can be read `into` its place."""
        with contextlib.suppress(OSError, ValueError, KeyError), open(self.path, "rb") as stream:
            line = stream.readline(_LONGEST_LINE)
            _, _, code, *lengths = line.decode().split()
            dtype, shape = _TYPES[code], tuple(map(int, lengths))
            if math.prod(shape) * dtype.itemsize == os.fstat(stream.fileno()).st_size - len(line):
                values = np.empty(shape, dtype) if into is None else into
                stream.readinto(values.reshape(-1).view(np.uint8).data)
                if line == self._first_line(values):
                    with contextlib.suppress(OSError):
                        os.utime(self.path)  # what is in use is the last to be removed
                    return values
        return None

    def write(self, values: NDArray[Any]) -> None:
        values = np.asarray(values, values.dtype.newbyteorder("="), order="C")
        if not _room_for(self.path.parents[1], values.nbytes + _LONGEST_LINE):
            return
        with contextlib.suppress(OSError, InputError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(self.path) as draft, open(draft, "wb") as stream:
                stream.writelines([self._first_line(values), values.data])

    def _first_line(self, values: NDArray[Any]) -> bytes:
        layout = " ".join(map(str, [values.dtype.name, *values.shape]))
        checksum = zlib.crc32(values.data, zlib.crc32(f"{self.path.name} {layout}".encode()))
        return f"{_MARK} {checksum:08x} {layout}\n".encode()


def _room_for(cache: Path, size: int) -> bool:
    if size > limit():
        return False
    _room[cache] = _room.get(cache, 0) - size
    if _room[cache] < 0:
        make_room(size)
        _room[cache] = HEADROOM * limit()
    return True


def cached_array(kind: str, key: str, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    """`make()`, an array of numbers, from the cache if it is there."""
    entry = Entry(kind, key)
    if (values := entry.read()) is None:
        entry.write(values := make())
    return values


def cached_arrays(
    kind: str, key: str, make: Callable[[], Mapping[str, NDArray[Any]]]
) -> dict[str, NDArray[Any]]:
    """Likewise for several arrays, of numbers or text, by name."""

    def packed() -> NDArray[Any]:
        archive, arrays = io.BytesIO(), dict[str, Any](make())
        np.savez(archive, **arrays)
        return np.frombuffer(archive.getbuffer(), np.uint8)

    with np.load(io.BytesIO(cached_array(kind, key, packed).data), allow_pickle=False) as archive:
        return dict(archive)


def cached_json(kind: str, key: str, make: Callable[[], Any]) -> Any:
    """Likewise for what JSON can hold. Tuples come back as lists, the first time too."""
    text = cached_array(kind, key, lambda: np.frombuffer(json.dumps(make()).encode(), np.uint8))
    return json.loads(text.tobytes())


def kept_text(kind: str, stem: str, text: str) -> Path:
    """A text file for settings to name. It is written afresh each time, and we never remove it."""
    path = cache_folder(kind) / f"{stem}.{hashlib.sha256(text.encode()).hexdigest()[:16]}.txt"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {path.parent}: {error.strerror}. Set HELIOS_CACHE to another folder."
        ) from None
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path
