"""The prepared source: from the gas and its temperatures to particles, and their opacity."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.constants import BAR, MICRON
from helios_core.plugin import Array, Atmosphere, Notice, Term

from ...._shared.species import molecular_mass
from ..cloud import cloud_terms
from . import mixing
from .materials import DENSITIES, JOINING, made_of
from .settling import Condensing
from .sizes import effective_radius
from .tables import Optics

NEEDS_RAINOUT = (
    "opacity.condensates makes clouds of what the chemistry rains out, and this chemistry gives none. Use "
    "--chemistry gibbs, with chemistry.condensation at rainout."
)
_TRACE = 1e-20  # g a gram of gas: a cloud that has less everywhere is left out


class Particles(NamedTuple):
    """The clouds that there are, each as a row over the levels."""

    materials: NDArray[np.integer]
    """Indices of the source's species."""
    mass_fraction: Array
    radius: Array
    """The effective one, cm."""
    area: Array
    """Geometric, cm² a gram of gas."""
    kzz: Array
    """cm²/s at each level."""


@attrs.frozen(eq=False, kw_only=True)
class Forming:
    species: tuple[str, ...]
    fsed: float
    width: float
    kzz: float | None
    by_lapse_rate: bool
    fraction: float
    flux: float
    """From the interior, erg/s/cm²."""
    condensing: Condensing
    masses: Array
    """(species, condensates): the grams of cloud that a unit of each condensate makes."""
    optics: Optics
    review_indices: Callable[[list[str], Atmosphere, Array], list[Notice]]

    def particles(self, air: Atmosphere) -> Particles:
        gas = air.composition
        if not (
            gas.condensates.keys() >= set(self.condensing.names)
            and gas.mixing_ratios.keys() >= set(self.condensing.carriers)
        ):
            raise InputError(NEEDS_RAINOUT)
        length = mixing.length_by_lapse_rate(air) if self.by_lapse_rate else np.ones(air.pressure.size)
        kzz = np.full(length.size, self.kzz) if self.kzz else mixing.convective_kzz(air, length, self.flux)
        mass = self.masses @ self.condensing.aloft(air, self.fsed / length)
        materials = np.flatnonzero(mass.max(axis=1) >= min(_TRACE, mass.max()))
        materials = materials if mass.max() > _TRACE else materials[:1]
        density = np.array([DENSITIES[self.species[index]] for index in materials])
        updraught = kzz / (length * mixing.scale_height(air))
        radius = effective_radius(air, density, updraught, self.fsed, self.width)
        area = 0.75 * mass[materials] / (density[:, None] * radius)
        return Particles(materials, mass[materials], radius, area, kzz)

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        found = self.particles(atmosphere)
        tables, rows, weights = self.optics.mixed(found.materials, found.radius, found.area)
        return cloud_terms("cloud", tables, rows, weights, None, self.fraction)

    def optical_depths(self, air: Atmosphere, found: Particles) -> Array:
        """(clouds, layers), at the reference wavelength."""
        kappa = self.optics.extinction(found.materials, found.radius, found.area)
        halves = (kappa[:, 1:] + kappa[:, :-1]) / 2 * np.diff(air.pressure) / air.gravity
        return halves[:, ::2] + halves[:, 1::2]

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        found = self.particles(atmosphere)
        depths = self.optical_depths(atmosphere, found)
        names = [self.species[index] for index in found.materials]
        # The optical depth of each cloud over the places where light is emitted and absorbed.
        felt = np.cumsum(depths, axis=1) @ importance
        seen = [name for name, depth in zip(names, felt, strict=True) if depth > 0.02]
        return [
            Notice(_summary(names, depths, found.radius[:, 1::2], atmosphere.pressure[1::2]), warning=False),
            *self._doubts(seen, atmosphere, importance),
            *self.review_indices(seen, atmosphere, importance),
            *_without_optics(atmosphere),
        ]

    def _doubts(self, seen: list[str], air: Atmosphere, importance: Array) -> Iterator[Notice]:
        condensates = air.composition.condensates
        totals = {name: np.sum([condensates[each] for each in made_of(name)], axis=0) for name in seen}
        if deep := [name for name, total in totals.items() if total[-1] > 0.5 * total[0]]:
            yield Notice(
                f"condensates: the base of {', '.join(deep)} lies under the bottom "
                f"({air.pressure[-1] / BAR:.3g} bar), so its amount is a rough estimate. Raise grid.bottom."
            )
        if seen and not self.kzz and not self.flux:
            yield Notice(
                f"condensates: with no internal heat, Kzz is at its floor of {mixing.LEAST_KZZ:.0e} cm²/s, and "
                "the particles are tiny. Set opacity.condensates.kzz, or planet.internal_temperature."
            )
        if seen and air.composition.mixing_ratios["H2"][1::2] @ importance < 0.3 * importance.sum():
            yield Notice(
                "condensates: particles fall with the viscosity of H2, but this gas has little of it."
            )


def _summary(names: list[str], depths: Array, radius: Array, pressure: Array) -> str:
    told = []
    for index in np.argsort(-depths.sum(axis=1)):
        if (total := depths[index].sum()) > 0.01:
            microns, bar = (
                depths[index] @ radius[index] / total / MICRON,
                pressure[depths[index].argmax()] / BAR,
            )
            told.append(f"{names[index]} {total:.3g} ({microns:.3g} µm, at {bar:.2g} bar)")
    if not told:
        return "condensates: no cloud reaches an optical depth of 0.01."
    return f"Clouds, by optical depth at 1 µm (effective radius, thickest layer): {'; '.join(told)}."


def _without_optics(air: Atmosphere) -> Iterator[Notice]:
    gas = air.composition
    formed = {
        name: (units[0] / gas.mean_mass[0] - units[-1] / gas.mean_mass[-1]) * molecular_mass(name)
        for name, units in gas.condensates.items()
    }
    least = max(2e-4, 0.1 * sum(formed.values()))
    if lacking := [n for n, mass in formed.items() if mass > least and n not in (*DENSITIES, *JOINING)]:
        yield Notice(
            f"condensates: much {' and '.join(lacking)} condenses too, but has no optics here and makes no "
            "cloud. To see its effect, add it with the source mie."
        )
