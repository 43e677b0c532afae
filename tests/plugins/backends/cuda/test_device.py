"""Batches, memory, threads and errors of the CUDA back end."""

import gc
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import toy_kernel
from support.emulator import emulated
from support.gpu import Recorder, first_columns

import helios_core
from helios_core import PluginError
from helios_core.plugin import Table
from helios_plugins.backends.cuda import Cuda
from helios_plugins.backends.cuda.launch import waves
from helios_plugins.backends.cuda.plans import Plan, Stage

SMALL = {"grid.layers": 6, "spectrum.bins": 70, "spectrum.g_points": 2}


@pytest.fixture(scope="module")
def jobs():
    """Of all modes, and of two sizes."""
    recorder = Recorder()
    first_columns(settings=SMALL)(recorder)
    first_columns(settings=SMALL | {"grid.layers": 4, "spectrum.bins": 20, "star.zenith_angle": 30})(recorder)
    return recorder.jobs


def assert_identical(first, second):
    for ours, theirs in zip(first, second, strict=True):
        assert ours.tobytes() == theirs.tobytes()


def settle(device):
    """Wait until dead tables have been freed."""
    gc.collect()
    device.load("sweep")


def test_runs_repeat_exactly_alone_in_a_batch_and_from_any_thread(gpu, jobs):
    device = Cuda().open()
    together = device.run(jobs)
    with ThreadPoolExecutor(4) as threads:
        assert_identical(threads.map(lambda job: device.run([job])[0], jobs), together)


@pytest.mark.parametrize(
    "hardware",
    [
        {"function_threads": 32},
        {"MAX_THREADS_PER_BLOCK": 96, "MULTIPROCESSOR_COUNT": 1, "MAX_GRID_DIM_Y": 3},
        {"MULTIPROCESSOR_COUNT": 1, "capability": (6, 1)},
    ],
)
def test_no_limit_or_order_of_threads_changes_a_bit(jobs, hardware):
    with emulated():
        expected = Cuda().open().run(jobs)
    with emulated(**hardware) as machine:
        machine.backwards = True
        assert_identical(Cuda().open().run(jobs), expected)


def test_a_batch_takes_one_launch_a_stage_and_one_copy_each_way(emulator, jobs):
    device = Cuda().open()
    device.run(jobs[2:3])
    emulator.launches.clear(), emulator.calls.clear()
    device.run(jobs[2:3] * 5)
    stages = ["column_bins", "sweep_diffuse", "jacobian_diffuse", "jacobian_far", "column_totals"]
    assert [(name, grid[1]) for name, grid, _ in emulator.launches] == [(name, 5) for name in stages]
    assert emulator.calls["memcpy_htod"] == emulator.calls["memcpy_dtoh"] == 1


def test_solve_many_shares_launches_and_matches_solve(emulator):
    model = helios_core.Model(backend="cuda", settings=SMALL | {"spectrum.bins": 20})
    models = [model.replace(settings={"planet.gravity": gravity}) for gravity in (1e3, 2e3, 4e3)]
    results = helios_core.solve_many(models)
    assert max(grid[1] for _, grid, _ in emulator.launches) == 3
    np.testing.assert_array_equal(results[1].temperature, models[1].solve().temperature)


def test_short_memory_splits_the_work_and_changes_no_bit(jobs):
    tables = sum(table.packed.nbytes for table in {t for job in jobs[:4] for t in job.tables})
    with emulated() as roomy:
        expected = Cuda().open().run(jobs)
    with emulated(memory=tables + 250_000) as tight:
        assert_identical(Cuda().open().run(jobs), expected)
    assert len(tight.launches) > 2 * len(roomy.launches)


def test_too_little_memory_is_a_clear_error(jobs):
    with emulated(memory=50_000), pytest.raises(PluginError, match=r"too little memory.*--backend cpu"):
        Cuda().open().run(jobs)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 20)), max_size=8), st.integers(20, 300))
