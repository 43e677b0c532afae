"""How much of what the chemistry condenses stays aloft.

Mixing lifts vapour and particles, and particles fall (Ackerman & Marley 2001, equation 4). With s = −ln P,
the mass fraction q of particles then obeys dq/ds = dC/ds − a q, where C is all that has condensed below, and
a is fsed over the mixing length in scale heights.
"""

import functools
from collections.abc import Sequence

import numpy as np

from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere

from ...._shared.species import atoms
from ...._shared.thermo import COLDEST, HOTTEST, thermodynamics

_TINY = 1e-300
# The gases by which saturation is judged. For other elements it is the free atom.
_CARRIERS = {"H": "H2", "O": "H2O", "N": "NH3", "S": "H2S", "Cl": "HCl", "Si": "SiO"}
_ONSET = 0.1  # the share of a vapour over whose condensing the cloud sets in
_LINGERING = 0.1  # the least shortfall of saturation over which particles evaporate
_STEEPNESS = 10.0  # about the e-folds by which vapour falls in a scale height above a base, on an adiabat


class Condensing:
    """Some of a chemistry's condensates. Arrays are (condensates, levels), in formula units for a gram."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.elements = tuple(
            dict.fromkeys(["H", "O", *(element for name in names for element in atoms(name))])
        )
        self.carriers = tuple(_CARRIERS.get(element, element) for element in self.elements)
        self._data = thermodynamics().only(self.carriers, names)
        made_of = _atoms_in(self.names, self.elements)
        self._reactions = np.linalg.solve(_atoms_in(self.carriers, self.elements), made_of).T.round(9)
        # The one or two elements that run out as each condenses. An idle second place has a count of 0.
        scarce = [[e for e in atoms(name) if e not in ("H", "O")] or ["O"] for name in names]
        self._scarce = np.array([[self.elements.index(each[i]) for each in scarce] for i in (0, -1)])
        counts = np.take_along_axis(made_of, self._scarce, axis=0)
        self._counts = (counts * [[1] * len(names), [len(each) > 1 for each in scarce]])[..., None]
        self._per_unit = 1 / counts[..., None]

    def aloft(self, air: Atmosphere, fall: Array) -> Array:
        """The particles, as means over the half-layers beside each level. `fall` is a at each level."""
        gas, pressure = air.composition, air.pressure
        condensed = np.array([gas.condensates[name] for name in self.names]) / gas.mean_mass
        in_gas = _atoms_in(tuple(gas.mixing_ratios), self.elements) @ np.array([*gas.mixing_ratios.values()])
        vapours = in_gas[self._scarce] * self._per_unit / gas.mean_mass + _TINY
        vapour = vapours.min(axis=0)
        # The chemistry's onset is a corner, which this rounds over about 0.3% in temperature.
        share = condensed / (condensed + vapour)
        condensed *= share * (1 + _ONSET) / (share + _ONSET)
        # C for a gram also drifts as the gas loses others, which the vapour's cap leaves out.
        formed = np.minimum(np.maximum(-np.diff(condensed), 0), vapour[:, 1:])
        # A base under the bottom lies the deeper, the less vapour is left.
        left = vapour[:, -1] / (vapour[:, -1] + condensed[:, -1])
        entering = condensed[:, -1] * left ** (fall[-1] / _STEEPNESS)
        particles, held = settled(pressure, formed, entering, (fall[1:] + fall[:-1]) / 2)
        held *= self._surviving(air, particles, vapours)[:, :-1]
        beside = np.zeros((len(held) + 1, pressure.size + 1))
        beside[:-1, 1:-1], beside[-1, 1:-1] = held, np.diff(pressure)
        beside = beside[:, 1:] + beside[:, :-1]
        return beside[:-1] / beside[-1]

    def _surviving(self, air: Atmosphere, particles: Array, vapours: Array) -> Array:
        """The share of the particles that is left where they are lifted into gas that is not saturated."""
        energy = self._data.at(np.minimum(np.maximum(air.temperature, COLDEST), HOTTEST))[0].T
        ratios = np.array([air.composition.mixing_ratios[gas] for gas in self.carriers])
        potentials = np.log(ratios + _TINY) + np.log(air.pressure / BAR) + energy[: len(ratios)]
        log_saturation = self._reactions @ potentials - energy[len(ratios) :]
        log_saturation[np.abs(self._reactions) @ (ratios == 0) > 0] = 0  # so cold that a vapour underflows
        # What the log of the saturation ratio would gain if all evaporated.
        gain = (self._counts * (np.log(vapours + particles) - np.log(vapours))).sum(axis=0)
        order = self._counts.sum(axis=0)
        needed, offered = (np.minimum(each / order, 200) for each in (np.maximum(-log_saturation, 0), gain))
        lost = np.minimum(np.expm1(needed) / (np.expm1(offered) + _LINGERING), 30)
        return np.exp(-lost - lost**2 / 2)  # 1 − lost, with its corner rounded


def settled(pressure: Array, formed: Array, entering: Array, fall: Array) -> tuple[Array, Array]:
    """q at each level, and its integral over pressure between levels, from q `entering` at the bottom.

    Both are exact if what is `formed` between two levels is spread evenly in ln P.
    """
    folds = np.diff(np.log(pressure))
    lost = fall * folds
    arriving = np.column_stack([formed * (-np.expm1(-lost) / lost), entering])
    depth = np.append(0, np.cumsum(lost))
    upward = np.logaddexp.accumulate((np.log(arriving + _TINY) - depth)[:, ::-1], axis=1)
    particles = np.exp(upward[:, ::-1] + depth)
    held = (formed * (np.diff(pressure) / folds) + np.diff(particles * pressure)) / (fall + 1)
    return particles, np.maximum(held, 0)


@functools.lru_cache(maxsize=16)
def _atoms_in(species: tuple[str, ...], elements: tuple[str, ...]) -> Array:
    """(elements, species)."""
    return np.array([[atoms(name)[element] for name in species] for element in elements], dtype=float)
