"""What `helios inspect` says of tables of pressure and temperature."""

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.files import TextTable


def describe_unnamed_profile(table: TextTable) -> dict[str, str] | None:
    """Two bare columns, of which one runs through decades and the other could be kelvin."""
    if table.names != ("", "") or not np.all(table.values > 0):
        return None
    for names in (("P", "T"), ("T", "P")):
        pressure, kelvin = (table.values[:, names.index(name)] for name in "PT")
        in_order = abs(np.sign(np.diff(pressure)).sum()) == pressure.size - 1
        if in_order and pressure.max() > 100 * pressure.min() and 20 < kelvin.min() <= kelvin.max() < 2e4:
            facts = describe_profile(attrs.evolve(table, names=names)) or {}
            return facts | {"format": "two unnamed columns, probably a temperature profile"}
    return None


def describe_profile(table: TextTable) -> dict[str, str] | None:
    p_column, t_column = table.find_quantity("pressure"), table.find_quantity("temperature")
    if p_column is None or t_column is None:
        return None
    pressure, temperature = table.column(p_column), table.column(t_column)
    span = f"{pressure.min():.4g} to {pressure.max():.4g}"
    try:
        in_bar = table.axis(p_column, "pressure", None, None)[0] / BAR
        span = f"{in_bar[0]:.4g} to {in_bar[-1]:.4g} bar"
        span += f" (stored in {table.units[p_column]})" if table.units[p_column] else ""
    except InputError:
        span += f" {table.units[p_column] or '(unit not stated: set profile.pressure_unit)'}"
    facts = {
        "format": f"temperature profile, {table.layout or 'text columns'}",
        "levels": f"{pressure.size}, from the {'top down' if pressure[0] < pressure[-1] else 'bottom up'}",
        "pressure": span,
        "temperature": f"{temperature.min():.5g} to {temperature.max():.5g} {table.units[t_column] or 'K'}",
    }
    others = [name for index, name in enumerate(table.names) if index not in (p_column, t_column)]
    others = [name for name in others if name not in ("", "skip")]
    return facts | ({"other columns": ", ".join(others[:20]) + ", …" * (len(others) > 20)} if others else {})