def test_waves_cover_each_unit_once_in_order_within_the_room(needs, room):
    done = [0] * len(needs)
    for wave in waves(needs, room):
        assert len({part.job for part in wave}) == len(wave) > 0
        end = 0
        for part in wave:
            assert part.first == done[part.job] and part.offset >= end
            done[part.job] += part.units
            end = part.offset + part.units * needs[part.job][1]
        assert end <= room
    assert done == [units for units, _ in needs]


def test_an_iteration_moves_only_per_level_numbers(emulator, jobs):
    device, job = Cuda().open(), jobs[0]
    device.run([job])
    assert emulator.moved["memcpy_htod"] > sum(table.packed.nbytes for table in job.tables)
    emulator.moved.clear(), emulator.calls.clear()
    (output,) = device.run([job])
    assert emulator.moved["memcpy_htod"] < job.integers.nbytes + job.reals.nbytes + 1024
    assert emulator.moved["memcpy_dtoh"] == output.nbytes and not emulator.calls["mem_alloc"]


def test_memory_goes_with_the_model(emulator):
    keeper = Cuda().open()
    helios_core.solve(backend="cuda", opacity="grey", settings=SMALL | {"spectrum.g_points": 1})
    assert emulator.calls["mem_alloc"]
    settle(keeper)
    assert (emulator.contexts, emulator.used) == (1, 0)


@pytest.mark.parametrize("call", ["mem_alloc", "memcpy_htod", "launch", "synchronize", "memcpy_dtoh"])
def test_a_failed_call_releases_the_context_and_the_next_run_works(emulator, jobs, call):
    device, emulator.failing = Cuda().open(), call
    with pytest.raises(PluginError, match=f"CUDA failed on the Emulated GPU.*{call}"):
        device.run(jobs[:1])
    assert (emulator.contexts, emulator.used) == (0, 0)
    np.testing.assert_allclose(device.run(jobs[:1])[0], Recorder().run(jobs[:1])[0], rtol=1e-9)


def test_a_forked_process_is_refused_and_does_not_hang(emulator, monkeypatch):
    device = Cuda().open()
    monkeypatch.setattr(os, "getpid", lambda: -1)
    with pytest.raises(PluginError, match="spawn"):
        device.load("sweep")


def test_an_unknown_kernel_is_named(emulator):
    with pytest.raises(PluginError, match="no kernel 'nonesuch'"):
        Cuda().open().run([toy_kernel.job("nonesuch", (1,))])


@pytest.fixture
def doubled(monkeypatch, tmp_path):
    """Makes the job of a kernel that doubles a table, a row to a unit."""
    source = """HELIOS_ENTRY(twice) {
      const size_t row = task.job.integers[0], i = task.first * row + thread_index();
      if (thread_index() < task.units * row) task.job.output[i] = 2 * task.job.tables[0][i];
    }"""

    def plan(job):
        return Plan(job.output_shape[0], (Stage("twice", int(job.integers[0])),))

    toy_kernel.install(monkeypatch, tmp_path, "twice", source, plan)
    return lambda table: toy_kernel.job("twice", (3, 20, 2), [64], tables=[table], makes_table=True)


def test_a_table_made_on_the_gpu_stays_there_until_it_is_read_or_dropped(emulator, doubled):
    device, values = Cuda().open(), np.random.default_rng(1).random((3, 20, 2))
    source = Table(values)
    (first,) = device.run([doubled(source)])
    (second,) = device.run([doubled(first)])
    assert not emulator.calls["memcpy_dtoh"]
    np.testing.assert_array_equal(second.values, 4 * values)
    held = emulator.used
    del first, second, source
    settle(device)
    assert held - emulator.used == 3 * 3 * 2 * 32 * 8


def test_a_table_lost_in_an_error_is_never_read(emulator, doubled):
    device = Cuda().open()
    (made,) = device.run([doubled(Table(np.ones((3, 20, 2))))])
    emulator.failing = "launch"
    for message in ("CUDA failed", "table was lost"):
        with pytest.raises(PluginError, match=message):
            device.run([doubled(made)])
