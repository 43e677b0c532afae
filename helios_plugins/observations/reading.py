"""Measured eclipse depths, read from a file: fractions, at wavelengths in µm."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.plugin import Array, Notice

from .columns import Roles, find_roles
from .formats import BEAR, EUREKA
from .kinds import stated_kind
from .observed_table import ObservedTable
from .units import DEPTH_UNITS, depth_unit, depth_unit_named, microns_in

_DEPTH_REMARK = re.compile(r"\bdepths?(?: [a-z]+){0,4} in (fraction\b|ppm\b|percent\b|%)", re.IGNORECASE)
_INSTRUMENTS = re.compile(r"\b(?:NIRCam|NIRSpec|NIRISS|MIRI|Spitzer)\b", re.IGNORECASE)


class Point(NamedTuple):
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
    """What the user says of a file that does not say it itself."""

    columns: str | None = None
    key: str = "--columns"
    """How the user would give `columns` for this file, for messages."""
    depth_unit: str | None = attrs.field(default=None, converter=_known_unit)
    wavelength_unit: str | None = None


def read_points(table: ObservedTable, reading: Reading, notices: list[Notice]) -> list[Point]:
    """`table` has the headings of its layout, and not yet the user's."""
    _refuse_several_planets(table)
    table = table.headed(reading.columns, reading.key)
    kind, evidence = stated_kind(table) or ("eclipse", "")
    if kind != "eclipse":
        what = "transit depths" if kind == "transit" else "fluxes"
        raise InputError(
            f"{table.path} holds {what}, as {evidence} shows. `helios compare` takes only eclipse depths, and "
            "cannot compare these."
        )
    roles = find_roles(table, notices)
    centre, lower, upper = _bins(table, roles, reading, notices)
    depth, error = _depths(table, roles, reading, notices)
    labels, limits = _labels(table, roles), _limits(table, roles)
    points = []
    rows = zip(centre.tolist(), lower.tolist(), upper.tolist(), depth.tolist(), error.tolist(), strict=True)
    for row, (middle, low, high, value, sigma) in enumerate(rows):
        fault = None
        if limits[row]:
            fault = "it is marked as a limit, or to be ignored"
        elif math.isnan(middle) and not labels[row]:
            fault = "it has no wavelength"
        elif math.isnan(value):
            fault = "it has no depth"
        elif not sigma > 0:
            fault = "it has no error above zero"
        points.append(
            Point(table.path, table.place(row), middle, low, high, value, sigma, labels[row], fault)
        )
    return points


def _refuse_several_planets(table: ObservedTable) -> None:
    for column, key in enumerate(table.keys):
        if key in ("plntname", "plname", "planet") and len(planets := set(table.words(column))) > 1:
            some = ", ".join(sorted(planets)[:3])
            raise InputError(f"{table.path} holds several planets ({some}). Keep the rows of one.")


def _limits(table: ObservedTable, roles: Roles) -> NDArray[np.bool_]:
    values = table.text.values
    limits = np.zeros(len(values), dtype=bool)
    if "limit" in roles:
        flagged = [word.lower() not in ("", "false", "no", "n", "f") for word in table.words(roles["limit"])]
        limits |= flagged & (values[:, roles["limit"]] != 0)
    if np.isnan(values[:, roles["depth"]]).any():
        limits |= [cell.startswith(tuple("<>≤≥")) for cell in table.text.text(roles["depth"])]
    return limits


def _labels(table: ObservedTable, roles: Roles) -> list[str]:
    """Each row's band or instrument, from its own cells or else from the header."""
    values = table.text.values
    if table.text.layout == BEAR:
        return [table.keyword("filter transmission function") or ""] * len(values)
    columns = [table.words(roles[role]) for role in ("instrument", "band") if role in roles]
    for column in (roles[role] for role in ("width", "half-width") if role in roles):
        if (is_word := np.isnan(values[:, column])).any():
            columns.append(np.where(is_word, table.words(column), "").tolist())
    mentioned = {word.upper(): word for word in _INSTRUMENTS.findall("\n".join(table.text.header))}
    usual = table.keyword("instrument") or table.keyword("facility") or ""
    if not usual and len(mentioned) == 1 and "SPITZER" not in mentioned:
        (usual,) = mentioned.values()
    if not columns:
        return [usual] * len(values)
    return [" ".join(words).strip() or usual for words in zip(*columns, strict=True)]


def _bins(
    table: ObservedTable, roles: Roles, reading: Reading, notices: list[Notice]
) -> tuple[Array, Array, Array]:
    """The centres, and the lower and upper edges."""
    nothing = np.full(len(table.text.lines), np.nan)
    lengths = [role for role in ("wavelength", "lower", "upper", "width", "half-width") if role in roles]
    if not {"wavelength", "lower"} & set(lengths):
        return nothing, nothing, nothing
    microns, size = {}, 0.0
    for role in lengths:
        values, stated = table.numbers(roles[role], words="width" in role), table.units[roles[role]]
        if not size:
            if np.isnan(values).all() and "band" in roles:
                return nothing, nothing, nothing
            if np.isnan(values).all():
                raise InputError(f"{table.path}: column {roles[role] + 1} holds no wavelengths.")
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
            f"{table.path}, {table.place(row)}: {centre[row]:g} µm with edges {lower[row]:g} and {upper[row]:g} is "
            f"no bin. Correct the line, or check the columns: they were read as {table.text.summary()}."
        )
    wide = upper > lower
    return centre, np.where(wide, lower, np.nan), np.where(wide, upper, np.nan)


def _depths(
    table: ObservedTable, roles: Roles, reading: Reading, notices: list[Notice]
) -> tuple[Array, Array]:
    depth, stated = table.numbers(roles["depth"]), table.units[roles["depth"]]
    sides = [roles["error"]] if "error" in roles else [roles["error-up"], roles["error-down"]]
    errors = np.array([table.numbers(column) for column in sides])
    errors = errors if "error" in roles else np.abs(errors)
    if not (stated or reading.depth_unit):
        remarked = {word.lower() for word in _DEPTH_REMARK.findall("\n".join(table.text.header))}
        usual = "fraction" if table.text.layout == EUREKA else None
        stated = remarked.pop() if len(remarked) == 1 else usual
    error_units = [table.units[column] for column in sides]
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
