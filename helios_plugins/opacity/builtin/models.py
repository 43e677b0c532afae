"""The closed forms: molecular bands, alkali doublets and collision-induced bands.

Wavenumbers are in cm⁻¹, temperatures in K and pressures in dyn/cm². Results have the axes (T, P, wavenumber).
"""

import functools
import json
import math
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN, LIGHT_SPEED, SECOND_RADIATION
from helios_core.plugin import Array

CONSTANTS = Path(__file__).with_name("constants.json")
COLDEST, HOTTEST = 100.0, 4000.0  # K
REFERENCE = 1000.0  # K, at which strengths, widths and spacings are given
TOP_SCORE = 2.6  # standard deviations, at which ln k is held: lines have peaks, and no endless tail
FLOOR = 1e-36  # cm², far below Rayleigh scattering; it keeps logarithms finite between bands


@attrs.frozen(eq=False)
class Bands:
    """A sum of bands with near-exponential wings."""

    COLUMNS: ClassVar[tuple[str, ...]] = ("centre", "strength", "power", "red", "blue", "growth")
    """cm⁻¹; ln of peak × summed widths; its power of T; ln of the two widths in cm⁻¹; their power of T."""

    bands: Array
    """A row of COLUMNS for each band."""
    shared: dict[str, float]
    """`red_wing`, `blue_wing`: 1 for an exponential wing, 2 for a Gaussian. `core`: ln of the rounded top's
    extent, in widths. `head`: how much more slowly the blue width grows, as a power of T."""

    def profiles(self, wavenumber: Array, temperature: Array) -> tuple[Array, Array]:
        """Each band's absorption, and its e-foldings below its peak; (T, wavenumber, band)."""
        centre, strength, power, red, blue, growth = self.bands.T[:6, :, None]
        kelvin, nu = temperature[:, None, None], wavenumber
        warmth = np.log(kelvin / REFERENCE)
        red_width = np.exp(red + growth * warmth)
        blue_width = np.exp(blue + (growth - self.shared["head"]) * warmth)
        offset = nu - centre
        distance = offset / np.where(offset < 0, red_width, blue_width)
        wing = np.where(offset < 0, self.shared["red_wing"], self.shared["blue_wing"])
        core = np.exp(self.shared["core"])
        at_peak = np.where(offset < 0, core ** self.shared["red_wing"], core ** self.shared["blue_wing"])
        depth = np.exp(wing / 2 * np.log(core**2 + distance**2)) - at_peak
        peak = np.exp(strength + power * warmth) / (red_width + blue_width)
        # Detailed balance, which takes absorption to zero as ν² at the red end.
        balance = nu * np.tanh(SECOND_RADIATION * nu / (2 * kelvin))
        peak = peak / (centre * np.tanh(SECOND_RADIATION * centre / (2 * kelvin)))
        depth = np.minimum(depth, 80.0)
        # Worked out with the wavenumbers last, where NumPy's loops are long.
        return (peak * balance * np.exp(-depth)).swapaxes(1, 2), depth.swapaxes(1, 2)

    def intervals(self, wavenumber: Array, width: Array) -> NDArray[np.integer]:
        """Into how many intervals to cut bins at these wavenumbers, so that the bands are smooth in each."""
        return np.ceil(width / (20 + wavenumber / 150)).astype(int)


@attrs.frozen(eq=False)
class Pair(Bands):
    """Collision-induced absorption."""

    temperatures: ClassVar[Array] = COLDEST * (HOTTEST / COLDEST) ** np.linspace(0, 1, 40) ** 0.8

    def intervals(self, wavenumber: Array, width: Array) -> NDArray[np.integer]:
        return super().intervals(wavenumber, width / 3)  # these bands are broad

    def coefficient(self, wavenumber: Array, temperature: Array) -> Array:
        """cm⁵ a pair of molecules; (T, wavenumber)."""
        return self.profiles(wavenumber, temperature)[0].sum(axis=-1)


