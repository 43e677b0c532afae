"""How far and how fast the gas is mixed (Ackerman & Marley 2001, equations 5 and 6)."""

import numpy as np

from helios_core.constants import BOLTZMANN
from helios_core.plugin import Array, Atmosphere

LEAST_KZZ = 1e5  # cm²/s
_SHORTEST = 0.1  # scale heights: the mixing length in stable gas
_REACH = 0.25  # in ln P, each way: the lapse rate is a mean over this, so that it does not hang on the layers


def length_by_lapse_rate(air: Atmosphere) -> Array:
    """The mixing length in scale heights: the lapse rate over the adiabat's, with a rounded floor."""
    log_pressure, log_kelvin = np.log(air.pressure), np.log(air.temperature)
    ends = np.clip(log_pressure + np.array([[-_REACH], [_REACH]]), log_pressure[0], log_pressure[-1])
    upper, lower = np.interp(ends, log_pressure, log_kelvin)
    ratio = (lower - upper) / (ends[1] - ends[0]) / air.composition.adiabatic_gradient
    return (np.maximum(ratio, 0) ** 4 + _SHORTEST**4) ** 0.25


def scale_height(air: Atmosphere) -> Array:
    return BOLTZMANN * air.temperature / (air.mean_mass * air.gravity)


def convective_kzz(air: Atmosphere, length: Array, flux: float) -> Array:
    """cm²/s of convection that carries `flux` (erg/s/cm²), with a mixing `length` in scale heights."""
    height = scale_height(air)
    density = air.pressure / (air.gravity * height)
    kzz = height / 3 * length ** (4 / 3) * np.cbrt(air.composition.adiabatic_gradient * flux / density)
    return (kzz**4 + LEAST_KZZ**4) ** 0.25
