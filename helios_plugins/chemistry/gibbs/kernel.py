"""The call of the kernel `equilibrium`. kernels/cpu/equilibrium.cpp says what its numbers mean."""

from typing import NamedTuple

import numpy as np

from helios_core import PluginError
from helios_core.constants import BAR
from helios_core.plugin import Array, Device, Job

from ..._shared.species import ELECTRON, atoms, molecular_mass
from ..._shared.thermo import Thermodynamics
from ..._shared.thermo.form import TERMS, terms


class Equilibrium(NamedTuple):
    """A column, from the top down. Amounts are for one particle of gas; heat and entropy in units of k."""

    amounts: Array
    """(levels, species). With rainout, a condensate's is all that has formed at the level or below."""
    heat_capacity: Array
    """At constant pressure, of the gas, its reactions and the condensates that it carries."""
    particles: Array
    """Of gas, from the elements given."""
    swelling: Array
    """d ln(particles) / d ln T."""
    gas_entropy: Array
    condensate_entropy: Array
    """With rainout, of those that have formed at the level itself."""
    iterations: Array


class Network:
    """Species as the kernel takes them. The first gases are the free atoms, and then the electron."""

    def __init__(self, data: Thermodynamics) -> None:
        self.data = data
        self.elements = data.gases[: data.gases.index(ELECTRON)]
        names = data.gases + data.condensates
        self.masses = np.array([molecular_mass(name) for name in data.gases])
        self._atoms = np.array(
            [[*(atoms(name)[e] for e in self.elements), name.count("-") - name.count("+")] for name in names]
        )
        self._fixed = np.concatenate([self._atoms.ravel(), data.constants.ravel()])
        self.condensate_sizes = self._atoms[self.masses.size :].sum(axis=1, dtype=float)

    def solve(
        self, device: Device, elements: Array, pressure: Array, kelvin: Array, rains: bool
    ) -> Equilibrium:
        """`elements` are amounts that sum to 1, in the order of `self.elements`."""
        levels, gases, (species, columns) = pressure.size, self.masses.size, self._atoms.shape
        functions, changes = terms(kelvin), self.data.phase_changes(kelvin)
        column = (elements, [0], kelvin, np.log(pressure / BAR), functions[:2].ravel(), changes[:2].ravel())
        reals = np.concatenate([self._fixed, *column])
        integers = np.array([levels, columns, gases, species, rains, TERMS], dtype=np.int32)
        (output,) = device.run([Job("equilibrium", integers, reals, (), (levels, species + 6))])
        assert isinstance(output, np.ndarray)
        carried = gases if rains else species
        frozen = np.vecdot(output[:, :carried] @ self.data.constants[:, :carried].T, functions[2])
        if not rains:
            frozen += np.vecdot(output[:, gases:species], changes[2].T)
        reacting, *extras = output[:, species:].T
        found = Equilibrium(output[:, :species], frozen + reacting, *extras)
        if found.iterations[0] <= 0:
            level = found.iterations.argmin()
            raise PluginError(
                f"The gibbs chemistry found no equilibrium at {kelvin[level]:.0f} K and "
                f"{pressure[level] / BAR:.3g} bar. Please report the settings of this run."
            )
        return found
