"""Reading a table of the adiabatic gradient."""

from pathlib import Path

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .profile_files import values_by_pressure
from .table_reader import read_table

_KEY = "convection.pressure_unit"
_ADIABAT = ("adiabat", "kappa", "delad", "nablaad")


def read_adiabat(path: Path, pressure_unit: str | None, columns: str | None) -> tuple[Array, Array, Array]:
    """Temperatures (K), pressures (dyn/cm²), and dlnT/dlnP as [temperature, pressure].

    The table has the columns P and adiabat, or T, P and adiabat on a full grid in any order.
    """
    table = read_table(path).with_columns(columns, "convection.columns")
    if len(table.names) == 2 or (any(table.names) and table.find_quantity("temperature") is None):
        pressures, values, _ = values_by_pressure(table, pressure_unit, _KEY, _ADIABAT)
        temperatures, values = np.ones(1), values[None]
    else:
        t, p, a = table.find_quantity("temperature"), table.find_quantity("pressure"), table.find(*_ADIABAT)
        if t is None or p is None or a is None:
            cause = "cannot tell which columns are the temperature, the pressure and the adiabat"
            raise table.refusal(cause, "T [K]=N, P [bar]=N, adiabat=N")
        table.require_used(t, p, a)
        temperatures, rows = np.unique(table.in_kelvin(t), return_inverse=True)
        pressures, places = np.unique(table.in_cgs(p, "pressure", pressure_unit, _KEY), return_inverse=True)
        size = temperatures.size * pressures.size
        if not (np.unique(rows * pressures.size + places).size == rows.size == size and pressures[0] > 0):
            raise InputError(
                f"{path} must have one row for every pressure, all above 0, at every temperature."
            )
        values = np.empty((temperatures.size, pressures.size))
        values[rows, places] = table.column(a)
    if not np.all((values > 0) & (values <= 1)):
        raise InputError(
            f"{path}: the adiabat is dlnT/dlnP, between 0 and 1, not {values.min():g} to {values.max():g}."
        )
    return temperatures, pressures, values
