"""Reading mixing ratios from the text files of VULCAN, FastChem and TEA, or from plain columns."""

import re
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS
from helios_core.files import TextTable, read_table, unit_size
from helios_core.plugin import Array, Notice

from .._shared.species import formula, formulas, is_formula, molecular_mass
from . import columns
from .tabulated import Ratios

_MEAN_MASS = ("mu", "mmw", "m")
_NOT_GASES = {
    *_MEAN_MASS, "muxx", "hight", "height", "altitude", "alt", "z", "density", "eddy",
    "kzz", "kz", "eddy_diffusion_coefficient", "n_<tot>",
    "n_g", "layer", "level", "lvl", "model level", "index", "skip",
}  # fmt: skip
_BY_NUMBER, _BY_MASS = (
    "vmr|volume[_ ]mixing[_ ]ratio|mole[_ ]fraction",
    "mmr|mass[_ ](?:mixing[_ ]ratio|fraction)",
)
_LABEL = re.compile(rf"^(?:{_BY_NUMBER}|{_BY_MASS}|x)[_ ]|[_ ](?:{_BY_NUMBER}|{_BY_MASS})$", re.IGNORECASE)
_MASS_UNITS = {"kg/kg": 1.0, "g/g": 1.0, "kgkg-1": 1.0, "gg-1": 1.0, "mmr": 1.0, "g/kg": 1e-3, "ppmw": 1e-6}


def gas_columns(table: TextTable, by_mass: bool = False) -> dict[int, tuple[str, float]]:
    """For each column of a gas by number, or by mass: its name as written, and the factor to a plain ratio."""
    taken = (table.find_quantity("pressure"), table.find_quantity("temperature"))
    gases = {}
    for index, (heading, unit) in enumerate(zip(table.names, table.units, strict=True)):
        name, of_mass = _LABEL.sub("", heading), _MASS_UNITS.get(re.sub(r"[\s.^]", "", unit or "").lower())
        factor = of_mass or unit_size(unit or "1", "ratio")
        if unit == "ppt":  # a thousandth to some, and a trillionth to others
            continue
        is_mass = bool(of_mass or re.search(_BY_MASS, heading, re.IGNORECASE))
        if index not in taken and factor and is_mass == by_mass and is_formula(name):
            gases[index] = name, factor
    # A column that the user names takes the place of the file's own for that gas.
    given = {formula(gases[index][0]) for index in table.given & gases.keys()}
    return {i: gas for i, gas in gases.items() if i in table.given or formula(gas[0]) not in given}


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


def read_ratios(
    paths: Sequence[Path], pressure_unit: str | None, headings: str | None = None
) -> tuple[Ratios, list[Notice]]:
    """The mixing ratios in one file, or in several that share a grid; and what to tell the user."""
    notices: list[Notice] = []
    tables = (read_table(path).with_columns(headings, "chemistry.columns") for path in paths)
    parts = [ratios_in(table, pressure_unit, notices) for table in tables]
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
    kelvin = np.append(cold.temperature[kept], hot.temperature)
    return attrs.evolve(hot, names=names, values=values, temperature=kelvin), notices


def ratios_in(table: TextTable, pressure_unit: str | None, notices: list[Notice]) -> Ratios:
    pressure = columns.read_pressure(table, pressure_unit, "chemistry.pressure_unit")
    by_number, by_mass = gas_columns(table), gas_columns(table, by_mass=True)
    if by_number and by_mass:
        first, second = (table.names[min(gases)] for gases in (by_number, by_mass))
        raise table.refusal(
            f"it gives {first} by number and {second} by mass, and must keep to one", "skip=N"
        )
    if not (gases := by_number or by_mass):
        headings = zip(table.names, table.units, strict=True)
        odd = [
            f"{name} is in '{unit}'" for name, unit in headings if unit and name != "P" and is_formula(name)
        ]
        why = f"{odd[0]}, and not a share such as vmr, ppm or kg/kg" if odd else "none is headed by a formula"
        raise table.refusal(
            f"it has no column of volume mixing ratios or mass fractions: {why}", "H2O [vmr]=N"
        )
    heat = table.find_quantity("temperature")
    table.require_used(
        *gases, heat, table.find_quantity("pressure"), table.find("n_g"), table.find(*_MEAN_MASS)
    )
    names = formulas((name for name, _ in gases.values()), str(table.path))
    values = np.column_stack([table.column(index) * factor for index, (_, factor) in gases.items()])
    for row, gas in np.argwhere(values < -1e-20)[:1]:  # kinetics codes leave round-off below zero
        cause = f"line {table.lines[row]}: {names[gas]} is {values[row, gas]:g}, but a mixing ratio cannot be"
        raise table.refusal(f"{cause} negative. It may be a logarithm", f"log10({names[gas]})=N")
    values = np.maximum(values, 0)
    if (density := table.find("n_g")) is not None and values.sum(axis=1).min() > 2:
        values /= columns.positive_column(table, density)[:, None]
        notices.append(
            Notice(f"{table.path} holds number densities: they are divided by n_g.", warning=False)
        )
    notices += _unused_columns(table, gases) + ([] if by_mass else _other_mean_mass(table, names, values))
    if table.layout == "PICASO":
        notices.append(
            Notice(f"{table.path}: its pressures are read as log10 of bar, as in PICASO's grids.", False)
        )

    if heat is None or 2 * len(np.unique(pressure)) > len(pressure) + 1:
        order = columns.rising_order(table, pressure)
        return Ratios(names, values[None, order], pressure[order], by_mass=bool(by_mass))
    return attrs.evolve(_grid(table, heat, names, values, pressure), by_mass=bool(by_mass))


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
            f"gases give {ours[row]:.3g}, which is used. If they are by mass, head them like H2O (kg/kg)."
        )
        return [Notice(text)]
    return []
