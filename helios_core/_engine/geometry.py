"""Levels, altitudes and slant paths."""

import functools

import numpy as np

from .._contracts.spectral import Array, frozen_array, gauss_points
from ..constants import BOLTZMANN


@functools.lru_cache(maxsize=8)
def even_levels(top: float, bottom: float, layers: int) -> Array:
    """The pressures of interfaces and centres, even in log P."""
    return frozen_array(np.geomspace(top, bottom, 2 * layers + 1))


def level_temperatures(centres: Array) -> Array:
    """Interfaces are the mean of the centres beside them. The ends are extrapolated, down to half at most."""
    levels = np.empty(2 * centres.size + 1)
    levels[1::2] = centres
    levels[2:-1:2] = (centres[1:] + centres[:-1]) / 2
    for end, inner in ((0, 1), (-1, -2)):
        levels[end] = max(1.5 * centres.item(end) - 0.5 * centres.item(inner), centres.item(end) / 2)
    return levels


def scale_heights(temperature: Array, mean_mass: Array, gravity: float) -> Array:
    """cm, for each half-layer, from its layer's centre (Malik et al. 2017, section 2.2.1)."""
    return np.repeat(BOLTZMANN * temperature[1::2] / (mean_mass[1::2] * gravity), 2)


def altitudes(pressure: Array, heights: Array, zero: float) -> Array:
    """cm at each level, above the pressure `zero` or the nearest end of the column."""
    log_pressure = np.log(pressure)
    depth = np.concatenate([[0], np.cumsum(heights * np.diff(log_pressure))])
    return np.interp(np.log(zero), log_pressure, depth) - depth


def chapman(x: Array, cosine: float) -> Array:
    """The slant column over the vertical one, in an exponential atmosphere at a radius of x scale heights.

    Chapman (1931): the integral of the density along the ray, here out to 30 scale heights.
    """
    nodes, weights = gauss_points(24)
    x = x[:, None]
    length = np.sqrt((x * cosine) ** 2 + 60 * x + 900) - x * cosine
    along = length * nodes
    height = np.sqrt(x**2 + along * (2 * x * cosine + along)) - x
    return (length * np.exp(-height)) @ weights
