"""The Composition of a column in chemical equilibrium."""

import functools
from collections.abc import Mapping

import numpy as np

from helios_core import PluginError, component
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Composition, Device, Notice, outside_range

from ..._shared.thermo import COLDEST, HOTTEST, thermodynamics
from .adiabat import adiabat
from .kernel import Equilibrium, Network

_PRESSURES = (1e-13 * BAR, 1e5 * BAR)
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
        return outside_range("gibbs", atmosphere, importance, (COLDEST, HOTTEST), _PRESSURES)
