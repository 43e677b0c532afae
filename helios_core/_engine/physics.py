"""The prepared components of a model, joined: temperature, then chemistry, opacity and fluxes."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from .._contracts import registry
from .._contracts.atmosphere import Atmosphere
from .._contracts.errors import PluginError
from .._contracts.opacity import Term
from .._contracts.setup import Setup
from .._contracts.spectral import Array, SpectralGrid
from .._contracts.transfer import Boundaries, Column, Device, Fluxes
from ..constants import STEFAN_BOLTZMANN
from .gathering import gather
from .geometry import chapman, level_temperatures, scale_heights
from .guard import Prepared, checked_composition, checked_fluxes, checked_mass


def random_overlap(terms: Sequence[Term], grid: SpectralGrid, device: Device) -> Term:
    """The Terms as one, their lines taken as uncorrelated. It has slopes if any of them has."""
    if mixed := registry.hooks().helios_random_overlap(terms=terms, grid=grid, device=device):
        return mixed
    raise PluginError("No plugin gives random overlap. `helios list-plugins` shows what is broken.")


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Physics:
    setup: Setup
    chemistry: Prepared
    sources: tuple[Prepared, ...]
    solver: Prepared
    boundaries: Boundaries
    floor: bool
    spherical: bool
    random_overlap: bool
    adiabat: Callable[[Atmosphere], Array] | None = None
    """dlnT/dlnP at each level, with convection."""
    extra_heating: Callable[[Atmosphere], tuple[Array, Array]] | None = None
    """erg/s/cm² in each layer, and its derivative by that layer's temperature."""

    @property
    def internal_flux(self) -> float:
        return STEFAN_BOLTZMANN * self.setup.planet.internal_temperature**4

    @property
    def incident_flux(self) -> float:
        return float(self.boundaries.starlight.sum())

    @property
    def incoming_flux(self) -> float:
        """From the star and the interior, erg/s/cm²."""
        return self.incident_flux + self.internal_flux

    def atmosphere(self, levels: Array, centres: Array) -> Atmosphere:
        chemistry = functools.partial(checked_composition, self.chemistry)
        temperature = level_temperatures(centres)
        temperature.setflags(write=False)
        return Atmosphere(
            levels, temperature, self.setup.planet.gravity, self.setup.grid, chemistry, self._fixed_mass
        )

    def _fixed_mass(self, atmosphere: Atmosphere) -> Array | None:
        masses = (checked_mass(s, atmosphere) for s in self.sources if hasattr(s.component, "mean_mass"))
        return next((mass for mass in masses if mass is not None), None)

    def scale_heights(self, atmosphere: Atmosphere) -> Array:
        return scale_heights(atmosphere.temperature, atmosphere.mean_mass, atmosphere.gravity)

    def column(
        self,
        atmosphere: Atmosphere,
        temperature: Array,
        device: Device,
        warmer: Callable[[], Atmosphere] | None = None,
        **wanted: bool,
    ) -> Column:
        """`wanted` are the Column's `jacobian`, `detail` and `rough`."""
        terms, proportional = gather(self.sources, atmosphere, warmer)
        return Column(
            grid=atmosphere.grid,
            pressure=atmosphere.pressure,
            gravity=atmosphere.gravity,
            temperature=atmosphere.temperature,
            surface_temperature=float(temperature[-1]) if self.floor else None,
            terms=self._mixed(terms, device),
            proportional=proportional,
            boundaries=self.boundaries,
            air_mass=self._air_mass(atmosphere),
            device=device,
            **wanted,
        )

    def _mixed(self, terms: list[Term], device: Device) -> tuple[Term, ...]:
        gases = [t for t in terms if t.table.g_points > 1 and t.light == "all" and t.fraction == 1]
        if not self.random_overlap or len(gases) < 2:
            return tuple(terms)
        return (random_overlap(gases, self.setup.grid, device), *(t for t in terms if t not in gases))

    def _air_mass(self, atmosphere: Atmosphere) -> Array | None:
        cosine = self.boundaries.zenith_cosine
        if cosine is None:
            return None
        if self.spherical:
            return chapman(self.setup.planet.radius / self.scale_heights(atmosphere), cosine)
        return np.full(atmosphere.pressure.size - 1, 1 / cosine)

    def transfer(self, column: Column) -> Fluxes:
        """The solver's fluxes, with `heating` filled in."""
        if all(term.light == "all" for term in column.terms):
            return self._solve(column)
        # Transfer is linear, so light of each origin can have an opacity of its own.
        terms = tuple(term for term in column.terms if term.light != "star")
        thermal = self._solve(attrs.evolve(column, terms=terms, boundaries=self._without_star, air_mass=None))
        star = self.starlight(column)
        sums = {}
        for name in ("up", "down", "direct", "spectrum", "heating", "jacobian"):
            own, other = getattr(thermal, name), getattr(star, name)
            sums[name] = other if own is None else own if other is None else own + other
        return attrs.evolve(thermal, **sums)

    def starlight(self, column: Column, diffuse: bool = False) -> Fluxes:
        """The fluxes of the starlight alone: the same opacity, with nothing warm enough to glow.

        With `diffuse`, a beam's flux comes from all directions instead.
        """
        dark = attrs.evolve(
            column,
            terms=tuple(term for term in column.terms if term.light != "thermal"),
            temperature=np.full_like(column.temperature, 1e-4),
            surface_temperature=1e-4 if self.floor else None,
            boundaries=self._star_alone,
        )
        if diffuse:
            dark = attrs.evolve(
                dark, boundaries=attrs.evolve(dark.boundaries, zenith_cosine=None), air_mass=None
            )
        return self._solve(dark)

    @functools.cached_property
    def _without_star(self) -> Boundaries:
        return attrs.evolve(self.boundaries, starlight=0 * self.boundaries.starlight, zenith_cosine=None)

    @functools.cached_property
    def _star_alone(self) -> Boundaries:
        return attrs.evolve(self.boundaries, internal=0 * self.boundaries.internal)

    def _solve(self, column: Column) -> Fluxes:
        shares, patches = zip(*column.patches(), strict=True)
        fluxes, *others = (checked_fluxes(self.solver, patch) for patch in patches)
        for name in attrs.fields_dict(Fluxes) if others else ():  # all are linear in the light
            values = [getattr(each, name) for each in (fluxes, *others)]
            mean: Any = None if any(value is None for value in values) else np.average(values, 0, shares)
            fluxes = attrs.evolve(fluxes, **{name: mean})
        if fluxes.heating is not None:
            return fluxes
        heating = np.diff(fluxes.up - fluxes.down, append=0)
        return attrs.evolve(fluxes, heating=heating if self.floor else heating[:-1])
