"""Many solves at once. Each runs on a thread of its own, and their kernel jobs meet in one launch.

Steppers and solvers therefore need know nothing of batches.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ._model import Model
from ._result import Result
from ._spectral import Array
from ._table import Table
from ._transfer import Device, Job

MOST_COLUMNS = 64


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


def solve_together(models: Sequence[Model], starts: Sequence[Any]) -> list[Result]:
    groups: dict[str, list[int]] = {}
    backends = [model._assembly.backend(min(len(models), MOST_COLUMNS)) for model in models]
    for index, (_, backend) in enumerate(backends):
        groups.setdefault(repr(backend), []).append(index)
    results: dict[int, Result] = {}
    for group in groups.values():
        choice, backend = backends[group[0]]
        device = models[group[0]]._assembly.open(choice, backend)
        for first in range(0, len(group), MOST_COLUMNS):
            batch = group[first : first + MOST_COLUMNS]
            solved = _solve_batch([(models[i], starts[i]) for i in batch], choice, device)
            results.update(zip(batch, solved, strict=True))
    return [results[index] for index in range(len(models))]


def _solve_batch(batch: list[tuple[Model, Any]], choice: Any, device: Device) -> list[Any]:
    meeting = _Rendezvous(device, len(batch))

    def solve(model: Model, start: Any) -> Result | None:
        try:
            result = model._solve(start, choice, meeting)
        except BaseException as error:
            meeting.leave(error)
            return None
        meeting.leave()
        return result

    with ThreadPoolExecutor(len(batch)) as threads:
        try:
            results = list(threads.map(solve, *zip(*batch, strict=True)))
        except BaseException as error:  # Ctrl-C
            meeting.leave(error)
            raise
    if meeting.error:
        raise meeting.error
    return results
