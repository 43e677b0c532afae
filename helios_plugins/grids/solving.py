"""The process that solves models for one thread of a Dask worker.

Apart from the worker, a model that hangs can be killed, one that crashes takes nothing else with it, and a
worker's threads do not wait for one another in Python. It reports each solve before it begins.
"""

import collections
import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

import helios_core
from helios_core import HeliosError, Model, Result
from helios_core.plugin import Notice, suggest

from .needs import shortcomings
from .neighbours import Line
from .records import encode, failed
from .settings import map_text

IDLE_SECONDS = 300  # after which the client is taken to be gone; the worker starts another if it is not
_LOOSEST_TOLERANCE = 2e-3  # K; past it the start shows in the answer

Task = tuple[int, int, dict[str, Any]]  # a model's number, its case, and the numbers to put into that


def _reason(error: BaseException) -> str:
    return str(error) if isinstance(error, HeliosError) else f"{type(error).__name__}: {error}"


def _without(result: Result, names: list[str]) -> Result:
    for name in (name for name in names if name not in result):
        result.notes.append(f"--without {name} has no effect. {suggest(name, result.variables)}")
    return Result({k: v for k, v in result.variables.items() if k not in names}, result.attributes)


class _Solver:
    def __init__(self, link: Connection, job: dict[str, Any]) -> None:
        self._link, self._job, self._root = link, job, Model()
        self._cases: dict[int, Model] = {}
        self._settings: dict[int, dict[str, Any]] = {}
        self._has_gpu: bool | None = None
        self._holding = False  # whether finished results wait to be reported
        registered, start, first = pickle.loads(job["objects"])
        for (kind, name), cls in registered.items():
            helios_core.register(cls, kind, name)
        self._start, self._settings[0] = self._relocated(start), first
        self._case(0)

    def _relocated(self, value: Any) -> Any:
        return map_text(
            value, lambda text: self._job["mirror"] + text if text in self._job["named"] else text
        )

    def _case(self, case: int) -> Model:
        if case not in self._cases:
            if len(self._cases) > 100:
                self._cases.clear()
            self._cases[case] = self._root.replace(
                self._relocated(self._settings[case]), settings=self._job["late"]
            )
        return self._cases[case]

    def _model(self, task: Task) -> Model:
        return self._case(task[1]).replace(settings=task[2])

    def _solve(self, task: Task, start: Any = None) -> Result | str:
        self._link.send(("solving", task[0] if start is None else None))
        try:
            return self._model(task).solve(self._start if start is None else start)
        except Exception as error:
            return _reason(error)

    def run(self, batch: bytes, skip: set[int], careful: bool, seconds: float) -> None:
        """Stops early once `seconds` have passed, so that what is finished gets to the disk."""
        deadline = time.monotonic() + seconds
        self._settings, notices, tasks = pickle.loads(batch)
        tasks = [task for task in tasks if task[0] not in skip]
        for task, outcome in self._one_by_one(tasks) if careful else self._outcomes(tasks):
            self._report(task[0], outcome, notices[task[1]])
            if time.monotonic() > deadline and not self._holding:
                break
        self._link.send(("done",))

    def _report(self, number: int, outcome: Result | str, notices: list[Notice]) -> None:
        mirror = self._job["mirror"]
        if isinstance(outcome, str):
            self._link.send(("record", failed(number, outcome.replace(mirror, "")), {}))
        else:
            for notice in notices:
                (outcome.warnings if notice.warning else outcome.notes).append(notice.text)
            outcome = _without(outcome, self._job["without"])
            inputs = {path.removeprefix(mirror): digest for path, digest in outcome.inputs.items()}
            self._link.send(("record", encode(number, outcome, mirror), inputs))

    def _one_by_one(self, tasks: list[Task]) -> Iterator[tuple[Task, Result | str]]:
        return ((task, self._solve(task)) for task in tasks)

    def _outcomes(self, tasks: list[Task]) -> Iterator[tuple[Task, Result | str]]:
        together, lines, key = [], collections.defaultdict(list), self._job["line_key"]
        for task in tasks:
            if self._prefers_batches(task[1]):
                together.append(task)
            else:
                lines[task[1], *(value for name, value in task[2].items() if name != key)].append(task)
        if together:
            yield from self._in_one_launch(together)
        for line in lines.values():
            yield from self._along(line, key)

    def _prefers_batches(self, case: int) -> bool:
        name = self._job["late"].get("backend.name", self._settings[case]["backend"]["name"])
        if name != "auto":
            return name != "cpu"
        if self._has_gpu is None:
            self._has_gpu = helios_core.component("backend", "cuda").unavailable() is None
        return self._has_gpu

    def _in_one_launch(self, tasks: list[Task]) -> Iterator[tuple[Task, Result | str]]:
        self._link.send(("solving", None))
        try:
            results = helios_core.solve_many(map(self._model, tasks), [self._start] * len(tasks))
        except Exception:  # find out whose fault it is
            yield from self._one_by_one(tasks)
            return
        self._holding = True
        yield from zip(tasks, results, strict=True)
        self._holding = False

    def _along(self, line: list[Task], key: str | None) -> Iterator[tuple[Task, Result | str]]:
        stepper = self._settings[line[0][1]]["stepper"]
        tolerance = max(task[2].get("stepper.tolerance", stepper.get("tolerance", 1)) for task in line)
        exact = stepper["name"] == "newton" and tolerance <= _LOOSEST_TOLERANCE
        if key is None or not exact or len({task[2][key] for task in line}) < max(len(line), 4):
            yield from self._one_by_one(line)
            return
        line.sort(key=lambda task: task[2][key])
        values = np.array([task[2][key] for task in line])
        for place, outcome in Line(values, lambda place, start: self._solve(line[place], start)).outcomes():
            yield line[place], outcome


def _leave_with_worker(worker: int) -> None:
    while os.getppid() == worker:
        time.sleep(1)
    os._exit(1)


def main() -> None:
    link = Connection(int(sys.argv[1]))
    threading.Thread(target=_leave_with_worker, args=(int(sys.argv[2]),), daemon=True).start()
    for category in (helios_core.ModelWarning, helios_core.NotConvergedWarning):  # the grid records both
        warnings.simplefilter("ignore", category)
    try:
        job = link.recv()
        try:
            if not (problems := shortcomings(job["plugins"])):
                solver = _Solver(link, job)
        except Exception as error:
            problems = [f"cannot set the first model up: {_reason(error)}"]
        link.send(problems)
        while not problems and link.poll(IDLE_SECONDS):
            solver.run(*link.recv())
    except (EOFError, ConnectionError):  # the worker has gone
        pass