@attrs.frozen(eq=False)
class Molecule(Bands):
    """Bands of lines. In a narrow interval k is the sum of two log-normal parts, whose means add up to the
    bands' sum: what lies between the lines, and their cores.

    Further `shared` constants: the spacing of lines falls with T by the power `crowding`, and its logarithm
    grows by `thinning` with each e-folding down a wing. The others are those of `scatter`.
    """

    COLUMNS: ClassVar[tuple[str, ...]] = (*Bands.COLUMNS, "spacing")
    """The last is ln of the spacing of the lines that matter, in cm⁻¹."""
    temperatures: ClassVar[Array] = np.geomspace(COLDEST, HOTTEST, 21)
    pressures: ClassVar[Array] = BAR * 10 ** np.array(
        [-5, -3.8, -3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.8, 3]
    )

    mass: float
    """In atomic mass units."""

    def parts(self, wavenumber: Array, temperature: Array) -> tuple[Array, Array]:
        """Each band's cross-section in cm², and ln of its lines' spacing; (T, wavenumber, band)."""
        sigma, depth = self.profiles(wavenumber, temperature)
        crowding = self.shared["crowding"] * np.log(temperature / REFERENCE)[:, None, None]
        return sigma, self.bands[:, 6] - crowding + self.shared["thinning"] * np.minimum(depth, 12.0)

    def scatter(
        self, wavenumber: Array, temperature: Array, pressure: Array, mean: Array, spacing: Array
    ) -> tuple[Array, Array]:
        """The `moments`, from ln of the mean cross-section and ln of the spacing."""
        kelvin, shared, gap = temperature[:, None, None], self.shared, np.exp(spacing)[:, None]
        lorentz = 0.07 * pressure[:, None] / BAR * (296 / kelvin) ** 0.6  # half widths, cm⁻¹
        speed = np.sqrt(2 * np.log(2) * BOLTZMANN * kelvin / (self.mass * ATOMIC_MASS))
        doppler = wavenumber * speed / LIGHT_SPEED
        voigt = np.sqrt(lorentz**2 + doppler**2)
        blueness = np.log(0.2 + wavenumber / 5000)  # the tilts let overtones differ from fundamentals
        # The gaps are filled by Lorentz wings, and at any pressure by a haze of weak lines.
        haze = np.exp(shared["haze"] + shared["haze_tilt"] * blueness)
        haze = haze * (doppler / gap) ** shared["haze_power"]
        filling = lorentz / gap + haze
        # The variances of ln k. Lines come in clumps, which only a high pressure smooths out.
        clumps = np.exp(shared["clumping"]) * gap / (np.exp(shared["blur"]) + lorentz)
        between = shared["roughness"] ** 2 * np.exp(shared["tilt"] * blueness) * np.log1p(clumps)
        cores = between + shared["contrast"] ** 2 * np.log1p(np.exp(shared["sharpness"]) * gap / voigt)
        in_cores = mean[:, None] - np.log1p(filling)
        deviation = np.sqrt(np.stack([between, cores]))
        return np.stack([in_cores + np.log(filling), in_cores]) - _excess(deviation), deviation

    def moments(self, wavenumber: Array, temperature: Array, pressure: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of each part's ln(k / cm²); (part, T, P, wavenumber)."""
        return self.scatter(wavenumber, temperature, pressure, *blend(*self.parts(wavenumber, temperature)))


@functools.cache
def _excesses() -> tuple[Array, Array]:
    deviations = np.linspace(0, 30, 1201)
    below = np.exp(deviations**2 / 2) * [math.erfc((s - TOP_SCORE) / 2**0.5) / 2 for s in deviations]
    return deviations, np.log(below + np.exp(deviations * TOP_SCORE) * math.erfc(TOP_SCORE / 2**0.5) / 2)


def _excess(deviation: Array) -> Array:
    """ln of the mean over the median, for a log-normal variable that is held at TOP_SCORE."""
    return np.interp(deviation, *_excesses())


def blend(sigma: Array, spacing: Array) -> tuple[Array, Array]:
    """ln of the bands' summed cross-section, and ln of the spacing weighted by their shares."""
    total = sigma.sum(axis=-1) + FLOOR
    return np.log(total), (sigma * spacing).sum(axis=-1) / total


@attrs.frozen(eq=False)
class Alkali:
    """Resonance lines with Lorentz profiles, whose far wings are cut off."""

    COLUMNS: ClassVar[tuple[str, ...]] = ("centre", "oscillator_strength")
    temperatures: ClassVar[Array] = np.geomspace(COLDEST, HOTTEST, 10)
    pressures: ClassVar[Array] = BAR * np.geomspace(1e-5, 1e3, 25)

    bands: Array
    shared: dict[str, float]
    """`width`: ln of the half width at 1 bar in cm⁻¹, which falls as T^-0.7. `red`, `blue`: ln of the
    distances in cm⁻¹ at which the wings are cut off, and `growth`, their power of T. `red_excess`,
    `blue_excess`: ln of the distance past which a wing is quasi-static, falling as the power -3/2."""
    mass: float

    def moments(self, wavenumber: Array, temperature: Array, pressure: Array) -> tuple[Array, Array]:
        """ln(k / cm²), and no scatter about it: the lines are resolved."""
        kelvin, shared = temperature[:, None, None], self.shared
        collisions = np.exp(shared["width"]) * pressure[:, None] / BAR * (REFERENCE / kelvin) ** 0.7
        width = collisions + 1.3e-4  # the natural half width, for a lifetime of 20 ns
        speed = np.sqrt(2 * BOLTZMANN * kelvin / (self.mass * ATOMIC_MASS))
        total = np.full((temperature.size, pressure.size, wavenumber.size), FLOOR)
        for centre, oscillator_strength in self.bands:
            offset = wavenumber - centre
            reach = np.exp(np.where(offset < 0, shared["red"], shared["blue"]))
            reach = reach * (kelvin / REFERENCE) ** shared["growth"]
            onset = np.exp(np.where(offset < 0, shared["red_excess"], shared["blue_excess"]))
            wing = np.sqrt(1 + np.abs(offset) / onset) * np.exp(-((offset / reach) ** 2))
            lorentz = width / np.pi / (offset**2 + width**2 + (centre * speed / LIGHT_SPEED) ** 2)
            total += 8.853e-13 * oscillator_strength * lorentz * wing  # πe²/mc², in cm
        return np.log(total)[None], np.zeros((1, *total.shape))

    def intervals(self, wavenumber: Array, width: Array) -> NDArray[np.integer]:
        """More intervals near a line, in powers of two."""
        distance = np.abs(wavenumber[:, None] - self.bands[:, 0]).min(axis=1) - width / 2
        wanted = np.clip(width / np.clip(distance / 20, 0.1, 100), 1, 512)
        return 2 ** np.ceil(np.log2(wanted)).astype(int)


Model = Molecule | Alkali | Pair
_KINDS: dict[str, Any] = {"Molecule": Molecule, "Alkali": Alkali, "Pair": Pair}


@functools.cache
def fitted() -> dict[str, Model]:
    """The model of each gas and pair, with the constants that the package ships."""
    entries = json.loads(CONSTANTS.read_text(encoding="utf-8"))
    return {
        name: _KINDS[entry.pop("kind")](**entry | {"bands": np.array(entry["bands"])})
        for name, entry in entries.items()
    }
