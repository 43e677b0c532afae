"""Slopes for physics that is not local, such as a cold trap or a cloud that settles.

The solver's Jacobian takes the opacity of a level to depend on that level's temperature alone. A probe is one
flux sweep at slightly other temperatures. It gives the true slopes along one direction, whatever the physics.
"""

from collections.abc import Callable

import attrs
import numpy as np

from helios_core.plugin import Array, State

from ._linear import Mask, Slopes, newton_step

_MOST_PROBES = 40  # at one state


class Probes:
    """The directions in ln T that have been probed at one state."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._directions = np.empty((0, state.temperature.size))  # orthonormal

    def refined(
        self, slopes: Slopes, solve: Callable[[Slopes], Array], unprobed: float = 0.03
    ) -> tuple[Array, Slopes]:
        """The δ ln T that `solve` gives with the true slopes, and `slopes` as corrected to find it.

        The part of the answer that lies outside the probed directions is probed next, until it is under the
        share `unprobed`. Give a later call the slopes that this one returns.
        """
        while True:
            step = solve(slopes)
            rest = self._outside(self._outside(step))  # twice, against round-off
            length = np.linalg.norm(rest)
            if length <= unprobed * np.linalg.norm(step) or len(self._directions) >= _MOST_PROBES:
                return step, slopes
            self._directions = np.vstack([self._directions, rest / length])
            slopes = probed(self._state, slopes, rest / length)

    def _outside(self, step: Array) -> Array:
        return step - (self._directions @ step) @ self._directions


def probed(state: State, slopes: Slopes, direction: Array, nudge: float = 1e-6) -> Slopes:
    """`slopes`, made true along a `direction` of unit length, and left alone at right angles to it."""
    nudge = max(nudge, state.problem.noise**0.5)
    nudged = state.problem.evaluate(state.temperature * np.exp(nudge * direction))

    def corrected(matrix: Array, before: Array | None, after: Array | None) -> Array:
        if before is None or after is None:
            return matrix
        return matrix + np.outer((after - before) / nudge - matrix @ direction, direction)

    return Slopes(
        corrected(slopes.heating, state.heating, nudged.heating),
        corrected(slopes.adiabat, state.adiabat, nudged.adiabat),
    )


def changes_the_step(state: State, convecting: Mask | None) -> bool:
    """Whether one probe shows that the full Jacobian of `state` gives a wrong step. Raises LinAlgError."""
    slopes = Slopes.of(state)
    step, convecting = newton_step(state, slopes, convecting)
    if not (length := np.linalg.norm(step)):
        return False
    better, _ = newton_step(state, probed(state, slopes, step / length), convecting)
    return bool(np.linalg.norm(better - step) > 0.05 * length)


def with_exact_floor(state: State) -> State:
    """`state`, with the last columns of its Jacobian by differences if single precision cannot hold them.

    A floor and the layer on it trade σT⁴. Under a very opaque column, the round-off in the slopes of that trade
    hides the trickle from above, which sets the temperature of both.
    """
    jacobian, unknowns = state.jacobian, state.temperature.size
    assert jacobian is not None
    floor = unknowns > state.problem.layers
    if (
        not floor
        or unknowns < 4
        or state.problem.noise
        or not 0 < jacobian[-3, -2] < -1e-6 * jacobian[-1, -1]
    ):
        return state
    slopes = Slopes.of(state)
    for direction in np.eye(unknowns)[-3:]:
        slopes = probed(state, slopes, direction, nudge=1e-4)
    return attrs.evolve(state, jacobian=slopes.heating / state.temperature)
