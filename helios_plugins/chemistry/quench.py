"""Vertical mixing that outruns the chemistry (Zahnle & Marley 2014)."""

from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from helios_core import InputError, PluginError, component
from helios_core.constants import BAR, BOLTZMANN
from helios_core.files import read_table, unit_size
from helios_core.plugin import Array, Atmosphere, Composition, Notice, Setup, option, outside_range, suggest

from .._shared.species import atoms, mixture
from . import columns
from .analytic import Analytic
from .nitrogen import WithNitrogen
from .quenching import frozen_in, with_elements

_CARBON_GASES, _NITROGEN_GASES = ("H2", "H2O", "CO", "CH4", "CO2"), ("N2", "NH3")
_REACTIONS = ("CO/CH4", "CO2", "NH3/N2")


@attrs.frozen
class Quench:
    """An equilibrium chemistry with CO/CH4, CO2 and NH3/N2 frozen where mixing is faster than they react."""

    kzz: float | Path = option(
        help="The eddy diffusion coefficient, or a text table with columns P and Kzz and their units.",
        unit="cm2/s",
        minimum=0,
    )
    equilibrium: str = option("analytic", help="The chemistry to quench. `analytic` is given N2 and NH3.")
    metallicity: float = option(1.0, help="Of that chemistry, as a multiple of solar.", minimum=1e-6)
    c_to_o: float | None = option(None, help="Of that chemistry; else its default.", minimum=1e-6)
    equilibrium_options: dict[str, Any] = option({}, help="Its other options.")
    kzz_columns: str | None = option(
        None, help='The columns of a table of Kzz, such as "P [bar], Kzz [cm2/s]".'
    )

    citations: ClassVar[tuple[str, ...]] = (
        "@article{ZahnleMarley2014, author = {Zahnle, Kevin J. and Marley, Mark S.}, title = {Methane, "
        "Carbon Monoxide, and Ammonia in Brown Dwarfs and Self-Luminous Giant Planets}, journal = {ApJ}, "
        "volume = {797}, pages = {41}, year = {2014}}",
    )

    def prepare(self, setup: Setup) -> "Quenched":
        if isinstance(self.kzz, Path):
            path, headings = self.kzz, self.kzz_columns
            pressure, kzz = setup.cached(
                ("kzz", path, headings, setup.use_file(path)), lambda: _read_kzz(path, headings)
            )
        else:
            pressure, kzz = np.ones(1), np.array([max(self.kzz, 1e-300)])
        base = self._base(setup)
        gases = base.composition(np.array([1, 2, 3]) * BAR, np.full(3, 1000.0)).mixing_ratios
        if lacking := [name for name in _CARBON_GASES if name not in gases]:
            raise InputError(
                f"chemistry.equilibrium: '{self.equilibrium}' gives no {', '.join(lacking)}, which quenching "
                "needs. Choose analytic, chemcat or fastchem."
            )
        nitrogen = _NITROGEN_GASES if set(_NITROGEN_GASES) <= set(gases) else ()
        return Quenched(base, _CARBON_GASES + nitrogen, setup.planet.gravity, self.metallicity, pressure, kzz)

    def _base(self, setup: Setup) -> Any:
        kind = component("chemistry", self.equilibrium)
        if kind is Quench:
            raise InputError("chemistry.equilibrium cannot be quench. Choose analytic, chemcat or fastchem.")
        if reason := getattr(kind, "unavailable", lambda: None)():
            raise PluginError(f"The chemistry '{self.equilibrium}' cannot run here: {reason}")
        fields = attrs.fields_dict(kind) if attrs.has(kind) else {}
        for key in self.equilibrium_options:
            if key in ("metallicity", "c_to_o"):
                raise InputError(f"chemistry.equilibrium_options.{key}: set chemistry.{key} instead.")
            if key not in fields:
                raise InputError(
                    f"chemistry.equilibrium_options: there is no option '{key}'. {suggest(key, fields)}"
                )
        options = dict(self.equilibrium_options)
        if "metallicity" in fields:  # if not, it still sets the rates
            options["metallicity"] = self.metallicity
        if self.c_to_o is not None:
            if "c_to_o" not in fields:
                raise InputError(f"chemistry.c_to_o: '{self.equilibrium}' has no such option. Leave it out.")
            options["c_to_o"] = self.c_to_o
        for key, field in fields.items():
            if field.init and field.default is attrs.NOTHING and key not in options:
                raise InputError(f"'{self.equilibrium}' needs chemistry.equilibrium_options.{key}. Set it.")
        try:
            base = kind(**options)
        except InputError as error:
            raise InputError(f"chemistry.equilibrium '{self.equilibrium}', option {error}") from None
        if isinstance(base, Analytic):
            if base.paper_recipe:
                raise InputError("Quenching needs ratios that sum to 1. Leave paper_recipe out.")
            return WithNitrogen(base)
        return base.prepare(setup) if hasattr(base, "prepare") else base


