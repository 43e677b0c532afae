"""One Newton step: the linearised energy balance, with convection as a complementarity problem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, State, balancing_step

Mask = NDArray[np.bool_]


def newton_step(
    state: State, jacobian: Array, convecting: Mask | None = None, adiabat_slope: Array | None = None
) -> tuple[Array, Mask | None]:
    """δ ln T, and the gaps between neighbours that convect after it. Raises LinAlgError.

    `convecting` is a guess of those gaps.
    """
    temperature = state.temperature
    matrix = jacobian * temperature
    if state.adiabat is None:
        return balancing_step(matrix, temperature, state.heating), None
    slack = state.adiabat - np.diff(np.log(temperature))
    slope = np.zeros(slack.size) if adiabat_slope is None else adiabat_slope / 2
    balance = _Balance(temperature, matrix, state.heating, slack, slope)
    return _find_zones(balance, slack < 1e-6 if convecting is None else convecting)


class _Balance(NamedTuple):
    temperature: Array
    matrix: Array  # d heating[i] / d ln T[j]
    heating: Array
    slack: Array  # in each gap: the adiabat's ln(T[i + 1] / T[i]), less the profile's
    slope: Array  # the derivative of that adiabat by the ln T of either neighbour


def _find_zones(balance: _Balance, convecting: Mask) -> tuple[Array, Mask]:
    """In each gap the convective flux and the slack to the adiabat are both >= 0, and one of them is 0.

    Block pivoting, which falls back on single pivots when it stops gaining (Júdice & Pires 1994).
    """
    gaps = convecting.size
    best, fewest_wrong, patience = None, gaps + 1, 0
    for _ in range(20 + 2 * gaps):
        step, flux = _step_with_zones(balance, convecting)
        slack_left = balance.slack - np.diff(step) + balance.slope * (step[1:] + step[:-1])
        wrong = np.where(convecting, flux < 0, slack_left < -1e-10)
        count = int(wrong.sum())
        if count < fewest_wrong:
            best, fewest_wrong, patience = (step, convecting), count, 10 + gaps // 4
        if count == 0:
            break
        patience -= 1
        if patience < 0:
            wrong[: np.flatnonzero(wrong)[-1]] = False
        convecting = convecting ^ wrong
    assert best is not None
    return best


def _step_with_zones(balance: _Balance, convecting: Mask) -> tuple[Array, Array]:
    """The step if the `convecting` gaps are adiabatic, and the convective flux in them.

    A zone has one energy balance, the sum of its layers', and one unknown: its layers move together.
    """
    temperature, matrix, heating, slack, slope = balance
    if not convecting.any():
        return balancing_step(matrix, temperature, heating), np.zeros(slack.size)
    starts_zone = np.concatenate([[True], ~convecting])
    starts, zone = np.flatnonzero(starts_zone), np.cumsum(starts_zone) - 1
    # Down a zone, step = gain × (the step of its top layer) + offset.
    gain = np.concatenate([[1.0], np.cumprod(np.where(convecting, (1 + slope) / (1 - slope), 1.0))])
    drift = np.concatenate([[0.0], np.cumsum(np.where(convecting, slack / (1 - slope), 0.0) / gain[1:])])
    offset = gain * (drift - drift[starts][zone])
    rows = _summed_by_zone(matrix, starts)
    zone_matrix = _summed_by_zone((rows * gain).T, starts).T
    zone_heating = np.add.reduceat(heating, starts) + rows @ offset
    step = gain * balancing_step(zone_matrix, temperature[starts], zone_heating)[zone] + offset
    # Summed from the top, where the terms are smallest, so that no digits are lost.
    carried = np.where(np.append(convecting, False), heating + matrix @ step, 0.0)
    above = np.concatenate([[0.0], np.cumsum(carried)])
    return step, (above[starts][zone] - above[1:])[:-1]


def _summed_by_zone(rows: Array, starts: NDArray[np.integer]) -> Array:
    """As np.add.reduceat, which is slow where most zones are single layers."""
    sums, ends = rows[starts], [*starts[1:].tolist(), len(rows)]
    for zone, (start, end) in enumerate(zip(starts.tolist(), ends, strict=True)):
        if end - start > 1:
            sums[zone] = rows[start:end].sum(axis=0)
    return sums
