"""What quenching does to the condensates of an equilibrium that hold carbon, oxygen or nitrogen."""

import functools
from collections.abc import Mapping

import numpy as np

from helios_core.plugin import Array

from .._shared.species import molecular_mass
from .quenching import frozen_in

_ICES = ("H2O", "NH3", "CH4", "CO2", "CO", "N2")


@functools.lru_cache(maxsize=8)
def _masses(names: tuple[str, ...]) -> Array:
    return np.array([molecular_mass(name) for name in names])


class Clouds:
    """The ices are put back into the gas, which is quenched, and then they freeze out of it again.

    Amounts are for the mass of one H2, of gas and condensates together. `gas_mass` is that of a particle.
    """

    def __init__(self, condensates: Mapping[str, Array], gases: tuple[str, ...], gas_mass: Array) -> None:
        self._names, self._row = tuple(condensates), gases.index
        given = np.reshape(list(condensates.values()), (len(condensates), gas_mass.size))
        self._scale = molecular_mass("H2") / (gas_mass + _masses(self._names) @ given)
        self._table = given * self._scale
        self._amounts = dict(zip(self._names, self._table, strict=True))  # views, changed in place
        self._ices = [name for name in _ICES if name in gases and self._has(name)]
        self._salt = self._has("NH4SH") and "NH3" in gases and "H2S" in gases

    def _has(self, name: str) -> bool:
        return name in self._amounts and bool(self._amounts[name].any())

    def with_ices_evaporated(self, ratios: Array) -> Array:
        """The amounts of the gases, (gases, levels), from their mixing ratios in equilibrium."""
        self._saturated = ratios * self._scale
        amounts = self._saturated.copy()
        for name in self._ices:
            amounts[self._row(name)] += self._amounts[name]
        if self._salt:
            amounts[[self._row("NH3"), self._row("H2S")]] += self._amounts["NH4SH"]
        return amounts

    def hold_graphite(self, slowness: Array, carbon: Array) -> Array | float:
        """Graphite stops forming where CO stops reacting. Returns what that adds to the gas's `carbon`."""
        if not self._has("C"):
            return 0.0
        graphite = self._amounts["C"]
        spared = np.maximum(graphite - frozen_in(slowness, graphite[None])[0], -0.999 * carbon)
        graphite -= np.minimum(spared, graphite)
        return spared

    def freeze_out(self, amounts: Array) -> None:
        """Takes from the quenched `amounts` what is past saturation: at most what the equilibrium lost."""
        if self._salt:
            rows = [self._row("NH3"), self._row("H2S")]
            (ammonia, sulphide), product = amounts[rows], self._saturated[rows].prod(axis=0)
            root = (ammonia + sulphide - np.sqrt((ammonia - sulphide) ** 2 + 4 * product)) / 2
            formed = self._amounts["NH4SH"]
            formed[:] = np.clip(root, 0, formed)
            amounts[rows] = np.maximum(amounts[rows] - formed, 0)
        for name in self._ices:
            vapour, ice = amounts[self._row(name)], self._amounts[name]
            left = np.maximum(np.minimum(vapour, self._saturated[self._row(name)]), vapour - ice)
            ice[:] = vapour - left
            vapour[:] = left

    def for_one_of(self, particles: Array) -> dict[str, Array]:
        """The condensates, as a Composition has them."""
        return dict(zip(self._names, self._table / particles, strict=True))
