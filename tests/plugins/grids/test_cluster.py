"""Grids on a real scheduler with worker processes."""

import threading
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray
from distributed import Client
from support.cluster import CLIENT_ONLY, Cluster, wait_for
from support.grid_components import Moody
from support.models import FLAGS, SMALL, small

import helios_core
from helios_core import InputError, PluginError
from helios_plugins.grids import Grid, run, solve_grid
from helios_plugins.grids.store import open_store
from helios_plugins.workers import pool


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        started.workers = [started.add_worker() for _ in range(2)]
        with Client(started.address, set_as_default=False, timeout=300) as started.client:
            started.client.wait_for_workers(2, timeout=300)
            yield started
    finally:
        started.close()


def assert_equals_serial_solves(grid, model):
    for values, result in grid.results():
        direct = model.replace(settings=values).solve()
        np.testing.assert_allclose(result.temperature, direct.temperature, atol=0.01, rtol=0)
        np.testing.assert_allclose(result.flux, direct.flux, rtol=1e-4)


def test_the_grid_equals_serial_solves(cluster, helios, tmp_path):
    (config := tmp_path / "config.toml").write_text("[planet]\ninternal_temperature = 400\n")
    vary = ["--vary", "planet=GJ1214b,WASP-8b", "--vary", "planet.gravity=1e3:3e3:30:log"]
    outcome = helios(
        "grid", config, *FLAGS, *vary, "--scheduler", cluster.address, "-o", tmp_path / "grid.nc"
    )
    assert outcome.exit_code == 0, outcome.stderr
    with xarray.open_dataset(tmp_path / "grid.nc") as data:
        assert data.flux.sel(planet="WASP-8b").dims == ("planet.gravity", "wavelength")
        assert data["planet.gravity"].attrs["units"] == "cm/s2"
        assert data.converged.sum() == 60
    grid, model = Grid.load(tmp_path / "grid.nc"), small({"planet.internal_temperature": 400})
    assert_equals_serial_solves(grid, model)
    assert all(result.attributes["device"].endswith(" 1 thread") for _, result in grid.results())
    assert any(
        r.iterations < model.replace(settings=values).solve().iterations for values, r in grid.results()
    )


def test_a_table_goes_to_each_worker_once(cluster, tmp_path, monkeypatch):
    (folder := tmp_path / CLIENT_ONLY).mkdir()
    (table := folder / "table.txt").write_text("3.0" + " " * 250)
    sent, real = [], cluster.client.run

    def spy(function, *arguments, workers=None, **more):
        if workers:
            sent.extend((worker, len(arguments[2])) for worker in workers)
        return real(function, *arguments, workers=workers, **more)

    monkeypatch.setattr(cluster.client, "run", spy)
    monkeypatch.setattr(pool, "_PIECE_BYTES", 100)
    (log := tmp_path / "solves.log").touch()
    opacity = Moody(table=table, log=str(log))
    grid = solve_grid(
        SMALL,
        opacity=opacity,
        vary={"opacity.kappa": "1e-3:1:8"},
        scheduler=cluster.client,
        output=tmp_path / "grid.nc",
    )
    assert sorted(sent) == sorted(
        (worker, size) for worker in cluster.client.nthreads() for size in (100, 100, 53)
    )
    read = {Path(line.split()[1]) for line in log.read_text().splitlines()}
    assert len(read) == 2 and table not in read
    assert_equals_serial_solves(grid, small(opacity=opacity))
    assert grid.result(0).inputs == small(opacity=opacity).inputs
    assert grid.result(0).settings["opacity"]["sources"][0]["table"] == str(table)


def test_a_worker_with_other_plugins_is_named_before_work_starts(cluster, tmp_path, monkeypatch):
    def attempt():
        solve_grid(SMALL, vary={"solver": ["iso"]}, scheduler=cluster.client, output=tmp_path / "grid.nc")

    theirs = {("opacity", "grey"): "helios-rt 9.9", ("star", "exotic"): "helios-exotic 1.0"}
    monkeypatch.setattr(run, "plugins_of", lambda cases: theirs)
    with pytest.raises(
        PluginError, match=r"not helios-rt 9\.9; lacks the star 'exotic' of helios-exotic"
    ) as error:
        attempt()
    assert all(address in str(error.value) for address in cluster.client.nthreads())
    monkeypatch.setattr(pool, "__version__", "9.9")
    with pytest.raises(PluginError, match=rf"has helios-rt {helios_core.__version__}, not 9\.9"):
        attempt()
    assert not list(tmp_path.iterdir())


