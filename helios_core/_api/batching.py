"""Many solves at once. Each runs on a thread of its own, and their kernel jobs meet in one launch.

Steppers and solvers therefore need know nothing of batches.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .._config.choice import Choice
from .._contracts.spectral import Array
from .._contracts.table import Table
from .._contracts.transfer import Device, Job
from .._engine.assembly import Assembly
from .._results.result import Result

MOST_COLUMNS = 64
Solve = Callable[[int, Choice, Device], Result]  # solves the model of that index on that back end


class _Abandoned(BaseException):
    """Another solve of the batch has failed."""


class _Rendezvous:
    """A Device that waits until every solve still running has handed in its jobs."""

    def __init__(self, device: Device, solves: int) -> None:
        self._device, self._running = device, solves
        self.description, self.noise = device.description, getattr(device, "noise", 0.0)
        self._waiting: list[tuple[Sequence[Job], list[Any]]] = []
        self._changed = threading.Condition()
        self.error: BaseException | None = None

    def run(self, jobs: Sequence[Job]) -> Sequence[Array | Table]:
        outputs: list[Any] = []
        with self._changed:
            self._waiting.append((jobs, outputs))
            self._launch_if_complete()
            self._changed.wait_for(lambda: len(outputs) == len(jobs) or self.error)
        if self.error:
            raise _Abandoned
        return outputs

    def leave(self, error: BaseException | None = None) -> None:
        with self._changed:
            self._running -= 1
            self.error = self.error or error
            self._launch_if_complete()

    def _launch_if_complete(self) -> None:
        if self._waiting and len(self._waiting) >= self._running and not self.error:
            waiting, self._waiting = self._waiting, []
            try:
                results = iter(self._device.run([job for jobs, _ in waiting for job in jobs]))
                for jobs, outputs in waiting:
                    outputs.extend(next(results) for _ in jobs)
            except Exception as error:
                self.error = error
        elif not self.error:
            return
        self._changed.notify_all()


def solve_together(assemblies: Sequence[Assembly], solve: Solve) -> list[Result]:
    groups: dict[str, list[int]] = {}
    backends = [assembly.backend(min(len(assemblies), MOST_COLUMNS)) for assembly in assemblies]
    for index, (_, backend) in enumerate(backends):
        groups.setdefault(repr(backend), []).append(index)
    results: dict[int, Result] = {}
    for group in groups.values():
        choice, backend = backends[group[0]]
        device = assemblies[group[0]].open(choice, backend)
        for first in range(0, len(group), MOST_COLUMNS):
            batch = group[first : first + MOST_COLUMNS]
            results.update(zip(batch, _solve_batch(batch, solve, choice, device), strict=True))
    return [results[index] for index in range(len(assemblies))]


def _solve_batch(batch: list[int], solve: Solve, choice: Choice, device: Device) -> list[Any]:
    meeting = _Rendezvous(device, len(batch))

    def attend(index: int) -> Result | None:
        try:
            result = solve(index, choice, meeting)
        except BaseException as error:
            meeting.leave(error)
            return None
        meeting.leave()
        return result

    with ThreadPoolExecutor(len(batch)) as threads:
        try:
            results = list(threads.map(attend, batch))
        except BaseException as error:  # Ctrl-C
            meeting.leave(error)
            raise
    if meeting.error:
        raise meeting.error
    return results
