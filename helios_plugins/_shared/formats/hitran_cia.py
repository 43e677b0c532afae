"""HITRAN's files of collision-induced absorption: blocks of cm⁻¹ and cm⁵/molecule², each under a header."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from helios_core import InputError
from helios_core.plugin import Array
from helios_core.tables import PairTable

from .cia_text import PER_MOLECULE, unit_shown
from .common import MAX_WHOLE, Format, pair_table
from .parsed import Arrays, parsed_once
from .text import Section, first_lines, sections

# Hydrogen may have its ratio of ortho to para before it, as in "eq-H2 -- eq-H2".
_GAS = r"(?:(?:eq|n|norm|p|para|o|ortho)-(?=H2))?([A-Za-z]\w*)"
_PAIR = re.compile(rf"\s*{_GAS}\s*-+\s*{_GAS}(?=\s+[\d.])")
_HEADING = re.compile(rb"\n[ \t]*[A-Za-z][^\n]*")
_NUMBERS = re.compile(r"\s*[\d.]+\s+[\d.]+\s+(\d+)\s+(\d+\.?\d*)(\s|$)")  # the range in cm⁻¹, points, K
_WIDTHS = (10, 10, 7, 7)  # of those fields, which may touch (Richard et al. 2012)
_NOISE = 0.2  # of a block's peak: measured spectra dip below zero, but not by this much


class _Header(NamedTuple):
    """Its first and last wavenumber are not always true, and so not used."""

    pair: str
    points: int
    temperature: float


class _Block(NamedTuple):
    temperature: float
    wavenumbers: Array
    values: Array


def _header(text: str) -> _Header | None:
    if not (pair := _PAIR.match(text)):
        return None
    rest, ends = text[pair.end() :], itertools.pairwise(np.cumsum([0, *_WIDTHS]))
    found = _NUMBERS.match(rest) or _NUMBERS.match(" ".join(rest[start:stop] for start, stop in ends))
    return _Header(f"{pair[1]}-{pair[2]}", int(found[1]), float(found[2])) if found else None


def _block(part: Section, header: _Header, notes: set[str]) -> _Block:
    columns = part.numbers(header.points).T
    if len(columns) not in (2, 3):  # the third is an uncertainty
        raise InputError(f"its rows should have 2 or 3 numbers, but have {len(columns)}.")
    wavenumbers, values = columns[:2]
    noise = (values < 0) & (values >= -_NOISE * values.max())
    if noise.any():
        notes.add("its slightly negative values, the noise of the measurement, are set to zero.")
    values[noise] = 0.0
    table = pair_table(None, np.array([header.temperature]), wavenumbers, values[None])
    return _Block(header.temperature, table.wavenumbers, table.values[0])


def _blocks(path: Path, notes: set[str]) -> dict[str, list[_Block]]:
    pairs: dict[str, list[_Block]] = {}
    count = 0
    for part in itertools.islice(sections(path, _HEADING), 1, None):
        number, text = part.heading
        if not (header := _header(text)):
            if not pairs and not part.lines:  # a title
                continue
            raise InputError(f"line {number} must be numbers or a block's header, but is '{text[:60]}'.")
        try:
            block = _block(part, header, notes)
        except InputError as error:
            raise InputError(f"in the block at line {number}, {error}") from None
        if (count := count + header.points) > MAX_WHOLE:
            raise InputError(f"it is past the limit of {MAX_WHOLE:,} values.")
        blocks = pairs.setdefault(header.pair, [])
        if blocks and np.array_equal(blocks[-1].wavenumbers, block.wavenumbers):
            block = block._replace(wavenumbers=blocks[-1].wavenumbers)  # one copy serves
        blocks.append(block)
    return pairs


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
            grids = {id(entry.wavenumbers): entry.wavenumbers for entry in covering}
            points = np.unique(np.concatenate([cuts, *grids.values()]))
            points = points[(points >= low) & (points <= high)]
            if points.size * len(kelvin) > MAX_WHOLE:
                raise InputError(f"its blocks on one grid are past the limit of {MAX_WHOLE:,} values.")
            values = np.empty((len(kelvin), points.size))
            for row, temperature in zip(values, kelvin, strict=True):
                row[:] = np.interp(points, *by_temperature[temperature][1:])
            yield np.array(kelvin), points, values


def hitran_bands(path: Path) -> Arrays:
    """The pair of each band, its axes and values under its number, and the notes."""
    notes: set[str] = set()
    bands = [(pair, band) for pair, blocks in _blocks(path, notes).items() for band in _bands(blocks, notes)]
    size, remarks = unit_shown(max((values.max() for _, (_, _, values) in bands), default=0), PER_MOLECULE)
    notes.update(remarks)
    for _, (_, _, values) in bands:
        values *= size
    if len({(kelvin[0], kelvin[-1]) for _, (kelvin, _, _) in bands}) > 1:
        notes.add("its bands differ in temperature range; past its own, each keeps the values at that edge.")
    arrays = {"pairs": np.array([pair for pair, _ in bands]), "notes": np.array(sorted(notes), dtype=str)}
    for number, (_, band) in enumerate(bands):
        arrays |= dict(zip(_names(number), band, strict=True))
    return arrays


def _names(band: int) -> tuple[str, ...]:
    return f"temperatures {band}", f"wavenumbers {band}", f"values {band}"


def _read(path: Path) -> list[PairTable]:
    arrays = parsed_once(path, hitran_bands)
    notes = tuple(arrays["notes"].tolist())
    return [
        pair_table(pair.split("-"), *(arrays[name] for name in _names(number)), notes=notes)
        for number, pair in enumerate(arrays["pairs"].tolist())
    ]


CIA = Format("HITRAN CIA", lambda path: any(map(_header, first_lines(path)[:5])), _read)
