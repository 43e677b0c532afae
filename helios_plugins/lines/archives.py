"""Packed line lists. HITEMP's parts of 2010 come as zip archives, of one file each."""

import contextlib
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from helios_core import InputError
from helios_core.files import open_binary, unreadable

from .._shared.formats.common import blame, first_bytes


def is_zip(path: Path) -> bool:
    with blame(path):
        return first_bytes(path, 4) == b"PK\3\4"


def members(path: Path) -> list[str]:
    """The files in a zip archive, but for the hidden ones that macOS adds."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, zipfile.BadZipFile) as error:
        raise unreadable(path, error) from None
    return [name for name in names if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")]


@contextlib.contextmanager
def open_list(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], int]]]:
    """The unpacked bytes, and a function that tells how far the file on the disk is read."""
    with open_binary(path) as stream:

        def reached() -> int:
            return os.lseek(stream.fileno(), 0, os.SEEK_CUR)

        if not is_zip(path):
            yield stream, reached
            return
        if len(names := members(path)) != 1:
            raise InputError(f"{path} is a zip archive of {len(names)} files. Unpack it, and name the files.")
        try:
            with zipfile.ZipFile(stream) as archive, archive.open(names[0]) as member:
                yield member, reached
        except (zipfile.BadZipFile, zlib.error) as error:
            raise unreadable(path, error) from None
        except RuntimeError as error:  # a password, or a rare method
            raise InputError(
                f"{path} cannot be unpacked here ({error}). Unpack it, and name the file."
            ) from None


def without_packed_copies(files: Sequence[Path]) -> list[Path]:
    """A list that is in a folder both packed and unpacked must not count twice."""
    names = {file.name for file in files}

    def contents(file: Path) -> set[str]:
        if file.suffix.lower() == ".zip" and is_zip(file):
            return {PurePosixPath(name).name for name in members(file)}
        return {file.stem} if re.fullmatch(r"\.(gz|bz2|xz)", file.suffix) else {""}

    return [file for file in files if not contents(file) <= names]
