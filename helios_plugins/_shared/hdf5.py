"""Writing HDF5 files in a way that survives a full disk."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from helios_core.files import atomic_write


class ForgivingStream(io.FileIO):
    """HDF5 does not recover from a write that fails. So it is told that all is well, and we ask afterwards.

    What could not be written is kept in memory until then: HDF5 reads it back, and crashes on anything else.
    """

    error: OSError | None = None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._unwritten: list[tuple[int, bytes]] = []

    def check(self) -> None:
        """Raise the error of a write that has failed. Long writers call it now and then, to save memory."""
        if self.error:
            raise self.error

    def write(self, data: Any) -> int:
        rest = view = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        if rest:
            self._unwritten.append((self.tell(), bytes(rest)))
            self.seek(len(rest), io.SEEK_CUR)
        return len(view)

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.tell()
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for offset, data in self._unwritten:
            first, last = max(offset, start), min(offset + len(data), start + len(view))
            if first < last:
                view[first - start : last - start] = data[first - offset : last - offset]
        self.seek(start + len(view))
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


@contextlib.contextmanager
def hdf5_stream(path: Path) -> Iterator[ForgivingStream]:
    """For h5py or h5netcdf to write to. It replaces `path` if all goes well; a full disk is an InputError."""
    with atomic_write(path) as draft, ForgivingStream(draft, "w+") as stream:
        try:
            yield stream
        finally:
            stream.check()
