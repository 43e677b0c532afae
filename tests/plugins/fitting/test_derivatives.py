"""The derivatives of an equilibrium, against differences of whole solves."""

import numpy as np
import pytest
from support.models import small

import helios_core
from helios_core import InputError, Model
from helios_core.plugin import hookimpl
from helios_plugins.fitting import derivatives

COARSE = {"grid.layers": 20, "backend.threads": 1, "stepper.tolerance": 1e-6}
FEW_BINS = {"spectrum": {"resolution": 2, "g_points": 4}}


@pytest.mark.parametrize(
    ("choices", "keys"),
    [
        (
            {"settings": {"spectrum.bins": 20}},
            ["chemistry.metallicity", "planet.gravity", "star.temperature"],
        ),
        (
            {
                "settings": {
                    "spectrum.bins": 20,
                    "surface.enabled": True,
                    "surface.albedo": 0.2,
                    "grid.bottom": 0.1,
                }
            },
            ["surface.albedo", "grid.bottom"],
        ),
        ({"preset": "dwarf", "settings": FEW_BINS}, ["chemistry.metallicity", "planet.internal_temperature"]),
        (
            {"preset": "giant", "planet": "WASP-77Ab", "settings": FEW_BINS | {"chemistry.c_to_o": 0.5}},
            ["chemistry.c_to_o", "planet.semi_major_axis"],
        ),
    ],
    ids=["radiative", "floor", "dwarf", "giant"],
)
def test_they_agree_with_whole_solves_to_one_per_cent(choices, keys):
    model = Model(COARSE, **choices)
    result = model.solve()
    assert result["convective_zone"].any() == ("preset" in choices)
    for key, found in derivatives(model, keys, result).items():
        section, name = key.split(".")
        value = model.settings[section][name]
        # A short step to one side, since the tables are linear between their nodes and have a kink at each.
        above = model.replace(settings={key: value * (1 + 1e-5)}).solve(result)
        assert {"temperature", "flux"} <= found.keys()
        for variable, slope in found.items():
            expected = (above[variable] - result[variable]) / (1e-5 * value)
            assert np.nanmax(np.abs(slope - expected)) < 0.01 * np.nanmax(np.abs(expected)), (key, variable)


def test_local_physics_takes_two_sweeps_a_key(monkeypatch):
    model = Model(COARSE, settings={"spectrum.bins": 20})
    result, sweeps, solution = model.solve(), [], Model.solution
    monkeypatch.setattr(Model, "solution", lambda *a, **k: sweeps.append(k.get("fixed")) or solution(*a, **k))
    derivatives(model, ["chemistry.metallicity", "chemistry.c_to_o", "planet.gravity"], result)
    assert sweeps.count(True) == 1 + 2 * 3


def test_a_grey_interior_scales_with_its_temperature():
    model = small({"planet.redistribution": 0, "planet.internal_temperature": 800, "spectrum.shortest": 0.01})
    found = derivatives(model, "planet.internal_temperature")["planet.internal_temperature"]
    np.testing.assert_allclose(found["temperature"], model.solve().temperature / 800, rtol=1e-3)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("grid.layers", "not a continuous"),
        ("star.zenith_angle", "is not set"),
        ("planet.gravty", "planet.gravity"),
    ],
)
def test_a_key_without_a_derivative_is_refused(key, words):
    with pytest.raises(InputError, match=words):
        derivatives(small(), [key])


def test_a_solution_fires_no_events_and_warns_of_nothing():
    class Listener:
        @hookimpl
        def helios_run_started(self):
            raise AssertionError

    remove = helios_core.register(Listener())
    try:
        assert "max_iterations" in small({"stepper.max_iterations": 1}).solution().failure
    finally:
        remove()
