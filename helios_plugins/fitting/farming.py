"""Evaluating a fit's models on the pool of workers."""

import contextlib
import copy
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from helios_core import Model
from helios_core.cli import ProgressDisplay
from helios_core.plugin import Array

from ..workers.cluster import connected
from ..workers.pool import Pool
from ..workers.process import Failure, Job, Work
from ..workers.requirements import InputFiles, plugins_of
from .journal import Journal, Point
from .likelihood import Likelihood


@attrs.define
class _Evaluate(Work):
    """A task is a point, and whether its prediction and temperatures are wanted in place of ln L."""

    likelihood: Likelihood  # with no model, since that is set up on the worker's own files
    settings: dict[str, Any]

    def set_up(self, job: Job) -> None:
        model = Model(job.located(self.settings), threads=job.threads)
        self.likelihood.forward = attrs.evolve(self.likelihood.forward, base=model)

    def one(self, task: tuple[Point, bool]) -> Any:
        log_likelihood, prediction, planet = self.likelihood.evaluate(task[0])
        return (prediction, planet.temperature) if task[1] else log_likelihood


class Tally:
    """The models that a fit has asked for, and those that failed."""

    def __init__(self, display: ProgressDisplay) -> None:
        self.models, self.stage, self._display = 0, "least squares", display
        self.failed: list[tuple[Array, str]] = []

    def count(self, values: Any, failure: str | None) -> None:
        self.models += 1
        if failure is not None:
            self.failed.append((np.array(values), failure))
        self._display.advance(1, f"{len(self.failed)} failed, {self.stage}")


class Farm:
    """Starts the workers when they are first needed, and ends them with `stack`."""

    def __init__(
        self,
        likelihood: Likelihood,
        settings: dict[str, Any],
        journal: Journal,
        tally: Tally,
        stack: contextlib.ExitStack,
        display: ProgressDisplay,
        *,
        scheduler: Any,
        workers: int | None,
        timeout: float,
    ) -> None:
        self._likelihood, self._settings, self._journal, self._tally = likelihood, settings, journal, tally
        self._stack, self._tell, self._options = stack, display.tell, (scheduler, workers, timeout)
        self._pool: Pool | None = None

    def _stream(self, tasks: list[tuple[Point, bool]]) -> Iterator[list[tuple[int, Any]]]:
        if not tasks:
            return
        if self._pool is None:
            scheduler, workers, timeout = self._options
            bare, base = copy.copy(self._likelihood), self._likelihood.forward.base
            bare.forward = attrs.evolve(bare.forward, base=None)  # type: ignore[arg-type]
            files = InputFiles([self._settings], base.inputs, {name.partition(".")[0] for name in bare.names})
            threads = self._settings["backend"].get("threads") or 1
            work = _Evaluate(bare, self._settings)
            job = Job(work, plugins_of([self._settings]), files, threads, is_remote=scheduler is not None)
            client = self._stack.enter_context(connected(scheduler, workers, threads))
            self._pool = self._stack.enter_context(Pool(client, job, timeout, self._tell))
        yield from self._pool.stream(enumerate(tasks), len(tasks))

    def log_likelihoods(self, values: Array) -> Array:
        points, known = [tuple(row) for row in np.asarray(values, dtype=float).tolist()], self._journal.known

        def count(point: Point) -> None:
            self._tally.count(point, outcome if isinstance(outcome := known[point], str) else None)

        new = [point for point in dict.fromkeys(points) if point not in known]
        for point in known.keys() & points:
            count(point)
        for outcomes in self._stream([(point, False) for point in new]):
            found = {
                new[i]: each.reason if isinstance(each, Failure) else float(each) for i, each in outcomes
            }
            self._journal.add(found.items())
            for point in found:
                count(point)
        return np.array([-math.inf if isinstance(known[point], str) else known[point] for point in points])

    def predictions(self, values: Array) -> tuple[Array, Array]:
        """At the data's points, and the temperatures, of those models that do not fail."""
        found = {}
        for outcomes in self._stream([(tuple(row), True) for row in values.tolist()]):
            for number, outcome in outcomes:
                self._tally.count(values[number], outcome.reason if isinstance(outcome, Failure) else None)
                if not isinstance(outcome, Failure):
                    found[number] = outcome
        predictions, temperatures = zip(*(found[number] for number in sorted(found)), strict=True)
        return np.array(predictions), np.array(temperatures)
