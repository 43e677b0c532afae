"""Collision-induced absorption as one table of text: a row a wavenumber, and a column a temperature.

This is how Pyrat Bay keeps Borysow's tables. Its forerunner Transit (of BART) has a shorter header.
"""

import re
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import AMAGAT
from helios_core.files import read_text
from helios_core.tables import PairTable

from .common import Format, pair_table
from .text import Line, block, first_lines, lines_of, numbers_in

PER_MOLECULE, PER_AMAGAT = "cm⁵/molecule²", "cm⁻¹ amagat⁻²"
_TRANSIT_HEADER = re.compile(r"i\s+\S+\s+\S+\nt\s+\d")


def unit_shown(peak: float, usual: str) -> tuple[float, tuple[str, ...]]:
    """cm⁵/molecule² in the unit of a file's values, and a note if that is not the usual of its layout.

    Both units turn up in both layouts, and lie 39 decades apart.
    """
    unit = PER_MOLECULE if peak < 1e-33 else PER_AMAGAT if 1e-15 < peak < 1e4 else ""
    if not unit:
        raise InputError(f"its values reach {peak:.3g}, which fits neither {PER_MOLECULE} nor {PER_AMAGAT}.")
    note = f"its values reach {peak:.3g}, and so are taken to be in {unit}, not {usual}."
    return AMAGAT**-2 if unit == PER_AMAGAT else 1.0, (note,) if unit != usual and peak > 0 else ()


def _is_transit(texts: list[str]) -> bool:
    return bool(_TRANSIT_HEADER.match("\n".join(texts[:2])))


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    if _is_transit([text for _, text in lines[:2]]):
        gases, kelvin = ((number, text[1:]) for number, text in lines[:2])
        return {"@SPECIES": [gases], "@TEMPERATURES": [kelvin], "@DATA": lines[2:]}
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if line[1].startswith("@"):
            current = sections.setdefault(line[1].upper(), [])
        else:
            current.append(line)
    return sections


def _read(path: Path) -> list[PairTable]:
    sections = _sections(lines_of(read_text(path)))
    for name in ("@SPECIES", "@TEMPERATURES", "@DATA"):
        if not sections.get(name):
            raise InputError(f"it needs a section {name}, but that is missing or empty.")
    gases = [word for _, text in sections["@SPECIES"] for word in text.split()]
    if len(gases) != 2:
        raise InputError(f"@SPECIES must name two gases, but has '{' '.join(gases)[:60]}'.")
    kelvin = np.array([value for line in sections["@TEMPERATURES"] for value in numbers_in(line)])
    data = block(sections["@DATA"], len(sections["@DATA"]), kelvin.size + 1).T
    table = pair_table(gases, kelvin, data[0], data[1:])
    size, notes = unit_shown(table.values.max(), PER_AMAGAT)
    return [attrs.evolve(table, values=table.values * size, notes=notes)]


BORYSOW = Format("Borysow CIA", lambda path: "@SPECIES" in map(str.upper, first_lines(path)), _read)
TRANSIT = Format("Transit (BART) CIA", lambda path: _is_transit(first_lines(path)), _read)
