"""Reading a table of the adiabatic gradient."""

from pathlib import Path

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .profile_files import read_by_pressure
from .text_table import read_table
from .units import to_cgs

_KEY = "convection.pressure_unit"
_TEMPERATURE = ("t", "temp", "temperature")
_ADIABAT = ("adiabat", "kappa", "delad", "nablaad")


def read_adiabat(path: Path, pressure_unit: str | None) -> tuple[Array, Array, Array]:
    """Temperatures (K), pressures (dyn/cm²), and dlnT/dlnP as [temperature, pressure].

    The table has the columns P and adiabat, or T, P and adiabat on a full grid in any order.
    """
    table = read_table(path)
    if len(table.names) == 2 or (any(table.names) and table.find(*_TEMPERATURE) is None):
        pressures, values, _ = read_by_pressure(path, pressure_unit, _KEY, _ADIABAT)
        temperatures, values = np.ones(1), values[None]
    else:
        names = (_TEMPERATURE, ("p", "press", "pressure"), _ADIABAT)
        t, p, a = (table.find(*choices) for choices in names)
        if t is None or p is None or a is None or (table.units[t] or "K").lower() != "k":
            raise InputError(
                f"{path}: head the columns 'T (K)  P (bar)  adiabat', or keep only P and the adiabat."
            )
        factors = {to_cgs(unit, "pressure") for unit in (table.units[p], pressure_unit) if unit}
        if len(factors) != 1 or not (factor := factors.pop()):
            raise InputError(
                f"{path}: the unit of pressure is missing or unclear. Give it in the header or {_KEY}."
            )
        temperatures, rows = np.unique(table.column(t), return_inverse=True)
        pressures, columns = np.unique(table.column(p) * factor, return_inverse=True)
        size = temperatures.size * pressures.size
        if not (np.unique(rows * pressures.size + columns).size == rows.size == size and pressures[0] > 0):
            raise InputError(
                f"{path} must have one row for every pressure, all above 0, at every temperature."
            )
        values = np.empty((temperatures.size, pressures.size))
        values[rows, columns] = table.column(a)
    if not np.all((values > 0) & (values <= 1)):
        raise InputError(
            f"{path}: the adiabat is dlnT/dlnP, between 0 and 1, not {values.min():g} to {values.max():g}."
        )
    return temperatures, pressures, values
