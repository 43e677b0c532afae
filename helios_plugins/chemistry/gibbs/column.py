"""The Composition of a column in chemical equilibrium."""

import functools
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from helios_core import PluginError, component
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Composition, Device, Notice, outside_range

from ..._shared.thermo import COLDEST, HOTTEST, thermodynamics
from .adiabat import adiabat
from .kernel import Equilibrium, Network

_PRESSURES = (1e-13 * BAR, 1e5 * BAR)
_TRAPS = {"Na": "NaAlSi3O8", "K": "KAlSi3O8", "S": "FeS"}
_MOST_CAPACITY = 5e4  # k a particle: a pure vapour at saturation has no finite heat capacity


@functools.cache
def _network(condenses: bool) -> Network:
    data = thermodynamics()
    return Network(data if condenses else data.only(data.gases, ()))


@functools.cache
def _processor() -> Device:
    """Whatever the run's back end: a level starts from the one below, which leaves a GPU nothing to share."""
    backend = component("backend", "cpu")
    if reason := backend.unavailable():
        raise PluginError(f"The chemistry 'gibbs' cannot run here: {reason}")
    return backend(threads=1).open()


class EquilibriumColumn:
    """`shares` is each element's share of the atoms; with rainout, at the bottom."""

    citations: ClassVar[tuple[str, ...]] = (
        "@techreport{McBride2002, author = {McBride, B. J. and Zehe, M. J. and Gordon, S.}, title = {{NASA "
        "Glenn} Coefficients for Calculating Thermodynamic Properties of Individual Species}, institution = "
        "{NASA}, number = {TP-2002-211556}, year = {2002}}",
        "@article{BarklemCollet2016, author = {Barklem, P. S. and Collet, R.}, journal = {A\\&A}, "
        "volume = {588}, pages = {A96}, year = {2016}}",
        "@book{Chase1998, author = {Chase, M. W.}, title = {{NIST-JANAF} Thermochemical Tables}, "
        "edition = {4}, year = {1998}}",
        "@article{SharpHuebner1990, author = {Sharp, C. M. and Huebner, W. F.}, journal = {ApJS}, "
        "volume = {72}, pages = {417}, year = {1990}}",
        "@article{Asplund2021, author = {Asplund, M. and Amarsi, A. M. and Grevesse, N.}, journal = {A\\&A}, "
        "volume = {653}, pages = {A141}, year = {2021}}",
    )

    def __init__(self, shares: Mapping[str, float], condensation: str) -> None:
        self.rains = condensation == "rainout"
        self._network, self._device = _network(condensation != "none"), _processor()
        self._elements = np.array([shares[element] for element in self._network.elements])

    def equilibrium(self, pressure: Array, kelvin: Array) -> Equilibrium:
        return self._network.solve(self._device, self._elements, pressure, kelvin, self.rains)

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        network = self._network
        pressure = np.minimum(np.maximum(pressure, _PRESSURES[0]), _PRESSURES[1])
        kelvin = np.minimum(np.maximum(temperature, COLDEST), HOTTEST)
        found = self.equilibrium(pressure, kelvin)
        gases, condensates = found.amounts[:, : network.masses.size], found.amounts[:, network.masses.size :]
        mass = gases @ network.masses
        return Composition(
            dict(zip(network.data.gases, gases.T, strict=True)),
            mass,
            BOLTZMANN * np.minimum(found.heat_capacity, _MOST_CAPACITY) / mass,
            adiabat(found, pressure, kelvin, mass, condensates @ network.condensate_sizes, self.rains),
            dict(zip(network.data.condensates, condensates.T, strict=True)),
        )

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        notices = outside_range("gibbs", atmosphere, importance, (COLDEST, HOTTEST), _PRESSURES)
        return notices + (_cold_bottom(atmosphere, importance) if self.rains else [])


def _cold_bottom(atmosphere: Atmosphere, importance: Array) -> list[Notice]:
    """Rock that should have rained out deeper down is still there at the bottom, and reacts with the gas."""
    gas, kelvin = atmosphere.composition, atmosphere.temperature
    trapped = [element for element, rock in _TRAPS.items() if gas.condensates[rock][-1] > 0]
    if not trapped:
        return []
    text = (
        f"gibbs: the bottom is so cold ({kelvin[-1]:.0f} K) that rock there takes up {', '.join(trapped)}. Over a "
        "hot interior it would have rained out first. Raise grid.bottom or planet.internal_temperature."
    )
    alkalis_matter = importance[kelvin[1::2] > 800].sum() > 0.05
    return [Notice(text, warning=bool(alkalis_matter or "S" in trapped))]
