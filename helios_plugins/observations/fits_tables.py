"""Spectra and covariance matrices in FITS files."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import unit_size
from helios_core.plugin import Array

from .observed_table import MAX_ROWS, ObservedTable, from_cells

_KEYWORDS = {"INSTRUMENT": ("INSTRUME", "INSTRU"), "SPEC_TYPE": ("SPEC_TYPE",)}


def is_fits(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(9) == b"SIMPLE  ="
    except OSError:
        return False  # the reader of text says why


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from astropy.io import fits

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with fits.open(path) as parts:
                yield parts
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is a damaged FITS file ({str(error)[:100]}). Download it again.") from None


def fits_matrix(path: Path) -> Array:
    with _opened(path) as parts:
        images = [part for part in parts if part.is_image and len(part.shape) == 2]
        if len(images) != 1:
            raise InputError(f"{path} has {len(images)} images. A covariance's file has just one.")
        return np.array(images[0].data, dtype=float)


def fits_table(path: Path) -> ObservedTable:
    """The file's one table with wavelengths. A column COVARIANCE is that of the column FLUX."""
    with _opened(path) as parts:
        tables = [part for part in parts if not part.is_image]
        tables = [
            part for part in tables if re.search("(?i)wav|lam|wl", " ".join(part.columns.names))
        ] or tables
        if len(tables) != 1:
            raise InputError(f"{path} has {len(tables)} tables of spectra. Save one in a file of its own.")
        if (count := tables[0].header["NAXIS2"]) > MAX_ROWS:
            raise InputError(f"{path} is past the limit of {MAX_ROWS:,} rows. Bin it down.")
        arrays = {name: np.array(tables[0].data[name]) for name in tables[0].columns.names}
        units = {column.name: (column.unit or "").strip(" -") or None for column in tables[0].columns}
        cards = {**parts[0].header, **tables[0].header}
    if count == 1 and any(array.ndim > 1 for array in arrays.values()):  # the spectrum is in one row
        arrays = {name: array[0] for name, array in arrays.items()}
    plain = {name: array for name, array in arrays.items() if array.ndim == 1}
    if len({array.size for array in plain.values()}) != 1:
        raise InputError(f"{path} has no columns of one length. Save its spectrum with a row for each point.")
    names = {name.upper(): name for name in arrays}
    covariance = None
    if matrices := [name for name in names if name.startswith("COV") and names[name] not in plain]:
        if "COVARIANCE" not in matrices and len(matrices) > 1:
            raise InputError(f"{path} has several covariances. Call the one to use COVARIANCE.")
        matrix = names["COVARIANCE" if "COVARIANCE" in matrices else matrices[0]]
        covariance = arrays[matrix].astype(float)
        if "FLUX" in names:
            plain.pop(names.get("CONTRAST", ""), None)  # to the star, with a covariance of its own
            covariance *= _size_of_square(path, units[matrix], units[names["FLUX"]])
    cells = zip(*(array.astype(str).tolist() for array in plain.values()), strict=True)
    rows = {number: [cell.strip() for cell in row] for number, row in enumerate(cells, 1)}
    header = [f"{ours} = {cards[key]}" for ours, keys in _KEYWORDS.items() for key in keys if key in cards]
    table = from_cells(path, [(name, units[name]) for name in plain], rows, header, "FITS", "row")
    return attrs.evolve(table, covariance=covariance)


def _size_of_square(path: Path, square: str | None, unit: str | None) -> float:
    if not (square and unit):
        return 1.0
    if bracketed := re.fullmatch(r"[(\[](.+)[)\]]\s*(?:\^|\*\*)?2", square):
        root, powers = bracketed[1], 1
    else:  # as in W2 m-4 um-2
        root, powers = re.subn(r"(?<=[a-zA-Z])(?:\^|\*\*)?(-?[2468])", lambda n: str(int(n[1]) // 2), square)
    size = unit_size(root, unit) if powers and (bracketed or square[0].isalpha()) else None
    if not size:
        raise InputError(f"{path}: its covariance is in '{square}'. Give it in ({unit})^2, and say so.")
    return size**2
