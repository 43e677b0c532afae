"""Telling that a column will not come to rest, and why."""

import collections

import numpy as np
from numpy.typing import NDArray

from helios_core.constants import BAR
from helios_core.plugin import Array, Problem, State

_SHORTEST_CYCLE = 40  # steps; a shorter one must repeat for that long
_STEEP_OPACITY, _STEEP_ADIABAT = 5, 2  # powers of T beyond the ordinary
_NO_CAUSE = (
    "Neither the opacity nor the adiabat is steep there. Check that each plugin gives the same answer every "
    "time that it is called."
)


def cycle_start(path: Array) -> int | None:
    """The row of `path`, a profile for each step, to which the last row has come back after being far away."""
    if len(path) <= _SHORTEST_CYCLE:
        return None
    distance = np.linalg.norm(np.log(path / path[-1]), axis=1)
    furthest_since = np.maximum.accumulate(distance[::-1])[::-1]
    returned = np.flatnonzero((distance <= 0.2 * furthest_since)[:-_SHORTEST_CYCLE])
    return int(returned[-1]) if returned.size else None


def why_restless(problem: Problem, path: Array) -> str:
    """Which layers move along `path`, and the cause, as measured on a few of its profiles."""
    swing = np.ptp(np.log(path), axis=0)
    layer, restless = int(swing.argmax()), np.flatnonzero(swing >= 0.3 * swing.max())
    kelvin = path[:, layer]
    rows = [kelvin.argmin(), kelvin.argmax(), *range(len(path))[-8:]]
    states = [problem.evaluate(path[row], detail=True) for row in rows]
    top, bottom = problem.pressure[restless[[0, -1]]] / BAR
    where = (
        f"The layers from {top:.2g} to {bottom:.2g} bar keep moving, most of all between {kelvin.min():.4g} and "
        f"{kelvin.max():.4g} K."
    )
    steep = [_steep_opacity(states, restless, swing.max()), _steep_adiabat(states, swing.max())]
    cause = _round_off(problem, path[-1], layer) or " ".join(filter(None, steep)) or _NO_CAUSE
    return f"{where} {cause}"


def why_singular(state: State) -> str:
    return (
        _round_off(state.problem, state.temperature, state.problem.layers)
        or "Check that every layer absorbs."
    )


def _round_off(problem: Problem, temperature: Array, layer: int) -> str | None:
    jacobian = problem.evaluate(temperature, "frozen").jacobian
    assert jacobian is not None
    # A layer's response to its own warming peaks near optical depth 1. The last layer may see the floor.
    response = (np.abs(np.diag(jacobian)) / temperature**3)[: problem.layers - 1]
    deep = np.arange(response.size) > response.argmax()
    lost = np.flatnonzero(deep & (response < max(1e-8, problem.noise) * response.max()))
    if not lost.size or layer < lost[0]:
        return None
    return (
        "The deep air is so opaque that round-off hides the flux through it. "
        f"Set grid.bottom = {problem.pressure[lost[0] - 1] / BAR:.1g} or less."
    )


def _steep_opacity(states: list[State], layers: NDArray[np.integer], swing: float) -> str | None:
    """`swing` is the range of ln T in the `layers` that move."""
    grid = states[0].atmosphere.grid
    bins, levels = slice(None, None, 1 + grid.bins // 100), 2 * layers + 1
    levels = np.minimum(levels, 2 * states[0].problem.layers)  # the floor lies at the last level
    by_name: dict[str, Array] = collections.defaultdict(
        lambda: np.zeros((len(states), levels.size, grid.wavelength[bins].size))
    )
    for index, state in enumerate(states):
        assert state.detailed_column is not None
        for term in state.detailed_column.terms:
            by_name[term.name][index] += term.evaluate(bins)[levels].mean(axis=2)
    if not by_name:
        return None
    least = np.sum(list(by_name.values()), axis=0).min(axis=0) + 1e-100
    factors = {name: 1 + np.ptp(kappa, axis=0) / least for name, kappa in by_name.items()}
    name = max(factors, key=lambda name: factors[name].max())
    if np.log(factors[name].max()) <= _STEEP_OPACITY * swing:
        return None
    microns = 1e4 * grid.wavelength[bins][factors[name].max(axis=0).argmax()]
    return (
        f"As they do, '{name}' changes the opacity at {microns:.2g} µm by a factor of {factors[name].max():.2g}, "
        "which feeds back on the temperature. Make it change more gently, or leave it out."
    )


def _steep_adiabat(states: list[State], swing: float) -> str | None:
    if states[0].adiabat is None:
        return None
    convecting = np.any([state.convective_flux > 0 for state in states], axis=0)
    change = convecting * np.ptp(np.log(np.array([state.adiabat for state in states])), axis=0)
    if change.max() <= _STEEP_ADIABAT * swing:
        return None
    return (
        f"The adiabat at {states[0].problem.pressure[change.argmax()] / BAR:.2g} bar changes by a factor of "
        f"{np.exp(change.max()):.2g}. Smooth it, or set convection.adiabat to a number."
    )
