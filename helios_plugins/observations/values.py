"""The measured values of a table and their errors: depths as fractions, fluxes on one of a few scales."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.plugin import Array, Notice

from .columns import Roles
from .covariance import errors_from
from .fluxes import FLUX_UNIT, FLUX_UNITS, SCALES, flux_scale
from .formats import EUREKA
from .headings import quantity_of
from .observed_table import ObservedTable, number_in
from .point import Reading
from .units import DEPTH_UNITS, depth_unit, depth_unit_named

WEIGHTLESS = "its weight is 0"
_DEPTH_REMARK = re.compile(r"\bdepths?(?: [a-z]+){0,4} in (fraction\b|ppm\b|percent\b|%)", re.IGNORECASE)


class Values(NamedTuple):
    value: Array
    low: Array
    high: Array
    unit: str
    upper_limit: NDArray[np.bool_]
    faults: list[str | None]


def read_values(table: ObservedTable, roles: Roles, reading: Reading, notices: list[Notice]) -> Values:
    value, side = _with_limits(table, roles)
    columns = [roles["error"]] * 2 if "error" in roles else [roles["error-down"], roles["error-up"]]
    errors = np.array([table.numbers(column) for column in columns])
    errors = errors if "error" in roles else np.abs(errors)
    word = "flux" if reading.kind == "flux" else "depth"
    usable = np.isfinite(value) & (errors > 0).all(axis=0) & (side == 0)
    if not (usable.any() or (side != 0).any()):
        raise InputError(f"{table.path} has no row with both a {word} and an error above zero.")

    if reading.kind == "flux":
        unit, size, error_sizes = _flux_sizes(table, roles["depth"], columns, reading)
    else:
        judged = usable if usable.any() else np.isfinite(value)
        unit, stated = "1", table.units[roles["depth"]]
        size, error_sizes = _depth_sizes(
            table, stated, columns, reading, value[judged], errors[:, judged], notices
        )
    errors *= np.array(error_sizes)[:, None]
    if table.covariance is not None:
        errors[:] = errors_from(table.covariance, size, errors.mean(axis=0), table.path, notices)
    value *= size
    has_error = (errors > 0).all(axis=0)
    if unit in ("AB", "Vega"):
        side = np.where(np.abs(side) == 1, -side, side)  # a magnitude over its limit is a flux under it
        value = 10 ** (-0.4 * value)
        errors = value * np.array([1 - 10 ** (-0.4 * errors[1]), 10 ** (0.4 * errors[0]) - 1])
    elif quantity_of(table) == "radius ratio":
        value, errors = value**2, errors * (2 * value + np.array([[-1], [1]]) * errors)
    is_limit = side > 0
    if reading.limit_sigma:
        errors = np.where(is_limit & ~has_error, value / reading.limit_sigma, errors)
    if table.covariance is not None:
        errors[:] = errors.mean(axis=0)
    weight = table.numbers(roles["weight"]) if "weight" in roles else np.ones(value.size)
    errors /= np.sqrt(np.where(weight > 0, weight, 1))

    lacks_error = ~(errors > 0).all(axis=0)
    faults = {
        WEIGHTLESS: ~(weight > 0),
        "it is marked as a lower limit, or to be ignored": side < 0,
        f"it has no {word}": np.isnan(value),
        "it is a limit with no error. If it lies N σ above zero, add --limit-sigma N": is_limit & lacks_error,
        "it has no error above zero": lacks_error,
    }
    first = np.select(list(faults.values()), list(faults), "").tolist()
    return Values(value, errors[0], errors[1], unit, is_limit, [fault or None for fault in first])


def _with_limits(table: ObservedTable, roles: Roles) -> tuple[Array, NDArray[np.integer]]:
    """The values, and for each: 1 for "<", -1 for ">", 2 if flagged as an upper limit, -2 if otherwise, or 0."""
    value = table.numbers(roles["depth"])
    side = np.zeros(value.size, dtype=int)
    if "limit" in roles:
        flags = table.text.values[:, roles["limit"]]
        words = np.char.lower(np.array(table.words(roles["limit"])))
        flagged = ~np.isin(words, ("", "false", "no", "n", "f")) & (flags != 0)
        is_upper = ~(flags < 0) & ~np.char.startswith(words, "low") & (table.keys[roles["limit"]] != "ignore")
        side[flagged] = np.where(is_upper, 2, -2)[flagged]
    if np.isnan(value).any():
        for row, cell in enumerate(table.text.text(roles["depth"])):
            if cell.startswith(tuple("<>≤≥")):
                value[row], side[row] = number_in(cell[1:].lstrip("= ")), 1 if cell[0] in "<≤" else -1
    return np.where(np.isfinite(value), value, np.nan), side


def _depth_sizes(
    table: ObservedTable,
    stated: str | None,
    error_columns: list[int],
    reading: Reading,
    depth: Array,
    errors: Array,
    notices: list[Notice],
) -> tuple[float, list[float]]:
    """The sizes of the units of the depths and of their errors."""
    quantity, error_units = quantity_of(table), [table.units[column] for column in error_columns]
    if quantity == "radius ratio":
        unit = depth_unit_named(stated or "fraction")
        if not unit or np.any(depth * DEPTH_UNITS[unit] >= 1) or np.any(depth <= 0):
            raise InputError(f"{table.path}: its ratios of radii must be plain numbers from 0 to 1.")
        notices.append(Notice(f"{table.path.name}: its ratios of radii are squared into depths.", False))
    else:
        stated = stated or ("ppm" if quantity == "dppm" else None)
        if not (stated or reading.depth_unit):
            remarked = {word.lower() for word in _DEPTH_REMARK.findall("\n".join(table.text.header))}
            usual = "fraction" if table.text.layout == EUREKA else None
            stated = remarked.pop() if len(remarked) == 1 else usual
        if not (stated or reading.depth_unit) and any(error_units):
            raise InputError(
                f"{table.path} gives the unit of its errors, but not of its depths. Add --depth-unit."
            )
        errors = np.where(errors > 0, errors, depth)  # of limits
        unit = depth_unit(table.path, stated, reading.depth_unit, depth, errors, reading.kind, notices)
    sizes = []
    for own in error_units:
        if not (named := depth_unit_named(own) if own and own != stated else unit):
            raise InputError(
                f"{table.path} gives '{own}' as the unit of its errors. Use fraction, percent or ppm."
            )
        sizes.append(DEPTH_UNITS[named])
    return DEPTH_UNITS[unit], sizes


def _flux_sizes(
    table: ObservedTable, column: int, error_columns: list[int], reading: Reading
) -> tuple[str, float, list[float]]:
    """The scale, and on it the sizes of the units of the fluxes and of their errors."""
    path, stated, is_magnitude = table.path, table.units[column], quantity_of(table) == "magnitude"
    if not (stated or any(table.keys)):
        stated = table.flux_unit_in_header()
    if stated and re.fullmatch(r"mag(?:nitude)?s?", stated, re.IGNORECASE):
        stated, is_magnitude = None, True
    if is_magnitude and not stated:
        systems = {system for key in table.keys if "mag" in key for system in re.findall("ab(?!s)|vega", key)}
        stated = systems.pop() if len(systems) == 1 else None
    given = flux_scale(reading.flux_unit) if reading.flux_unit else None
    if reading.flux_unit and not given:
        raise InputError(f"--flux-unit: '{reading.flux_unit}' is no unit of flux density. Use {FLUX_UNITS}.")
    own = flux_scale(stated) if stated else None
    if own and given and own != given and reading.insists:
        raise InputError(
            f"{path} gives its fluxes in {stated}, but --flux-unit is {reading.flux_unit}. Remove one."
        )
    if stated and not own:
        cause = f"'{stated}' is no unit of flux density. Use {FLUX_UNITS}"
        raise table.text.refusal(cause, "flux [Jy]=N")
    scale, size = own or given or ("", 0.0)
    if not own and scale not in _scales_of(table.keys[column]):  # the flag is for another file, or is wrong
        scale = ""
    if is_magnitude and scale not in ("AB", "Vega"):
        raise InputError(f"{path} does not say which magnitudes it holds. Add {reading.unit_flag}Vega or AB.")
    if not scale:
        example = "Jy" if _scales_of(table.keys[column]) == ("Jy",) else FLUX_UNIT
        raise InputError(
            f"{path} does not give the unit of its fluxes. Add {reading.unit_flag}{example}, or whichever it is."
        )
    sizes = []
    for unit in (table.units[column] for column in error_columns):
        follows = not unit or (scale in ("AB", "Vega") and unit.lower() in ("mag", "mags"))
        its_scale, its_size = (scale, size) if follows else flux_scale(unit or "") or ("", 0.0)
        if its_scale != scale:
            raise InputError(f"{path} gives '{unit}' as the unit of its errors. Use that of its fluxes.")
        sizes.append(its_size)
    return scale, size, sizes


def _scales_of(heading: str) -> tuple[str, ...]:
    """Those that a column of this heading can be on."""
    if re.match("flam|fλ", heading):
        return (FLUX_UNIT,)
    if re.match("fnu|fν", heading):
        return ("Jy",)
    return SCALES[:2] if heading.startswith("fl") else SCALES
