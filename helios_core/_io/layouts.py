"""The headings of tables whose writers leave them out, or write misleading ones."""

import re
from collections.abc import Sequence

import numpy as np

from .._contracts.spectral import Array


def is_counter(column: Array) -> bool:
    """Whether a column only numbers the rows."""
    return (
        column.size > 2
        and column[0] in (0, 1)
        and column[1] == column[0] + 1
        and bool(np.all(np.diff(column) == 1))
    )


def known_layout(
    header: Sequence[str], names: Sequence[str], units: Sequence[str | None], values: Array
) -> tuple[str, str] | None:
    """Who wrote a profile or a grid of gases, and its columns as a user would give them."""
    text, lower = "\n".join(header[:200]), [name.lower() for name in names]
    if "Teff, grav(MKS)" in text and len(names) > 2:
        return "Sonora", "skip, P [bar], T [K]"
    if lower[:4] == ["lvl", "pressure", "temperature", "muxx"] and not units[1]:
        return "Sonora", "pressure [bar]=2"
    if re.search(r"^\s*ATMO\b", text, re.MULTILINE) and "Ba" in units:  # not the barye, which Ba stands for
        return "ATMO", f"pressure [bar]={units.index('Ba') + 1}"
    if lower[:2] == ["t", "p"] and units[1] == "bar" and _is_grid_in_logarithms(*values[:, :2].T):
        return "PICASO", "log10(P) [bar]=2"
    if not any(names) and len(names) > 2 and is_counter(values[:, 0]) and _is_profile(*values[:, 1:3].T):
        return "numbered levels", "skip, P, T"
    return None


def _is_grid_in_logarithms(temperature: Array, pressure: Array) -> bool:
    return (
        -20 < pressure.min() < 0 and pressure.max() < 10 and 2 * np.unique(temperature).size <= pressure.size
    )


def _is_profile(pressure: Array, kelvin: Array) -> bool:
    in_order = abs(np.sign(np.diff(pressure)).sum()) == pressure.size - 1
    return in_order and 0 < 1e3 * pressure.min() < pressure.max() and 20 < kelvin.min() <= kelvin.max() < 2e4
