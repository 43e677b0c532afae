"""Reading a table of extra heating."""

from pathlib import Path

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .profile_files import values_by_pressure
from .table_reader import read_table
from .units import unit_size


def read_heating(
    path: Path, pressure_unit: str | None, unit: str | None, columns: str | None
) -> tuple[Array, Array, bool]:
    """Pressure (dyn/cm², rising), heating in cgs, and whether that is for each cm³ and not each gram."""
    names = ("heating", "heating rate")
    table = read_table(path).with_columns(columns, "heating.columns")
    pressure, values, stated = values_by_pressure(table, pressure_unit, "heating.pressure_unit", names)
    factor, by_volume = _heating_unit(path, unit, stated)
    return pressure, factor * values, by_volume


def _heating_unit(path: Path, given: str | None, stated: str | None) -> tuple[float, bool]:
    readings = [
        _power_unit(text, where) for text, where in ((given, "heating.unit"), (stated, str(path))) if text
    ]
    if not readings:
        raise InputError(
            f"{path} does not state the unit of its heating. Set heating.unit, such as W/kg or W/m3."
        )
    if not np.allclose(readings[0], readings[-1], atol=0):
        raise InputError(f"heating.unit is {given}, but {path} says {stated}. Correct one of the two.")
    return readings[0]


def _power_unit(text: str, where: str) -> tuple[float, bool]:
    for cgs, by_volume in (("erg/(s g)", False), ("erg/(s cm3)", True)):
        if size := unit_size(text, cgs):
            return size, by_volume
    raise InputError(
        f"{where}: '{text}' is not a power for each mass or volume. Use one such as W/kg or W/m3."
    )
