"""`helios check`."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from helios_core import Model, Result
from helios_plugins.checking.change import change
from helios_plugins.checking.refinements import finer_bins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

GREY = {"opacity": "grey", "grid.layers": 8, "spectrum.bins": 6, "spectrum.g_points": 1, "backend.threads": 1}
GREY["planet.internal_temperature"] = 1000
NAMES = {"repeat", "layers", "bins", "g-points", "streams", "random-overlap", "hot-start", "cold-start"}


@pytest.fixture
def check(helios, tmp_path):
    """Save a result and check it. Gives the checks and those skipped by name, and the text."""

    def run(result):
        result.save(path := tmp_path / "my result.nc")
        outcome = helios("check", path, "--json")
        assert outcome.exit_code == 0, outcome.stderr
        found = json.loads(outcome.stdout)
        checks, skipped = ({row["name"]: row for row in found[key]} for key in ("checks", "skipped"))
        assert sorted([*checks, *skipped]) == sorted(NAMES)
        return checks, skipped, outcome.stderr

    return run


@pytest.fixture
def follow(helios):
    def run(command):
        words = shlex.split(command)
        outcome = helios(*words[1:])
        assert outcome.exit_code == 0, outcome.stderr
        return Result.load(words[-1])

    return run


def test_it_finds_a_second_equilibrium(data, check, follow):
    settings = {
        "planet": {"gravity": 2507, "internal_temperature": 213.7, "semi_major_axis": 0.3593},
        "planet.redistribution": 0.5,
        "star": {"temperature": 7178, "radius": 1.299},
    }
    table = data / "ktables/helios/mixed_opac_sampling_r5_m-013.h5"
    checks, skipped, text = check(Model(settings, opacity=table, threads=1).solve())
    hot = checks["hot-start"]
    assert hot["temperature_K"] == pytest.approx(730, abs=30)
    assert (hot["worst_flux"], hot["wavelength_um"]) == pytest.approx((0.32, 3.06), abs=0.02)
    assert checks["cold-start"]["temperature_K"] < 0.1
    assert "From 4000 K there is a second equilibrium" in text and hot["mend"] in text
    assert set(skipped) == {"bins", "g-points", "random-overlap"}
    other = follow(hot["mend"])
    assert np.interp(1e-5, other.pressure_bar, other.temperature) == pytest.approx(1280, abs=20)


def test_it_finds_the_cost_of_correlated_mixing(data, check, follow):
    settings = {
        "planet": {"redistribution": 0, "internal_temperature": 700, "gravity": 1e5},
        "grid": {"top": 1e-4, "layers": 30},
        "chemistry": {"name": "quench", "kzz": 1e6},
        "convection.enabled": True,
    }
    checks, _, text = check(Model(settings, opacity=data / "ktables/hitemp80", threads=1).solve())
    overlap = checks["random-overlap"]  # correlated mixing lets 76% too much light through at 3 µm
    assert (overlap["worst_flux"], overlap["wavelength_um"]) == pytest.approx((0.76 / 1.76, 3.04), abs=0.05)
    assert overlap["flux"] > 0.1
    assert "second equilibrium" not in text and "cannot see the opacities' own error" in text
    (command,) = (line for line in text.splitlines() if line.startswith("  helios solve"))
    assert follow(command).settings["opacity"]["mixing"] == "random-overlap"


@pytest.mark.parametrize("kind", ["equilibrium", "surface", "transit"])
def test_each_mend_moves_the_result_as_far_as_was_said(check, follow, kind):
    model = Model(GREY | ({"surface.enabled": True, "grid.bottom": 1} if kind == "surface" else {}))
    result = model.spectrum(model.solve(), transmission=True) if kind == "transit" else model.solve()
    checks, skipped, _ = check(result)
    assert ("hot-start" in skipped) == (kind == "transit")
    assert checks["streams"]["flux"] > 1e-4 > checks["repeat"]["flux"]
    for row in checks.values():
        moved = change(result, follow(row["mend"]))
        assert moved.temperature_K == pytest.approx(row["temperature_K"], abs=0.05)
        assert moved.flux == pytest.approx(row["flux"], abs=1e-5)
        assert moved.transit_ppm == pytest.approx(row["transit_ppm"], abs=0.1)


@pytest.mark.parametrize(
    "spectrum",
    [{}, {"bins": 7}, {"resolution": 3}, {"edges": [1, 2, 7]}, {"shortest": 2, "longest": 9}],
    ids=str,
)
def test_finer_bins_cut_each_bin_in_two(spectrum):
    def grid(model):
        return model.solution(np.full(4, 900.0), fixed=True).setup.grid

    model = Model({"spectrum": spectrum, "grid.layers": 4}, opacity="grey", threads=1)
    finer = model.replace(settings=finer_bins(model.settings, grid(model)))
    assert grid(finer).edges[::2] == pytest.approx(grid(model).edges, rel=1e-8)


def test_a_trial_that_does_not_converge_has_no_figure(check):
    model = Model(GREY)
    checks, skipped, text = check(model.replace(settings={"stepper.max_iterations": 2}).solve(model.solve()))
    assert skipped["hot-start"]["failed"] and "did not converge" in skipped["hot-start"]["reason"]
    assert "Unknown, since they gave no answer" in text and "repeat" in checks


def test_an_unconverged_result_is_refused_with_a_way_on(helios, follow, tmp_path):
    Model(GREY | {"stepper.max_iterations": 1}).solve().save(path := tmp_path / "early.nc")
    outcome = helios("check", path)
    assert outcome.exit_code == 2
    assert follow(outcome.stderr.partition("first: ")[2]).converged


def test_a_result_of_the_first_release(check):
    checks, _, _ = check(Result.load(Path(__file__).parents[2] / "samples/result_v1.nc"))
    assert checks["layers"]["temperature_K"] > 0


def test_a_result_of_a_preset(check):
    small = {"grid.layers": 10, "spectrum.resolution": 1, "spectrum.g_points": 4}
    checks, skipped, _ = check(Model(small, preset="rocky", threads=1).solve())
    assert checks["repeat"]["temperature_K"] < 0.05 < checks["bins"]["temperature_K"]
    assert skipped["random-overlap"]["reason"] == "does not apply: it is in use" and len(skipped) == 1
