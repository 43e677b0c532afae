"""Handing tasks to Dask in batches, and deciding what becomes of those that come back undone."""

import collections
import contextlib
import itertools
import math
import os
import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import cloudpickle

from helios_core import InputError, PluginError, __version__
from helios_core.files import unreadable

from . import supervisor
from .cluster import reaching, remote_batch
from .process import Failure, Job

MOST_TASKS = 64  # in a batch: one launch of a GPU
_BATCHES_A_THREAD = 3  # those that wait are what makes an adaptive cluster grow
_FETCHES_AT_ONCE = 8  # when the disk is the limit, outcomes wait on the workers and not in our memory
_PIECE_BYTES = 16 << 20
_LEAST_PATIENCE = 600  # s with no workers left, after which a run stops
_FIRST_REMINDER = 60  # s

Numbered = tuple[int, Any]  # a task's number, and the task or its outcome


class _Batch(NamedTuple):
    tasks: list[Numbered]
    """Empty if it only has a worker checked and set up."""
    has_crashed: bool = False
    is_alone: bool = False  # no other batch runs, so that none can be blamed in its place
    supplied: str = ""  # a worker that lacked files for it, and has been sent them


class Pool(contextlib.AbstractContextManager["Pool"]):
    """Its processes end with the `with` block, on Ctrl-C too. `timeout` is in seconds, for one task."""

    def __init__(self, client: Any, job: Job, timeout: float, tell: Callable[[str], None]) -> None:
        self._client, self._job, self._tell = client, job, tell
        self._run, self._numbers = uuid.uuid4().hex, itertools.count()
        self._common = __version__, self._run, _packed(job), timeout
        self._running: dict[Any, _Batch] = {}  # by future
        self._suspects: list[Numbered] = []  # of the batches that Dask gave up
        self._threads: dict[str, int] = {}  # of each fit worker, by its address
        self._unfit: dict[str, str] = {}  # with the reason
        self._supplied: set[str] = set()
        self._size, self._started, self._counted = 1, False, -math.inf
        self._patience = max(timeout, _LEAST_PATIENCE)
        self._waiting_since: float | None = None
        self._next_reminder = 0.0

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(InputError), reaching(self._client):
            self._client.cancel(list(self._running))
            self._client.run(supervisor.end, self._run, on_error="ignore")

    def map(self, tasks: Sequence[Any]) -> list[Any]:
        """The outcome of each task, or a `Failure`, in order."""
        found = dict(itertools.chain.from_iterable(self.stream(enumerate(tasks), len(tasks))))
        return [found[number] for number in range(len(tasks))]

    def stream(self, tasks: Iterable[Numbered], count: int, group: int = 1) -> Iterator[list[Numbered]]:
        """The outcomes as they come in, and empty lists in between. The `count` tasks are read as needed.

        Each `group` of successive tasks gains from being in one batch.
        """
        self._running, self._suspects = {}, []  # Dask drops what an earlier stream left
        fresh = self._batches(tasks, count, group)
        self._count_workers()
        if not self._started:
            for address, threads in self._threads.items():
                for _ in range(threads):
                    self._submit(_Batch([]), [address])
        while True:
            self._count_workers()
            if self._started or all(batch.tasks for batch in self._running.values()):
                self._refuse_unfit_starters()
                for batch in itertools.islice(
                    fresh, max(0, _BATCHES_A_THREAD * self._slots - len(self._running))
                ):
                    self._submit(batch)
            if not self._running:
                if not self._suspects:
                    return
                self._submit(_Batch([self._suspects.pop()], is_alone=True))
            if not (done := [future for future in self._running if future.done()]):
                time.sleep(0.01)
            yield [outcome for future in done[:_FETCHES_AT_ONCE] for outcome in self._collect(future)]

    @property
    def _slots(self) -> int:
        return max(1, sum(self._threads.values()))

    @property
    def _seconds(self) -> float:
        """Of a batch: short beside what a user would mind losing, yet so that at most 30 end each second."""
        return max(3.0, self._slots / 30)

    def _count_workers(self) -> None:
        if time.monotonic() < self._counted + 1:
            return
        with reaching(self._client):
            present = self._client.nthreads()
        self._threads = {address: present[address] for address in present.keys() - self._unfit.keys()}
        self._counted = time.monotonic()
        if self._threads:
            self._waiting_since, self._next_reminder = None, 0.0
        else:
            self._waiting_since = self._waiting_since or self._counted
            self._wait(self._counted - self._waiting_since)

    def _wait(self, waited: float) -> None:
        """The first workers may be in a queue for days. Once all have gone, more may never come."""
        if self._started and waited > self._patience:
            raise InputError(
                f"No fit worker has been left for {waited / 60:.0f} min. The finished models are safe: start "
                "workers, and run the command again. A larger --timeout waits longer."
            )
        if waited >= self._next_reminder:
            self._next_reminder = max(_FIRST_REMINDER, 2 * waited)
            if self._started:
                left = math.ceil((self._patience - waited) / 60)
                self._tell(f"All workers have gone. The run stops unless one joins within {left} min.")
            else:
                self._tell("Waiting for workers to join the scheduler.")

    def _refuse_unfit_starters(self) -> None:
        if self._unfit and not self._started:
            alike = collections.defaultdict(list)
            for address, problem in sorted(self._unfit.items()):
                alike[problem].append(address)
            lines = [
                f"Worker {', '.join(who[:5])}{f' and {len(who) - 5} more' * (len(who) > 5)} {problem}."
                for problem, who in alike.items()
            ]
            raise PluginError(f"{' '.join(lines)} Give every worker the same packages as here, or stop it.")

    def _batches(self, tasks: Iterable[Numbered], count: int, group: int = 1) -> Iterator[_Batch]:
        tasks, first = iter(tasks), 0
        while first < count:  # smaller near the end, so that all threads finish together
            end = first + min(self._size, math.ceil((count - first) / (2 * self._slots)))
            end -= end % group if end - end % group > first else 0
            yield _Batch(list(itertools.islice(tasks, end - first)))
            first = end

    def _submit(self, batch: _Batch, workers: list[str] | None = None) -> None:
        if self._unfit and not workers:
            workers = list(self._threads.keys() - self._unfit.keys())
        arguments = *self._common, _packed([task for _, task in batch.tasks]), 5 * self._seconds
        key = f"helios-{self._run}", next(self._numbers)
        preference = {"workers": workers, "allow_other_workers": True} if workers else {}
        with reaching(self._client):
            self._running[self._client.submit(remote_batch(), *arguments, key=key, **preference)] = batch

    def _collect(self, future: Any) -> list[Numbered]:
        from distributed import KilledWorker

        with reaching(self._client):
            try:
                address, answer = future.result(timeout=60)
            except TimeoutError:  # it has just been lost with its worker, and Dask makes it again
                return []
            except KilledWorker as error:
                if (batch := self._running.pop(future)).is_alone:
                    return [
                        (batch.tasks[0][0], Failure(f"killed its worker {error.allowed_failures + 1} times"))
                    ]
                self._suspects += batch.tasks
                return []
        batch = self._running.pop(future)
        if isinstance(answer, supervisor.Answer):
            if self._started:
                self._unfit.pop(address, None)  # its trouble has passed
            return self._outcomes(batch, answer) if batch.tasks else []
        if isinstance(answer, list) and batch.supplied != address:
            self._supply(address, answer)
            self._submit(batch._replace(supplied=address), [address])
            return []
        problem = answer.rstrip(".") if isinstance(answer, str) else f"did not get a true copy of {answer[0]}"
        if self._started and address not in self._unfit:
            self._tell(f"Worker {address} is left out: it {problem}.")
        self._unfit.setdefault(address, problem)
        if batch.tasks:
            self._submit(batch)
        return []

    def _supply(self, address: str, paths: list[str]) -> None:
        for path in [] if address in self._supplied else paths:
            try:
                with open(path, "rb") as file:
                    for offset in range(0, os.path.getsize(path) or 1, _PIECE_BYTES):
                        piece = self._job.mirror + path, offset, file.read(_PIECE_BYTES)
                        with reaching(self._client):
                            self._client.run(supervisor.keep, *piece, workers=[address], on_error="ignore")
            except OSError as error:
                raise unreadable(path, error) from None  # type: ignore[arg-type]
        self._supplied.add(address)

    def _outcomes(self, batch: _Batch, answer: supervisor.Answer) -> list[Numbered]:
        self._started = True
        outcomes = [(batch.tasks[place][0], pickle.loads(each)) for place, each in answer.outcomes.items()]
        left = {place: task for place, task in enumerate(batch.tasks) if place not in answer.outcomes}
        if not answer.accident:
            fitting = self._seconds * len(outcomes) / answer.seconds
            fitting = max(fitting, min(self._job.work.least_batch, 3 * fitting))
            self._size = max(1, int(min(MOST_TASKS, 4 * self._size, fitting)))
            for rest in self._batches(left.values(), len(left)):
                self._submit(rest)
            return outcomes
        for place, task in left.items():
            to_blame = place == answer.culprit or len(batch.tasks) == 1
            # A process may die through no fault of its task, so that gets a second try.
            if to_blame and (answer.hung or batch.has_crashed):
                outcomes.append((task[0], Failure(answer.accident)))
            else:
                self._submit(batch._replace(tasks=[task], has_crashed=to_blame))
        return outcomes


def _packed(value: Any) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"A component cannot be sent to the workers: {error}. Open files in prepare()."
        ) from None
