"""The size of particles that fall as fast as mixing lifts them (Ackerman & Marley 2001, section 4.2)."""

import numpy as np

from helios_core.constants import BOLTZMANN
from helios_core.plugin import Array, Atmosphere, gauss_points

_DIAMETER, _WELL = 2.827e-8, 59.7  # cm and K: H2's Lennard-Jones potential (their appendix B)
# Fall speeds are fitted by one power law over these radii (cm), as virga does, so that fsed means the same.
_NODES, _WEIGHTS = gauss_points(6)
_FITTED = np.log(7.4e-9) + np.log(6e-2 / 7.4e-9) * _NODES[:, None, None]


class Drag:
    """Spheres of each `density` (g/cm³) in the gas at each level. Arrays are (densities, levels)."""

    def __init__(self, air: Atmosphere, density: Array) -> None:
        heat, mass, area = BOLTZMANN * air.temperature, air.mean_mass, np.pi * _DIAMETER**2
        viscosity = 5 / 16 * np.sqrt(np.pi * mass * heat) / area * (air.temperature / _WELL) ** 0.16 / 1.22
        weight = air.gravity * density[:, None]
        self._free_path = heat / (np.sqrt(2) * area * air.pressure)
        self._stokes = np.log(2 / 9 * weight / viscosity)
        self._inertia = np.log(0.45 / 54 * weight * air.pressure * mass / (heat * viscosity**2))

    def log_speed(self, log_radius: Array) -> tuple[Array, Array]:
        """ln of the fall speed (cm/s), and about its slope: Ohno & Okuzumi (2017) equation 23, with slip."""
        knudsen = self._free_path * np.exp(-log_radius)
        slip = 1 + knudsen * (1.257 + 0.4 * np.exp(-1.1 / knudsen))
        wake = 1 + np.exp(0.4 * (self._inertia + 3 * log_radius))
        speed = self._stokes + 2 * log_radius + np.log(slip) - 1.25 * np.log(wake)
        return speed, 1 / slip + 1.5 / wake - 0.5

    def log_radius(self, log_speed: Array) -> Array:
        """ln of the radius (cm) that falls at that speed. A fixed number of steps keeps it smooth."""
        excess = log_speed - self._stokes
        log_radius = np.minimum(excess / 2, excess - np.log(1.657 * self._free_path))
        for _ in range(4):
            speed, slope = self.log_speed(log_radius)
            log_radius += (log_speed - speed) / np.maximum(slope, 0.4)
        return log_radius


def effective_radius(air: Atmosphere, density: Array, updraught: Array, fsed: float, width: float) -> Array:
    """cm, as (densities, levels), for an `updraught` Kzz / L in cm/s: their equation 17."""
    drag, log_speed = Drag(air, density), np.log(updraught)
    log_radius = drag.log_radius(log_speed)
    apart = _FITTED - log_radius
    weighted = _WEIGHTS[:, None, None] * apart
    power = (weighted * (drag.log_speed(_FITTED)[0] - log_speed)).sum(axis=0) / (weighted * apart).sum(axis=0)
    return np.exp(log_radius + np.log(fsed) / power - (power + 1) / 2 * np.log(width) ** 2)
