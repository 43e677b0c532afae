"""What runs inside a Dask worker: each of its threads hands its batches to a process, and watches that."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from multiprocessing import Pipe
from typing import Any

import attrs
import psutil

_SET_UP_SECONDS = 3600
_GROWTH = 512 << 20  # bytes of cached tables after which a process is replaced

Refusal = str | list[str]
"""Why a worker cannot take part, or the files that it lacks."""


@attrs.define
class Answer:
    """What became of a batch. The tasks with no outcome are still to be done."""

    outcomes: dict[int, bytes] = attrs.Factory(dict)
    seconds: float = 0.0
    accident: str = ""
    hung: bool = False
    culprit: int | None = None


class _Process:
    def __init__(self) -> None:
        self._link, theirs = Pipe()
        self._largest = 0
        pools = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
        program = f"from {__package__}.process import main; main()"
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program, str(theirs.fileno()), str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=2,  # a plugin's prints stay out of --json
                env=os.environ | dict.fromkeys(pools, "1") | {"PYTHONPATH": os.pathsep.join(sys.path)},
                pass_fds=[theirs.fileno()],
                process_group=0,  # Ctrl-C is for the client
            )

    def set_up(self, job: bytes, worker: Any, timeout: float) -> Refusal | None:
        from dask.system import CPU_COUNT  # heeds the affinity and the control group

        try:
            self._link.send((job, worker.local_directory, max(1, CPU_COUNT // worker.state.nthreads)))
            return self._receive(max(_SET_UP_SECONDS, timeout))
        except (EOFError, OSError) as error:
            return f"cannot set the first model up: it {self._cause_of_death(error)}"

    def do(self, tasks: bytes, seconds: float, timeout: float) -> Answer:
        answer, began = Answer(), time.monotonic()
        try:
            self._link.send((tasks, seconds))
            while message := self._receive(timeout):
                answer.culprit, outcome = message
                if outcome:
                    answer.outcomes[answer.culprit] = outcome
        except (EOFError, OSError) as error:
            answer.accident, answer.hung = self._cause_of_death(error), isinstance(error, TimeoutError)
        answer.seconds = time.monotonic() - began
        return answer

    def is_fit(self) -> bool:
        if self._process.poll() is None:
            with contextlib.suppress(psutil.Error):
                size = psutil.Process(self._process.pid).memory_info().rss
                self._largest = self._largest or 2 * size + _GROWTH
                if size < self._largest:
                    return True
        self.kill()
        return False

    def kill(self) -> int:
        if self._process.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        return self._process.wait()

    def _receive(self, seconds: float) -> Any:
        if not self._link.poll(seconds):
            self.kill()
            raise TimeoutError(f"hung: no answer within the timeout of {seconds:g} s")
        return self._link.recv()

    def _cause_of_death(self, error: Exception) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self.kill()
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        return str(error) if isinstance(error, TimeoutError) else f"killed its worker's process ({how})"


_processes: dict[str, dict[int, _Process]] = {}  # by run, then by thread
_ended: set[str] = set()


def do_batch(
    worker: Any, run: str, job: bytes, timeout: float, tasks: bytes, seconds: float
) -> Answer | Refusal:
    if run in _ended:
        return "has left the run"
    processes, thread = _processes.setdefault(run, {}), threading.get_ident()
    if thread not in processes or not processes[thread].is_fit():
        processes[thread] = process = _Process()
        if refusal := process.set_up(job, worker, timeout):
            process.kill()
            return refusal
    return processes[thread].do(tasks, seconds, timeout)


def keep(path: str, offset: int, piece: bytes, dask_worker: Any) -> None:
    """Writes a piece of a file, under the worker's own folder."""
    copy = os.path.join(dask_worker.local_directory, path)
    with open(os.open(copy, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600), "wb") as file:
        file.seek(offset)
        file.write(piece)


def end(run: str) -> None:
    _ended.add(run)
    for process in list(_processes.pop(run, {}).values()):
        process.kill()
