"""Newton's method on the energy balance of all layers at once. docs/method.md gives the reasons."""

from collections.abc import Generator, Iterator
from typing import ClassVar, Literal

import attrs
import numpy as np

from helios_core.plugin import Array, Problem, Step, option

from ._linear import newton_step
from ._moves import moved, refined, settling
from ._pseudo_time import pseudo_time

COARSE_LAYERS, RESTART_LAYERS = 20, 27
_PATIENCE = 12  # iterations without gain
_ROUGH_ABOVE = 1e-5  # in ln T: after a longer step, an old Jacobian is not yet within the criteria

# Yields each iteration, and returns the best temperatures and whether they are near equilibrium.
Attempt = Generator[Step, None, tuple[Array, bool]]


@attrs.frozen
class Newton:
    """Newton's method with the analytic Jacobian; it needs no tuning."""

    iteration_limit: ClassVar[int] = 1000

    tolerance: float = option(
        1e-3, unit="K", minimum=1e-7, maximum=1, help="Converged once the next step is smaller everywhere."
    )

    def iterate(self, problem: Problem, start: Array | None) -> Iterator[Step]:
        temperature = problem.first_guess() if start is None else start
        near = bool(temperature.max() > temperature.min())
        if not near and problem.layers >= 2 * COARSE_LAYERS:
            temperature, near = yield from _from_coarse(problem, COARSE_LAYERS, temperature[0])
        stalled, _ = yield from _newton(problem, temperature, self.tolerance, exact=near)
        # A long step can trap one opaque layer far too cold. Other layers take another path.
        temperature, near = yield from _from_coarse(problem, RESTART_LAYERS, problem.first_guess()[0])
        if near:
            for step in _newton(problem, temperature, self.tolerance, exact=True):
                yield attrs.evolve(
                    step, note="Newton's method stalled, and began again from a coarser column."
                )
        yield from pseudo_time(problem, stalled, self.tolerance)


def _from_coarse(problem: Problem, layers: int, kelvin: float) -> Attempt:
    coarse = problem.with_layers(layers)
    rough, near = yield from _newton(coarse, np.full(coarse.pressure.size, kelvin), None)
    return refined(coarse, rough, problem), near


def _newton(problem: Problem, temperature: Array, tolerance: float | None, exact: bool = False) -> Attempt:
    """Iterate until it stalls; with no `tolerance`, only until the profile is roughly right.

    The opacity's change with T is left out of the Jacobian until the steps are small, unless `exact`.
    """
    damping, previous = np.ones(temperature.size), None
    last_size, frozen_for, convecting = np.inf, 0, None
    best, least, patience, extensions = temperature, np.inf, _PATIENCE, 10
    kept, slope = problem.borrowed_jacobian if exact else None, None
    reuse = unproven = kept is not None
    while patience > 0:
        mode: Literal["frozen", "full"] | None = None if reuse else "full" if exact else "frozen"
        rough = reuse and last_size > _ROUGH_ABOVE and not problem.noise
        state = problem.evaluate(temperature, mode, rough=rough)
        if state.kept_jacobian:
            kept, slope = state.kept_jacobian, state.adiabat_slope
        assert kept is not None
        try:
            if exact and state.adiabat is None:  # this inverts the matrix, which pays where it is reused
                step = kept.step(temperature, state.heating)
            else:
                step, convecting = newton_step(state, kept.at(temperature), convecting, slope)
        except np.linalg.LinAlgError:
            break
        lengths = np.abs(step)
        size, change = float(lengths.max()), float((lengths * temperature).max())
        trusted = exact and not unproven and tolerance is not None
        yield Step(state, change, settled=trusted and settling(state, change, tolerance or 0))
        if tolerance is None and size < 0.02:
            return moved(temperature, step), True
        patience -= 1
        if size < 0.7 * least:
            best, least, patience = temperature, size, _PATIENCE
        elif not patience and extensions and np.abs(np.log(temperature / best)).max() > np.log(2):
            # Not a stall but a runaway, such as a front of cooling that has further to travel.
            best, patience, extensions = temperature, _PATIENCE, extensions - 1
        if reuse and size > (0.05 if unproven else last_size):  # the old Jacobian misleads
            reuse, unproven, last_size = False, False, np.inf
            continue
        if exact and not reuse and size > (1.5 * last_size if last_size < np.inf else 0.5):
            exact, frozen_for, last_size = False, 3, np.inf
            continue
        damping, previous = _damped(damping, step, None if reuse else previous), None if reuse else step
        if reuse and not unproven:
            reuse = _worth_reusing(size, last_size, 0.3 * (tolerance or 1) / temperature.max())
        else:
            reuse, unproven = exact and size < min(0.05, 0.5 * last_size), False
        # What a rough step leaves is in part its noise, which says nothing against the Jacobian.
        temperature, last_size = moved(temperature, damping * step), max(size, _ROUGH_ABOVE * rough)
        frozen_for -= 1
        if not exact and size < 0.05 and frozen_for <= 0:
            exact, last_size = True, np.inf
    return best, False


def _damped(damping: Array, step: Array, previous: Array | None) -> Array:
    """Halved where a step reverses the `previous` one without shrinking; elsewhere it recovers."""
    recovered = np.minimum(1.5 * damping, 1)
    if previous is None:
        return recovered
    lengths = np.abs(step)
    swinging = (step * previous < 0) & (lengths > np.maximum(0.7 * np.abs(previous), 0.1 * lengths.max()))
    return np.where(swinging, damping / 2, recovered)


def _worth_reusing(size: float, last_size: float, goal: float) -> bool:
    """Whether an old Jacobian will reach `goal` in about five more steps, the price of a new one."""
    rate = size / max(last_size, 1e-300)
    return rate < 0.5 and size * rate**6 < goal
