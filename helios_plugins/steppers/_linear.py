"""One Newton step: the linearised energy balance, with convection as a complementarity problem."""

import numpy as np
from numpy.typing import NDArray

from helios_core.constants import STEFAN_BOLTZMANN
from helios_core.plugin import Array, State

Mask = NDArray[np.bool_]


def newton_step(
    state: State, jacobian: Array, convecting: Mask | None = None, slope: Array | None = None
) -> tuple[Array, Mask | None]:
    """δ ln T, and the gaps between neighbours that convect after it. Raises LinAlgError.

    `convecting` is a guess of those gaps, and `slope` a State's `adiabat_slope`.
    """
    temperature = state.temperature
    matrix = jacobian * temperature
    # This holds a layer with no opacity where it is.
    matrix.flat[:: temperature.size + 1] -= 1e-30 * STEFAN_BOLTZMANN * temperature**4
    if state.adiabat is None:
        return _solve(matrix, -state.heating), None
    slack = state.adiabat - np.diff(np.log(temperature))
    slope = np.zeros(slack.size) if slope is None else slope / 2
    return _active_set(
        matrix, state.heating, slack, slope, slack < 1e-6 if convecting is None else convecting
    )


def _solve(matrix: Array, right: Array) -> Array:
    scale = 1 / np.abs(matrix).max(axis=1)
    solution = np.linalg.solve(matrix * scale[:, None], right * scale)
    if not np.isfinite(solution).all():
        raise np.linalg.LinAlgError("the step is not finite")
    return solution


def _active_set(
    matrix: Array, heating: Array, slack: Array, slope: Array, active: Mask
) -> tuple[Array, Mask]:
    """In each gap the convective flux and the slack to the adiabat are both >= 0, and one of them is 0.

    Block pivoting, which falls back on single pivots when it stops gaining (Júdice & Pires 1994).
    """
    fewest, patience = slack.size + 1, 0
    best = None
    for _ in range(20 + 2 * slack.size):
        step, flux = _with_zones(matrix, heating, slack, slope, active)
        left = slack - np.diff(step) + slope * (step[1:] + step[:-1])
        wrong = np.where(active, flux < 0, left < -1e-10)
        count = int(wrong.sum())
        if count < fewest:
            fewest, patience, best = count, 10 + slack.size // 4, (step, active)
        if count == 0:
            break
        patience -= 1
        if patience < 0:
            wrong[: np.flatnonzero(wrong)[-1]] = False
        active = active ^ wrong
    assert best is not None
    return best


def _with_zones(
    matrix: Array, heating: Array, slack: Array, slope: Array, active: Mask
) -> tuple[Array, Array]:
    """The step if the `active` gaps are adiabatic, and the convective flux in them.

    A zone has one energy balance, the sum of its layers', and one unknown: its layers move together.
    """
    if not active.any():
        return _solve(matrix, -heating), np.zeros(slack.size)
    starts_zone = np.concatenate([[True], ~active])
    starts, zone = np.flatnonzero(starts_zone), np.cumsum(starts_zone) - 1
    # Down a zone, step = gain × (the step of its top layer) + offset.
    gain = np.concatenate([[1.0], np.cumprod(np.where(active, (1 + slope) / (1 - slope), 1.0))])
    drift = np.concatenate([[0.0], np.cumsum(np.where(active, slack / (1 - slope), 0.0) / gain[1:])])
    offset = gain * (drift - drift[starts][zone])
    rows = _summed_by_zone(matrix, starts)
    right = -np.add.reduceat(heating, starts) - rows @ offset
    step = gain * _solve(_summed_by_zone((rows * gain).T, starts).T, right)[zone] + offset
    # Summed from the top, where the terms are smallest, so that no digits are lost.
    above = np.concatenate(
        [[0.0], np.cumsum(np.where(np.append(active, False), heating + matrix @ step, 0.0))]
    )
    return step, (above[starts][zone] - above[1:])[:-1]


def _summed_by_zone(rows: Array, starts: NDArray[np.integer]) -> Array:
    """As np.add.reduceat, which is slow where most zones are single layers."""
    sums, ends = rows[starts], [*starts[1:].tolist(), len(rows)]
    for zone, (start, end) in enumerate(zip(starts.tolist(), ends, strict=True)):
        if end - start > 1:
            sums[zone] = rows[start:end].sum(axis=0)
    return sums
