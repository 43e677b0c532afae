"""Newton's method on the energy balance of all layers at once. docs/method.md gives the reasons."""

import contextlib
import itertools
from collections.abc import Generator
from typing import ClassVar

import attrs
import numpy as np

from helios_core.plugin import Array, Problem, Step, option

from ._attempt import ROUGHLY_RIGHT, Attempt, attempt
from ._linearisation import Linearisation
from ._moves import refined
from ._pseudo_time import pseudo_time
from ._runaway import across_runaway, is_moist
from ._unrest import cycle_start, why_restless, why_singular

COARSE_LAYERS = 20
_COARSE_STEPS, _FINE_STEPS = 30, 800  # the most in pseudo-time
_IN_PSEUDO_TIME = (
    "Newton's method stalled, so the run went on in pseudo-time. The column may have several equilibria."
)


@attrs.frozen
class Newton:
    """Newton's method with the analytic Jacobian; it needs no tuning."""

    iteration_limit: ClassVar[int] = 1000

    tolerance: float = option(
        1e-3, unit="K", minimum=1e-7, maximum=1, help="Converged once the next step is smaller everywhere."
    )

    def iterate(self, problem: Problem, start: Array | None) -> Generator[Step, None, str]:
        """The core stops asking once a step has settled, so each stage runs only if those before it stall."""
        model = Linearisation(problem)
        temperature = problem.first_guess() if start is None else start
        near = bool(temperature.max() > temperature.min())
        if not near and problem.layers >= 2 * COARSE_LAYERS:
            temperature, near = yield from _from_coarse(model, temperature[0])
        stalled_at, _ = yield from attempt(model, temperature, self.tolerance, near)
        if is_moist(model.state):
            stalled_at = yield from across_runaway(model.state, self.tolerance)
        return (yield from _to_rest(model, stalled_at, self.tolerance))


def _from_coarse(fine: Linearisation, kelvin: float) -> Attempt:
    """A start for `fine`, from a column of fewer layers that is first at `kelvin` throughout."""
    coarse = Linearisation(fine.problem.with_layers(COARSE_LAYERS), fine.probing)
    rough, near = yield from attempt(coarse, np.full(coarse.problem.pressure.size, kelvin), None, near=False)
    if coarse.probing and not near:
        with contextlib.suppress(np.linalg.LinAlgError):
            for step in itertools.islice(pseudo_time(coarse, rough, tolerance=0), _COARSE_STEPS):
                yield step
                rough, near = step.state.temperature, True
                if step.change < ROUGHLY_RIGHT * rough.mean():
                    break
    fine.probing = coarse.probing
    return refined(coarse.problem, rough, fine.problem), near


def _to_rest(model: Linearisation, start: Array, tolerance: float) -> Generator[Step, None, str]:
    """Steps in pseudo-time. Returns why they did not reach an equilibrium."""
    path = []
    try:
        for step in pseudo_time(model, start, tolerance):
            path.append(step.state.temperature)
            first = cycle_start(np.array(path))
            if first is not None or len(path) == _FINE_STEPS:
                break
            yield attrs.evolve(step, note=_IN_PSEUDO_TIME)
    except np.linalg.LinAlgError:
        yield Step(model.state, np.inf, note=why_singular(model.state))
        return "the linearised balance is singular"
    last_stretch = np.array(path[-100 if first is None else first :])
    yield attrs.evolve(step, note=why_restless(model.problem, last_stretch))
    if first is None:
        return f"the column is still on the move after {len(path)} steps in pseudo-time"
    return "the column goes round in a cycle, and reaches no stable equilibrium"
