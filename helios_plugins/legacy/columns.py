"""HELIOS picks the columns of a text file by name, where our settings take a file of two."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from helios_core import InputError
from helios_core.files import TextTable, read_table, unit_size
from helios_core.plugin import suggest

from .._shared.cache import kept_text
from .parameters import Parameters

PRESSURE_UNITS = {"cgs": "dyn/cm2", "pa": "Pa", "bar": "bar"}
LENGTH_UNITS = {"micron": "um", "cm": "cm", "m": "m"}


def file_format(given: Parameters, key: str, units: dict[str, str]) -> tuple[str, str]:
    """The name and unit of a file's axis. The count of lines to skip is not needed: they are recognised."""
    _, name, unit, *_ = given.words(key, 3)
    if unit.lower() not in units:
        raise given.error(key, f"has the unit '{unit}'. Use one of {', '.join(units)}.")
    return name, units[unit.lower()]


def find(table: TextTable, name: str) -> int:
    """The column called `name`. NumPy's reader drops brackets, so users of HELIOS write P(bar) as Pbar."""
    headings = [{own, own + (unit or "")} for own, unit in zip(table.names, table.units, strict=True)]
    for simplify in (str, lambda text: re.sub(r"[\W_]", "", text.lower())):
        found = [i for i, spellings in enumerate(headings) if simplify(name) in map(simplify, spellings)]
        if len(found) > 1:
            raise InputError(f"{table.path} has several columns named '{name}'. Rename all but one.")
        if found:
            return found[0]
    raise InputError(f"{table.path} has no column '{name}'. {suggest(name, filter(None, table.names))}")


def two_columns(
    given: Parameters,
    path: Path,
    axis: tuple[str, str],
    column: str,
    heading: str,
    span: tuple[float, float] | None = None,
) -> Path:
    """A file of just the `axis` and the `column`: `path` if it is one or is absent, else a copy in the cache.

    Over the `span` (cgs), the values at the ends are held.
    """
    if not path.is_file():
        given.warn(
            f"{path} is not there. It must hold the two columns {axis[0]} and {column}, and no others."
        )
        return path
    table, (name, unit) = read_table(path), axis
    indices = find(table, name), find(table, column)
    kind: Literal["pressure", "length"] = "pressure" if unit in PRESSURE_UNITS.values() else "length"
    nodes, order = table.axis(indices[0], kind, unit, f"the format in {given.file.name}")
    values = table.column(indices[1])[order]
    beyond = [end for end in span or () if not nodes[0] <= end <= nodes[-1] and np.interp(end, nodes, values)]
    if indices == (0, 1) and len(table.names) == 2 and not beyond:
        return path
    if beyond:
        given.warn(f"{path.name} does not span the column. As in HELIOS, its end values are held beyond it.")
    wider = np.union1d(nodes, beyond)
    title = f"{'pressure' if kind == 'pressure' else 'wavelength'} ({unit})  {heading}"
    rows = zip(
        (wider / (unit_size(unit, kind) or 1)).tolist(), np.interp(wider, nodes, values).tolist(), strict=True
    )
    copy = kept_text("columns", path.stem, "\n".join([title, *(f"{x!r}  {y!r}" for x, y in rows), ""]))
    given.note(f"the column {column} of {path} is read from a copy, {copy}.")
    return copy
