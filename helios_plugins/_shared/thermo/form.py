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


def melting(kelvin: Array, point: Array, entropy: Array, capacity: Array) -> Array:
    """(3, condensates, temperatures): what melting adds, from columns of its `point` (K) and of the rises of
    S / R and c_p / R there."""
    ratio = point / kelvin
    molten = np.minimum(np.maximum(0.5 + (1 - ratio) * (0.5 / _MELTING_RANGE), 0), 1)
    partly = molten < 1
    ramp = np.where(partly, _MELTING_RANGE * molten * molten, 1 - ratio)  # its slope is `molten`
    slope = entropy + capacity * ramp
    values = np.empty((3, *ratio.shape))
    values[0] = -0.5 * ramp * (entropy + slope)
    values[1] = slope * molten * ratio
    values[2] = capacity * molten * molten + slope * (partly & (molten > 0)) * (0.5 / _MELTING_RANGE)
    values[2] *= ratio * ratio
    return values
