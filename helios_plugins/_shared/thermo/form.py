"""The one smooth form that gives every species' Gibbs energy, enthalpy and heat capacity, 50 to 6000 K.

c_p / R is a constant plus Einstein oscillators at fixed temperatures, so it stays sensible where there are
no data. The enthalpy and the entropy each add a constant. Every function here returns G / RT, H / RT and
c_p / R, at 1 bar, along its first axis.
"""

import numpy as np

from helios_core.plugin import Array

OSCILLATORS = np.array([110.0, 200, 360, 700, 1400, 2800, 5600, 11000, 22000, 44000])  # K
TERMS = 3 + OSCILLATORS.size
_MELTING_RANGE = 0.004  # in ln T, each way: the heat of fusion is spread over it, so that H has no jump


def terms(kelvin: Array) -> Array:
    """(3, temperatures, TERMS): what a species' constants multiply."""
    values = np.zeros((3, kelvin.size, TERMS))
    energy, enthalpy, capacity = values
    energy[:, 0] = enthalpy[:, 0] = 1000 / kelvin
    energy[:, 1] = -1
    energy[:, 2] = -np.log(kelvin / 1000)
    enthalpy[:, 2] = capacity[:, 2] = 1
    x = np.minimum(OSCILLATORS / kelvin[:, None], 100)
    empty = -np.expm1(-x)  # the share of oscillators in the ground state
    energy[:, 3:] = np.log(empty)
    enthalpy[:, 3:] = x * (1 - empty) / empty
    capacity[:, 3:] = enthalpy[:, 3:] * x / empty
    return values


def melting(kelvin: Array, point: Array, entropy: Array | float, capacity: Array | float) -> Array:
    """(3, temperatures, condensates): what melting at `point` (K) adds, with these rises of S / R and c_p / R."""
    ratio = point / kelvin[:, None]
    past = 1 - ratio
    molten = np.minimum(np.maximum(0.5 + past * (0.5 / _MELTING_RANGE), 0), 1)
    ramp = np.where(molten < 1, _MELTING_RANGE * molten * molten, past)  # its slope is `molten`
    slope = entropy + capacity * ramp
    bend = ((molten > 0) & (molten < 1)) * (0.5 / _MELTING_RANGE)
    return np.array(
        [
            -0.5 * ramp * (entropy + slope),
            slope * molten * ratio,
            (slope * bend + capacity * molten * molten) * ratio * ratio,
        ]
    )
