"""The temperature of the black body that gives a bin's flux."""

import numpy as np

from helios_core.constants import SECOND_RADIATION, STEFAN_BOLTZMANN
from helios_core.plugin import Array, gauss_points

# πB dν = _FIRST ν³ dν / (exp(c₂ν/T) − 1), with ν in 1/cm.
_FIRST = 15 / np.pi**4 * STEFAN_BOLTZMANN * SECOND_RADIATION**4
_REACH = 30.0  # in c₂ν/T from a bin's red edge: all but 1e-9 of its light
_NODES, _WEIGHTS = gauss_points(16)


def brightness_temperature(edges: Array, flux: Array) -> Array:
    """K, from the edges (cm) and each bin's whole flux (erg/s/cm²). NaN where there is no light."""
    lit = flux > 1e-280
    red, width, target = 1 / edges[1:][lit], -np.diff(1 / edges)[lit], np.log(flux[lit] / _FIRST)
    middle = red + width / 2
    kelvin = SECOND_RADIATION * middle / np.logaddexp(0, np.log(middle**3 * width) - target)
    # That is exact for a narrow bin. Newton's method in ln T mends the wide ones.
    unsettled = np.arange(kelvin.size)
    for _ in range(50):
        log_flux, slope = _log_planck(red[unsettled], width[unsettled], kelvin[unsettled])
        step = np.clip((target[unsettled] - log_flux) / slope, -1, 1)
        kelvin[unsettled] *= np.exp(step)
        if not (unsettled := unsettled[np.abs(step) > 1e-4]).size:
            break
    temperature = np.full(flux.size, np.nan)
    temperature[lit] = kelvin
    return temperature


def _log_planck(red: Array, width: Array, kelvin: Array) -> tuple[Array, Array]:
    """ln ∫ ν³ dν / (exp(c₂ν/T) − 1) over each bin, and its derivative by ln T."""
    scale = kelvin / SECOND_RADIATION
    start, span = red / scale, np.minimum(width / scale, _REACH)
    beyond = span[:, None] * _NODES
    x = start[:, None] + beyond
    boost = -1 / np.expm1(-x)
    integrand = x * x * x * np.exp(-beyond) * boost
    integral = integrand @ _WEIGHTS
    return np.log(integral * span * scale**4) - start, (integrand * x * boost) @ _WEIGHTS / integral
