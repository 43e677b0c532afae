"""Grids on this machine: the file, failures, and going on after a stop."""

import io
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import xarray
from support.cluster import ENVIRONMENT, wait_for
from support.grid_components import Moody
from support.models import FLAGS, SMALL, small

import helios_core
from helios_core import InputError, Result
from helios_plugins._shared import hdf5
from helios_plugins.grids import Grid, is_grid, solve_grid, writer
from helios_plugins.grids.plan import Plan
from helios_plugins.grids.store import open_store, store_path
from helios_plugins.grids.variations import Variations

SAMPLES = Path(__file__).parents[2] / "samples"
ROWS = [
    {"grid.layers": 5, "spectrum.bins": 9, "planet.redistribution": 0.5, "chemistry": "analytic"},
    {"grid.layers": 8, "spectrum.bins": 4, "planet.redistribution": 0.0, "chemistry": "analytic"},
    {"grid.layers": 6, "spectrum.bins": 6, "planet.redistribution": 0.5, "chemistry": None},
]
BASE = SMALL | {"planet.name": "HD 189733b", "planet.internal_temperature": 200}


def assert_same(result, expected):
    assert list(result.variables) == list(expected.variables)
    for name, variable in expected.variables.items():
        own = result.variables[name]
        assert (own.dimensions, own.units, own.values.dtype) == (
            variable.dimensions,
            variable.units,
            variable.values.dtype,
        )
        np.testing.assert_array_equal(own.values, variable.values, err_msg=name)
    assert {**result.attributes, "solve_seconds": 0} == {**expected.attributes, "solve_seconds": 0}


@pytest.fixture(scope="module")
def ragged(tmp_path_factory):
    """Its models differ in layers, bins, species and variables."""
    steam = helios_core.component("chemistry", "constant")(
        mixing_ratios={"SO2": 0.01, "H2O": 0.1}, background="H2"
    )
    rows = [row | {"chemistry": row["chemistry"] or steam} for row in ROWS]
    output = tmp_path_factory.mktemp("ragged") / "grid.nc"
    grid = solve_grid(BASE, rows=rows, vary={"surface.enabled": [False, True]}, output=output, workers=1)
    settings = [row | {"surface.enabled": floor} for row in rows for floor in (False, True)]
    return grid, [helios_core.solve(BASE, settings=each) for each in settings]


def test_each_model_comes_back_as_solve_gives_it(ragged, tmp_path):
    grid, expected = ragged
    for number, ((values, result), direct) in enumerate(zip(grid.results(), expected, strict=True)):
        assert values["grid.layers"] == direct.temperature.size
        assert_same(result, direct)
        assert_same(grid.result(number), direct)
    grid.result({"grid.layers": 8, "surface.enabled": True}).save(tmp_path / "one.nc")
    assert Result.load(tmp_path / "one.nc").surface_temperature == expected[3].surface_temperature
    assert [path.name for path in grid.path.parent.iterdir()] == ["grid.nc"]


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_the_dataset_lines_unlike_models_up(ragged, engine):
    pytest.importorskip("netCDF4" if engine == "netcdf4" else engine)
    grid, expected = ragged
    with xarray.open_dataset(grid.path, engine=engine) as data:
        assert data.converged.dtype == bool and data.converged.all()
        assert data.temperature.dims == ("row", "surface.enabled", "layer")
        assert data.coords["grid.layers"].values.tolist() == [5, 8, 6]
        last = data.sel({"row": 2, "surface.enabled": True})
        np.testing.assert_array_equal(last.temperature, [*expected[5].temperature, np.nan, np.nan])
        np.testing.assert_array_equal(last.wavelength[:6], expected[5]["wavelength"])
        np.testing.assert_allclose(last.mixing_ratio.sel(species="H2O")[:6], 0.1)
        assert last.mixing_ratio.sel(species="CH4").isnull().all()
        assert data.eclipse_depth.isel(row=1).isnull().all()
        assert all("units" in variable.attrs for variable in data.variables.values())


@pytest.mark.parametrize(
    ("which", "message"),
    [
        (6, "no model 6"),
        ({"grid.layer": 5}, "grid.layers"),
        ({"grid.layers": 7}, "no model with"),
        ({"grid.layers": 5}, "surface.enabled too"),
    ],
)
def test_asking_for_a_model_that_is_not_there(ragged, which, message):
    with pytest.raises(InputError, match=message):
        ragged[0].result(which)


def test_files_are_told_by_content(ragged, helios, tmp_path):
    copy = Path(shutil.copy(ragged[0].path, tmp_path / "copy.dat"))
    assert is_grid(copy)
    assert "3 values, 5 to 8" in helios("inspect", copy).stdout
    for other in (SAMPLES / "result_v1.nc", Path(__file__), tmp_path, tmp_path / "absent"):
        assert not is_grid(other)
        with pytest.raises(InputError, match=other.name):
            Grid.load(other)
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="Upgrade"):
        Grid.load(copy)
    copy.write_bytes(copy.read_bytes()[:5000])
    with pytest.raises(InputError, match="cut short"):
        Grid.load(copy)


