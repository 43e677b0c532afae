"""Planets from the NASA Exoplanet Archive's table, once `helios data fetch planets` has brought it."""

import csv
import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from helios_core import InputError
from helios_core.constants import AU, GRAVITATION, SOLAR_MASS, SOLAR_RADIUS
from helios_core.files import read_text
from helios_core.plugin import Notice

from .._shared.datasets import DATASETS
from .catalogue import jupiter_masses, jupiter_radii, spelling

_NEEDED_COLUMNS = ("pl_name", "pl_rade", "pl_bmasse", "pl_orbsmax", "st_teff", "st_rad")
_ECCENTRIC = 0.3  # from which the starlight changes over threefold around the orbit
_DAY = 86400.0  # s
_ABSENT = Notice("the archive has none")
_MEND = "Run `helios data fetch planets` again."


@attrs.define
class Entry:
    settings: dict[str, Any]
    """As the hook helios_planet gives them."""
    remarks: dict[str, str] = attrs.field(factory=dict)
    """By key: how a value came about that is not simply the archive's."""


def names() -> list[str]:
    return [row["pl_name"] for rows in _table().values() for row in rows]


def find(name: str) -> Entry | None:
    rows = _table().get(spelling(name), [])
    if len(rows) > 1:  # such as BD+20 594 b and BD-20 594 b
        exact = [row for row in rows if row["pl_name"].replace(" ", "") == name.replace(" ", "")]
        if len(exact) != 1:
            raise InputError(
                f"'{name}' may be {' or '.join(row['pl_name'] for row in rows)}. Write it as there."
            )
        rows = exact
    return _entry(rows[0]) if rows else None


def _table() -> Mapping[str, list[dict[str, str]]]:
    dataset = DATASETS["planets"]
    path = dataset.folder / dataset.usual[0]
    return _read(path, path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else {}


@functools.lru_cache(maxsize=1)
def _read(path: Path, *_version: int) -> dict[str, list[dict[str, str]]]:
    lines = [line for line in read_text(path).split("\n") if line.strip(", ") and not line.startswith("#")]
    try:
        header, *rows = list(csv.reader(lines)) or [[]]
    except csv.Error as error:
        raise InputError(f"{path} is damaged ({error}). {_MEND}") from None
    header = [name.strip().lower() for name in header]
    if absent := [name for name in _NEEDED_COLUMNS if name not in header]:
        raise InputError(f"{path} is not the archive's table with commas: it has no {absent[0]}. {_MEND}")
    table: dict[str, list[dict[str, str]]] = {}
    for cells in rows:
        if len(cells) != len(header):
            raise InputError(f"{path} is damaged or cut short, in the row of '{cells[0][:40]}'. {_MEND}")
        row = dict(zip(header, map(str.strip, cells), strict=True))
        if row not in (namesakes := table.setdefault(spelling(row["pl_name"]), [])):
            namesakes.append(row)
    return table


def _number(row: Mapping[str, str], column: str) -> float | None:
    try:
        value = float(row.get(column) or "nan")
    except ValueError:
        raise InputError(f"The archive's {column} of {row['pl_name']} is '{row[column]}'. {_MEND}") from None
    return value if math.isfinite(value) else None


def _measured(row: Mapping[str, str], column: str, unit: str, estimated_from: str | None) -> float | Notice:
    """The archive fills its gaps from a relation of mass and radius. That is for the user to accept."""
    if not (value := _number(row, column)):
        return _ABSENT
    if estimated_from:
        return Notice(f'the archive\'s "{value:g} {unit}" is only an estimate from its {estimated_from}')
    if _number(row, f"{column}lim"):
        return Notice(f'the archive\'s "{value:g} {unit}" is only a limit')
    return jupiter_masses(value) if unit == "M_earth" else jupiter_radii(value)


def _entry(row: Mapping[str, str]) -> Entry:
    provenance, reference = row.get("pl_bmassprov", "").lower(), row.get("pl_rade_reflink", "").lower()
    entry = Entry(
        {
            "planet.name": row["pl_name"],
            "planet.mass": _measured(row, "pl_bmasse", "M_earth", "radius" if "m-r" in provenance else None),
            "planet.radius": _measured(
                row, "pl_rade", "R_earth", "mass" if "calculated" in reference else None
            ),
            "planet.semi_major_axis": _number(row, "pl_orbsmax") or _ABSENT,
            "star.temperature": _number(row, "st_teff") or _ABSENT,
            "star.radius": _number(row, "st_rad") or _ABSENT,
            "star.log_g": _number(row, "st_logg"),
            "star.metallicity": _number(row, "st_met"),
        }
    )
    if provenance == "msini":
        entry.remarks["planet.mass"] = "is a minimum mass, M sin i"
    if (eccentricity := _number(row, "pl_orbeccen") or 0) >= _ECCENTRIC:
        entry.remarks["planet.semi_major_axis"] = f"is taken as the distance, though e = {eccentricity:g}"
    _fill_gaps(entry, row)
    return entry


def _fill_gaps(entry: Entry, row: Mapping[str, str]) -> None:
    def fill(key: str, value: float, remark: str) -> None:
        if entry.settings[key] is None or entry.settings[key] is _ABSENT:
            entry.settings[key] = float(f"{value:.4g}")
            earlier = f", and {entry.remarks[key]}" if key in entry.remarks else ""
            entry.remarks[key] = f"is not in the archive, so it is {remark}{earlier}"

    mass, radius, period = (_number(row, column) or 0 for column in ("st_mass", "st_rad", "pl_orbper"))
    attraction = GRAVITATION * SOLAR_MASS * mass
    if mass > 0 and period > 0:
        orbit = (attraction * (period * _DAY / (2 * math.pi)) ** 2) ** (1 / 3)
        fill("planet.semi_major_axis", orbit / AU, "from the period, by Kepler's third law")
    if mass > 0 and radius > 0:
        fill("star.log_g", math.log10(attraction / (radius * SOLAR_RADIUS) ** 2), "from the mass and radius")
    fill("star.log_g", 4.5, "taken as 4.5")
    fill("star.metallicity", 0, "taken as solar")
