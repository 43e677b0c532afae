"""The user's own headings for a table: "skip, P [bar], T [K]" in order, or "T [K]=3" by number or heading."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .._contracts.errors import InputError, suggest
from .text_header import name_and_unit, simplified

SKIP = "skip"


class Headings(NamedTuple):
    names: tuple[str, ...]
    units: tuple[str | None, ...]
    given: frozenset[int]
    """The columns that the user named."""


def given_headings(
    path: Path, names: Sequence[str], units: Sequence[str | None], columns: str, key: str
) -> Headings:
    """The file's `names` and `units`, with the user's `columns`, from the option `key`, in their place."""
    items = [item.strip() for item in re.split(r",(?![^(\[]*[)\]])", columns)]
    if not any("=" in item for item in items):
        if len(items) > len(names):
            raise InputError(f"{key} names {len(items)} columns, but {path} has {len(names)}.")
        given = dict(enumerate(items + [SKIP] * (len(names) - len(items))))
    else:
        given = {}
        for item in filter(None, items):
            heading, _, which = (part.strip() for part in item.partition("="))
            if not (heading and which):
                raise InputError(f"{key}: '{item}' is not NAME=COLUMN, as the others are. Write all one way.")
            if (index := _column(path, names, units, which, key)) in given:
                raise InputError(f"{key} names column {index + 1} twice. Remove one.")
            given[index] = heading
    new_names, new_units = list(names), list(units)
    for index, heading in given.items():
        name, unit = name_and_unit(heading)
        new_names[index] = name if simplified(name) not in ("", "-", SKIP) else SKIP
        new_units[index] = None if new_names[index] == SKIP else unit or units[index]
    used = frozenset(index for index in given if new_names[index] != SKIP)
    return Headings(tuple(new_names), tuple(new_units), used)


def _column(path: Path, names: Sequence[str], units: Sequence[str | None], which: str, key: str) -> int:
    if re.fullmatch(r"[0-9]{1,9}", which):
        if not 1 <= int(which) <= len(names):
            raise InputError(f"{key}: {path} has columns 1 to {len(names)}, and no column {which}.")
        return int(which) - 1
    name, unit = name_and_unit(which)
    fitting = [
        i for i, own in enumerate(names) if simplified(own) == simplified(name) and unit in (None, units[i])
    ]
    fitting = [i for i in fitting if names[i] == name] or fitting  # CO is not Co
    if len(fitting) == 1:
        return fitting[0]
    if fitting or not any(names):
        found = "several columns" if fitting else "no headings, and so no column"
        raise InputError(f"{key}: {path} has {found} named '{which}'. Give the column's number, from 1.")
    raise InputError(f"{key}: {path} has no column '{which}'. {suggest(which, filter(None, names[:40]))}")
