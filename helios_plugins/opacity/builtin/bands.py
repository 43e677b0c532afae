"""The closed form of a sum of bands, and the continua that are nothing more.

Wavenumbers are in cm⁻¹ and temperatures in K.
"""

from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.constants import SECOND_RADIATION
from helios_core.plugin import Array

Floats = NDArray[Any]  # of either precision: single is enough for k, and twice as fast

TEMPERATURES = np.concatenate([[50.0, 70.0], np.geomspace(100, 6000, 27)])
"""The nodes on which everything is tabulated."""
REFERENCE = 1000.0  # K, at which the constants are given
_FAINTEST = -60.0  # ln of the least absorption, over the strongest peak; float32 is slow near its end


def red_end(wavenumber: Floats, temperature: float) -> Floats:
    """Detailed balance, which takes absorption to zero as ν² at long wavelengths."""
    return -np.expm1(-SECOND_RADIATION / float(temperature) * wavenumber) * wavenumber / (wavenumber + 100)


@attrs.frozen(eq=False)
class Bands:
    """A sum of bands, each with a Gaussian top and exponential wings, and a width of its own on either side."""

    COLUMNS: ClassVar[tuple[str, ...]] = (
        "centre",  # cm⁻¹
        "drift",  # cm⁻¹, by which the centre moves for each unit of √(T / REFERENCE), as a P or R branch does
        "strength",  # ln of the band's integral over wavenumber
        "power",  # of T, in the strength
        "energy",  # of the lower state, over k × REFERENCE
        "red",  # ln of the width in cm⁻¹
        "blue",
        "red_growth",  # the power of T in the width
        "blue_growth",
        "tail",  # ln of the e-foldings by which the far wings fall in one width
    )

    bands: Array
    """A row of COLUMNS for each band."""
    span: tuple[float, float]
    """The temperatures of the data that it was fitted to."""

    def shapes(self, temperature: float) -> Array:
        """ln of the peak, the centre, the red and the blue width, and the wings' slope; (5, band)."""
        centre, drift, strength, power, energy, red, blue, red_growth, blue_growth, tail = self.bands.T[:10]
        warmth = temperature / REFERENCE
        finest = 2 + centre / 500  # cm⁻¹; nothing narrower would be resolved by the `intervals`
        red = np.hypot(np.exp(red) * warmth**red_growth, finest)
        blue = np.hypot(np.exp(blue) * warmth**blue_growth, finest)
        slope = np.exp(tail)
        area = (red + blue) * np.sqrt(np.pi / 2 + slope**-2) * red_end(np.hypot(centre, 100), temperature)
        peak = strength + power * np.log(warmth) - energy * (1 / warmth - 1) - np.log(area)
        return np.array([peak, centre + drift * (np.sqrt(warmth) - 1), red, blue, slope])

    def profiles(self, wavenumber: Floats, temperature: float) -> tuple[Floats, Array]:
        """Each band's share of the absorption, as (band, wavenumber), and ln of their sum."""
        peak, centre, red, blue, slope = self.shapes(temperature).astype(wavenumber.dtype)[:, :, None]
        offset = wavenumber - centre
        distance = np.maximum(offset * (1 / blue), offset * (-1 / red))
        exponent = peak - peak.max() + slope**2 - slope * np.sqrt(slope**2 + distance**2)
        parts = np.exp(np.maximum(exponent, _FAINTEST, out=exponent), out=exponent)
        total = parts.sum(axis=0)
        parts /= total
        return parts, np.log(total) + np.log(red_end(wavenumber, temperature)) + peak.max()

    def intervals(self, wavenumber: Array, width: Array) -> NDArray[np.integer]:
        """Into how many intervals to cut bins at these wavenumbers, so that the bands are smooth in each."""
        return np.ceil(width / (5 + wavenumber / 200)).astype(int)


@attrs.frozen(eq=False)
class Pair(Bands):
    """Absorption in collisions, in cm⁵ a pair of molecules. Outside the `span` it is held at its ends."""
