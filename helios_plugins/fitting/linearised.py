"""An equilibrium with its slopes, from which those of nearby models follow in a few sweeps."""

import numpy as np

from helios_core import Model
from helios_core.plugin import Array, Solution, State

from ..steppers._linear import Slopes, newton_step, step_with_zones
from ..steppers._moves import moved
from ..steppers._probing import probed

_MOST_LINEAR_SWEEPS = 40
_SETTLED = 2e-5  # in ln T: 0.04 K at 2000 K
_MOST_SWEEPS, _LONGEST_STEP = 14, 0.5


class Linearised:
    """The solver's Jacobian knows only how each level's opacity follows its own temperature. With rainout or
    settling clouds that is not all, so the slopes also learn from each sweep that is made with them."""

    def __init__(self, solution: Solution) -> None:
        self._state = solution.state
        self.temperature = self._state.temperature
        self._slopes = Slopes.of(self._state.problem.evaluate(self.temperature, "full"))
        zones = newton_step(self._state, self._slopes)[1]
        self._convecting = np.zeros(self.temperature.size - 1, dtype=bool) if zones is None else zones

    def make_exact(self) -> None:
        """One sweep a layer: worth it if thousands of models are to start from here."""
        for direction in np.eye(self.temperature.size):
            self._slopes = probed(self._state, self._slopes, direction)

    def follow(self, nudged: Model, tolerance: float) -> Solution:
        """The equilibrium of a model that differs very slightly, to first order (the implicit function theorem).

        One sweep gives the step, and one more the light there. While that shows the step to be off by over the
        share `tolerance`, the steps so far are combined as in Anderson's method, which here is GMRES.
        """
        shifts, misses, states = [np.zeros(self.temperature.size)], [], []
        for _ in range(_MOST_LINEAR_SWEEPS):
            solution = nudged.solution(self.temperature * np.exp(shifts[-1]), fixed=True)
            states.append(state := solution.state)
            change = state.heating - self._state.heating, _slack(state) - _slack(self._state)
            misses.append(step_with_zones(self._slopes, self.temperature, *change, self._convecting))
            if np.abs(misses[-1]).max() <= max(tolerance * np.abs(shifts[-1]).max(), 1e-11):
                break
            tried, missed = np.array(shifts), np.array(misses)
            weights = np.linalg.lstsq((missed[:-1] - missed[-1]).T, -missed[-1], rcond=1e-10)[0]
            shifts.append(np.append(weights, 1 - weights.sum()) @ (tried + missed))
        if len(states) > 2:
            self._slopes = _learnt(self._slopes, states)
        return solution

    def settle(self, model: Model, temperature: Array) -> Solution | None:
        """The equilibrium of a nearby model by Broyden's method, from a guess; None if it is not found soon."""
        scale = (temperature / self.temperature) ** 3  # as dB/dlnT grows
        slopes, convecting = Slopes(self._slopes.heating * scale, self._slopes.adiabat), self._convecting
        last: State | None = None
        for _ in range(_MOST_SWEEPS):
            solution = model.solution(temperature, fixed=True)
            state = solution.state
            slopes = _learnt(slopes, [last, state]) if last else slopes
            try:
                step, zones = newton_step(state, slopes, convecting)
            except np.linalg.LinAlgError:
                return None
            if (size := np.abs(step).max()) < _SETTLED and abs(state.energy_imbalance) < 20 * _SETTLED:
                return solution
            if not size < _LONGEST_STEP:
                return None
            last, convecting, temperature = (
                state,
                convecting if zones is None else zones,
                moved(temperature, step),
            )
        return None


def _slack(state: State) -> Array:
    """How far each lapse rate is under the adiabat."""
    return (0.0 if state.adiabat is None else state.adiabat) - np.diff(np.log(state.temperature))


def _learnt(slopes: Slopes, states: list[State]) -> Slopes:
    """The least change of `slopes` that makes them true between these states of one model."""
    moves = np.diff(np.log([state.temperature for state in states]), axis=0).T
    lengths = np.maximum(np.linalg.norm(moves, axis=0), 1e-300)
    inverse = np.linalg.pinv(moves / lengths, rcond=0.01) / lengths[:, None]

    def corrected(matrix: Array, values: list[Array | None]) -> Array:
        if values[0] is None:
            return matrix
        return matrix + (np.diff(np.array(values), axis=0).T - matrix @ moves) @ inverse

    return Slopes(
        corrected(slopes.heating, [state.heating for state in states]),
        corrected(slopes.adiabat, [state.adiabat for state in states]),
    )
