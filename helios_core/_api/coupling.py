"""A slow outside chemistry in the loop, called only between converged solves."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._contracts.errors import InputError, NotConvergedWarning
from .._contracts.registry import component
from .._contracts.spectral import Array
from .._contracts.variable import Variable
from .._results.result import Result
from .model import Model
from .stand_in import Ratios, StandIn, stacked

_SLOW = 0.4  # a round that leaves this share of the last one's change calls for the stand-in


def couple(
    model: Model,
    update: Callable[[Result], Mapping[str, Any]],
    *,
    start: Any = None,
    background: str | Mapping[str, float] | None = None,
    tolerance: float = 0.01,
    negligible: float = 1e-10,
    max_rounds: int = 30,
) -> Result:
    """Find the equilibrium whose composition is the one that `update` gives for it.

    `model` is solved first with its own chemistry, from `start`. Then `update(result)` and a solve take
    turns. `update` is only given converged results, at most `max_rounds` times. It returns each gas's mixing
    ratio as one number, or one for each layer from the top down; they sum to 1 unless `background` names the
    gas that fills the rest. A loop that swings or creeps is damped: the next ratios are then foreseen
    from the earlier answers.

    The coupling has converged when `update`, undamped, changes no mixing ratio plus `negligible` by more than
    the share `tolerance`. If it does not get there, this warns, and `converged` is False in the result.
    """
    if not (0 < tolerance < 1 and 0 < negligible < 1 and 1 <= max_rounds < np.inf):
        raise InputError(
            "couple: tolerance and negligible must be between 0 and 1, and max_rounds at least 1."
        )
    result = model.solve(start)
    pressures = result.pressure_bar

    def fixed(ratios: Ratios) -> Any:
        return component("chemistry", "constant")(
            mixing_ratios=ratios, pressures=pressures, background=background
        )

    answers: list[tuple[Array, Ratios]] = []
    changes: list[float] = []  # from the second round: the model's own chemistry is no state of this loop
    used: Ratios = {}
    damped, failure = False, None
    while result.converged:
        wanted = _on_layers(update(result), pressures.size)
        answers.append((result.temperature, wanted))
        culprit = ""
        if used:
            change, gas, layer = _largest_change(used, wanted, negligible)
            changes.append(change)
            if change <= tolerance:
                break
            culprit = (
                f", with {gas} at {pressures[layer]:.3g} bar still changing by a factor of {1 + change:.4g}"
            )
        if len(answers) >= max_rounds:
            failure = f"the coupling reached max_rounds = {len(answers)}{culprit}"
            warnings.warn(f"Not converged: {failure}.", NotConvergedWarning, stacklevel=2)
            break
        try:
            used, coupled = wanted, model.replace(chemistry=fixed(wanted))
        except InputError as error:
            raise InputError(f"couple: cannot use what update returned. {error}") from None
        damped = damped or (len(changes) > 1 and np.log1p(changes[-1]) > _SLOW * np.log1p(changes[-2]))
        if damped:
            used = _foreseen(model, StandIn(answers, fixed, negligible), result)
            coupled = model.replace(chemistry=fixed(used))
        result = coupled.solve(result)
    else:
        failure = f"in round {len(answers)} of the coupling, {result.status}"
    return _marked(result, len(answers), changes, damped, failure)


def _largest_change(old: Ratios, new: Ratios, negligible: float) -> tuple[float, str, int]:
    """As a share of the smaller ratio, with its gas and layer."""
    gases = list({**old, **new})
    logs = np.abs(np.log((stacked(new, gases) + negligible) / (stacked(old, gases) + negligible)))
    gas, layer = np.unravel_index(logs.argmax(), logs.shape)
    return float(np.expm1(logs.max())), gases[gas], int(layer)


def _foreseen(model: Model, stand_in: StandIn, start: Result) -> Ratios:
    """The mixing ratios at the stand-in's equilibrium. If it is not reached, the last state is still worth a round."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotConvergedWarning)
        quick = model.replace(chemistry=stand_in, stepper="newton", settings={"stepper.max_iterations": 40})
        return stand_in.ratios(quick.solve(start).temperature)


def _on_layers(returned: Any, layers: int) -> dict[str, Array]:
    if not isinstance(returned, Mapping) or not returned:
        raise InputError("couple: update must return mixing ratios by gas, such as {'H2O': ratios}.")
    ratios = {}
    for name, values in returned.items():
        try:
            ratios[name] = np.array(values, dtype=float) + np.zeros(layers)
            fits = np.shape(values) in ((), (layers,))
        except (TypeError, ValueError):
            fits = False
        if not fits:
            raise InputError(
                f"couple: update must give {name} one number, or one for each of {layers} layers."
            )
        # Kinetics codes leave round-off below zero.
        for layer in np.flatnonzero(~((ratios[name] >= -1e-20) & (ratios[name] <= 1.01)))[:1]:
            raise InputError(
                f"couple: update gave {name} = {ratios[name][layer]:g} in layer {layer}. Return mixing ratios "
                "from 0 to 1."
            )
        ratios[name] = np.maximum(ratios[name], 0)
    return ratios


def _marked(result: Result, rounds: int, changes: list[float], damped: bool, failure: str | None) -> Result:
    notes = [*result.notes, f"Coupled to an outside chemistry in {rounds} rounds."]
    if damped:
        notes.append("The coupling swung or crept, so it was damped by interpolating between earlier rounds.")
    attributes = dict(result.attributes, notes=notes)
    if failure:
        attributes |= {"converged": False, "status": failure}
    variables = dict(result.variables)
    if changes:
        description = "largest relative change of a mixing ratio asked for, from the second round"
        variables["coupling_change"] = Variable(("round",), changes, "1", description)
    return Result(variables, attributes)
