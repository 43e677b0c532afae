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

_LEAST_WEIGHT = 0.01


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
    gas that fills the rest. A loop that flips between two states is damped.

    The coupling has converged when `update`, undamped, changes no mixing ratio plus `negligible` by more than
    the share `tolerance`. If it does not get there, this warns, and `converged` is False in the result.
    """
    if not (0 < tolerance < 1 and 0 < negligible < 1 and 1 <= max_rounds < np.inf):
        raise InputError(
            "couple: tolerance and negligible must be between 0 and 1, and max_rounds at least 1."
        )
    result = model.solve(start)
    used: dict[str, Array] = {}
    changes: list[float] = []
    damping = _Damping()
    while result.converged:
        wanted = _on_layers(update(result), result.pressure_bar.size)
        if not changes:  # the model's own chemistry may have other gases, so it is no state of this loop
            used, change = wanted, np.inf
        else:
            names = list(used | wanted)
            absent = np.zeros(result.pressure_bar.size)
            old, new = (np.array([ratios.get(name, absent) for name in names]) for ratios in (used, wanted))
            residual = np.log((new + negligible) / (old + negligible))
            change = float(np.expm1(np.abs(residual).max()))
            if (weight := damping.weight(residual)) < 1:
                between = np.maximum((old + negligible) * np.exp(weight * residual) - negligible, 0)
                new = between if background else between * (new.sum(axis=0) / between.sum(axis=0))
            used = dict(zip(names, new, strict=True))
        changes.append(change)
        if change <= tolerance:
            return _marked(result, changes, damping, None)
        if len(changes) >= max_rounds:
            failure = f"the coupling reached max_rounds = {len(changes)}"
            if len(changes) > 1:
                gas, layer = np.unravel_index(np.abs(residual).argmax(), residual.shape)
                failure += (
                    f", with {names[gas]} at {result.pressure_bar[layer]:.3g} bar still changing by a factor "
                    f"of {1 + change:.4g}"
                )
            warnings.warn(f"Not converged: {failure}.", NotConvergedWarning, stacklevel=2)
            return _marked(result, changes, damping, failure)
        try:
            given = component("chemistry", "constant")(
                mixing_ratios=used, pressures=result.pressure_bar, background=background
            )
            coupled = model.replace(chemistry=given)
        except InputError as error:
            raise InputError(f"couple: cannot use what update returned. {error}") from None
        result = coupled.solve(result)
    return _marked(result, changes, damping, f"in round {len(changes)} of the coupling, {result.status}")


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


class _Damping:
    """The share of each change to take: all of it until the changes flip, then by Aitken's secant rule."""

    def __init__(self) -> None:
        self.least = self._weight = 1.0
        self._last: Array | None = None

    def weight(self, residual: Array) -> float:
        last, self._last = self._last, residual
        if last is not None and last.shape == residual.shape:
            kept = float(np.vdot(last, residual) / (np.vdot(last, last) + 1e-300))  # -1 in a two-cycle
            if kept < -0.3 or self._weight < 1:
                self._weight = float(np.clip(self._weight / max(1 - kept, 0.5), _LEAST_WEIGHT, 1))
                self.least = min(self.least, self._weight)
        return self._weight


def _marked(result: Result, changes: list[float], damping: _Damping, failure: str | None) -> Result:
    notes = [*result.notes, f"Coupled to an outside chemistry in {len(changes)} rounds."]
    if damping.least < 1:
        notes.append(
            f"The coupling flipped between two states, so changes were damped, to {damping.least:.0%}."
        )
    attributes = dict(result.attributes, notes=notes)
    if failure:
        attributes |= {"converged": False, "status": failure}
    variables = dict(result.variables)
    if len(changes) > 1:
        description = "largest relative change of a mixing ratio asked for, from the second round"
        variables["coupling_change"] = Variable(("round",), changes[1:], "1", description)
    return Result(variables, attributes)
