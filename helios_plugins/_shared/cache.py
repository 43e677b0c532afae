"""The one cache on disk, for whatever is slow to make and can be made again.

An entry has a `kind`, which is its folder, and a `key`, which must hold all that its content depends on but
our version. An entry that fails its checksum counts as absent. A cache that cannot be written costs only time.
"""

import contextlib
import hashlib
import math
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError, __version__
from helios_core.files import atomic_write, cache_folder

_MARK = "helios-rt-cache-1"
_TYPES = {np.dtype(code).name: np.dtype(code) for code in "?bBhHiIqQfd"}


class Entry:
    """One array. Its file has a line with the mark, checksum, type and shape, and then the values."""

    def __init__(self, kind: str, key: str) -> None:
        digest = hashlib.sha256(f"{__version__} {key}".encode(errors="backslashreplace")).hexdigest()
        self.path = cache_folder(kind) / f"{digest[:32]}.helios"

    def read(self, into: NDArray[Any] | None = None) -> NDArray[Any] | None:
        """The array, or None if there is no sound one. A large one can be read `into` its place."""
        with contextlib.suppress(OSError, ValueError, KeyError), open(self.path, "rb") as stream:
            line = stream.readline(500)
            _, _, code, *lengths = line.decode().split()
            dtype, shape = _TYPES[code], tuple(map(int, lengths))
            if math.prod(shape) * dtype.itemsize == os.fstat(stream.fileno()).st_size - len(line):
                values = np.empty(shape, dtype) if into is None else into
                stream.readinto(values.reshape(-1).view(np.uint8).data)
                if line == self._first_line(values):
                    return values
        return None

    def write(self, values: NDArray[Any]) -> None:
        values = np.asarray(values, values.dtype.newbyteorder("="), order="C")
        with contextlib.suppress(OSError, InputError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(self.path) as draft, open(draft, "wb") as stream:
                stream.writelines([self._first_line(values), values.data])

    def _first_line(self, values: NDArray[Any]) -> bytes:
        layout = " ".join(map(str, [values.dtype.name, *values.shape]))
        checksum = zlib.crc32(values.data, zlib.crc32(f"{self.path.name} {layout}".encode()))
        return f"{_MARK} {checksum:08x} {layout}\n".encode()


def cached_array(kind: str, key: str, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    """`make()`, an array of numbers, from the cache if it is there."""
    entry = Entry(kind, key)
    if (values := entry.read()) is None:
        entry.write(values := make())
    return values


def kept_text(kind: str, stem: str, text: str) -> Path:
    """A text file for settings to name. It is written afresh each time."""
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
