"""The column of pressure of a text table."""

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.files import TextTable
from helios_core.plugin import Array


def positive_column(table: TextTable, index: int) -> Array:
    values = table.column(index)
    for row in np.flatnonzero(values <= 0)[:1]:
        raise InputError(
            f"{table.path}, line {table.lines[row]}: {table.names[index]} is {values[row]:g}, but must be "
            "above 0. Give the values themselves, not their logarithms."
        )
    return values


def read_pressure(table: TextTable, unit: str | None = None, key: str | None = None) -> Array:
    """The pressures in dyn/cm², in the file's order. `unit` is the option `key`."""
    if (index := table.find_quantity("pressure")) is None:
        found = ", ".join(name for name in table.names[:6] if name) or "no headings"
        raise InputError(
            f"{table.path} has no column named P or pressure (found: {found}). Put a line of names above the "
            "numbers, one for each column, starting like: P(bar)"
        )
    positive_column(table, index)
    return table.in_cgs(index, "pressure", unit, key)


def rising_order(table: TextTable, pressure: Array) -> NDArray[np.intp]:
    """The order that sorts the rows of a profile from the top down."""
    order = np.argsort(pressure, kind="stable")
    for place in np.flatnonzero(np.diff(pressure[order]) == 0)[:1]:
        first, second = table.lines[order[place : place + 2]]
        raise InputError(f"{table.path}: lines {first} and {second} have the same pressure. Remove one.")
    return order
