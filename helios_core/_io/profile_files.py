"""Text tables that the core reads: temperature or another quantity by pressure, and albedo by wavelength."""

import re
from pathlib import Path

import attrs
import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .text_table import TextTable, read_table
from .units import unit_size

_LOG_PRESSURE = ("log10(p)", "log10p", "log10(pressure)", "log10pressure")


def read_profile(path: Path, pressure_unit: str | None = None) -> tuple[Array, Array]:
    """Pressure (dyn/cm², rising) and temperature (K) from a text table with them in any order. Raises InputError."""
    return profile_in(read_table(path), pressure_unit)


def profile_in(table: TextTable, pressure_unit: str | None) -> tuple[Array, Array]:
    _check_size(table)
    p_column, t_column = _find_pressure(table), table.find_quantity("temperature")
    if len(table.names) == 2:
        if p_column is None:
            p_column = _widest_column(table) if t_column is None else 1 - t_column
            t_column = 1 - p_column
        elif t_column is None and not table.names[1 - p_column]:
            t_column = 1 - p_column
    if p_column is None or t_column is None:
        raise _unnamed(table, "pressure and temperature", "P (bar)  T (K)")
    pressure, order = _pressure(table, p_column, pressure_unit, "profile.pressure_unit")
    return pressure, table.in_kelvin(t_column)[order]


def read_by_pressure(
    path: Path, pressure_unit: str | None, key: str, names: tuple[str, ...] = ()
) -> tuple[Array, Array, str | None]:
    """Pressure (dyn/cm², rising), values and their unit as written.

    `key` is the option that `pressure_unit` came from. The values are in the column with one of `names`, or
    in the other of two. Without a header the pressure comes first.
    """
    table = _check_size(read_table(path))
    column, values = _find_pressure(table), table.find(*names)
    if len(table.names) == 2:
        column = column or 0
        values = 1 - column
    if column is None or values is None:
        named = f", or head them P and {names[0]}" if names else ""
        raise InputError(
            f"{path} has {len(table.names)} columns. Keep two, the pressure and the values{named}."
        )
    if "cool" in table.names[values].lower():
        raise InputError(f"{path} gives '{table.names[values]}', whose sign is unclear. Give it as heating.")
    pressure, order = _pressure(table, column, pressure_unit, key)
    return pressure, table.column(values)[order], table.units[values]


def read_albedo(path: Path, wavelength_unit: str | None) -> tuple[Array, Array]:
    """Wavelength (cm, rising) and albedo. Without a header they are the first two columns."""
    table = _check_size(read_table(path))
    w_column = table.find_quantity("wavelength") or 0
    a_column = table.find("albedo", "reflectance", "reflectivity")
    if a_column is None:
        if len(table.names) > 2 and (w_column != 0 or any(table.names)):
            raise _unnamed(table, "wavelength and albedo", "wavelength (um)  albedo")
        a_column = 1 - w_column
    if re.search(r"emissiv|wavenumber|freq", table.names[w_column] + table.names[a_column], re.I):
        raise _unnamed(table, "wavelength and albedo", "wavelength (um)  albedo")
    wavelength, order = table.axis(w_column, "length", wavelength_unit, "surface.wavelength_unit")
    albedo = table.column(a_column) * (unit_size(table.units[a_column] or "", "ratio") or 1)
    rule = "the albedo must be from 0 to 1, or its column be headed 'albedo (%)'"
    table.require((albedo >= 0) & (albedo <= 1), albedo, rule)
    return wavelength, albedo[order]


def _check_size(table: TextTable) -> TextTable:
    if min(table.values.shape) < 2:
        rows, columns = table.values.shape
        raise InputError(
            f"{table.path} needs at least two rows and two columns, but has {rows} and {columns}."
        )
    return table


def _find_pressure(table: TextTable) -> int | None:
    column = table.find_quantity("pressure")
    return table.find(*_LOG_PRESSURE) if column is None else column


def _widest_column(table: TextTable) -> int:
    """Of two unnamed columns, the pressure: it spans far more than any temperature profile does."""
    spans = [np.ptp(np.log10(np.abs(c[c != 0]))) if c.any() else 0.0 for c in map(table.column, (0, 1))]
    if abs(spans[0] - spans[1]) < 0.5:
        raise _unnamed(table, "pressure and temperature", "P (bar)  T (K)")
    return int(np.argmax(spans))


def _pressure(table: TextTable, column: int, unit: str | None, key: str) -> tuple[Array, slice]:
    name = re.sub(r"[\s_]", "", table.names[column].lower())
    if name in _LOG_PRESSURE:
        table.require(np.abs(table.column(column)) < 50, table.column(column), "log10 P must be under 50")
        values = table.values.copy()
        values[:, column] = 10 ** values[:, column]
        table = attrs.evolve(table, values=values)
    elif name.startswith(("log", "ln")):
        raise InputError(
            f"{table.path}: the base of '{table.names[column]}' is unclear. Give log10(P), or P."
        )
    return table.axis(column, "pressure", unit, key)


def _unnamed(table: TextTable, wanted: str, example: str) -> InputError:
    found = f"Its columns are {', '.join(table.names[:8])}" if any(table.names) else "It names no columns"
    return InputError(
        f"{table.path}: cannot tell which columns are the {wanted}. {found}. Put a line with a name for each "
        f"column above the data, such as '{example}'."
    )
