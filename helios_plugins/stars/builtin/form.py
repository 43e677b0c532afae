"""The closed form: a black body whose temperature depends on wavelength.

    ln(T_brightness / T_eff) = Σ amplitude(T_eff, log g) × shape(λ)

Each shape is a broken line in ln λ, level past its ends. Each amplitude is a polynomial in 1/T_eff and
log g.
"""

import functools
import json
from pathlib import Path

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from helios_core.constants import LIGHT_SPEED, MICRON, PLANCK, SECOND_RADIATION, STEFAN_BOLTZMANN
from helios_core.plugin import Array

from ..spectrum import integrate

CONSTANTS = Path(__file__).with_name("constants.json")
TEMPERATURE_RANGE = (3500.0, 7750.0)  # K
LOG_G_RANGE = (3.5, 5.0)
_DEGREES = (9, 6, 2)  # in 1/T_eff, for each power of (log g − 4.5)
_COOLING = 0.1  # one dex more gravity forms molecules, and starts convection, as this much less ln T would

# cm. Close where the shapes have detail; elsewhere `integrate` joins them by power laws.
SAMPLES = MICRON * np.concatenate(
    [
        np.geomspace(1e-4, 0.1, 140, endpoint=False),
        np.geomspace(0.1, 30, 800, endpoint=False),
        np.geomspace(30, 1e8, 300),
    ]
)


def polynomials(temperature: float, log_g: float) -> Array:
    """The terms of an amplitude. Past the fitted ranges they are those of the nearest star inside."""
    y = np.clip(log_g, *LOG_G_RANGE) - 4.5
    coldness = np.exp(_COOLING * y) / np.clip(temperature, *TEMPERATURE_RANGE)
    ends = np.exp(-_COOLING / 2) / TEMPERATURE_RANGE[1], np.exp(_COOLING / 2) / TEMPERATURE_RANGE[0]
    terms = chebyshev.chebvander(np.interp(coldness, ends, (-1, 1)), max(_DEGREES))[0]
    return np.concatenate([y**power * terms[: degree + 1] for power, degree in enumerate(_DEGREES)])


def black_body(wavelength: Array, temperature: Array) -> Array:
    """πB in erg/s/cm²/cm, at wavelengths in cm."""
    x = SECOND_RADIATION / (wavelength * temperature)
    return 2 * np.pi * PLANCK * LIGHT_SPEED**2 / wavelength**5 * np.exp(-x) / -np.expm1(-x)


@attrs.frozen(eq=False)
class Form:
    knots: Array
    """µm."""
    shapes: Array
    """By knot and shape."""
    amplitudes: Array
    """By shape and term of `polynomials`."""

    def brightness(self, temperature: float, log_g: float) -> Array:
        """The brightness temperature at SAMPLES, K."""
        at_knots = self.shapes @ (self.amplitudes @ polynomials(temperature, log_g))
        return temperature * np.exp(np.interp(np.log(SAMPLES / MICRON), np.log(self.knots), at_knots))

    def flux(self, temperature: float, log_g: float, edges: Array) -> Array:
        """erg/s/cm² between edges in cm, scaled so that all wavelengths together have σT⁴."""
        density = black_body(SAMPLES, self.brightness(temperature, log_g))
        total = integrate(SAMPLES, density, SAMPLES[[0, -1]])[0]
        return integrate(SAMPLES, density, edges) * (STEFAN_BOLTZMANN * temperature**4 / total)


@functools.cache
def fitted_form() -> Form:
    constants = json.loads(CONSTANTS.read_text(encoding="utf-8"))
    return Form(**{name: np.array(values) for name, values in constants.items()})
