"""Measured eclipse depths, read from a file: fractions, at wavelengths in µm."""

from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.plugin import Array, Notice

from .columns import Roles, find_roles, is_bear, name_and_unit
from .observed_table import ObservedTable, read_observed_table
from .units import DEPTH_UNITS, depth_unit, depth_unit_named, microns_in


@attrs.frozen(kw_only=True)
class Point:
    path: Path
    place: str
    wavelength: float
    """NaN if only the band is named."""
    lower: float
    upper: float
    """NaN if the file gives no width."""
    depth: float
    error: float
    label: str
    """The band or instrument, as the file calls it."""
    fault: str | None
    """Why it is no measurement."""

    def __str__(self) -> str:
        what = self.label if np.isnan(self.wavelength) else f"{self.wavelength:g} µm"
        return f"{self.path.name}, {self.place}" + (f" ({what})" if what else "")


def _known_unit(text: str | None) -> str | None:
    if text and not depth_unit_named(text):
        raise InputError(f"--depth-unit: '{text}' is none of {', '.join(DEPTH_UNITS)}.")
    return depth_unit_named(text or "")


@attrs.frozen(kw_only=True)
class Reading:
    """What the user says of files that do not say it themselves."""

    columns: str | None = None
    depth_unit: str | None = attrs.field(default=None, converter=_known_unit)
    wavelength_unit: str | None = None


def read_points(path: Path, reading: Reading, notices: list[Notice]) -> list[Point]:
    table = read_observed_table(path)
    _refuse_several_planets(table)
    roles = find_roles(table, reading.columns, notices)
    centre, lower, upper = _bins(table, roles, reading, notices)
    depth, error = _depths(table, roles, reading, notices)
    points = []
    for row, place in enumerate(table.places):
        fault = None
        if _is_limit(table, roles, row):
            fault = "it is a limit, not a measurement"
        elif np.isnan(centre[row]) and not _label(table, roles, row):
            fault = "it has no wavelength"
        elif np.isnan(depth[row]):
            fault = "it has no depth"
        elif not error[row] > 0:
            fault = "it has no error above zero"
        points.append(
            Point(
                path=path,
                place=place,
                wavelength=centre[row],
                lower=lower[row],
                upper=upper[row],
                depth=depth[row],
                error=error[row],
                label=_label(table, roles, row),
                fault=fault,
            )
        )
    return points


def _refuse_several_planets(table: ObservedTable) -> None:
    for column, cells in enumerate(table.cells):
        if name_and_unit(table, column)[0] in ("plntname", "plname", "planet") and len(set(cells)) > 1:
            some = ", ".join(sorted(set(cells))[:3])
            raise InputError(f"{table.path} holds several planets ({some}). Keep the rows of one.")


def _is_limit(table: ObservedTable, roles: Roles, row: int) -> bool:
    flag = table.word(roles["limit"], row).lower() if "limit" in roles else ""
    flagged = flag not in ("", "false", "no", "n", "f") and table.values[row, roles["limit"]] != 0
    return flagged or table.cells[roles["depth"]][row].startswith(tuple("<>≤≥"))


def _label(table: ObservedTable, roles: Roles, row: int) -> str:
    if is_bear(table):
        return table.keyword("filter transmission function") or ""
    columns = [roles[role] for role in ("instrument", "band") if role in roles]
    columns += [
        roles[r] for r in ("width", "half-width") if r in roles and np.isnan(table.values[row, roles[r]])
    ]
    return (
        " ".join(table.word(column, row) for column in columns).strip() or table.keyword("instrument") or ""
    )


def _bins(
    table: ObservedTable, roles: Roles, reading: Reading, notices: list[Notice]
) -> tuple[Array, Array, Array]:
    """The centres, and the lower and upper edges."""
    nothing = np.full(len(table.places), np.nan)
    lengths = [role for role in ("wavelength", "lower", "upper", "width", "half-width") if role in roles]
    if not {"wavelength", "lower"} & set(lengths):
        return nothing, nothing, nothing
    microns, size = {}, 0.0
    for role in lengths:
        values, stated = table.numbers(roles[role], words="width" in role), table.units[roles[role]]
        if not size:
            if np.isnan(values).all():
                raise InputError(f"{table.path}: column {roles[role] + 1} holds no wavelengths.")
            stated = stated or ("um" if _from_archive(table) or is_bear(table) else None)
            size = microns_in(table.path, stated, reading.wavelength_unit, values, notices)
            stated = None
        microns[role] = values * (microns_in(table.path, stated, None, values, notices) if stated else size)
    if "lower" in microns:
        lower, upper = np.sort([microns["lower"], microns["upper"]], axis=0)
        centre = microns.get("wavelength", (lower + upper) / 2)
    else:
        centre = microns["wavelength"]
        half = microns.get("half-width", microns.get("width", nothing) / 2)
        lower, upper = centre - half, centre + half
    for row in np.flatnonzero((centre <= 0) | (lower <= 0) | (centre < lower) | (centre > upper))[:1]:
        raise InputError(
            f"{table.path}, {table.places[row]}: {centre[row]:g} µm with edges {lower[row]:g} and {upper[row]:g} is "
            "no bin. Correct the line, or check the order of the columns (--columns)."
        )
    wide = upper > lower
    return centre, np.where(wide, lower, np.nan), np.where(wide, upper, np.nan)


def _from_archive(table: ObservedTable) -> bool:
    """The NASA Exoplanet Archive's tables are in µm and per cent."""
    return {"centralwavelng", "especlipdep"} <= {name.lower() for name in table.names}


def _depths(
    table: ObservedTable, roles: Roles, reading: Reading, notices: list[Notice]
) -> tuple[Array, Array]:
    depth, stated = table.numbers(roles["depth"]), name_and_unit(table, roles["depth"])[1]
    sides = [roles["error"]] if "error" in roles else [roles["error-up"], roles["error-down"]]
    errors = np.array([table.numbers(column) for column in sides])
    errors = errors if "error" in roles else np.abs(errors)
    stated = stated or ("percent" if _from_archive(table) else "ppm" if is_bear(table) else None)
    error_units = [name_and_unit(table, column)[1] for column in sides]
    usable = np.isfinite(depth) & (errors > 0).all(axis=0)
    if not usable.any():
        raise InputError(f"{table.path} has no row with both a depth and an error above zero.")
    if not (stated or reading.depth_unit) and any(error_units):
        raise InputError(
            f"{table.path} gives the unit of its errors, but not of its depths. Add --depth-unit."
        )
    unit = depth_unit(table.path, stated, reading.depth_unit, depth[usable], errors[:, usable], notices)
    for side, own in zip(errors, error_units, strict=True):
        named = depth_unit_named(own) if own and own != stated else unit
        if not named:
            raise InputError(
                f"{table.path} gives '{own}' as the unit of its errors. Use fraction, percent or ppm."
            )
        side *= DEPTH_UNITS[named]
    if uneven := np.count_nonzero(errors.max(axis=0) > 1.1 * errors.min(axis=0)):
        text = f"{uneven} point(s) have upper and lower errors over 10% apart; the mean of the two is used"
        notices.append(Notice(f"{table.path.name}: {text}.", warning=False))
    return depth * DEPTH_UNITS[unit], errors.mean(axis=0)
