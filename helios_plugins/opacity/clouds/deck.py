"""A grey cloud between two pressures."""

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Setup, Table, option

from .cloud import Cloud, fraction_option
from .vertical import Slab


@attrs.frozen
class Deck:
    """A grey cloud deck of a given optical depth, evenly mixed between two pressures."""

    top: float = option(0.01, help="The pressure at the cloud's top.", unit="bar", above=0, maximum=1e9)
    bottom: float | None = option(
        None,
        help="The pressure at its base; by default ten times that at its top.",
        unit="bar",
        above=0,
        maximum=1e10,
    )
    optical_depth: float = option(
        10.0, help="The vertical optical depth of extinction.", minimum=0, maximum=1e12
    )
    albedo: float = option(0.0, help="The single-scattering albedo ω0.", minimum=0, maximum=1)
    asymmetry: float = option(
        0.0, help="The asymmetry g0; above 0 is forward.", minimum=-0.999, maximum=0.999
    )
    fraction: float = fraction_option()

    def prepare(self, setup: Setup) -> Cloud:
        bottom = self.bottom or 10 * self.top
        if bottom <= self.top:
            raise InputError(
                f"opacity.deck.bottom ({bottom:g} bar) must be a higher pressure than opacity.deck.top "
                f"({self.top:g} bar)."
            )
        grey = np.ones((1, setup.grid.bins))
        return Cloud(
            name=f"Deck at {self.top:g} bar",
            profile=Slab(self.top * BAR, bottom * BAR),
            scale=self.optical_depth * setup.planet.gravity / ((bottom - self.top) * BAR),  # τ = κ ΔP / g
            absorption=Table(grey * (1 - self.albedo)),
            scattering=Table(grey * self.albedo),
            forward=Table(grey * self.albedo * self.asymmetry),
            fraction=self.fraction,
        )
