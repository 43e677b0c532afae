"""What a worker does with a batch of a grid's models."""

import collections
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

import helios_core
from helios_core import Model, Result
from helios_core.plugin import Notice, suggest

from ..workers.process import Announce, Failure, Job, Work
from .neighbours import Line
from .records import Record, encode

_LOOSEST_TOLERANCE = 2e-3  # K; past it the start shows in the answer

Solved = Iterator[tuple[int, Result | Failure]]  # by place in the batch


class Task(NamedTuple):
    """One model: whole settings that many share, and the numbers to put into them."""

    number: int
    case: int
    settings: dict[str, Any]
    notices: list[Notice]
    """What is said of the user's configuration, and would not be said of its whole settings."""
    numbers: dict[str, Any]


@attrs.define
class SolveModels(Work):
    """A model's outcome is its record, and the checksums of the files that it read."""

    least_batch = 12  # fewer neighbours mostly start cold

    first: Task
    backend: dict[str, Any]
    """The back end's settings that only the workers can check."""
    start: Any
    line_key: str | None
    without: list[str]
    _job: Job = attrs.field(init=False, default=None)
    _root: Model = attrs.field(init=False, default=None)  # through it all models share their tables
    _cases: dict[int, Model] = attrs.field(init=False, factory=dict)

    def set_up(self, job: Job) -> None:
        self._job, self._root, self.start = job, Model(), job.located(self.start)
        self._case(self.first)

    def many(self, tasks: list[Task], announce: Announce) -> Iterator[tuple[int, Any]]:
        lines: dict[Any, dict[int, Task]] = collections.defaultdict(dict)
        for place, task in enumerate(tasks):
            others = (value for key, value in task.numbers.items() if key != self.line_key)
            lines[None if self._prefers_batches(task, len(tasks)) else (task.case, *others)][place] = task
        for name, line in lines.items():
            for place, outcome in (self._along if name else self._in_one_launch)(line, announce):
                yield place, outcome if isinstance(outcome, Failure) else self._packed(tasks[place], outcome)

    def one(self, task: Task, start: Any = None) -> Result | Failure:
        try:
            return self._model(task).solve(self.start if start is None else start)
        except Exception as error:
            return Failure(Failure.of(error).reason.replace(self._job.mirror, ""))

    def _case(self, task: Task) -> Model:
        if task.case not in self._cases:
            if len(self._cases) > 100:
                self._cases.clear()
            settings = self.backend | {"backend.threads": self._job.threads}
            self._cases[task.case] = self._root.replace(self._job.located(task.settings), settings=settings)
        return self._cases[task.case]

    def _model(self, task: Task) -> Model:
        return self._case(task).replace(settings=task.numbers)

    def _packed(self, task: Task, result: Result) -> tuple[Record, dict[str, str]]:
        for notice in task.notices:
            (result.warnings if notice.warning else result.notes).append(notice.text)
        for name in (name for name in self.without if name not in result):
            result.notes.append(f"--without {name} has no effect. {suggest(name, result.variables)}")
        kept = {name: variable for name, variable in result.variables.items() if name not in self.without}
        inputs = {path.removeprefix(self._job.mirror): digest for path, digest in result.inputs.items()}
        return encode(task.number, Result(kept, result.attributes), self._job.mirror), inputs

    def _prefers_batches(self, task: Task, count: int) -> bool:
        try:
            return self._case(task).backend_name(count) != "cpu"
        except Exception:  # solving it records why
            return False

    def _one_by_one(self, tasks: dict[int, Task], announce: Announce) -> Solved:
        for place, task in tasks.items():
            announce(place)
            yield place, self.one(task)

    def _in_one_launch(self, tasks: dict[int, Task], announce: Announce) -> Solved:
        announce(None)
        try:
            results = helios_core.solve_many(map(self._model, tasks.values()), [self.start] * len(tasks))
        except Exception:  # find out whose fault it is
            return self._one_by_one(tasks, announce)
        return zip(tasks, results, strict=True)

    def _along(self, line: dict[int, Task], announce: Announce) -> Solved:
        places: dict[Any, int] = {
            task.numbers.get(self.line_key or ""): place for place, task in line.items()
        }
        if len(places) < max(len(line), 4) or not all(map(_forgets_its_start, line.values())):
            return self._one_by_one(line, announce)
        values = np.sort(list(places))

        def solve(index: int, start: Any) -> Result | Failure:
            announce(places[values[index]] if start is None else None)
            return self.one(line[places[values[index]]], start)

        return ((places[values[index]], outcome) for index, outcome in Line(values, solve).outcomes())


def _forgets_its_start(task: Task) -> bool:
    stepper = task.settings["stepper"]
    tolerance = task.numbers.get("stepper.tolerance", stepper.get("tolerance", 1))
    return stepper["name"] == "newton" and tolerance <= _LOOSEST_TOLERANCE
