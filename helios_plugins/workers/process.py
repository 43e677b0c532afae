"""The process that does the tasks of one thread of a Dask worker.

Apart from the worker, a task that hangs can be killed, one that crashes takes nothing else with it, and a
worker's threads do not wait for one another in Python.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from helios_core import HeliosError, ModelWarning, NotConvergedWarning

from .requirements import InputFiles, Plugins, adopt, provide
from .settings import map_text

_IDLE_SECONDS = 300  # after which the client is taken to be gone; the worker starts another if it is not

Announce = Callable[[int | None], None]


class Failure(NamedTuple):
    """The outcome of a task that raised an error, hung or crashed."""

    reason: str

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        return cls(str(error) if isinstance(error, HeliosError) else f"{type(error).__name__}: {error}")


class Work:
    """What a pool does. Each of its processes gets a pickled copy."""

    least_batch = 1
    """A batch may take three times as long as usual, so as to have this many tasks."""

    def set_up(self, job: "Job") -> None:
        """Called once in each process, to prepare a model."""

    def one(self, task: Any) -> Any:
        raise NotImplementedError

    def many(self, tasks: list[Any], announce: Announce) -> Iterator[tuple[int, Any]]:
        """Each task's place and outcome, in any order. Override it where tasks gain from being done together.

        Before each step, `announce` the place of the task that is to blame if the step hangs or crashes, or None.
        """
        for place, task in enumerate(tasks):
            announce(place)
            try:
                yield place, self.one(task)
            except Exception as error:
                yield place, Failure.of(error)


class Job:
    """The work, with what a process needs for it. `threads` is for each task."""

    def __init__(
        self, work: Work, plugins: Plugins, files: InputFiles, threads: int, is_remote: bool
    ) -> None:
        self.work, self.threads, self._plugins = work, threads, plugins
        self._paths, self._data_folder = files.named, files.data_folder
        self._files = files.manifest() if is_remote else {}
        digest = hashlib.sha256(repr(self._files).encode()).hexdigest()[:16]
        self.mirror = f"helios-{digest}" if self._files else ""
        """The folder that stands for the client's / on a worker."""

    def located(self, settings: Any) -> Any:
        """A copy that names this worker's files in place of the client's."""
        return map_text(settings, lambda text: self.mirror + text if text in self._paths else text)

    def set_up(self, folder: str, cores: int) -> str | list[str]:
        """Returns why this worker cannot take part, or the files that it lacks."""
        self.mirror, self.threads = (
            self.mirror and os.path.join(folder, self.mirror),
            min(self.threads, cores),
        )
        if problems := adopt(self._plugins):
            return "; ".join(problems)
        if missing := [path for path, facts in self._files.items() if not provide(path, self.mirror, *facts)]:
            return missing
        if self._data_folder:
            os.environ["HELIOS_DATA"] = self.mirror + self._data_folder
        self.work.set_up(self)
        return ""


class _Overdue(BaseException):
    """The batch is cut short, so that what is finished gets to the client."""


def _do_batch(link: Connection, work: Work, tasks: bytes, seconds: float) -> None:
    deadline, has_outcomes = time.monotonic() + seconds, False

    def announce(place: int | None) -> None:
        if has_outcomes and time.monotonic() > deadline:
            raise _Overdue
        link.send((place, None))

    with contextlib.suppress(_Overdue):
        for place, outcome in work.many(pickle.loads(tasks), announce):
            link.send((place, pickle.dumps(outcome)))
            has_outcomes = True
    link.send(None)


def _leave_with_worker(worker: int) -> None:
    while os.getppid() == worker:
        time.sleep(1)
    os._exit(1)


def main() -> None:
    link = Connection(int(sys.argv[1]))
    threading.Thread(target=_leave_with_worker, args=(int(sys.argv[2]),), daemon=True).start()
    for category in (ModelWarning, NotConvergedWarning):  # a Result holds both
        warnings.simplefilter("ignore", category)
    with contextlib.suppress(EOFError, ConnectionError):  # the worker has gone
        packed, folder, cores = link.recv()
        try:
            refusal = (job := pickle.loads(packed)).set_up(folder, cores)
        except Exception as error:
            refusal = f"cannot set the first model up: {Failure.of(error).reason}"
        link.send(refusal)
        while not refusal and link.poll(_IDLE_SECONDS):
            _do_batch(link, job.work, *link.recv())
