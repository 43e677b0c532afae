"""What components are told about the planet and its air. All cgs; arrays run from the top down."""

import functools
import re
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from ..constants import BAR, BOLTZMANN
from .spectral import Array, SpectralGrid


@attrs.frozen(kw_only=True)
class Planet:
    gravity: float  # cm/s²
    radius: float  # cm
    semi_major_axis: float  # cm
    internal_temperature: float  # K


@attrs.frozen(kw_only=True)
class Star:
    temperature: float  # K
    radius: float  # cm
    log_g: float  # log10 of cm/s²
    metallicity: float  # [Fe/H]


@attrs.frozen(eq=False)
class Composition:
    """What the gas is made of. Each array has one value a level."""

    mixing_ratios: Mapping[str, Array]
    """Share of all particles by number, keyed by the usual formula: H2O, He, e-, H-."""
    mean_mass: Array
    """g a particle."""
    heat_capacity: Array
    """At constant pressure, erg/g/K."""
    adiabat: Array | None = None
    """dlnT/dlnP at constant entropy, if the gas reacts or condenses. Without it, k / (mass × heat capacity)."""
    condensates: Mapping[str, Array] = attrs.field(factory=dict)
    """What the gas has lost to each, by formula: units for one gas particle. With rainout that is all that
    has formed at the level or below it."""

    @property
    def adiabatic_gradient(self) -> Array:
        """`adiabat`, or else that of an ideal gas that does not react."""
        return BOLTZMANN / (self.mean_mass * self.heat_capacity) if self.adiabat is None else self.adiabat


@attrs.frozen(eq=False, slots=False)
class Atmosphere:
    """The gas at each level. Even levels are interfaces and odd ones the centres of layers.

    The number of levels can differ from call to call: a solve may start on a coarser column.
    """

    pressure: Array
    """dyn/cm², rising."""
    temperature: Array
    """K."""
    gravity: float
    """cm/s²."""
    grid: SpectralGrid
    _chemistry: Callable[[Array, Array], Composition]
    _fixed_mass: Callable[["Atmosphere"], Array | None] | None = None

    @functools.cached_property
    def mean_mass(self) -> Array:
        """g a particle: that of a premixed table if there is one, or else the chemistry's."""
        mass = self._fixed_mass(self) if self._fixed_mass else None
        return self.composition.mean_mass if mass is None else mass

    @functools.cached_property
    def composition(self) -> Composition:
        """Computed when first asked for, so a source that does not need it costs no chemistry."""
        return self._chemistry(self.pressure, self.temperature)


@attrs.frozen
class Notice:
    """Something the user is told: a warning if it may change the answer, else a note."""

    text: str
    warning: bool = True
    effect: float = 0.1
    """Roughly, the share by which the answer may be off. Warnings are shown with the largest first."""

    @property
    def wording(self) -> str:
        """The text without its numbers: the same for one kind of notice from any model."""
        return re.sub(r"\b\d[\d.]*(e[-+]?\d+)?", "", self.text)


def outside_range(
    what: str,
    atmosphere: Atmosphere,
    importance: Array,
    temperature: tuple[float, float] = (0.0, np.inf),
    pressure: tuple[float, float] = (0.0, np.inf),
) -> list[Notice]:
    """Tell of the layers past the `temperature` (K) or `pressure` (dyn/cm²) range of `what`.

    It is a warning where those layers have over 1% of the `importance` that `review` was given.
    """
    kelvin, centres = atmosphere.temperature[1::2], atmosphere.pressure[1::2]
    slack = 1 + 1e-6
    cases = (
        (kelvin * slack < temperature[0], f"below {temperature[0]:g} K (down to {kelvin.min():.0f} K)"),
        (kelvin > temperature[1] * slack, f"above {temperature[1]:g} K (up to {kelvin.max():.0f} K)"),
        (centres * slack < pressure[0], f"below {pressure[0] / BAR:.3g} bar"),
        (centres > pressure[1] * slack, f"above {pressure[1] / BAR:.3g} bar"),
    )
    notices = []
    for outside, words in cases:
        if outside.any():
            share, span = importance[outside].sum(), centres[outside] / BAR
            effect = f"They carry {share:.0%}" if share > 0.01 else "They carry under 1%"
            text = (
                f"{what}: {outside.sum()} of {outside.size} layers ({span[0]:.2g} to {span[-1]:.2g} bar) "
                f"are out of range, {words}, and take the values at that edge. {effect} of the light."
            )
            notices.append(Notice(text, warning=bool(share > 0.01), effect=float(share) / 3))
    return notices
