"""Newton's method on the energy balance of all layers at once. docs/method.md gives the reasons."""

from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from helios_core.plugin import Array, Problem, Step, option

from ._attempt import Attempt, attempt
from ._moves import refined
from ._pseudo_time import pseudo_time

COARSE_LAYERS, RESTART_LAYERS = 20, 27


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
        stalled_at, _ = yield from attempt(problem, temperature, self.tolerance, near)
        # A long step can trap one opaque layer far too cold. Other layers take another path.
        temperature, near = yield from _from_coarse(problem, RESTART_LAYERS, problem.first_guess()[0])
        if near:
            for step in attempt(problem, temperature, self.tolerance, near):
                yield attrs.evolve(
                    step, note="Newton's method stalled, and began again from a coarser column."
                )
        yield from pseudo_time(problem, stalled_at, self.tolerance)


def _from_coarse(problem: Problem, layers: int, kelvin: float) -> Attempt:
    coarse = problem.with_layers(layers)
    rough, near = yield from attempt(coarse, np.full(coarse.pressure.size, kelvin), None, near=False)
    return refined(coarse, rough, problem), near
