"""Recognising the files that we write, and their versions."""

from collections.abc import Mapping
from pathlib import Path

from .._contracts.errors import InputError, unreadable
from .files import is_hdf5


def check_version(path: Path, version: int, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {newest}. Upgrade helios-rt."
        )


def hdf5_format(path: Path, newest: Mapping[str, int] | None = None) -> str:
    """The format that an HDF5 file states, such as "helios-rt result"; "" for any other file.

    Raises InputError if the file cannot be read, or has a later version than `newest` gives for its format.
    """
    if not is_hdf5(path):
        return ""
    import h5py
    import numpy as np

    try:
        # Through a stream, HDF5 takes no lock, and does not mind how the file is already open.
        with open(path, "rb") as stream, h5py.File(stream) as file:
            stated = file.attrs.get("format", "")
            name = stated.decode(errors="replace") if isinstance(stated, bytes) else str(stated)
            if newest and name in newest:
                check_version(path, int(np.ravel(file.attrs["format_version"])[0]), newest[name])
    except InputError:
        raise
    except (OSError, KeyError, ValueError, IndexError, OverflowError, RuntimeError) as error:
        raise unreadable(path, error) from None
    return name
