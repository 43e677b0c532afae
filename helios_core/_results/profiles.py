"""Temperature profiles that users supply: a result, another code's output, or a text table."""

import os
import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._contracts import registry
from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .._io.files import is_hdf5
from ..constants import BAR
from .result import Result

_HEIGHT = re.compile(r"alt(?:itudes?)?|he?ights?|z|r|radius", re.IGNORECASE)


@attrs.frozen(eq=False)
class Profile:
    pressure: Array  # dyn/cm², rising
    temperature: Array
    surface_temperature: float | None = None
    layered: bool = False  # whether the points are the centres of layers even in log P
    result: Result | None = None
    path: Path = Path()
    headings: tuple[str, ...] = ()  # of all the columns of a text table
    remarks: tuple[str, ...] = ()  # on how it was read

    def at(self, pressure: Array) -> Array:
        """Linear in log P, and constant past the ends."""
        return np.interp(np.log(pressure), np.log(self.pressure), self.temperature)

    def on(self, pressure: Array, layers: int) -> Array:
        """At the centres of that many layers, and then at the floor if `pressure` has one."""
        temperature = self.at(pressure)
        # A column that ends higher up has its floor in what was air.
        reaches_floor = pressure[-1] > self.ends[1] * 0.999
        if temperature.size > layers and self.surface_temperature and reaches_floor:
            temperature[-1] = self.surface_temperature
        return temperature

    @property
    def ends(self) -> tuple[float, float]:
        half = np.sqrt(self.pressure[1] / self.pressure[0]) if self.layered else 1.0
        return float(self.pressure[0] / half), float(self.pressure[-1] * half)

    @property
    def failure(self) -> str | None:
        if self.result is None or self.result.converged:
            return None
        return "the profile is from a run that did not converge"

    def cautions(self, levels: Array) -> list[str]:
        top, bottom = self.ends
        covers = f"The profile covers {top / BAR:.3g} to {bottom / BAR:.3g} bar."
        cautions = []
        if levels[0] < top * 0.999 or levels[-1] > bottom * 1.001:
            cautions.append(
                f"{covers} Between there and grid.top or grid.bottom its end temperatures are held."
            )
        if dropped := np.count_nonzero(
            (self.pressure < levels[0] * 0.999) | (self.pressure > levels[-1] * 1.001)
        ):
            cautions.append(
                f"{covers} grid.top and grid.bottom cut it to {levels[0] / BAR:.3g} to {levels[-1] / BAR:.3g} "
                f"bar, so {dropped} of its {self.pressure.size} levels are dropped. Leave those keys out to keep all."
            )
        return cautions


def as_profile(source: Any, pressure_unit: str | None = None, columns: str | None = None) -> Profile:
    if isinstance(source, Result):
        return Profile(
            source.pressure_bar * BAR, source.temperature, source.surface_temperature, True, source
        )
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A profile is a Result or the path of a file, not {source!r}.")
    path = Path(source).absolute()
    if is_hdf5(path):
        return attrs.evolve(as_profile(Result.load(path)), path=path)
    if not columns and (foreign := registry.hooks().helios_read_profile(path=path)):
        pressure, temperature, floor = foreign
        return Profile(pressure, temperature, floor, layered=True, path=path)
    from .._io.profile_files import read_profile
    from .._io.table_reader import read_table

    table = read_table(path).with_columns(columns, "profile.columns")
    pressure, temperature = read_profile(table, pressure_unit)
    remarks = []
    if table.layout == "numbered levels" and not columns:
        remarks.append(f"{path.name} is read as a level's number, P and T (profile.columns).")
    for name in filter(_HEIGHT.fullmatch, table.names):
        remarks.append(
            f"The column '{name}' of {path.name} is not read. Heights follow from the temperature, the gravity "
            "and the gas, in hydrostatic balance."
        )
    return Profile(pressure, temperature, path=path, headings=table.names, remarks=tuple(remarks))
