"""The final state of a run, in full."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import numpy as np

from .._config.changes import changed_keys
from .._contracts import registry
from .._contracts.atmosphere import Atmosphere
from .._contracts.opacity import Term
from .._contracts.setup import Setup
from .._contracts.spectral import Array
from .._contracts.transfer import Column, Device, Fluxes
from ..constants import BAR
from .assembly import Assembly
from .gathering import gather
from .geometry import altitudes
from .problem import State

_T = TypeVar("_T")


class _Lazy(functools.cached_property[_T]):
    """Python 3.11 has one lock for all instances, on which the solves of a batch would wait for ever."""

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        super().__init__(compute)
        self.lock: Any = contextlib.nullcontext()


class Solution:
    """What a result is made from, computed as it is asked for. Hooks are given it. All cgs, but for `settings`."""

    def __init__(
        self,
        assembly: Assembly,
        state: State,
        device: Device,
        transmission: bool = False,
        profile_from: Literal["result", "table"] | None = None,
        reference: float | None = None,
    ) -> None:
        self._assembly, self._device, self._reference = assembly, device, reference
        self.transmission: bool = transmission
        """Whether the transmission spectrum is asked for."""
        self.profile_from: Literal["result", "table"] | None = profile_from
        """Where the temperatures of a fixed profile come from; None if they were solved for."""
        self.setup: Setup = assembly.setup
        self.state: State = state
        self.atmosphere: Atmosphere = state.atmosphere
        self.stellar_flux: Array | None = assembly.stellar_flux
        """At the star's surface, erg/s/cm² in each bin; None with no star."""
        self.failure: str | None = None
        """Why a search for the equilibrium did not find one."""

    @_Lazy
    def column(self) -> Column:
        """What the solver was given, after any random overlap."""
        state, physics = self.state, self._assembly.physics
        return state.detailed_column or physics.column(
            state.atmosphere, state.temperature, self._device, detail=True
        )

    @_Lazy
    def fluxes(self) -> Fluxes:
        return (
            self.state.fluxes if self.state.detailed_column else self._assembly.physics.transfer(self.column)
        )

    @_Lazy
    def starlight(self) -> Fluxes | None:
        """The part of `fluxes` that is the star's light."""
        return None if self.stellar_flux is None else self._assembly.physics.starlight(self.column)

    @_Lazy
    def settings(self) -> dict[str, Any]:
        """Every key with its value, by section, in the units of the configuration."""
        return self._assembly.config.settings(self._assembly.built)

    @property
    def given(self) -> frozenset[str]:
        """The keys that were not left to their defaults, such as "planet.gravity"."""
        return self._assembly.config.given

    @_Lazy
    def changed(self) -> frozenset[str]:
        """The keys that differ from their defaults and the named planet's; for a result's spectrum, from its."""
        return changed_keys(self._assembly.config)

    @_Lazy
    def diffuse_starlight(self) -> Fluxes | None:
        """`starlight` as it would be if it came from all directions, and not as a beam."""
        beam = self.column.boundaries.zenith_cosine is not None
        return self._assembly.physics.starlight(self.column, diffuse=True) if beam else self.starlight

    @_Lazy
    def terms(self) -> tuple[Term, ...]:
        """Each absorber and scatterer, before any random overlap."""
        return tuple(gather(self._assembly.physics.sources, self.atmosphere, None)[0])

    @_Lazy
    def reference_pressure(self) -> float:
        """dyn/cm² where the altitude is zero, and the radius and gravity are the planet's."""
        planet = self._assembly.config.section("planet")
        asked = planet.reference_pressure * BAR
        if planet.radius_at not in (None, "reference-pressure"):
            asked = self._reference or registry.hooks().helios_radius_level(solution=self) or asked
        return float(np.clip(asked, *self.atmosphere.pressure[[0, -1]]))

    @_Lazy
    def altitude(self) -> Array:
        """cm at each level, with constant gravity."""
        heights = self._assembly.physics.scale_heights(self.atmosphere)
        return altitudes(self.atmosphere.pressure, heights, self.reference_pressure)

    @_Lazy
    def thermal_spectrum(self) -> Array:
        """The planet's own light at the top, erg/s/cm² in each bin."""
        if self.fluxes.contribution is not None:
            return self.fluxes.contribution.sum(axis=0)
        assert self.fluxes.spectrum is not None
        reflected = self.starlight.spectrum if self.starlight else 0.0
        assert reflected is not None
        return np.maximum(self.fluxes.spectrum - reflected, 0)

    @_Lazy
    def importance(self) -> Array:
        """Each layer's share of the light that is emitted to space or absorbed from the star."""
        layers = self.atmosphere.pressure.size // 2
        if self.fluxes.contribution is None:
            return np.full(layers, 1 / layers)
        light = self.fluxes.contribution.sum(axis=1)
        if self.starlight and self.starlight.heating is not None:
            light[: self.starlight.heating.size] += np.maximum(self.starlight.heating, 0)
        return light[:layers] / max(light.sum(), 1e-300)
