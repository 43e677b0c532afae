"""The closed form of a gas whose lines are too many to resolve. Pressures are in dyn/cm²."""

import functools
import math
from typing import ClassVar

import attrs
import numpy as np

from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN, LIGHT_SPEED
from helios_core.plugin import Array

from .bands import REFERENCE, Bands, Floats

TOP_SCORE = 2.6  # standard deviations, at which ln k is held: lines have peaks, and no endless tail


@attrs.frozen(eq=False)
class Molecule(Bands):
    """Bands of lines. In a narrow interval k is the sum of two log-normal parts, whose means add up to the
    bands' sum: what lies between the lines, and their cores."""

    COLUMNS: ClassVar[tuple[str, ...]] = (
        *Bands.COLUMNS,
        "spacing",  # ln of the spacing of the lines that matter, cm⁻¹
        "roughness",  # ln of the scale of the variance of ln k between the lines
    )
    pressures: ClassVar[Array] = BAR * 10 ** np.array(
        [-5, -3.8, -3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3]
    )

    shared: dict[str, float]
    """The constants of `moments`, which all bands share."""
    mass: float
    """In atomic mass units."""

    def peak(self) -> float:
        """About the largest mean cross-section, cm²."""
        return float(np.exp(max(self.shapes(kelvin)[0].max() for kelvin in (300, 3000))))

    def fields(self, wavenumber: Floats, temperature: float) -> Floats:
        """ln of the mean cross-section in cm², and the bands' blended spacing and roughness; (3, wavenumber)."""
        shares, mean = self.profiles(wavenumber, temperature)
        lines = np.einsum("bc,bw->cw", self.bands[:, -2:].astype(shares.dtype), shares)
        return np.vstack([mean, lines])

    def moments(
        self, wavenumber: Floats, temperature: float, pressure: Array, fields: Floats
    ) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each part's ln(k / cm²); (part, P, wavenumber)."""
        (mean, spacing, roughness), shared = fields, self.shared
        warmth = math.log(temperature / REFERENCE)
        gap = np.exp(spacing - (shared["crowding"] + shared["thronging"] * warmth) * warmth)
        lorentz = (0.07 * pressure[:, None] / BAR * (296 / temperature) ** 0.6).astype(gap.dtype)  # cm⁻¹
        speed = math.sqrt(2 * math.log(2) * BOLTZMANN * temperature / (self.mass * ATOMIC_MASS))
        doppler = wavenumber * (speed / LIGHT_SPEED)
        voigt = np.sqrt(lorentz**2 + doppler**2)  # half widths, all three
        # The gaps are filled by Lorentz wings, and at any pressure by a haze of weak lines.
        blueness = np.log(0.2 + wavenumber / 5000)  # it lets overtones differ from fundamentals
        haze = shared["haze"] + shared["haze_tilt"] * blueness + shared["haze_power"] * np.log(doppler / gap)
        filling = lorentz / gap + np.exp(np.clip(haze, -40, 10))
        # The variances of ln k. Lines come in clumps, which only a high pressure smooths out.
        clumps = math.exp(shared["clumping"]) * gap / (math.exp(shared["blur"]) + lorentz)
        between = np.exp(roughness - shared["smoothing"] * warmth) * np.log1p(clumps)
        cores = between + math.exp(shared["contrast"]) * np.log1p(math.exp(shared["sharpness"]) * gap / voigt)
        in_cores = mean - np.log1p(filling)
        deviation = np.sqrt(np.stack([between, cores]))
        return np.stack([in_cores + np.log(filling), in_cores]) - _excess(deviation), deviation


_WIDEST, _STEPS = 30, 40  # the deviations of `_excesses`, and its entries for each unit


@functools.cache
def _excesses(precision: np.dtype[np.floating]) -> tuple[Floats, Floats]:
    deviations = np.linspace(0, _WIDEST, _WIDEST * _STEPS + 1)
    below = np.exp(deviations**2 / 2) * [math.erfc((s - TOP_SCORE) / 2**0.5) / 2 for s in deviations]
    values = np.log(below + np.exp(deviations * TOP_SCORE) * math.erfc(TOP_SCORE / 2**0.5) / 2)
    return values.astype(precision), np.diff(values).astype(precision)


def _excess(deviation: Floats) -> Floats:
    """ln of the mean over the median, for a log-normal variable that is held at TOP_SCORE."""
    values, rises = _excesses(deviation.dtype)
    place = deviation * _STEPS
    below = np.fmin(np.floor(place), rises.size - 1)
    index = below.astype(np.intp)
    return values[index] + (place - below) * rises[index]