def test_version_1_is_still_read(tmp_path):
    """Both samples are of one run, with planet.internal_temperature=100,300."""
    shutil.copy(SAMPLES / "grid_v1.nc.progress", store_path(output := tmp_path / "grid.nc"))
    points = Plan(SMALL, {}, Variations({"planet.internal_temperature": "100,300"}, None, None, 0)).points
    with open_store(output) as store:
        writer.write(output, points, {}, store, {"identity": store.identity})
    pairs = zip(Grid.load(SAMPLES / "grid_v1.nc").results(), Grid.load(output).results(), strict=True)
    for ((values, result), (_, stored)), internal in zip(pairs, (100, 300), strict=True):
        assert values == {"planet.internal_temperature": internal}
        assert result.settings["planet"]["internal_temperature"] == internal
        assert_same(stored, result)


def test_failures_are_recorded_and_the_rest_finish(helios, tmp_path, request):
    request.addfinalizer(helios_core.register(Moody, "opacity", "moody"))
    rows = tmp_path / "rows.csv"
    moods = ["fine,50", "raises,50", "hangs,50", "crashes,50", "fine,1", "fine,60"]
    rows.write_text("\n".join(["opacity.mood,stepper.max_iterations", *moods]))
    arguments = [
        "grid",
        *FLAGS[2:],
        "--opacity",
        "moody",
        "--rows",
        rows,
        "-o",
        tmp_path / "grid.nc",
        "--json",
    ]
    arguments += ["--set", "planet.internal_temperature=500", "--timeout", 5, "--workers", 2]
    arguments += ["--without", "flux_up,flux_dwn"]
    outcome = helios(*arguments, "--plot", tmp_path / "grid.png")
    assert outcome.exit_code == 3
    assert "6/6 models, 4 failed" in outcome.stderr and "models/s" in outcome.stderr
    reasons = [failure["reason"] for failure in json.loads(outcome.stdout)["failures"]]
    for reason, words in zip(
        reasons, ("bad mood", "timeout of 5 s", "signal 9", "max_iterations"), strict=True
    ):
        assert words in reason
    assert (tmp_path / "grid.png").stat().st_size > 1000

    grid = Grid.load(tmp_path / "grid.nc")
    assert [result.converged for _, result in grid.results()] == [True, False, True]
    with grid.to_xarray() as data:
        assert data.converged.values.tolist() == [True, False, False, False, False, True]
        assert "flux_up" not in data and "Did you mean 'flux_down'" in outcome.stderr
        assert data.temperature[1:4].isnull().all()
    with pytest.raises(InputError, match="bad mood"):
        grid.result(1)
    again = helios(*arguments)
    assert again.exit_code == 3 and "complete already" in again.stderr


CLIENT = """
import os, resource, signal, sys
from support.grid_components import Moody
from support.models import FLAGS, SMALL
from helios_plugins.grids import solve_grid, store, writer
from helios_core import InputError

def only_loopback(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[1][0] != "127.0.0.1":
        print("not loopback:", arguments[1], flush=True)
        raise PermissionError(arguments[1])
sys.addaudithook(only_loopback)

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

def add(self, records, inputs, real=store.Store.add):
    def half_written():
        yield from records
        self._database.execute("INSERT INTO models VALUES (-1, NULL, x'', zeroblob(5000000))")  # spills the cache
        die()
    if sys.argv[1] == "kill-storing" and self.counts()[0] >= 3:
        real(self, half_written(), inputs)
    if sys.argv[1] == "full" and self.counts()[0] >= 12:
        resource.setrlimit(resource.RLIMIT_FSIZE, (self.path.stat().st_size,) * 2)
    real(self, records, inputs)
store.Store.add = add
if sys.argv[1] == "kill-writing":
    writer._fill = die
try:
    opacity = Moody(table="table.txt", log="solves.log")
    vary = {"opacity.kappa": range(1, 41)}
    solve_grid(SMALL, opacity=opacity, vary=vary, output="grid.nc", workers=1, cold=True)
except InputError as error:
    print(error)
"""


