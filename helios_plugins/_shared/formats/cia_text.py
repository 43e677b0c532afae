"""Collision-induced absorption as text: HITRAN's files, and Borysow's tables as Pyrat Bay has them."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from helios_core import InputError
from helios_core.constants import AMAGAT
from helios_core.files import read_text
from helios_core.plugin import Array
from helios_core.tables import PairTable

from .common import MAX_WHOLE, Format, pair_table
from .text import Line, block, first_lines, lines_of, numbers_in

# The pair, the first and last wavenumber (not always true, so not used), the number of points, and T.
_HITRAN_HEADER = re.compile(r"([A-Za-z]\w*)\s*-+\s*([A-Za-z]\w*)\s+[\d.]+\s+[\d.]+\s+(\d+)\s+([\d.]+)\s")
_NOISE = 0.2  # of a block's peak: measured spectra dip below zero, but not by this much


class _Block(NamedTuple):
    temperature: float
    wavenumbers: Array
    values: Array


def _hitran_blocks(lines: list[Line], notes: set[str]) -> Iterator[tuple[tuple[str, str], _Block]]:
    starts = [row for row, (_, text) in enumerate(lines) if _HITRAN_HEADER.match(text)]
    for start, stop in itertools.pairwise([*starts, len(lines)]):
        first, second, points, kelvin = _HITRAN_HEADER.findall(lines[start][1])[0]
        rows = lines[start + 1 : stop]
        try:
            columns = 3 if rows and len(rows[0][1].split()) == 3 else 2  # the third is an uncertainty
            wavenumbers, values = block(rows, int(points), columns).T[:2]
            noise = (values < 0) & (values >= -_NOISE * values.max())
            if noise.any():
                notes.add("its slightly negative values, the noise of the measurement, are set to zero.")
            values[noise] = 0.0
            table = pair_table(None, np.array([float(kelvin)]), wavenumbers, values[None])
        except InputError as error:
            raise InputError(f"in the block at line {lines[start][0]}, {error}") from None
        yield (first, second), _Block(float(kelvin), table.wavenumbers, table.values[0])


def _bands(blocks: list[_Block], notes: set[str]) -> Iterator[tuple[Array, Array, Array]]:
    """Cut the spectrum wherever a block starts or ends, so that each band has one set of temperatures."""
    cuts = np.unique([end for entry in blocks for end in entry.wavenumbers[[0, -1]]])
    for low, high in itertools.pairwise(cuts):
        covering = [b for b in blocks if b.wavenumbers[0] <= low and high <= b.wavenumbers[-1]]
        by_temperature = {entry.temperature: entry for entry in reversed(covering)}
        if len(by_temperature) < len(covering):
            notes.add("where two of its blocks overlap at one temperature, the first is used.")
        if covering:
            kelvin = sorted(by_temperature)
            points = np.unique(np.concatenate([cuts, *(entry.wavenumbers for entry in covering)]))
            points = points[(points >= low) & (points <= high)]
            if points.size * len(kelvin) > MAX_WHOLE:
                raise InputError(f"its blocks on one grid are past the limit of {MAX_WHOLE:,} values.")
            values = [np.interp(points, *by_temperature[value][1:]) for value in kelvin]
            yield np.array(kelvin), points, np.array(values)


def _read_hitran(path: Path) -> list[PairTable]:
    notes: set[str] = set()
    pairs: dict[tuple[str, str], list[_Block]] = {}
    for gases, entry in _hitran_blocks(lines_of(read_text(path)), notes):
        pairs.setdefault(gases, []).append(entry)
    bands = [(gases, band) for gases, blocks in pairs.items() for band in _bands(blocks, notes)]
    if len({(kelvin[0], kelvin[-1]) for _, (kelvin, _, _) in bands}) > 1:
        notes.add("its bands differ in temperature range; past its own, each keeps the values at that edge.")
    return [pair_table(gases, *band, notes=tuple(sorted(notes))) for gases, band in bands]


def _read_borysow(path: Path) -> list[PairTable]:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines_of(read_text(path)):
        if line[1].startswith("@"):
            current = sections.setdefault(line[1].upper(), [])
        else:
            current.append(line)
    for name in ("@SPECIES", "@TEMPERATURES", "@DATA"):
        if not sections.get(name):
            raise InputError(f"it needs a section {name}, but that is missing or empty.")
    gases = [word for _, text in sections["@SPECIES"] for word in text.split()]
    if len(gases) != 2:
        raise InputError(f"@SPECIES must name two gases, but has '{' '.join(gases)[:60]}'.")
    kelvin = np.array([value for line in sections["@TEMPERATURES"] for value in numbers_in(line)])
    data = block(sections["@DATA"], len(sections["@DATA"]), kelvin.size + 1).T  # cm⁻¹, then cm⁻¹ amagat⁻²
    return [pair_table(gases, kelvin, data[0], data[1:] / AMAGAT**2)]


HITRAN = Format(
    "HITRAN CIA", lambda path: any(map(_HITRAN_HEADER.match, first_lines(path)[:5])), _read_hitran
)
BORYSOW = Format("Borysow CIA", lambda path: "@SPECIES" in map(str.upper, first_lines(path)), _read_borysow)
