"""A cloud's amount by pressure, from a text table."""

import re

from helios_core import InputError
from helios_core.files import TextTable, unit_size
from helios_core.plugin import suggest

from .vertical import Tabulated

_HEADINGS = {"mass-fraction": r"mass.?(fraction|mixing)|mmr", "mixing-ratio": r"volume.?mixing|vmr"}


def read_profile(
    table: TextTable, column: str | None, quantity: str | None, pressure_unit: str | None
) -> tuple[Tabulated, str]:
    """The profile, and the quantity that it holds: as given, or as its heading says."""
    p_column = table.find_quantity("pressure") or 0
    others = [name for index, name in enumerate(table.names) if index != p_column]
    if len(table.lines) < 2 or not others:
        raise InputError(f"{table.path} needs two or more rows, each with a pressure and an amount.")
    index = table.find(column) if column else 1 - p_column if len(others) == 1 else None
    if column is None and len(picked := table.given - {p_column}) == 1:
        (index,) = picked
    if index is None and column:
        raise InputError(
            f"opacity.mie.profile_column: {table.path} has no '{column}'. {suggest(column, others)}"
        )
    if index is None:
        mend = ". Set opacity.mie.profile_column to the heading of one" * any(others)
        raise table.refusal(f"it has several columns that may be the amount{mend}", "P [bar]=N, mmr=N")
    table.require_used(p_column, index)
    heading = table.names[index]
    quantity = quantity or next(
        (key for key, words in _HEADINGS.items() if re.search(words, heading, re.I)), None
    )
    if quantity is None:
        raise InputError(
            f"{table.path} does not say what its amounts are. Set opacity.mie.profile_quantity to "
            "mass-fraction, or to mixing-ratio for particles per gas particle."
        )
    unit = table.units[index] or "1"
    if not (size := 1 if re.fullmatch(r"(\w+)/\1", unit) else unit_size(unit, "ratio")):
        raise InputError(f"{table.path} gives the amounts in '{unit}'. Give them as plain ratios.")
    pressure, order = table.axis(p_column, "pressure", pressure_unit, "opacity.mie.pressure_unit")
    amount = table.column(index) * size
    table.require((amount >= 0) & (amount <= 1), amount, "the amount must be from 0 to 1")
    return Tabulated(pressure, amount[order]), quantity