def test_nothing_is_lost_to_kills_or_a_full_disk_and_nothing_is_mixed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (table := tmp_path / "table.txt").write_text("0.01")

    def client(fate):
        environment = os.environ | ENVIRONMENT
        run = subprocess.run(
            [sys.executable, "-c", CLIENT, fate], env=environment, capture_output=True, text=True, timeout=600
        )
        assert "not loopback" not in run.stdout
        with open_store(Path("grid.nc")) as store:
            return run, {record.number + 1 for record in store.records()}

    def here(settings=None, kappas=range(1, 41), **more):
        opacity, vary = Moody(table=table, log="solves.log"), {"opacity.kappa": kappas}
        return solve_grid(
            SMALL, opacity=opacity, vary=vary, output="grid.nc", cold=True, settings=settings, **more
        )

    def solved_since():
        lines = Path("solves.log").read_text().splitlines()
        Path("solves.log").write_text("")
        return {int(float(line.split()[0])) for line in lines}

    run, first = client("kill-storing")
    assert run.returncode == -signal.SIGKILL and 3 <= len(first) < 40 and min(first) == 1
    assert not Path("grid.nc").exists()

    with pytest.raises(InputError, match=r"planet.radius \(1.216 then, 2 now\)"):
        here({"planet.radius": 2})
    with pytest.raises(InputError, match=r"the values of opacity\.kappa"):
        here(kappas=range(2, 42))
    table.write_text("0.02")
    with pytest.raises(InputError, match=r"table\.txt"):
        here()
    table.write_text("0.01")

    run, second = client("full")
    assert "Cannot write" in run.stdout and first < second and len(second) < 40

    solved_since()
    run, third = client("kill-writing")
    assert run.returncode == -signal.SIGKILL and len(third) == 40
    assert not Path("grid.nc").exists()
    assert solved_since() == third - second

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"No space.*safe"):
        patch.setattr(hdf5, "ForgivingStream", full_disk(hdf5.ForgivingStream))
        here()
    grid = here()
    assert not solved_since()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["grid.nc", "solves.log", "table.txt"]
    for values, result in grid.results():
        direct = small({"opacity.kappa": 0.01 * values["opacity.kappa"]}).solve()
        np.testing.assert_allclose(result.temperature, direct.temperature, atol=0.01, rtol=0)
    with pytest.raises(InputError, match="--overwrite"):
        here({"planet.radius": 2})


def full_disk(stream_class):
    class Full(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > 70_000:
                raise OSError(28, "No space left on device")
            return super().write(data)

    return type("Stream", (stream_class, Full), {})


def test_ctrl_c_keeps_the_finished_models_and_a_second_run_is_kept_out(helios, tmp_path):
    output = tmp_path / "grid.nc"
    arguments = [
        "grid",
        *FLAGS,
        "--vary",
        "planet.gravity=100:1e4:20000",
        "--workers",
        "1",
        "-o",
        str(output),
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "helios_core", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as first:
        try:
            wait_for(lambda: store_path(output).exists() and store_path(output).stat().st_size > 50_000)
            second = helios(*arguments, "--overwrite")
            first.send_signal(signal.SIGINT)
            said = first.communicate(timeout=300)[1]
        finally:
            first.kill()
    assert second.exit_code == 2 and "Another run" in second.stderr
    assert first.returncode == 130 and "run the command again" in said and "Traceback" not in said
    with open_store(output) as store:
        assert store.counts()[0] > 0


def test_other_files_are_not_overwritten(tmp_path):
    def run():
        solve_grid(SMALL, vary={"solver": ["iso"]}, output=output)

    (output := tmp_path / "grid.nc").write_text("mine")
    with pytest.raises(InputError, match="not a grid"):
        run()
    store_path(output).write_text("mine too" * 100)
    with pytest.raises(InputError, match="not the progress"):
        run()
    assert output.read_text() == "mine" and store_path(output).read_text() == "mine too" * 100
    shutil.copy(SAMPLES / "grid_v1.nc.progress", store_path(output))
    database = sqlite3.connect(store_path(output))
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(InputError, match="Upgrade"):
        run()


def test_what_a_full_disk_refused_is_read_back_as_written(tmp_path):
    with full_disk(hdf5.ForgivingStream)(tmp_path / "file", "w+") as stream:
        for data in (b"a" * 69_999, b"bcd", b"ef"):
            stream.write(data)
        stream.seek(69_998)
        stream.readinto(found := bytearray(b"?" * 8))
    assert stream.error and found == b"abcdef\0\0"


def test_the_report_sums_the_models_up_and_keeps_text_as_text(helios, tmp_path):
    output, figure = tmp_path / "grid.nc", tmp_path / "grid.svg"
    flags = ["--set", "opacity.kappa=1e-7", "--set", "planet.gravity=900", "--vary", "grid.bottom=1,2,3"]
    flags += ["--vary", "planet.label=[bold]$\\x$\x1b[31m[/y]", "--workers", 1]
    said = helios("grid", *FLAGS, *flags, "-o", output, "--plot", figure).stderr
    assert said.count("The bottom of the column") == 1
    assert "(This or the like in 3 of the models.)" in said
    assert "those of HD 189733b: planet.radius" in said
    ElementTree.parse(figure)
    assert "[bold]$\\x$ [31m[/y]" in figure.read_text()
    assert "\x1b" not in said + helios("inspect", output).stdout


@pytest.mark.parametrize(
    "planet", [{}, {"planet.name": "GJ 1214b"}, {"planet.radius": 1.216, "star.radius": 1}]
)
def test_a_model_says_which_values_are_the_default_planet_s(planet):
    plan = Plan(SMALL | planet, {}, Variations({"planet.gravity": [1500]}, None, None, 0))
    task = plan.task(0)
    result = helios_core.Model(task.settings, settings=task.numbers).solve()
    assert_same(result, helios_core.solve(SMALL | planet, settings=task.numbers))
    assert any("those of HD 189733b" in note for note in result.notes) == ("planet.name" not in planet)
