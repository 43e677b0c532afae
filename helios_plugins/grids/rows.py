"""A table whose headings are keys and whose rows are models."""

import re
from pathlib import Path

from helios_core import InputError
from helios_core.files import read_cells

_KEY = r"(?:[a-z]+(?:\.[\w+-]+)+|preset|planet|star|opacity|chemistry|solver|stepper|backend)"
_HEADING = re.compile(rf"({_KEY})\s*(?:\[(.*)\]|\((.*)\))?", re.IGNORECASE)
_REMARKS = re.compile(r"(?:note|comment|remark)s?", re.IGNORECASE)


def read_rows(path: Path) -> tuple[dict[str, list[str]], dict[str, str]]:
    """The cells under each key, and the unit of each key whose heading gives one."""
    headings, rows = read_cells(path, _HEADING.fullmatch)
    if not headings:
        raise InputError(
            f"{path} has no line of headings. Its first row must name a key above each column, such as "
            "planet.gravity,chemistry.metallicity."
        )
    keys: dict[int, str] = {}
    units, remarks = {}, set()
    for place, heading in enumerate(headings):
        if match := _HEADING.fullmatch(heading):
            if (key := match[1]).lower() in map(str.lower, keys.values()):
                raise InputError(f"{path} has two columns named {key}. Remove one.")
            keys[place] = key
            if unit := (match[2] or match[3] or "").strip():
                units[key] = unit
        elif _REMARKS.fullmatch(heading):
            remarks.add(place)
        elif heading:  # it may be a misspelt key
            raise InputError(
                f"{path}: the heading '{heading[:60]}' is not a key. Mend it, or call it 'notes'."
            )
    columns: dict[str, list[str]] = {key: [] for key in keys.values()}
    for number, cells in rows.items():
        if [place for place, cell in enumerate(cells) if cell and place not in remarks] != list(keys):
            raise InputError(
                f"{path}, line {number}: '{' '.join(cells)[:60]}' does not have one value under each of the "
                f"{len(keys)} keys. Correct the line, or start it with # if it is not a model."
            )
        for place, key in keys.items():
            columns[key].append(cells[place])
    if not any(columns.values()):
        raise InputError(f"{path} has no rows under its headings. Add one for each model.")
    return columns, units
