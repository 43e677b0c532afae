"""A Dask scheduler and workers as processes of their own, all on 127.0.0.1."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
ENVIRONMENT = {"PYTHONPATH": str(Path(__file__).parents[1])}

# To a worker, a folder of this name is on another machine.
CLIENT_ONLY = "client-only"
_HIDE = f"import os; f = os.access; os.access = lambda p, *a, **k: {CLIENT_ONLY!r} not in str(p) and f(p, *a, **k)"


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return outcome


class Cluster:
    def __init__(self, folder):
        self._folder, self.processes = folder, []
        (folder / "sitecustomize.py").write_text(_HIDE)
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, role, *arguments):
        with open(self._folder / f"{role}{len(self.processes)}.log", "w") as log:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *map(str, arguments)]
            path = os.pathsep.join([ENVIRONMENT["PYTHONPATH"], str(self._folder)])
            environment = os.environ | {"PYTHONPATH": path, "TEST_WORKER": "1"}
            self.processes.append(subprocess.Popen(command, env=environment, stdout=log, stderr=log))
        return self.processes[-1]

    def add_worker(self):
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", self._folder]
        return self._start("worker", self.address, *options)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