def test_another_back_end_gets_its_batch_in_one_launch(cluster, tmp_path):
    @attrs.define
    class Counting:
        device: object = None
        description: str = "1"

        def open(self):
            return Counting(helios_core.component("backend", "cpu")(threads=1).open())

        def run(self, jobs):
            self.description = str(max(int(self.description), len(jobs)))
            return self.device.run(jobs)

    vary = {"planet.internal_temperature": "100:500:40"}
    grid = solve_grid(
        SMALL, backend=Counting(), vary=vary, scheduler=cluster.client, output=tmp_path / "grid.nc"
    )
    assert max(int(result.attributes["device"]) for _, result in grid.results()) > 2
    assert_equals_serial_solves(grid, small())


def test_workers_that_are_killed_lose_nothing(cluster, tmp_path):
    """One is killed from outside and one by a model. Workers that join late finish the grid."""
    (log := tmp_path / "solves.log").touch()

    def kill_one():
        wait_for(lambda: len(log.read_text().splitlines()) > 5)
        cluster.workers[0].kill()

    (killer := threading.Thread(target=kill_one)).start()
    opacity, vary = Moody(pause=0.1, log=str(log)), {"opacity.kappa": "1e-3:1:30:log"}
    grid = solve_grid(
        SMALL, opacity=opacity, vary=vary, scheduler=cluster.client, output=tmp_path / "grid.nc"
    )
    killer.join()
    assert len(cluster.client.nthreads()) == 1
    assert not list(grid.failures())
    assert_equals_serial_solves(grid, small())

    def replace_two():
        cluster.workers[1].wait(300)
        cluster.add_worker().wait(300)  # on which the model is tried alone
        cluster.add_worker()

    cluster.client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    (replacer := threading.Thread(target=replace_two)).start()
    vary = {"opacity.mood": ["kills-worker", "fine"]}
    grid = solve_grid(
        SMALL, opacity=Moody(), vary=vary, scheduler=cluster.client, output=tmp_path / "other.nc"
    )
    replacer.join()
    ((values, reason),) = grid.failures()
    assert values == {"opacity.mood": "kills-worker"} and "killed its worker" in reason
    assert grid.result({"opacity.mood": "fine"}).converged


def test_retry_solves_the_failed_models_alone(cluster, tmp_path):
    def attempt(**more):
        vary = {"opacity.pause": [0, 5]}
        return solve_grid(
            SMALL, opacity=Moody(), vary=vary, scheduler=cluster.client, output=tmp_path / "grid.nc", **more
        )

    first = attempt(timeout=4)
    assert [values for values, _ in first.failures()] == [{"opacity.pause": 5}]
    seconds = first.result(0).solve_seconds
    second = attempt(retry=True)
    assert not list(second.failures())
    assert second.result(0).solve_seconds == seconds


def test_a_lost_scheduler_stops_the_run_and_blames_no_model(cluster, tmp_path):
    """It comes last, since it ends the cluster."""
    (log := tmp_path / "solves.log").touch()

    def kill_scheduler():
        wait_for(lambda: len(log.read_text().splitlines()) > 6)
        cluster.scheduler.kill()

    threading.Thread(target=kill_scheduler).start()
    opacity, vary = Moody(pause=0.1, log=str(log)), {"opacity.kappa": "1e-3:1:1000"}
    with pytest.raises(InputError, match="scheduler was lost"):
        solve_grid(SMALL, opacity=opacity, vary=vary, scheduler=cluster.address, output=tmp_path / "grid.nc")
    with open_store(tmp_path / "grid.nc") as store:
        stored, failures = store.counts()
    assert stored > 0 and failures == 0
