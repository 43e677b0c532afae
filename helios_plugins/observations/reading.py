"""The points of one table, with wavelengths in µm."""

import math
import re

import numpy as np

from helios_core import InputError
from helios_core.plugin import Array, Notice

from .columns import Roles, find_roles
from .formats import BEAR
from .observed_table import ObservedTable
from .point import Point, Reading
from .units import microns_in
from .values import read_values

_INSTRUMENTS = re.compile(r"\b(?:NIRCam|NIRSpec|NIRISS|MIRI|Spitzer)\b", re.IGNORECASE)


def read_points(table: ObservedTable, reading: Reading, notices: list[Notice]) -> list[Point]:
    roles = find_roles(table, notices)
    centre, lower, upper, fwhm = _bins(table, roles, reading, notices)
    fwhm = _line_spread(table, roles, reading, centre, fwhm, notices)
    values = read_values(table, roles, reading, notices)
    labels = _labels(table, roles)
    instruments = table.words(roles["instrument"]) if "instrument" in roles else labels
    numbers = np.column_stack([centre, lower, upper, fwhm, values.value, values.low, values.high]).tolist()
    points = []
    for row, (middle, start, stop, blur, value, low, high) in enumerate(numbers):
        fault = values.faults[row]
        if not fault and math.isnan(middle) and not labels[row]:
            fault = "it has no wavelength"
        points.append(
            Point(
                path=table.path,
                row=row,
                place=table.place(row),
                kind=reading.kind,
                wavelength=middle,
                lower=start,
                upper=stop,
                fwhm=blur,
                value=value,
                error_low=low,
                error_high=high,
                unit=values.unit,
                upper_limit=bool(values.upper_limit[row]),
                label=labels[row],
                instrument=instruments[row] or labels[row],
                fault=fault,
            )
        )
    return points


def _line_spread(
    table: ObservedTable, roles: Roles, reading: Reading, centre: Array, fwhm: Array, notices: list[Notice]
) -> Array:
    """Each row's FWHM in µm, or 0. The table's own comes before --resolving-power."""
    if "resolving-power" in roles:
        power = table.numbers(roles["resolving-power"])
        table.text.require(~(power < 2), power, "the resolving power must be 2 or more")
        fwhm = np.where(np.isnan(fwhm), centre / power, fwhm)
    table.text.require(
        ~((fwhm < 0) | (fwhm > centre / 2)), fwhm, "a FWHM in µm must be from 0 to half the wavelength"
    )
    if reading.resolving_power:
        if np.isfinite(fwhm).any():
            notices.append(Notice(f"{table.path.name}: its own line spread comes before --resolving-power."))
        fwhm = np.where(np.isnan(fwhm), centre / reading.resolving_power, fwhm)
    return np.nan_to_num(fwhm)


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
) -> tuple[Array, Array, Array, Array]:
    """The centres, the lower and upper edges, and the FWHM of the line spread."""
    nothing = np.full(len(table.text.lines), np.nan)
    lengths = [
        role
        for role in ("wavelength", "lower", "upper", "width", "half-width", "line-spread")
        if role in roles
    ]
    if not {"wavelength", "lower"} & set(lengths):
        return nothing, nothing, nothing, nothing
    microns, size = {}, 0.0
    for role in lengths:
        values, stated = table.numbers(roles[role], words="width" in role), table.units[roles[role]]
        if not size:
            if np.isnan(values).all() and "band" in roles:
                return nothing, nothing, nothing, nothing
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
    return (
        centre,
        np.where(wide, lower, np.nan),
        np.where(wide, upper, np.nan),
        microns.get("line-spread", nothing),
    )
