"""Moving a profile: by a step, or onto other layers."""

import functools

import numpy as np

from helios_core.plugin import Array, Problem, State

COLDEST, HOTTEST = 1.0, 1e6  # K


def moved(temperature: Array, step: Array) -> Array:
    """After a step in ln T. Long steps are taken in T⁴, in which the balance is nearly linear, and limited."""
    if np.abs(step).max() < 0.01:
        return temperature * np.exp(step)  # keeps an adiabat exact
    return _held(temperature * np.sqrt(np.sqrt(_held(1 + 4 * step, 0.4, 6))), COLDEST, HOTTEST)


def _held(values: Array, least: float, most: float) -> Array:
    return np.minimum(np.maximum(values, least), most)  # np.clip is slow to call


def settling(state: State, change: float, tolerance: float) -> bool:
    """Whether a step is under the tolerance, or under what a single-precision back end can resolve."""
    return change < max(tolerance, state.problem.noise * float(state.temperature.max()))


def refined(coarse: Problem, temperature: Array, fine: Problem) -> Array:
    """The profile of `coarse` on the layers of `fine`: cubic in ln T and ln P between the four nearest centres."""
    count = coarse.layers
    profile = np.exp(_refinement(count, fine.layers) @ np.log(temperature[:count]))
    return np.concatenate([profile, temperature[count:]])


@functools.lru_cache(maxsize=8)
def _refinement(coarse: int, fine: int) -> Array:
    """Lagrange's weights, (fine, coarse). Layers are even in ln P, between the same ends."""
    place = (np.arange(fine) + 0.5) * coarse / fine - 0.5
    first = np.clip(place.astype(int) - 1, 0, coarse - 4)
    x, weights = place - first, np.zeros((fine, coarse))
    weights[np.arange(fine), first + np.arange(4)[:, None]] = (
        (1 - x) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        x * (1 - x) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    return weights
