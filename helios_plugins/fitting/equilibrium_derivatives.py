"""How an equilibrium and its spectrum move with a key."""

from collections.abc import Iterable
from typing import Any

from helios_core import InputError, Model, Result
from helios_core.plugin import Array, Solution

from ..grids.settings import look_up
from .light import light_of
from .linearised import Linearised

_TOLERANCE = 2e-3  # of the largest change of ln T
_STEP = 1e-5  # relative change of a key for differences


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
        after = _outputs(linear.follow(nudged, _TOLERANCE))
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
    step = _STEP * (abs(value) or 1.0)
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
