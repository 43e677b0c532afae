"""The pool by itself, as a tool other than a grid uses it."""

import contextlib
import logging
import os
import time

import psutil
import pytest
from distributed import LocalCluster

from helios_core import InputError
from helios_plugins.workers import pool as pool_module, supervisor
from helios_plugins.workers.cluster import LOOPBACK, connected
from helios_plugins.workers.pool import Pool
from helios_plugins.workers.process import Failure, Job, Work
from helios_plugins.workers.requirements import InputFiles


@contextlib.contextmanager
def calling_pool(scheduler=None, workers=1, timeout=300, tell=print, set_up=lambda: None):
    """Its tasks are functions of the work, which counts how often it was set up."""

    class Calling(Work):
        set_ups = 0

        def set_up(self, job):
            self.set_ups += 1
            set_up()

        def one(self, task):
            return task(self)

    job = Job(Calling(), {}, InputFiles([], {}, set()), 1, is_remote=False)
    with connected(scheduler, workers, 1) as client, Pool(client, job, timeout, tell) as pool:
        yield pool


def small_cluster(folder, workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        host=LOOPBACK,
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
        local_directory=folder,
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def test_each_process_is_set_up_once_for_many_maps_and_ends_with_the_pool():
    tasks = [lambda work, n=n: (n, work.set_ups, os.getpid()) for n in range(200)]
    with calling_pool(workers=2) as pool:
        numbers, set_ups, processes = zip(*pool.map(tasks), *pool.map([]), *pool.map(tasks), strict=True)
    assert numbers == (*range(200), *range(200))
    assert set(set_ups) == {1} and len(set(processes)) == 2
    assert not any(map(psutil.pid_exists, processes))


def test_only_the_tasks_that_misbehave_fail(tmp_path):
    def crash_once(work):
        if not (mark := tmp_path / "crashed").exists():
            mark.touch()
            os._exit(1)
        return "fine"

    def hang(work):
        with open(tmp_path / "hangs", "a") as log:
            log.write("once")
        time.sleep(600)

    fine = [lambda work: "fine"] * 20
    with calling_pool(timeout=3) as pool:
        pool.map(fine)  # so that they travel in batches
        outcomes = pool.map([fine[0], hang, lambda work: 1 / 0, lambda work: os._exit(7), crash_once, *fine])
    assert outcomes[1:4] == [
        Failure("hung: no answer within the timeout of 3 s"),
        Failure("ZeroDivisionError: division by zero"),
        Failure("killed its worker's process (exit code 7)"),
    ]
    assert [outcomes[0], *outcomes[4:]] == ["fine"] * 22
    assert (tmp_path / "hangs").read_text() == "once"


def test_a_slow_batch_is_cut_short_and_a_swollen_process_is_replaced(monkeypatch):
    monkeypatch.setattr(supervisor, "_GROWTH", 0)
    with calling_pool() as pool:
        (first,) = set(pool.map([lambda work: os.getpid()] * 20))
        pool.map([lambda work: setattr(work, "table", b"x" * 2 * psutil.Process().memory_info().rss)])
        assert pool.map([lambda work: os.getpid()]) != [first]
        monkeypatch.setattr(Pool, "_seconds", 1e-3)
        arrivals = list(pool.stream(enumerate([lambda work: time.sleep(0.02)] * 12), 12))
    assert sorted(number for arrival in arrivals for number, _ in arrival) == list(range(12))
    assert len(next(filter(None, arrivals))) < 6


def test_an_adaptive_cluster_grows_from_no_workers(tmp_path):
    said, seen = [], set()
    with small_cluster(tmp_path, 0) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="200ms", wait_count=100)
        with calling_pool(cluster, None, tell=said.append) as pool:
            tasks = enumerate([lambda work: time.sleep(0.2) or os.getpid()] * 2000)
            for arrival in pool.stream(tasks, 2000):
                if len(seen := seen | {process for _, process in arrival}) == 2:
                    break
    assert len(seen) == 2 and "Waiting for workers" in said[0]


def test_a_run_whose_workers_have_all_gone_says_so_and_stops(tmp_path, monkeypatch):
    monkeypatch.setattr(pool_module, "_FIRST_REMINDER", 0)
    said = []
    with small_cluster(tmp_path, 1) as cluster, calling_pool(cluster, None, tell=said.append) as pool:
        assert pool.map([lambda work: 1]) == [1]
        cluster.scale(0)
        pool._patience = 2
        with pytest.raises(InputError, match=r"No fit worker has been left.*models are safe"):
            pool.map([lambda work: time.sleep(0.1)] * 10_000)
    assert said and set(said) == {"All workers have gone. The run stops unless one joins within 1 min."}


def test_an_unfit_worker_that_joins_later_is_left_out(tmp_path):
    said, broken = [], tmp_path / "broken"
    with (
        small_cluster(tmp_path, 1) as cluster,
        calling_pool(cluster, None, tell=said.append, set_up=lambda: 1 / (not broken.exists())) as pool,
    ):
        (fit,) = pool.map([lambda work: os.getpid()])
        broken.touch()
        cluster.scale(2)
        for _ in range(500):
            assert pool.map([lambda work: time.sleep(0.02) or os.getpid()] * 6) == [fit] * 6
            if said:
                break
        assert pool.map([lambda work: os.getpid()] * 6) == [fit] * 6
    assert len(said) == 1 and "is left out: it cannot set the first model up: ZeroDivisionError" in said[0]


@pytest.mark.parametrize(
    ("group", "sizes"), [(1, [7, 7, 7]), (5, [5, 5, 5]), (3, [6, 6, 6]), (10, [7, 3, 7])]
)
def test_batches_end_with_a_group_and_hold_each_task_once(group, sizes):
    pool = Pool(None, None, 1, print)
    pool._size = 7
    batches = [batch.tasks for batch in pool._batches(range(60), 60, group)]
    assert [len(tasks) for tasks in batches[:3]] == sizes
    assert [task for tasks in batches for task in tasks] == list(range(60))
