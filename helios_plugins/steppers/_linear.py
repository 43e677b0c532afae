"""The energy balance linearised in ln T, and its Newton step, with convection as a complementarity problem."""

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, State, balancing_step

Mask = NDArray[np.bool_]


@attrs.frozen(eq=False)
class Slopes:
    """The derivatives of a State by each ln T[j]."""

    heating: Array
    """(unknowns, unknowns), erg/s/cm²."""
    adiabat: Array
    """(gaps, unknowns). A gap lies between two neighbours."""

    @classmethod
    def of(cls, state: State) -> "Slopes":
        """From the Jacobian that `state` was evaluated with."""
        assert state.jacobian is not None
        adiabat = np.zeros((state.temperature.size - 1, state.temperature.size))
        if state.adiabat_slope is not None:
            gaps = np.arange(len(adiabat))
            adiabat[gaps, gaps] = adiabat[gaps, gaps + 1] = state.adiabat_slope / 2
        return cls(state.jacobian * state.temperature, adiabat)


def newton_step(state: State, slopes: Slopes, convecting: Mask | None = None) -> tuple[Array, Mask | None]:
    """δ ln T, and the gaps that convect after it, of which `convecting` is a guess. Raises LinAlgError.

    In each gap the convective flux and the slack to the adiabat are both >= 0, and one of them is 0. That is
    solved by block pivoting, which falls back on single pivots when it stops gaining (Júdice & Pires 1994).
    """
    if state.adiabat is None:
        return balancing_step(slopes.heating, state.temperature, state.heating), None
    slack = state.adiabat - np.diff(np.log(state.temperature))
    convecting = slack < 1e-6 if convecting is None else convecting
    best, fewest_wrong, patience = None, slack.size + 1, 0
    tried: set[bytes] = set()
    for _ in range(20 + 2 * slack.size):
        step = step_with_zones(slopes, state.temperature, state.heating, slack, convecting)
        flux = _convective_flux(state.heating + slopes.heating @ step, convecting)
        slack_left = slack + slopes.adiabat @ step - np.diff(step)
        wrong = np.where(convecting, flux < 0, slack_left < -1e-10)
        count = int(wrong.sum())
        if count < fewest_wrong:
            best, fewest_wrong, patience = (step, convecting), count, 10 + slack.size // 4
        if count == 0:
            break
        if convecting.tobytes() in tried:  # going round in circles
            if patience < 0:
                break
            patience, tried = 0, set()
        tried.add(convecting.tobytes())
        patience -= 1
        if patience < 0:
            wrong[: np.flatnonzero(wrong)[-1]] = False
        convecting = convecting ^ wrong
    assert best is not None
    return best


def step_with_zones(
    slopes: Slopes, temperature: Array, heating: Array, slack: Array, convecting: Mask
) -> Array:
    """The δ ln T that cancels `heating`, and `slack` in the `convecting` gaps. It is linear in both.

    A zone has one energy balance, the sum of its layers', in the row of its top layer. Each of its other rows
    holds a layer on the adiabat of the one above.
    """
    matrix, residual = slopes.heating.copy(), heating.copy()
    for top, end in _zones(convecting):
        matrix[top], residual[top] = matrix[top:end].sum(axis=0), residual[top:end].sum()
    gaps = np.flatnonzero(convecting)
    matrix[gaps + 1], residual[gaps + 1] = slopes.adiabat[gaps], slack[gaps]
    matrix[gaps + 1, gaps] += 1
    matrix[gaps + 1, gaps + 1] -= 1
    held = temperature.copy()
    held[gaps + 1] = 0  # those rows are no energy balances, and have no idle term
    return balancing_step(matrix, held, residual)


def _convective_flux(heating: Array, convecting: Mask) -> Array:
    """Summed from the top of each zone, where the terms are smallest, so that no digits are lost."""
    flux = np.zeros(convecting.size)
    for top, end in _zones(convecting):
        flux[top : end - 1] = -np.cumsum(heating[top : end - 1])
    return flux


def _zones(convecting: Mask) -> list[list[int]]:
    """The top layer of each convective zone, and the layer after its last."""
    padded = np.concatenate([[False], convecting, [False]])
    return (np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2) + np.array([0, 1])).tolist()
