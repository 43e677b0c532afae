"""Text tables that the core reads: temperature or another quantity by pressure, and albedo by wavelength."""

import re
from pathlib import Path

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .table_reader import read_table
from .text_table import TextTable
from .units import unit_size


def read_profile(source: Path | TextTable, pressure_unit: str | None = None) -> tuple[Array, Array]:
    """Pressure (dyn/cm², rising) and temperature (K) from a text table with them in any order. Raises InputError."""
    table = (
        source if isinstance(source, TextTable) else read_table(source).with_columns(None, "profile.columns")
    )
    _check_size(table)
    p_column, t_column = _find_pressure(table), table.find_quantity("temperature")
    if len(table.names) == 2:
        if p_column is None:
            p_column = _widest_column(table) if t_column is None else 1 - t_column
            t_column = None if p_column is None else 1 - p_column
        elif t_column is None and not table.names[1 - p_column]:
            t_column = 1 - p_column
    if p_column is None or t_column is None:
        raise table.refusal(
            "cannot tell which columns are the pressure and temperature", "P [bar]=N, T [K]=N"
        )
    table.require_used(p_column, t_column)
    pressure, order = table.axis(p_column, "pressure", pressure_unit, "profile.pressure_unit")
    return pressure, table.in_kelvin(t_column)[order]


def values_by_pressure(
    table: TextTable, pressure_unit: str | None, key: str, names: tuple[str, ...]
) -> tuple[Array, Array, str | None]:
    """Pressure (dyn/cm², rising), values and their unit as written.

    `key` is the option that `pressure_unit` came from. The values are in the column with one of `names`, or
    in the other of two. Without a header the pressure comes first.
    """
    _check_size(table)
    column, values, example = _find_pressure(table), table.find(*names), f"P [bar]=N, {names[0]}=N"
    if len(table.names) == 2:
        column = int(values == 0) if column is None else column
        values = 1 - column
    if column is None or values is None:
        raise table.refusal(f"cannot tell which columns are the pressure and the {names[0]}", example)
    if "cool" in table.names[values].lower():
        raise table.refusal(
            f"the sign of '{table.names[values]}' is unclear: above 0 must mean heating", example
        )
    table.require_used(column, values)
    pressure, order = table.axis(column, "pressure", pressure_unit, key)
    return pressure, table.column(values)[order], table.units[values]


def read_albedo(path: Path, wavelength_unit: str | None, columns: str | None = None) -> tuple[Array, Array]:
    """Wavelength (cm, rising) and albedo. Without a header they are the first two columns."""
    table = _check_size(read_table(path).with_columns(columns, "surface.columns"))
    axes = (table.find_quantity(quantity) for quantity in ("wavelength", "wavenumber"))
    w_column = next((index for index in axes if index is not None), 0)
    a_column = table.find("albedo", "reflectance", "reflectivity")
    if a_column is None:
        if len(table.names) > 2 and (w_column != 0 or any(table.names)):
            raise table.refusal("cannot tell which of its columns is the albedo to use", "albedo=N")
        a_column = 1 - w_column
    if re.search(r"emissiv|freq", table.names[w_column] + table.names[a_column], re.I):
        raise table.refusal("cannot tell that it is albedo by wavelength", "wavelength [um]=N, albedo=N")
    table.require_used(w_column, a_column)
    wavelength, order = table.axis(w_column, "length", wavelength_unit, "surface.wavelength_unit")
    albedo = table.column(a_column) * (unit_size(table.units[a_column] or "", "ratio") or 1)
    rule = f'the albedo must be from 0 to 1 (for per cent, set surface.columns="albedo [%]={a_column + 1}")'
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
    for index in range(len(table.names)) if column is None else [column]:
        if re.match(r"(?:log|ln)[\W_]*p", table.names[index], re.IGNORECASE):
            raise table.refusal(f"the base of '{table.names[index]}' is unclear", "log10(P) [bar]=N")
    return column


def _widest_column(table: TextTable) -> int | None:
    """Of two unnamed columns, the pressure: it spans far more than any temperature profile does."""
    spans = [np.ptp(np.log10(np.abs(c[c != 0]))) if c.any() else 0.0 for c in map(table.column, (0, 1))]
    return int(np.argmax(spans)) if abs(spans[0] - spans[1]) >= 0.5 else None
