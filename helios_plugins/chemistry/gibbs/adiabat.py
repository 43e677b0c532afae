"""The adiabat of a gas that reacts and condenses."""

import numpy as np

from helios_core.plugin import Array

from .kernel import Equilibrium

_FELT = 1e-7  # atoms that condense across a layer, for each gas particle, from which their heat counts
_THICKEST = 0.4  # in ln T: across more, three levels say little of what lies between


def adiabat(
    found: Equilibrium, pressure: Array, kelvin: Array, mass: Array, condensed: Array, rains: bool
) -> Array:
    """d ln T / d ln P at constant entropy. `condensed` is the atoms in condensates, for each gas particle.

    At a point it jumps where a condensate appears, so a profile would hinge on which side of a level the
    base falls. Where anything condenses it is therefore the mean from the level above to the level below:
    the lapse rate that would give those two the same entropy.
    """
    at_a_point = (1 + found.swelling) / found.heat_capacity  # Gordon & McBride 1994, section 2.6
    if pressure.size < 3 or not condensed.any():
        return at_a_point
    log_pressure, log_kelvin = np.log(pressure), np.log(kelvin)
    thickness = np.maximum(log_pressure[2:] - log_pressure[:-2], 1e-100)
    warming = log_kelvin[2:] - log_kelvin[:-2]

    # For a gram of the parcel that rises from each level: with rainout it has left its condensates behind.
    arriving = (found.gas_entropy + found.condensate_entropy) * found.particles
    leaving = found.gas_entropy * found.particles if rains else arriving
    parcel = mass * found.particles if rains else np.ones(pressure.size)
    loss = (leaving[1:] - arriving[:-1]) / parcel[1:]
    capacity = found.heat_capacity * found.particles / parcel
    mean = (warming - 2 * (loss[1:] + loss[:-1]) / (capacity[2:] + capacity[:-2])) / thickness
    least = np.minimum(np.minimum(at_a_point[2:], at_a_point[:-2]), at_a_point[1:-1]) / 4
    mean = np.minimum(np.maximum(mean, least), 0.4)

    formed = np.abs(np.diff(condensed * found.particles))
    felt = np.minimum((formed[1:] + formed[:-1]) / (_FELT * found.particles[1:-1]), 1)
    steepness = np.abs(warming) / np.minimum(thickness, _THICKEST)
    resolved = np.minimum(np.maximum(2 - steepness, 0), 1) * (thickness > 1e-6)
    at_a_point[1:-1] += felt * resolved * (mean - at_a_point[1:-1])
    return at_a_point
