"""The time stepping of Malik et al. (2017), sections 2.2.3 and 2.2.4."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import attrs
import numpy as np

from helios_core.constants import STEFAN_BOLTZMANN
from helios_core.plugin import Array, Problem, State, Step, option

from .._shared.citations import MALIK_2017
from ._linear import Slopes, newton_step

_STEPS_BETWEEN_CHECKS = 100


@attrs.frozen
class _TimeStepper:
    citations: ClassVar[tuple[str, ...]] = (MALIK_2017,)

    criterion: float = option(
        1e-7, above=0, maximum=1e-7, help="The limit on a layer's heating over its σT⁴."
    )
    tolerance: float = option(
        0.1,
        unit="K",
        above=0,
        help="The limit on the distance from equilibrium, which a Newton step measures.",
    )

    def _march(
        self, problem: Problem, start: Array | None, warming: Callable[[State], Array], runaway: str
    ) -> Iterator[Step]:
        """`warming` is the change of temperature that radiation makes in one step."""
        temperature = problem.first_guess() if start is None else start
        distance, wait = 0.0, 0
        while True:
            state = problem.evaluate(temperature)
            temperature = _adjusted(state, warming(state))
            settled, wait = False, wait - 1
            # The flux criterion alone passes with the thin top and the deep interior still far off.
            if (
                wait <= 0
                and state.imbalance < max(self.criterion, problem.noise)
                and not problem.fault(state)
            ):
                distance, wait = _distance(state), _STEPS_BETWEEN_CHECKS
                settled = distance < self.tolerance
            change = np.abs(temperature - state.temperature)
            if not (change < state.temperature).all():
                yield Step(state, float(change.max()), note=runaway)
                return
            yield Step(state, distance if settled else max(distance, float(change.max())), settled)


def _distance(state: State) -> float:
    linearised = state.problem.evaluate(state.temperature, "full")
    step, _ = newton_step(linearised, Slopes.of(linearised))
    return float(np.abs(step * state.temperature).max())


def _adjusted(state: State, warming: Array) -> Array:
    """Convective adjustment: unstable neighbours are pooled onto one adiabat, and keep their energy.

    A layer counts with the heat capacity that its own time step implies, so that a zone comes to rest only
    when its heating sums to zero.
    """
    temperature = state.temperature + warming
    if state.adiabat is None:
        return temperature
    from scipy.optimize import isotonic_regression

    adiabat = np.exp(np.concatenate([[0], np.cumsum(state.adiabat)]))
    capacity = np.divide(state.heating, warming, out=np.zeros_like(warming), where=warming != 0)
    weights = np.maximum(capacity, 1e-200) * adiabat
    return isotonic_regression(temperature / adiabat, weights=weights, increasing=False).x * adiabat


@attrs.frozen
class Fixed(_TimeStepper):
    """One time step for all layers: true evolution, and far too slow for deep columns."""

    timestep: float = option(100.0, unit="s", above=0, help="The time step.")

    def iterate(self, problem: Problem, start: Array | None) -> Iterator[Step]:
        runaway = (
            f"stepper.timestep ({self.timestep:g} s) is too long, and the temperatures ran away. Shorten it."
        )
        return self._march(problem, start, lambda s: self.timestep * s.heating / s.heat_capacity, runaway)


@attrs.frozen
class Adaptive(_TimeStepper):
    """The paper's adaptive time step for each layer; it takes hundreds of iterations or more."""

    def iterate(self, problem: Problem, start: Array | None) -> Iterator[Step]:
        return self._march(
            problem, start, _AdaptiveWarming(problem.pressure.size), "The temperatures ran away."
        )


class _AdaptiveWarming:
    """Δt = 1e5 t_rad / |ΔF|^0.9 times a factor that falls by 33% where T swings, and else grows by 10%."""

    def __init__(self, size: int) -> None:
        self._factor = np.ones(size)
        self._recent: list[Array] = []

    def __call__(self, state: State) -> Array:
        temperature, levels = state.temperature, state.atmosphere.pressure
        self._recent.append(temperature)
        if len(self._recent) > 6:
            moves = np.diff(self._recent, axis=0)
            swinging = np.abs(moves.sum(axis=0)) < 0.5 * np.abs(moves).sum(axis=0)
            self._factor = np.clip(self._factor * np.where(swinging, 0.67, 1.1), 1e-30, 1e30)
            self._recent = [temperature]
        # t_rad over the heat capacity: c_p and g cancel.
        depth = levels[1::2] / np.diff(levels[::2])
        rate = np.append(depth, depth[-1])[: temperature.size] / (STEFAN_BOLTZMANN * temperature**3)
        warming = 1e5 * self._factor * rate * np.abs(state.heating) ** 0.1
        limited = np.minimum(warming, 0.1 * temperature)
        self._factor *= np.divide(limited, warming, out=np.ones_like(warming), where=warming > 0)
        return np.sign(state.heating) * limited
