"""Telling whether what a server sent is the file that was asked for."""

import gzip
import hashlib
import re
import shutil
import zipfile
import zlib
from pathlib import Path

from helios_core.files import is_hdf5

from .transfer import TransferError

_FITS_BLOCK = 2880  # bytes
_TEXT_STARTS = {".cia": rb"[^\n]*\d +\d[^\n]*\n\s*\d", ".csv": rb"(\xef\xbb\xbf)?(#[^\n]*\n)*[^\n]*pl_name"}


def digests(path: Path) -> dict[str, str]:
    hashes = {"sha256": hashlib.sha256(), "md5": hashlib.md5(usedforsecurity=False)}
    with open(path, "rb") as stream:
        while chunk := stream.read(1 << 22):
            for each in hashes.values():
                each.update(chunk)
    return {name: each.hexdigest() for name, each in hashes.items()}


def _start(path: Path) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(1 << 16)


def unpack(path: Path) -> None:
    """Undo gzip, in place."""
    if not _start(path).startswith(b"\x1f\x8b"):
        return
    draft = path.with_name(f"{path.name}.unpacked")
    try:
        with gzip.open(path) as packed, open(draft, "wb") as stream:
            shutil.copyfileobj(packed, stream, 1 << 22)
        draft.replace(path)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise TransferError("it is packed, and damaged or cut short") from None
    finally:
        draft.unlink(missing_ok=True)


def verify(path: Path, suffix: str, expected: str | None) -> str:
    """The file's SHA-256, if it has the `expected` checksum ("md5:…"), or else looks whole and of its kind."""
    start = _start(path)
    if re.match(rb"(\xef\xbb\xbf)?\s*<", start):
        title = re.search(rb"<title>\s*([ -;=-~]{1,80}?)\s*</title>", start, re.IGNORECASE)
        raise TransferError("it is a web page, not a table" + (f" ('{title[1].decode()}')" if title else ""))
    found = digests(path)
    if expected:
        algorithm, _, digest = expected.partition(":")
        if found[algorithm] != digest:
            raise TransferError(
                "it has the wrong checksum, so it is damaged or the server's file has changed"
            )
    elif not _looks_whole(path, suffix, start):
        raise TransferError(f"it is not a whole {suffix} file")
    return found["sha256"]


def _looks_whole(path: Path, suffix: str, start: bytes) -> bool:
    if suffix in (".h5", ".hdf5"):
        return is_hdf5(path) and _opens(path)
    if suffix == ".zip":
        return zipfile.is_zipfile(path)  # by its directory, which is at its end
    if suffix == ".fits":
        return start.startswith(b"SIMPLE  =") and path.stat().st_size % _FITS_BLOCK == 0
    return bool(start and re.match(_TEXT_STARTS.get(suffix, b""), start))


def _opens(path: Path) -> bool:
    """HDF5 states its own length, and refuses a shorter file."""
    import h5py

    try:
        with open(path, "rb") as stream, h5py.File(stream):
            return True
    except OSError:
        return False
