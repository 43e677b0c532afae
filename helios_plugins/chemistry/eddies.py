"""The eddy diffusion coefficient: one number, or a profile from a file."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from helios_core.files import read_table, unit_size
from helios_core.plugin import Array, Setup, option

from . import columns


class Eddies(NamedTuple):
    pressure: Array  # dyn/cm², rising
    kzz: Array  # cm²/s

    def log_kzz(self, pressure: Array) -> Array:
        return np.interp(np.log(pressure), np.log(self.pressure), np.log(self.kzz))


def kzz_columns_option() -> Any:
    return option(None, help='The columns of a table of Kzz, such as "P [bar], Kzz [cm2/s]".')


def eddies(kzz: float | Path, headings: str | None, setup: Setup) -> Eddies:
    if not isinstance(kzz, Path):
        return Eddies(np.ones(1), np.array([max(kzz, 1e-300)]))
    return setup.cached(("kzz", kzz, headings, setup.use_file(kzz)), lambda: _read_kzz(kzz, headings))


def _read_kzz(path: Path, headings: str | None) -> Eddies:
    table = read_table(path).with_columns(headings, "chemistry.kzz_columns")
    pressure = columns.read_pressure(table)
    index = table.find("kzz", "eddy", "keddy")
    if index is None or not (size := unit_size(table.units[index] or "", "cm2/s")):
        raise table.refusal("it needs a column named Kzz, with its unit", "Kzz [cm2/s]=N")
    table.require_used(index, table.find_quantity("pressure"))
    order = columns.rising_order(table, pressure)
    kzz = columns.positive_column(table, index) * size
    return Eddies(pressure[order], kzz[order])
