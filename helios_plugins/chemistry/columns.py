"""The column of pressure of a text table."""

import re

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
        for name in table.names:
            if re.match(r"(?:log|ln)[\W_]*p(?:res|$|\))", name, re.IGNORECASE):
                raise table.refusal(f"the base of '{name}' is unclear", "log10(P) [bar]=N")
        raise table.refusal("it has no column named P or pressure", "P [bar]=N")
    for row in np.flatnonzero((values := table.column(index)) <= 0)[:1]:
        cause = f"the pressure on line {table.lines[row]} is {values[row]:g}, but must be above 0"
        raise table.refusal(f"{cause}. It may be a logarithm", "log10(P) [bar]=N")
    return table.in_cgs(index, "pressure", unit, key)


def rising_order(table: TextTable, pressure: Array) -> NDArray[np.intp]:
    """The order that sorts the rows of a profile from the top down."""
    order = np.argsort(pressure, kind="stable")
    for place in np.flatnonzero(np.diff(pressure[order]) == 0)[:1]:
        first, second = table.lines[order[place : place + 2]]
        raise InputError(f"{table.path}: lines {first} and {second} have the same pressure. Remove one.")
    return order