def _read_kzz(path: Path, headings: str | None) -> tuple[Array, Array]:
    table = read_table(path).with_columns(headings, "chemistry.kzz_columns")
    pressure = columns.read_pressure(table)
    index = table.find("kzz", "eddy", "keddy")
    if index is None or not (size := unit_size(table.units[index] or "", "cm2/s")):
        raise table.refusal("it needs a column named Kzz, with its unit", "Kzz [cm2/s]=N")
    table.require_used(index, table.find_quantity("pressure"))
    order = columns.rising_order(table, pressure)
    kzz = columns.positive_column(table, index) * size
    return pressure[order], kzz[order]


@attrs.frozen(eq=False)
class Quenched:
    _base: Any
    _gases: tuple[str, ...]
    _gravity: float  # cm/s²
    _metallicity: float
    _kzz_pressure: Array  # dyn/cm²
    _kzz: Array  # cm²/s

    def _slowness(self, pressure: Array, kelvin: Array, mean_mass: Array) -> Array:
        """ln(t_chem / t_mix) of each of the _REACTIONS, with t_mix = H² / Kzz."""
        log_bar = np.log(pressure / BAR)
        first = np.log(1.5e-6 * self._metallicity**-0.7) - log_bar + 42000 / kelvin  # their equations 12-14
        second = np.log(40) - 2 * log_bar + 25000 / kelvin
        dioxide = np.log(1e-10) - log_bar / 2 + 38000 / kelvin
        ammonia = np.log(1e-7) - log_bar + 52000 / kelvin
        height = BOLTZMANN * kelvin / (mean_mass * self._gravity)
        mixing = 2 * np.log(height) - np.interp(
            np.log(pressure), np.log(self._kzz_pressure), np.log(self._kzz)
        )
        return np.array([-np.logaddexp(-first, -second), dioxide, ammonia]) - mixing

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        gas = self._base.composition(pressure, temperature)
        blend = mixture(tuple(gas.mixing_ratios))
        ratios = np.array(list(gas.mixing_ratios.values()))
        # Particles in the mass of one H2. Unlike mixing ratios, these show the elements as conserved.
        amounts = ratios * (blend.masses[blend.names.index("H2")] / (blend.masses @ ratios))
        rows = [blend.names.index(name) for name in self._gases]
        local = np.log(np.maximum(amounts[rows], 1e-200))
        carbon, dioxide, nitrogen = self._slowness(pressure, temperature, gas.mean_mass)

        logs = np.empty_like(local)
        logs[:4] = frozen_in(carbon, local[:4])
        # CO2 stays in balance with the frozen CO and H2O, until it freezes too.
        shift = np.array([-1.0, 1.0, 1.0, 0.0])
        logs[4] = frozen_in(dioxide, local[4:5] - shift @ local[:4])[0] + shift @ logs[:4]
        if len(rows) > 5:
            hydrogen, logs[5], ammonia = frozen_in(nitrogen, local[[0, 5, 6]])
            logs[6] = ammonia + 1.5 * (logs[0] - hydrogen)

        elements = "HCON" if len(rows) > 5 else "HCO"
        stoichiometry = np.array([[atoms(name)[e] for e in elements] for name in self._gases], dtype=float)
        amounts[rows] = with_elements(
            np.clip(logs.T, -600, 5), stoichiometry, np.exp(local.T) @ stoichiometry
        ).T
        return blend.composition(amounts / amounts.sum(axis=0), temperature)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        pressure, kelvin = atmosphere.pressure, atmosphere.temperature
        notices = list(self._base.review(atmosphere, importance)) if hasattr(self._base, "review") else []
        if len(self._kzz) > 1:
            span = (self._kzz_pressure[0], self._kzz_pressure[-1])
            notices += outside_range("chemistry.kzz", atmosphere, importance, pressure=span)
        gas = self._base.composition(pressure, kelvin)
        reactions = _REACTIONS if len(self._gases) > 5 else _REACTIONS[:2]
        places, too_deep = [], []
        for name, slowness in zip(reactions, self._slowness(pressure, kelvin, gas.mean_mass), strict=False):
            slow = np.flatnonzero(slowness > 0)
            if slowness[-1] > 0:
                too_deep.append(name)
            elif slow.size:
                level = slow[-1]
                along = slowness[level] / (slowness[level] - slowness[level + 1])
                bar = pressure[level] * (pressure[level + 1] / pressure[level]) ** along / BAR
                places.append(f"{name} at {bar:.3g} bar")
        if too_deep:
            text = (
                f"quench: {', '.join(too_deep)} would freeze below the bottom ({pressure[-1] / BAR:.3g} bar, "
                f"{kelvin[-1]:.0f} K), whose equilibrium is used instead. Raise grid.bottom, and check "
                "planet.internal_temperature."
            )
            notices.append(Notice(text))
        if places or not too_deep:
            notices.append(Notice(f"quench: mixing freezes {', '.join(places) or 'nothing'}.", warning=False))
        if gas.mixing_ratios["H2"][importance.argmax() * 2 + 1] < 0.5:
            notices.append(
                Notice("quench: its reaction times are fits for gas that is mostly H2; this is not.")
            )
        return notices
