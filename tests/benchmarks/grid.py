"""The speed of a grid, the client's memory, and the cost of a task. docs/grids.md has the figures.

python tests/benchmarks/grid.py speed [--models 1000] [--bins 300]    # on two idle cores
python tests/benchmarks/grid.py memory [--replay] [1000 10000 100000]
python tests/benchmarks/grid.py cost
"""

import argparse
import contextlib
import itertools
import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import psutil
from support.cluster import Cluster
from support.models import SMALL

import helios_core
from helios_plugins.grids import Grid, records, run, solve_grid
from helios_plugins.workers import pool, supervisor

LOOP_MODELS = 60


def speed(folder, models, bins):
    """The whole command, start-up and writing included, against a loop that has its tables ready."""
    vary = [
        f"planet.gravity=1000:5000:{max(models // 100, 1)}:log",
        "planet.internal_temperature=100:1000:10",
    ]
    vary.append("chemistry.metallicity=0.1:10:10:log")
    command = [
        sys.executable,
        "-m",
        "helios_core",
        "grid",
        "--set",
        f"spectrum.bins={bins}",
        "--workers",
        "2",
    ]
    command += [*itertools.chain(*(("--vary", each) for each in vary)), "-o", folder / "grid.nc"]
    began, before = time.perf_counter(), os.times()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    seconds, grid = time.perf_counter() - began, Grid.load(folder / "grid.nc")
    cpu = sum(os.times()[2:4]) - sum(before[2:4])

    chosen = set(np.random.default_rng(0).permutation(len(grid))[:LOOP_MODELS].tolist())
    sample = [pair for number, pair in enumerate(grid.results()) if number in chosen]
    model = helios_core.Model(threads=1, settings={"spectrum.bins": bins})
    model.solve()
    began, before = time.perf_counter(), time.process_time()
    cold = [model.replace(settings=values).solve() for values, _ in sample]
    each, cpu_each = (time.perf_counter() - began) / len(cold), (time.process_time() - before) / len(cold)
    off = max(np.abs(a.temperature - b.temperature).max() for a, (_, b) in zip(cold, sample, strict=True))
    print(f"loop: {1 / each:.2f} models/s, {cpu_each * 1e3:.0f} ms of CPU each ({len(cold)} drawn at random)")
    print(
        f"grid: {len(grid) / seconds:.2f} models/s, {cpu / len(grid) * 1e3:.0f} ms of CPU each ({len(grid)})"
    )
    print(f"ratio of rates: {each * len(grid) / seconds:.2f} (wanted: 1.8); largest difference {off:.1e} K")


def replaying(config, without=()):
    """The worker on this machine answers with copies of one record. All that the client does is as ever."""
    result = helios_core.solve(config)
    kept = {name: variable for name, variable in result.variables.items() if name not in without}
    record = records.encode(0, helios_core.Result(kept, result.attributes))

    def do_batch(worker, run, job, timeout, tasks, seconds):
        outcomes = (pickle.dumps((record._replace(number=task.number), {})) for task in pickle.loads(tasks))
        return supervisor.Answer(dict(enumerate(outcomes)), 1e-3)

    supervisor.do_batch = do_batch


def some_models(count):
    return {"planet.gravity": f"1e3:1e4:{max(count // 100, 1)}", "planet.internal_temperature": "100:500:100"}


def one_size(folder, count, replay):
    import resource

    if replay:
        replaying(SMALL)
    grid = solve_grid(SMALL, vary=some_models(count), output=folder / "grid.nc", workers=2, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1 << (20 if sys.platform == "darwin" else 10)
    )
    print(f"{len(grid):>7} models: the client's peak is {peak:.0f} MiB, with its scheduler and the writer")


@contextlib.contextmanager
def timed(name, clock):
    """A list of what `clock` gains in each call of a stage of the run."""
    real, spent = getattr(run, name), []

    def call(*arguments):
        before = clock()
        real(*arguments)
        spent.append(clock() - before)

    with mock.patch.object(run, name, call):
        yield spent


def task_cost(folder):
    """CPU time on a cluster of separate processes, from the difference of two runs with one model a task."""
    cluster = Cluster(folder)
    try:
        cluster.add_worker()
        scheduler = psutil.Process(cluster.scheduler.pid)
        timing = timed("_solve", lambda: np.array([time.process_time(), sum(scheduler.cpu_times()[:2])]))
        with timing as spent, mock.patch.object(pool, "MOST_TASKS", 1):
            for count in (2, 20, 420):
                vary, output = {"planet.gravity": f"1e3:1e4:{count}"}, folder / f"{count}.nc"
                solve_grid(SMALL, vary=vary, output=output, scheduler=cluster.address, progress=False)
    finally:
        cluster.close()
    client, scheduler = (spent[2] - spent[1]) / 400 * 1e3
    print(f"a task: {client:.1f} ms in the client, {scheduler:.1f} ms in the scheduler")


def model_cost(folder, without, count=5000):
    """CPU time for each model of the default size, in full batches."""
    replaying({}, without)
    output = folder / "grid.nc"
    with timed("_solve", time.process_time) as storing, timed("_write", time.process_time) as writing:
        solve_grid(vary=some_models(count), output=output, workers=2, overwrite=True, progress=False)
    print(f"a model without {without}: {output.stat().st_size / count / 1e3:.0f} kB in the file")
    print(f"  {storing[0] / count * 1e3:.2f} ms to hand out, fetch and store, with its share of a task")
    print(f"  {writing[0] / count * 1e3:.2f} ms to write")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["speed", "memory", "cost"])
    parser.add_argument("sizes", nargs="*", type=float, default=[1e3, 1e4, 1e5])
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--bins", type=int, default=300)
    parser.add_argument("--replay", action="store_true", help=replaying.__doc__)
    asked = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as name:
        if asked.part == "speed":
            speed(Path(name), asked.models, asked.bins)
        elif asked.part == "cost":
            task_cost(Path(name))
            model_cost(Path(name), [])
            model_cost(Path(name), ["contribution"])
        elif len(asked.sizes) == 1:
            one_size(Path(name), int(asked.sizes[0]), asked.replay)
        else:
            for size in asked.sizes:
                subprocess.run(
                    [sys.executable, __file__, "memory", str(size), *["--replay"] * asked.replay], check=True
                )


if __name__ == "__main__":
    warnings.simplefilter("ignore", helios_core.ModelWarning)
    main()
