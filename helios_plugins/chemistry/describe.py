"""What `helios inspect` says of a file of mixing ratios."""

import re
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.files import read_table, read_text
from helios_core.plugin import Notice

from .ratio_files import gas_columns, ratios_in


def describe(path: Path) -> dict[str, str] | None:
    try:
        if not re.search(r"(?i)(\b|log10)(p|pbar|pres\w*|pl[ae][yv])(\b|_)", read_text(path, head=1 << 16)):
            return None
        table = read_table(path).with_columns(None, "chemistry.columns")
    except InputError:
        return None
    index = table.find_quantity("pressure")
    if index is None or not (gas_columns(table) or gas_columns(table, by_mass=True)):
        return None
    try:
        unit = table.in_cgs(index, "pressure", None, None) is not None
    except InputError:
        unit = False
    notices: list[Notice] = []
    ratios = ratios_in(table, None if unit else "bar", notices)
    headings = {name.lower() for name in table.names}
    code = "FastChem " if "n_g" in headings else "VULCAN " if "hight" in headings else ""
    gridded, bar = len(ratios.temperature) > 1, ratios.pressure / BAR
    peak = ratios.values.max(axis=(0, 1))
    total = ratios.values.sum(axis=2)
    what = "mass fractions" if ratios.by_mass else "mixing ratios"
    facts = {
        "format": f"{code}{what} {'on a T-P grid' if gridded else 'along a profile'}",
        "pressure": f"{len(bar)} levels, {bar[0]:.3g} to {bar[-1]:.3g} "
        + ("bar" if unit else "(no unit stated: set chemistry.pressure_unit)"),
    }
    if (heat := table.find_quantity("temperature")) is not None:
        kelvin = table.column(heat)
        facts["temperature"] = f"{kelvin.min():g} to {kelvin.max():g} {table.units[heat] or 'K'}"
    return (
        facts
        | {
            "gases": f"{len(peak)}, most of all {', '.join(ratios.names[i] for i in np.argsort(-peak)[:8])}",
            "sum of ratios": f"{total.min():.4g} to {total.max():.4g}",
            "use": "--chemistry file --set chemistry.path=FILE",
        }
        | ({"notes": " ".join(notice.text for notice in notices)} if notices else {})
    )
