"""The equilibrium loop: run a stepper, judge its states, and tell the listeners."""

import contextlib
import functools
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from .._contracts.hookspecs import Progress
from .._contracts.kept_jacobian import KeptJacobian
from .._contracts.spectral import Array
from .guard import Prepared, guarded
from .problem import Problem, State, Step

DEFAULT_ITERATION_LIMIT = 100_000


@attrs.define
class Outcome:
    state: State | None = None
    failure: str | None = "the stepper took no step"
    seconds: float = 0.0
    history: list[tuple[int, float, float]] = attrs.Factory(list)  # layers, change, imbalance
    notes: list[str] = attrs.Factory(list)
    jacobian: KeptJacobian | None = None  # the last one
    interruption: KeyboardInterrupt | None = None


def find_equilibrium(
    problem: Problem,
    stepper: Prepared,
    start: Array | None,
    limit: int | None,
    listen: Callable[[Progress], None],
) -> Outcome:
    outcome = Outcome()
    limit = limit or getattr(stepper.component, "iteration_limit", DEFAULT_ITERATION_LIMIT)
    with one_blas_thread():
        began = time.perf_counter()
        try:
            steps = stepper.call("iterate", problem, start)
            _follow(problem, stepper, steps, limit, listen, outcome)
        except KeyboardInterrupt as interruption:
            if outcome.state is None:
                raise
            outcome.failure, outcome.interruption = "interrupted", interruption
        outcome.seconds = time.perf_counter() - began
    return outcome


def _follow(
    problem: Problem,
    stepper: Prepared,
    steps: Iterator[Step],
    limit: int,
    listen: Callable[[Progress], None],
    outcome: Outcome,
) -> None:
    last, ending = None, f"stepper.max_iterations ({limit}) was reached"
    while len(outcome.history) < limit:
        step = guarded(stepper.title, lambda: _next_or_reason(steps))
        if isinstance(step, StopIteration):
            ending = step.value or "the stepper gave up"
            break
        if not isinstance(step, Step):
            raise stepper.fault(f"yielded a {type(step).__name__}, not a Step")
        last, state = step, step.state
        outcome.state = state
        if state.kept_jacobian and state.problem is problem:
            outcome.jacobian = state.kept_jacobian
        outcome.history.append((state.problem.layers, step.change, state.imbalance))
        if step.note and step.note not in outcome.notes:
            outcome.notes.append(step.note)
        listen(Progress(len(outcome.history), *outcome.history[-1], state.temperature))
        if step.settled and problem.fault(state) is None:
            outcome.failure = None
            return
    if last is None:
        raise stepper.fault("took no step")
    fault = problem.fault(last.state) or f"temperatures may still be off by {last.change:.2g} K"
    outcome.failure = f"{ending}; {fault}"


def _next_or_reason(steps: Iterator[Step]) -> Step | StopIteration:
    try:
        return next(steps)
    except StopIteration as end:
        return end


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_solves_running, _limiter = 0, None
_lock = threading.Lock()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are small, and BLAS's idle threads would spin on the cores that the kernels need."""
    global _solves_running, _limiter
    with _lock:
        _solves_running += 1
        _limiter = _limiter or _blas().limit(limits=1)
    try:
        yield
    finally:
        with _lock:
            _solves_running -= 1
            if not _solves_running and _limiter:
                _limiter.restore_original_limits()
                _limiter = None
