"""From the values of a model's keys to its equilibria, and to their light in the bins that the data need."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from helios_core import HeliosError, Model, Result
from helios_core.plugin import Array, Solution

from ..observations.dataset import Dataset
from .light import light_of
from .linearised import Linearised

LIMB = {"planet.redistribution": 0.25, "star.zenith_angle": None}  # the mean over the globe
_SLOPE_ERROR = 0.02  # enough for a descent and for error bars
_LONGEST_PREDICTION = 0.3  # in ln T


class NoEquilibrium(HeliosError):
    """A model of the fit has not converged."""


class Start(NamedTuple):
    """Temperatures to start from, and the equilibrium that predicts them."""

    temperature: Array
    near: Linearised


@attrs.frozen(eq=False)
class Side:
    """One column of the planet: the day side, or the limb."""

    name: str
    held: Mapping[str, Any]
    """Keys that this column has whatever the fit's are."""
    bins: Mapping[str, Mapping[str, Any]]
    """For each kind of data that it gives: the settings of that spectrum."""

    def model(self, base: Model, keys: Mapping[str, Any]) -> Model:
        return base.replace(settings={**keys, **self.held})

    def solve(self, model: Model, start: Start | None) -> Solution:
        """What does not settle quickly from the `start` is solved cold, as `helios solve` would."""
        solution = (start and start.near.settle(model, start.temperature)) or model.solution()
        if solution.failure:
            raise NoEquilibrium(solution.failure)
        return solution

    def light(self, model: Model, solution: Solution) -> dict[str, Result]:
        temperature = solution.state.temperature
        return {
            kind: light_of(
                model.replace(settings=bins).solution(temperature, fixed=True, like=solution), kind
            )
            for kind, bins in self.bins.items()
        }


def sides_for(data: Dataset) -> list[Side]:
    """A transit is of the limb. It takes a column of its own only if the day side is seen too."""
    unset = dict.fromkeys(f"spectrum.{key}" for key in ("bins", "resolution", "shortest", "longest"))
    bins: dict[Any, dict[str, Any]] = {
        kind: unset | {"spectrum.edges": tuple(data.bin_edges(kind).tolist()), "star.conserve_flux": False}
        for kind in data.kinds
    }
    if "transit" not in bins or len(bins) == 1:
        return [Side("planet", {}, bins)]
    transit = {"transit": bins.pop("transit")}
    return [Side("day", {}, bins), Side("limb", LIMB, transit)]


@attrs.frozen(eq=False)
class Equilibria:
    """The planet at one set of values: a model and a solution for each side, and its light by kind."""

    keys: Mapping[str, float]
    models: list[Model]
    solutions: list[Solution]
    light: dict[Any, Result]

    @property
    def temperature(self) -> Array:
        """(sides, layers)."""
        return np.array([solution.atmosphere.temperature[1::2] for solution in self.solutions])


@attrs.frozen(eq=False)
class Forward:
    base: Model
    sides: list[Side]

    def solve(self, keys: Mapping[str, float], starts: list[Start] | None = None) -> Equilibria:
        models = [side.model(self.base, keys) for side in self.sides]
        solutions = [
            side.solve(model, starts[place] if starts else None)
            for place, (side, model) in enumerate(zip(self.sides, models, strict=True))
        ]
        return self._with_light(keys, models, solutions)

    def solve_from(self, other: Equilibria) -> Equilibria:
        """The planet of `other`, which may have other layers, starting from its temperatures."""
        models, solutions = [side.model(self.base, other.keys) for side in self.sides], []
        for side, model, coarse in zip(self.sides, models, other.solutions, strict=True):
            layers, known = model.settings["grid"]["layers"], coarse.state.temperature
            places = (np.arange(layers) + 0.5) / layers * (coarse.atmosphere.pressure.size - 1)
            centres = np.interp(places, range(coarse.atmosphere.pressure.size), coarse.atmosphere.temperature)
            guess = np.append(centres, known[coarse.state.problem.layers :])
            solutions.append(side.solve(model, Start(guess, Linearised(model.solution(guess, fixed=True)))))
        return self._with_light(other.keys, models, solutions)

    def nudged(
        self, origin: Equilibria, linear: list[Linearised], changes: list[Mapping[str, float]]
    ) -> list[Equilibria]:
        """The planet after each slight change of its keys, to first order and with no iteration."""
        found = []
        for keys in ({**origin.keys, **change} for change in changes):
            models = [side.model(self.base, keys) for side in self.sides]
            solutions = [each.follow(model, _SLOPE_ERROR) for each, model in zip(linear, models, strict=True)]
            found.append(self._with_light(keys, models, solutions))
        return found

    def _with_light(
        self, keys: Mapping[str, float], models: list[Model], solutions: list[Solution]
    ) -> Equilibria:
        light: dict[str, Result] = {}
        for side, model, solution in zip(self.sides, models, solutions, strict=True):
            light |= side.light(model, solution)
        return Equilibria(keys, models, solutions, light)


@attrs.frozen(eq=False)
class Tangent:
    """The planet at one point of the parameters' coordinates, with its slopes by each."""

    coordinates: Array
    planet: Equilibria
    linear: list[Linearised]
    prediction: Array
    prediction_slopes: Array
    """(parameters, points)."""
    log_temperature_slopes: Array
    """(parameters, sides, unknowns)."""

    def starts(self, coordinates: Array) -> list[Start]:
        """Where each side is expected to be, at other coordinates."""
        steps = np.tensordot(coordinates - self.coordinates, self.log_temperature_slopes, 1)
        steps *= _LONGEST_PREDICTION / max(np.abs(steps).max(), _LONGEST_PREDICTION)
        return [
            Start(near.temperature * np.exp(step), near)
            for near, step in zip(self.linear, steps, strict=True)
        ]
