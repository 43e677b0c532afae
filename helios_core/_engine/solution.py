"""The final state of a run, in full."""

import functools
from typing import Any, Literal

import numpy as np

from .._config.changes import changed_keys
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


class Solution:
    """What a result is made from; hooks are given it. All cgs, but for `settings`."""

    def __init__(
        self,
        assembly: Assembly,
        state: State,
        device: Device,
        transmission: bool = False,
        profile_from: Literal["result", "table"] | None = None,
    ) -> None:
        self._assembly, physics = assembly, assembly.physics
        self.transmission: bool = transmission
        """Whether the transmission spectrum is asked for."""
        self.profile_from: Literal["result", "table"] | None = profile_from
        """Where the temperatures of a fixed profile come from; None if they were solved for."""
        self.setup: Setup = assembly.setup
        self.state: State = state
        self.atmosphere: Atmosphere = state.atmosphere
        self.column: Column = state.detailed_column or physics.column(
            state.atmosphere, state.temperature, device, detail=True
        )
        """What the solver was given, after any random overlap."""
        detailed = state.fluxes.spectrum is not None and state.fluxes.contribution is not None
        self.fluxes: Fluxes = state.fluxes if detailed else physics.transfer(self.column)
        self.stellar_flux: Array | None = assembly.stellar_flux
        """At the star's surface, erg/s/cm² in each bin; None with no star."""
        self.starlight: Fluxes | None = None if self.stellar_flux is None else physics.starlight(self.column)
        """The part of `fluxes` that is the star's light."""

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """Every key with its value, by section, in the units of the configuration."""
        return self._assembly.config.settings(self._assembly.built)

    @property
    def given(self) -> frozenset[str]:
        """The keys that were not left to their defaults, such as "planet.gravity"."""
        return self._assembly.config.given

    @functools.cached_property
    def changed(self) -> frozenset[str]:
        """The keys that differ from their defaults and the named planet's; for a result's spectrum, from its."""
        return changed_keys(self._assembly.config)

    @functools.cached_property
    def diffuse_starlight(self) -> Fluxes | None:
        """`starlight` as it would be if it came from all directions, and not as a beam."""
        beam = self.column.boundaries.zenith_cosine is not None
        return self._assembly.physics.starlight(self.column, diffuse=True) if beam else self.starlight

    @functools.cached_property
    def terms(self) -> tuple[Term, ...]:
        """Each absorber and scatterer, before any random overlap."""
        return tuple(gather(self._assembly.physics.sources, self.atmosphere, None)[0])

    @property
    def reference_pressure(self) -> float:
        """dyn/cm² where the altitude is zero, and the radius and gravity are the planet's."""
        asked = self._assembly.config.section("planet").reference_pressure * BAR
        return float(np.clip(asked, *self.atmosphere.pressure[[0, -1]]))

    @functools.cached_property
    def altitude(self) -> Array:
        """cm at each level, with constant gravity."""
        heights = self._assembly.physics.scale_heights(self.atmosphere)
        return altitudes(self.atmosphere.pressure, heights, self.reference_pressure)

    @functools.cached_property
    def thermal_spectrum(self) -> Array:
        """The planet's own light at the top, erg/s/cm² in each bin."""
        if self.fluxes.contribution is not None:
            return self.fluxes.contribution.sum(axis=0)
        assert self.fluxes.spectrum is not None
        reflected = self.starlight.spectrum if self.starlight else 0.0
        assert reflected is not None
        return np.maximum(self.fluxes.spectrum - reflected, 0)

    @functools.cached_property
    def importance(self) -> Array:
        """Each layer's share of the light that is emitted to space or absorbed from the star."""
        layers = self.atmosphere.pressure.size // 2
        if self.fluxes.contribution is None:
            return np.full(layers, 1 / layers)
        light = self.fluxes.contribution.sum(axis=1)
        if self.starlight and self.starlight.heating is not None:
            light[: self.starlight.heating.size] += np.maximum(self.starlight.heating, 0)
        return light[:layers] / max(light.sum(), 1e-300)
