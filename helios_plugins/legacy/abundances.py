"""The composition that a HELIOS species file describes."""

from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import read_table
from helios_core.plugin import (
    Array,
    Atmosphere,
    Composition,
    Interpolator,
    Notice,
    Setup,
    option,
    outside_range,
)

from .._shared.species import estimated_heat_capacities, formula, mixture
from ..chemistry.ratio_files import files_of, gas_columns, read_ratios
from ..chemistry.tabulated import Ratios
from .columns import find
from .species import FASTCHEM, FILE, origins, read_species


@attrs.frozen
class HeliosSpecies:
    """The gases of a HELIOS species file, each from FastChem's grid, a profile or a constant."""

    path: Path = option(help="The species file. Only its mixing ratios are read here.")
    fastchem: Path | None = option(None, help="The folder of FastChem's output, for gases marked FastChem.")
    profiles: Path | None = option(
        None, help="The table of mixing ratios by pressure, for gases marked file."
    )
    pressure_column: str = option("Pressure", help="The name of that table's column of pressure.")
    pressure_unit: str | None = option(None, help="The unit of that column, if the table states none.")
    all_from_fastchem: bool = option(False, help="Take the gases marked file from FastChem's grid too.")

    def prepare(self, setup: Setup) -> "Abundances":
        return _prepare(self, setup)


def _prepare(options: HeliosSpecies, setup: Setup) -> "Abundances":
    setup.use_file(options.path)
    species = read_species(options.path)
    wanted = origins(options.path, species)
    if options.all_from_fastchem:
        wanted = {gas: FASTCHEM if origin == FILE else origin for gas, origin in wanted.items()}
    tables = []
    for origin, key, path in ((FASTCHEM, "fastchem", options.fastchem), (FILE, "profiles", options.profiles)):
        if not (gases := tuple(gas for gas in wanted if wanted[gas] == origin)):
            continue
        if path is None:
            raise InputError(f"{options.path} takes {gases[0]} from '{origin}'. Set chemistry.{key}.")
        ratios = _fastchem(path, setup) if origin == FASTCHEM else _profiles(path, options, setup)
        if absent := [gas for gas in gases if gas not in ratios.names]:
            raise InputError(
                f"{path} has no {', '.join(absent)}. Add it, or change its line in {options.path}."
            )
        values = ratios.values[:, :, [ratios.names.index(gas) for gas in gases]].reshape(-1, len(gases))
        if not 0 <= values.min() <= values.max() <= 1.01:
            raise InputError(
                f"{path}: mixing ratios must be from 0 to 1, not {values.min():g} to {values.max():g}."
            )
        tables.append(
            _Table(path.name, gases, values, ratios, Interpolator(ratios.temperature, ratios.pressure))
        )
    constants = {gas: origin for gas, origin in wanted.items() if isinstance(origin, float)}
    listed = tuple(entry.gases[0] for entry in species if len(entry.gases) == 1)
    if not listed:
        raise InputError(f"{options.path} has only pairs, so the gas has no mass. Add a line for each gas.")
    return Abundances(options.path.name, listed, constants, tables)


def _fastchem(path: Path, setup: Setup) -> Ratios:
    paths = files_of(path)
    key = ("mixing ratios", None, *paths, *map(setup.use_file, paths))
    ratios, notices = setup.cached(key, lambda: read_ratios(paths, None))
    setup.notices.extend(notices)
    return ratios


def _profiles(path: Path, options: HeliosSpecies, setup: Setup) -> Ratios:
    table = setup.cached(("text table", path, setup.use_file(path)), lambda: read_table(path))
    index = find(table, options.pressure_column)
    pressure, order = table.axis(index, "pressure", options.pressure_unit, "chemistry.pressure_unit")
    columns = {i: named for i, named in gas_columns(table).items() if i != index}
    names = tuple(formula(name) for name, _ in columns.values())
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{path} has several columns of {twice[0]}. Keep one.")
    values = np.reshape(
        [table.column(i)[order] * factor for i, (_, factor) in columns.items()], (-1, pressure.size)
    )
    values[(values < 0) & (values > -1e-20)] = 0  # kinetics codes leave round-off below zero
    return Ratios(names, values.T[None], pressure)


@attrs.frozen(eq=False)
class _Table:
    name: str
    gases: tuple[str, ...]
    values: Array
    """(temperatures × pressures, gases)."""
    axes: Ratios
    interpolate: Interpolator


@attrs.frozen(eq=False)
class Abundances:
    """As in HELIOS, mixing ratios are linear in T and log P, and the mean mass is over the `listed` gases."""

    name: str
    listed: tuple[str, ...]
    constants: dict[str, float]
    tables: list[_Table]

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        ratios = {gas: np.full(pressure.size, ratio) for gas, ratio in self.constants.items()}
        for table in self.tables:
            rows, weights, _ = table.interpolate(pressure, temperature)
            ratios.update(zip(table.gases, np.einsum("lng,ln->gl", table.values[rows], weights), strict=True))
        listed = np.array([ratios[gas] for gas in self.listed])
        if not listed.any(axis=0).all():
            raise InputError(
                f"The gases of {self.name} are all absent at some pressure. List the main gas too."
            )
        return attrs.evolve(mixture(self.listed).composition(listed, temperature), mixing_ratios=ratios)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        notices = []
        for table in self.tables:
            kelvin, pressure = table.axes.temperature, table.axes.pressure
            span = (kelvin[0], kelvin[-1]) if kelvin.size > 1 else (0.0, np.inf)
            notices += outside_range(table.name, atmosphere, importance, span, (pressure[0], pressure[-1]))
        gas = atmosphere.composition
        total = np.sum([gas.mixing_ratios[name][1::2] for name in self.listed], axis=0)
        if abs(total - 1).max() > 0.01:
            text = (
                f"The gases of {self.name} sum to between {total.min():.3g} and {total.max():.3g}. As in HELIOS, "
                "the mean mass is theirs alone: list every abundant gas."
            )
            notices.append(Notice(text, warning=bool(importance @ abs(total - 1) > 0.02)))
        return notices + estimated_heat_capacities(gas)
