"""Reading mixing ratios from the text files of VULCAN, FastChem and TEA, or from plain columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS, BAR
from helios_core.files import TextTable, read_table, read_text, unit_size
from helios_core.plugin import Array, Notice

from .._shared.species import formulas, is_formula, molecular_mass
from . import columns
from .tabulated import Ratios

_LABEL = re.compile(r"^(?:vmr|x)[_ ]|[_ ]vmr$", re.IGNORECASE)
_MEAN_MASS = ("mu", "mmw", "m")
_NOT_GASES = {
    *_MEAN_MASS,
    "hight",
    "height",
    "altitude",
    "z",
    "kzz",
    "n_<tot>",
    "n_g",
    "layer",
    "level",
    "index",
}


def gas_columns(table: TextTable) -> dict[int, tuple[str, float]]:
    """For each column of a gas: its name as written, and the factor that makes it a mixing ratio."""
    taken = (table.find_quantity("pressure"), table.find_quantity("temperature"))
    gases = {}
    for index, (heading, unit) in enumerate(zip(table.names, table.units, strict=True)):
        name, factor = _LABEL.sub("", heading), unit_size(unit or "1", "ratio")
        if index not in taken and factor and unit != "ppt" and is_formula(name):  # thousand, or trillion?
            gases[index] = name, factor
    return gases


def files_of(path: Path) -> list[Path]:
    """The file itself, or FastChem's output in a folder as HELIOS lays it out."""
    if not path.is_dir():
        return [path]
    for names in (["chem.dat"], ["chem_low.dat", "chem_high.dat"]):
        if all((path / name).is_file() for name in names):
            return [path / name for name in names]
    raise InputError(
        f"{path} has neither chem.dat nor chem_low.dat and chem_high.dat. Name the file to read."
    )


def read_ratios(paths: Sequence[Path], pressure_unit: str | None) -> tuple[Ratios, list[Notice]]:
    """The mixing ratios in one file, or in several that share a grid; and what to tell the user."""
    notices: list[Notice] = []
    parts = [_read(read_table(path), pressure_unit, notices) for path in paths]
    if len(parts) == 1:
        return parts[0], notices
    cold, hot = parts
    same_pressures = cold.pressure.shape == hot.pressure.shape and np.allclose(
        cold.pressure, hot.pressure, atol=0
    )
    if min(len(cold.temperature), len(hot.temperature)) < 2 or not same_pressures:
        raise InputError(f"{paths[0]} and {paths[1]} must be T-P grids with the same pressures. Remake one.")
    kept = cold.temperature < hot.temperature[0]
    names = tuple(dict.fromkeys(hot.names + cold.names))  # the cold part often has no ions
    values = np.zeros((kept.sum() + len(hot.temperature), len(hot.pressure), len(names)))
    values[: kept.sum(), :, [names.index(name) for name in cold.names]] = cold.values[kept]
    values[kept.sum() :, :, : len(hot.names)] = hot.values
    return Ratios(names, values, hot.pressure, np.append(cold.temperature[kept], hot.temperature)), notices


def _read(table: TextTable, pressure_unit: str | None, notices: list[Notice]) -> Ratios:
    pressure = columns.read_pressure(table, pressure_unit, "chemistry.pressure_unit")
    if not (gases := gas_columns(table)):
        raise InputError(
            f"{table.path} has no column of volume mixing ratios. Head them with formulas: P(bar) H2 H2O"
        )
    names = formulas((name for name, _ in gases.values()), str(table.path))
    values = np.column_stack([table.column(index) * factor for index, (_, factor) in gases.items()])
    for row, gas in np.argwhere(values < -1e-20)[:1]:  # kinetics codes leave round-off below zero
        raise InputError(
            f"{table.path}, line {table.lines[row]}: {names[gas]} is {values[row, gas]:g}. Mixing ratios "
            "cannot be negative: give the values themselves, not their logarithms."
        )
    values = np.maximum(values, 0)
    if (density := table.find("n_g")) is not None and values.sum(axis=1).min() > 2:
        values /= columns.positive_column(table, density)[:, None]
        notices.append(
            Notice(f"{table.path} holds number densities: they are divided by n_g.", warning=False)
        )
    notices += _unused_columns(table, gases) + _other_mean_mass(table, names, values)

    heat = table.find_quantity("temperature")
    if heat is None or 2 * len(np.unique(pressure)) > len(pressure) + 1:
        order = columns.rising_order(table, pressure)
        return Ratios(names, values[None, order], pressure[order])
    return _grid(table, heat, names, values, pressure)


