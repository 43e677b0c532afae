"""How an equilibrium moves with a key, by the implicit function theorem.

At equilibrium G(ln T, θ) = 0, so d ln T/dθ = −(∂G/∂ln T)⁻¹ ∂G/∂θ. G is the heating of each layer. In a convective
zone it is the zone's heating, and the departure of each lapse rate from the adiabat.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from helios_core import InputError, Model, Result
from helios_core.constants import STEFAN_BOLTZMANN
from helios_core.plugin import Array, Solution, State

from ..grids.settings import look_up
from .light import light_of

STEP = 1e-5  # relative change of a key for differences
_TOLERANCE = 1e-3  # of the largest d ln T/dθ
_MOST_SWEEPS = 40


class Linearised:
    """An equilibrium with its Jacobian, and with its convective zones held where they are."""

    def __init__(self, solution: Solution) -> None:
        self.temperature = solution.state.temperature
        state = solution.state.problem.evaluate(self.temperature, "full")
        assert state.jacobian is not None
        self._links = np.flatnonzero(state.convective_flux > 0)
        self._zone_starts = np.flatnonzero(np.append(True, state.convective_flux <= 0))
        idle = np.diag(1e-30 * STEFAN_BOLTZMANN * self.temperature**4)  # holds a layer that has no opacity
        energy = np.add.reduceat(state.jacobian * self.temperature - idle, self._zone_starts)
        lapse, rows = np.zeros((self._links.size, self.temperature.size)), np.arange(self._links.size)
        softening = 0.0 if state.adiabat_slope is None else state.adiabat_slope[self._links] / 2
        lapse[rows, self._links], lapse[rows, self._links + 1] = -1 - softening, 1 - softening
        matrix = np.vstack([energy, lapse])
        scale = 1 / np.abs(matrix).max(axis=1)
        self._inverse = np.linalg.inv(matrix * scale[:, None]) * scale
        self._origin = self._newton_step(solution.state)

    def _newton_step(self, state: State) -> Array:
        """−(∂G/∂ln T)⁻¹ G."""
        lapse = np.diff(np.log(state.temperature)) - (0 if state.adiabat is None else state.adiabat)
        return -self._inverse @ np.append(
            np.add.reduceat(state.heating, self._zone_starts), lapse[self._links]
        )

    def follow(self, nudged: Model) -> Solution:
        """The equilibrium of a model that differs very slightly, to first order.

        One sweep gives the step, and one more the light there. The Jacobian knows only how each level's opacity
        follows its own temperature, so with rainout or settling clouds that sweep shows what the step still
        lacks. The steps so far are then combined as in Anderson's method, which here is GMRES.
        """
        shifts, misses = [np.zeros(self.temperature.size)], []
        for _ in range(_MOST_SWEEPS):
            solution = nudged.solution(self.temperature * np.exp(shifts[-1]), fixed=True)
            misses.append(self._newton_step(solution.state) - self._origin)
            if np.abs(misses[-1]).max() <= max(_TOLERANCE * np.abs(shifts[-1]).max(), 1e-11):
                break
            tried, missed = np.array(shifts), np.array(misses)
            weights = np.linalg.lstsq((missed[:-1] - missed[-1]).T, -missed[-1], rcond=1e-10)[0]
            shifts.append(np.append(weights, 1 - weights.sum()) @ (tried + missed))
        return solution


def derivatives(model: Model, keys: Iterable[str], start: Any = None) -> dict[str, dict[str, Array]]:
    """How the equilibrium of `model` changes with each numeric key, for about two sweeps a key.

    `start` is as in `Model.solve`: give the model's result, if you have it. For each key this returns the
    derivatives of "temperature" and "flux", and where the model has them, of "surface_temperature" and
    "eclipse_depth". They are in the units of the result, for one unit of the key.
    """
    solution = model.solution(start)
    if solution.failure:
        raise InputError(f"There are no derivatives, since the model has no equilibrium: {solution.failure}.")
    linear = Linearised(solution)
    before, found = _outputs(model.solution(linear.temperature, fixed=True)), {}
    for key in [keys] if isinstance(keys, str) else keys:
        value = numeric_value(model, key)
        nudged, step = _nudged(model, key, value)
        after = _outputs(linear.follow(nudged))
        found[key] = {name: (after[name] - before[name]) / step for name in before}
    return found


def numeric_value(model: Model, key: str) -> float:
    value = look_up(model.settings, key)[0]
    if value is None:
        model.replace(settings={key: None})  # says so if there is no such key
        raise InputError(f"{key} is not set, so it has no derivative. Give it a value.")
    if not isinstance(value, float):
        raise InputError(f"{key} is not a continuous number, so it has no derivative.")
    return value


def _nudged(model: Model, key: str, value: float) -> tuple[Model, float]:
    step = STEP * (abs(value) or 1.0)
    try:
        return model.replace(settings={key: value + step}), step
    except InputError:  # it is at its greatest value
        return model.replace(settings={key: value - step}), -step


def _outputs(solution: Solution) -> dict[str, Array]:
    light: Result = light_of(solution)
    outputs = {name: light[name] for name in ("flux", "eclipse_depth") if name in light}
    layers = solution.state.problem.layers
    outputs["temperature"] = solution.state.temperature[:layers]
    if solution.state.temperature.size > layers:
        outputs["surface_temperature"] = solution.state.temperature[-1]
    return outputs
