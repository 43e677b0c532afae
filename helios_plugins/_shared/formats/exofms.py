"""The text k-tables of Exo-FMS, of one gas or premixed, in the present layout and the older one."""

import re
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR, MICRON
from helios_core.files import read_text
from helios_core.tables import GasTable

from .common import Format, gas_table
from .mixture import Mixture
from .text import block, first_lines, lines_of, numbers_in

_SIZES = re.compile(r"([1-9]\d{0,8}\s+){3}[1-9]\d{0,3}")


def _title(path: Path) -> str:
    """The name on the first line, if the file is of this format."""
    lines = first_lines(path)
    return lines[0] if len(lines) > 1 and lines[0][0].isalpha() and _SIZES.fullmatch(lines[1]) else ""


def is_mixture(path: Path) -> bool:
    return _title(path).lower().startswith("premixed")


def _read(path: Path) -> GasTable:
    title, sizes, *lines = lines_of(read_text(path))
    shape = temperatures, pressures, bands, g_points = tuple(int(word) for word in sizes[1].split())
    header: list[float] = []
    remaining = iter(lines)

    def take(count: int) -> np.ndarray:
        while len(header) < count:
            if (line := next(remaining, None)) is None:
                raise InputError("it ends inside its header.")
            header.extend(numbers_in(line))
        taken, header[:count] = np.array(header[:count]), []
        return taken

    kelvin, bars, microns = take(temperatures), take(pressures), take(bands + 1)
    if take(1)[0] > 1:  # not a g node, so the edges follow again as wavenumbers, which the older layout lacks
        take(bands + 1)
    take(g_points - 1)
    weights = take(g_points)
    if header:
        raise InputError(f"its header has more numbers than line {sizes[0]} calls for.")
    # The rows run from red to blue whichever way the edges are listed.
    values = block(list(remaining), temperatures * pressures * bands, g_points).reshape(shape)
    edges = (microns if microns[0] > microns[-1] else microns[::-1]) * MICRON
    return gas_table(
        kelvin, bars * BAR, edges, lambda rows, bins: values[rows, :, bins], gas=title[1], g_weights=weights
    )


def read_mixture(path: Path) -> Mixture:
    table = _read(path)
    note = "it states no unit, and is taken to be in cm²/g, as Exo-FMS's premixed tables are."
    return Mixture(
        absorption=attrs.evolve(table, gas="", per_gram=True, notes=(note,)),
        absorbers=tuple(table.gas.partition(":")[2].split()),
    )


K_TABLE = Format(
    "Exo-FMS k-table", lambda path: bool(_title(path)) and not is_mixture(path), lambda path: [_read(path)]
)
