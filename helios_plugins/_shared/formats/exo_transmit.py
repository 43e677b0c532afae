"""The text tables of Exo_Transmit (Kempton et al. 2017), which are in SI units: one a gas, and one of CIA.

After a header, both have sections: a line of one number, and then rows of several.
"""

import functools
import re
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Array
from helios_core.tables import GasTable, PairTable

from .common import MAX_WHOLE, Format, blame, edges_around, gas_table, pair_table
from .parsed import Arrays, parsed_once
from .text import first_lines, numbers_in, sections

_LONE_NUMBER = re.compile(rb"\n[ \t]*[\d.][^\s#]*[ \t]*(?=\n)")
_HIGHEST_BAR = 1e4  # in Pa, no table would end so low
# The columns of opacCIA.dat, as totalopac.c reads them.
_PAIRS = (
    "H2-H2", "H2-He", "H2-H", "H2-CH4", "CH4-Ar", "CH4-CH4", "CO2-CO2",
    "He-H", "N2-CH4", "N2-H2", "N2-N2", "O2-CO2", "O2-N2", "O2-O2",
)  # fmt: skip


def _start(path: Path) -> list[list[float]]:
    """The first four lines of numbers, after any title; none unless the first could be temperatures."""
    lines = [text for text in first_lines(path)[:10] if not text[0].isalpha()][:4]
    try:
        start = [numbers_in((0, text)) for text in lines]
    except InputError:
        return []
    return start if len(start) == 4 and len(start[0]) > 1 and min(np.diff([0, *start[0]])) > 0 else []


def _is_gas(path: Path) -> bool:
    if not (start := _start(path)):
        return False
    kelvin, _, wavelength, row = start
    return len(wavelength) == 1 and 0 < wavelength[0] < 0.01 and len(row) == len(kelvin) + 1


def _is_cia(path: Path) -> bool:
    if not (start := _start(path)):
        return False
    kelvin, first, row, _ = start
    return first == kelvin[:1] and len(row) > 1 and 0 < row[0] < 0.01


def exo_transmit_sections(path: Path) -> Arrays:
    """The one or two lines of the header, the number that opens each section, and (sections, rows, columns)."""
    parts = sections(path, _LONE_NUMBER)
    header = [line for line in next(parts).lines if not line[1][0].isalpha()]
    keys: list[float] = []
    tables: list[Array] = []
    for part in parts:
        keys += numbers_in(part.heading)
        try:
            tables.append(part.numbers(*tables[0].shape) if tables else part.numbers())
        except InputError as error:
            raise InputError(f"in the block at line {part.heading[0]}, {error}") from None
        if len(tables) * tables[0].size > MAX_WHOLE:
            raise InputError(f"it is past the limit of {MAX_WHOLE:,} values.")
    axes = {f"line {row + 1}": np.array(numbers_in(line)) for row, line in enumerate(header)}
    return axes | {"keys": np.array(keys), "tables": np.array(tables)}


@functools.lru_cache(maxsize=1)
def _latest(path: Path, *_version: int) -> Arrays:
    return parsed_once(path, exo_transmit_sections)


def _content(path: Path) -> Arrays:
    """Only one file is held at a time, for a folder has thirty."""
    status = path.stat()
    return _latest(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def _read_gas(path: Path) -> list[GasTable]:
    content = _content(path)
    kelvin, pressures, labels = content["line 1"], content["line 2"], content["tables"][:, :, 0]
    if labels.shape[1] != pressures.size:
        raise InputError(f"each wavelength should have {pressures.size} rows, but has {labels.shape[1]}.")
    with np.errstate(all="ignore"):  # a row starts with its pressure, or with the logarithm of that
        if not (
            np.allclose(labels, np.log10(pressures), atol=0.01) or np.allclose(labels / pressures, 1, 0.01)
        ):
            raise InputError("the first number of each row must be the pressure of its header, or its log10.")

    def read(rows: slice, bins: slice) -> Array:
        with blame(path):
            values = _content(path)["tables"][bins, :, 1:][:, :, rows]
        return values.T[..., None] * 1e4  # from m²

    in_bar = pressures.max() <= _HIGHEST_BAR  # TauREx has this layout with bar
    note = f"its pressures end at {pressures.max():g}, and so are taken to be in bar, not Pa."
    notes = (note,) if in_bar else ()
    edges = edges_around(content["keys"] * 100)
    return [gas_table(kelvin, pressures * (BAR if in_bar else 10), edges, read, gas="", notes=notes)]


def _read_cia(path: Path) -> list[PairTable]:
    content = _content(path)
    kelvin, (metres, *columns) = content["keys"], content["tables"].transpose(2, 0, 1)
    if len(columns) != len(_PAIRS):
        raise InputError(
            f"it does not name its {len(columns)} pairs, and Exo_Transmit's own file has {len(_PAIRS)}."
        )
    if kelvin.size != content["line 1"].size:
        raise InputError(f"it should have {content['line 1'].size} temperatures, but has {kelvin.size}.")
    if not np.allclose(metres / metres[0], 1):
        raise InputError("its wavelengths must be the same at each temperature.")
    return [
        pair_table(pair.split("-"), kelvin, 0.01 / metres[0], values * 1e10)  # from m⁵
        for pair, values in zip(_PAIRS, columns, strict=True)
        if values.any()
    ]


GAS = Format("Exo_Transmit cross-sections", _is_gas, _read_gas)
CIA = Format("Exo_Transmit CIA", _is_cia, _read_cia)
