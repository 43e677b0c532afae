"""Crossing a runaway greenhouse.

Steamy air emits the same light whatever lies below it. Over hundreds of kelvin the balance then has no slope for
Newton's method to follow, and steps in pseudo-time only creep. From the hot side the equilibrium is easily found.
"""

from collections.abc import Generator

import attrs
import numpy as np

from helios_core.constants import BOLTZMANN
from helios_core.plugin import Array, State, Step

from ._attempt import attempt
from ._linearisation import Linearisation

_WARMING = 1e-3  # the gain of the whole column, over the light that leaves it
_LEAP = 1.6  # in T: past the boiling point, from wherever the air turns steamy
_FROM_HOT = (
    "The moist air kept warming, so the run went on from a hot start. Near the limit of a runaway greenhouse, a "
    "cooler equilibrium may exist too."
)


def across_runaway(stalled: State, tolerance: float) -> Generator[Step, None, Array]:
    """More attempts in moist air: from where it stalled, and if it still warms, from a hot start.

    Returns the temperatures to go on from.
    """
    onward = Linearisation(stalled.problem)
    best, _ = yield from attempt(onward, stalled.temperature, tolerance, near=False)
    if onward.state.energy_imbalance > _WARMING:
        hot = _LEAP * onward.state.temperature
        for step in attempt(Linearisation(stalled.problem), hot, tolerance, near=False):
            yield attrs.evolve(step, note=_FROM_HOT)
    return best


def is_moist(state: State) -> bool:
    """Whether there is a floor, under air in which latent heat halves the adiabat somewhere."""
    gas = state.atmosphere.composition
    if state.adiabat is None or gas.adiabat is None or state.temperature.size == state.problem.layers:
        return False
    return bool(np.any(gas.adiabat * gas.mean_mass * gas.heat_capacity < 0.5 * BOLTZMANN))
