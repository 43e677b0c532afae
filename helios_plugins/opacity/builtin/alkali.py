"""The closed form of sodium and potassium, whose few lines are resolved. Pressures are in dyn/cm²."""

import math
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN, LIGHT_SPEED, SECOND_RADIATION
from helios_core.plugin import Array

from .bands import REFERENCE, Floats

_CLASSICAL = 8.853e-13  # πe²/mc², cm: the integral of a line whose oscillator strength is 1
_NATURAL = 1.3e-4  # cm⁻¹, the half width for a lifetime of 20 ns
_REACH, _EXCITED_REACH = 9000.0, 500.0  # cm⁻¹, at which the wings of the other lines are cut off
_FLOOR = 1e-36  # cm²; it keeps logarithms finite


@attrs.frozen(eq=False)
class Alkali:
    """Lorentz lines. The first two are the resonance doublet, whose far wings are shaped by collisions with H2."""

    COLUMNS: ClassVar[tuple[str, ...]] = (
        "centre",  # cm⁻¹
        "strength",  # gf over the statistical weight of the ground state
        "energy",  # of the lower state, cm⁻¹
        "broadening",  # the width over that of the resonance doublet
    )
    pressures: ClassVar[Array] = BAR * np.geomspace(1e-5, 1e3, 25)

    bands: Array
    """A row of COLUMNS for each line."""
    span: tuple[float, float]
    """The temperatures of the data that it was fitted to."""
    shared: dict[str, float]
    """`width`: ln of the half width at 1 bar in cm⁻¹, which falls with T by the power `narrowing`. The others
    are those of `_wing` and `_satellite`."""
    mass: float

    def peak(self) -> float:
        """The largest cross-section in the mean over 10 cm⁻¹, cm²."""
        return _CLASSICAL / 10

    def _wing(self, side: str, distance: Floats, warmth: float) -> Floats:
        """ln of a wing over Lorentz's. It is raised by a power of the distance, decays, and is cut off."""
        onset, rise, decay, slowing, reach, growth = (
            self.shared[f"{side}_{name}"] for name in ("onset", "rise", "decay", "slowing", "reach", "growth")
        )
        folds = distance / (math.exp(decay) * warmth**slowing)
        beyond = distance / (math.exp(reach) * warmth**growth)
        return rise * np.log1p(distance / math.exp(onset)) - folds - (beyond**2) ** 3

    def _satellite(self, wavenumber: Floats) -> Floats:
        """The blue wing's bump, where the difference of the two states' potentials turns; cm² at 1 amagat or so."""
        height, centre, width = (self.shared[f"satellite_{name}"] for name in ("height", "centre", "width"))
        return np.exp(np.maximum(height - ((wavenumber - centre) / width) ** 2 / 2, -80))

    def fields(self, wavenumber: Floats, temperature: float) -> Floats:
        """Each line's strength in cm, times its wing over Lorentz's; (line, wavenumber)."""
        centre, strength, energy, _ = self.bands.T[:, :, None].astype(wavenumber.dtype)
        offset, warmth = wavenumber - centre, float(temperature) / REFERENCE
        exponent = -((offset / np.where(energy > 0, _EXCITED_REACH, _REACH).astype(offset.dtype)) ** 2)
        red, blue = (self._wing(side, np.abs(offset[:2]), warmth) for side in ("red", "blue"))
        exponent[:2] = np.where(offset[:2] < 0, red, blue)
        exponent -= SECOND_RADIATION / float(temperature) * energy
        return _CLASSICAL * strength * np.exp(np.maximum(exponent, -40), dtype=float)

    def moments(
        self, wavenumber: Floats, temperature: float, pressure: Array, fields: Floats
    ) -> tuple[Floats, Floats]:
        """ln(k / cm²), and no scatter about it; (1, P, wavenumber)."""
        bars, warmth = pressure[:, None] / BAR, temperature / REFERENCE
        collisions = math.exp(self.shared["width"]) * bars / warmth ** self.shared["narrowing"]
        speed = math.sqrt(2 * BOLTZMANN * temperature / (self.mass * ATOMIC_MASS))
        total = _FLOOR + bars / warmth * self._satellite(wavenumber)
        for (centre, _, _, broadening), strength in zip(self.bands, fields, strict=True):
            width = collisions * broadening + _NATURAL
            squared = (wavenumber - centre) ** 2 + (centre * speed / LIGHT_SPEED) ** 2
            total += strength * (width / np.pi) / (squared + width**2)
        mean = np.log(total, dtype=wavenumber.dtype)[None]
        return mean, np.zeros_like(mean)

    def intervals(self, wavenumber: Array, width: Array) -> NDArray[np.integer]:
        """More intervals near a line, in powers of two."""
        distance = np.abs(wavenumber[:, None] - self.bands[:, 0]).min(axis=1) - width / 2
        wanted = np.clip(width / np.clip(distance / 10, 0.1, 100), 1, 512)
        return 2 ** np.ceil(np.log2(wanted)).astype(int)