def _grid(table: TextTable, heat: int, names: tuple[str, ...], values: Array, pressure: Array) -> Ratios:
    kelvin, row = np.unique(table.in_kelvin(heat), return_inverse=True)
    levels, column = np.unique(pressure, return_inverse=True)
    cells = row * len(levels) + column
    if not len(cells) == len(np.unique(cells)) == len(kelvin) * len(levels):
        raise InputError(
            f"{table.path} repeats pressures, but its {len(cells)} rows are not a full grid of its "
            f"{len(kelvin)} temperatures and {len(levels)} pressures. Give each pair once, or one profile."
        )
    return Ratios(names, values[np.argsort(cells)].reshape(len(kelvin), len(levels), -1), levels, kelvin)


def _unused_columns(table: TextTable, gases: dict[int, tuple[str, float]]) -> list[Notice]:
    used = {*gases, table.find_quantity("pressure"), table.find_quantity("temperature")}
    unused = [i for i, name in enumerate(table.names) if i not in used and name.lower() not in _NOT_GASES]
    if not unused:
        return []
    headings = ", ".join(
        (table.names[i] or f"column {i + 1}") + (f" ({table.units[i]})" if table.units[i] else "")
        for i in unused
    )
    like_a_gas = any(np.all(np.abs(table.values[:, i]) <= 1) or is_formula(table.names[i]) for i in unused)
    text = f"{table.path}: not read, as they are not volume mixing ratios headed by a formula: {headings}."
    return [Notice(text, warning=like_a_gas)]


def _other_mean_mass(table: TextTable, names: tuple[str, ...], values: Array) -> list[Notice]:
    index, total = table.find(*_MEAN_MASS), values.sum(axis=1)
    if index is None or total.min() < 0.99:
        return []
    stated, ours = (
        table.values[:, index],
        values @ [molecular_mass(name) for name in names] / total / ATOMIC_MASS,
    )
    for row in np.flatnonzero(np.abs(stated - ours) > 0.05 * ours)[:1]:
        text = (
            f"{table.path}, line {table.lines[row]}: its mean molecular mass is {stated[row]:.3g}, but its "
            f"gases give {ours[row]:.3g}, which is used. Check that the ratios are by number, not by mass."
        )
        return [Notice(text)]
    return []


def describe(path: Path) -> dict[str, str] | None:
    """What `helios inspect` says of a file of mixing ratios; None for any other file."""
    try:
        if not re.search(r"(?i)\b(p|pbar|pres\w*|pl[ae][yv])(\b|_)", read_text(path, head=1 << 16)):
            return None
        table = read_table(path)
    except InputError:
        return None
    index = table.find_quantity("pressure")
    if index is None or not gas_columns(table):
        return None
    try:
        unit = table.in_cgs(index, "pressure", None, None) is not None
    except InputError:
        unit = False
    ratios, _ = read_ratios([path], None if unit else "bar")
    headings = {name.lower() for name in table.names}
    code = "FastChem " if "n_g" in headings else "VULCAN " if "hight" in headings else ""
    gridded, bar = len(ratios.temperature) > 1, ratios.pressure / BAR
    peak = ratios.values.max(axis=(0, 1))
    total = ratios.values.sum(axis=2)
    facts = {
        "format": f"{code}mixing ratios {'on a T-P grid' if gridded else 'along a profile'}",
        "pressure": f"{len(bar)} levels, {bar[0]:.3g} to {bar[-1]:.3g} "
        + ("bar" if unit else "(no unit stated: set chemistry.pressure_unit)"),
    }
    if (heat := table.find_quantity("temperature")) is not None:
        kelvin = table.column(heat)
        facts["temperature"] = f"{kelvin.min():g} to {kelvin.max():g} {table.units[heat] or 'K'}"
    return facts | {
        "gases": f"{len(peak)}, most of all {', '.join(ratios.names[i] for i in np.argsort(-peak)[:8])}",
        "sum of ratios": f"{total.min():.4g} to {total.max():.4g}",
        "use": "--chemistry file --set chemistry.path=FILE",
    }
