import runpy
from pathlib import Path

import attrs
import numpy as np
import pytest

import helios_core
from helios_core import InputError, Model, NotConvergedWarning, Result
from helios_core._api.coupling import couple


@attrs.frozen
class Steam:
    """Grey in the infrared, in proportion to the water."""

    def opacity(self, atmosphere):
        water = atmosphere.composition.mixing_ratios["H2O"]
        return (1e-4 + water)[:, None]


@pytest.fixture(scope="module")
def model():
    settings = {"planet.redistribution": 0, "planet.internal_temperature": 500, "grid.bottom": 10}
    remove = helios_core.register(Steam, "opacity", "steam")
    yield Model(opacity="steam", settings=settings | {"grid.layers": 12, "spectrum.bins": 10})
    remove()


def water(result):
    return result["mixing_ratio"][list(result["species"]).index("H2O")]


def thermostat(steepness, calls=None):
    """Water that warms the bottom, and goes as the bottom warms."""

    def update(result):
        if calls is not None:
            calls.append(result)
        return {"H2O": 10 ** (-3 - np.tanh(steepness * np.log(result.temperature[-1] / 800)))}

    return update


def test_a_gentle_loop_reaches_its_fixed_point_undamped(model):
    calls = []
    result = couple(model, thermostat(0.3, calls), background="H2", tolerance=1e-4)
    assert result.converged
    np.testing.assert_allclose(water(result), thermostat(0.3)(result)["H2O"], rtol=1e-4)
    assert all(call.converged for call in calls)
    assert "damped" not in " ".join(result.notes)


@pytest.mark.parametrize("steepness", [4, 30])
def test_a_two_cycle_is_damped(model, steepness):
    update, result, bottoms = thermostat(steepness), model.solve(), []
    constant = helios_core.component("chemistry", "constant")
    for _ in range(12):
        result = model.replace(chemistry=constant(mixing_ratios=update(result), background="H2")).solve(
            result
        )
        bottoms.append(result.temperature[-1])
    assert abs(bottoms[-1] - bottoms[-2]) > 100 > abs(bottoms[-1] - bottoms[-3])  # left alone, it flips

    result = couple(model, update, background="H2")
    assert result.converged
    np.testing.assert_allclose(water(result), update(result)["H2O"], rtol=0.0101)
    assert "damped" in " ".join(result.notes)


@pytest.mark.parametrize("width", [20, 2])
def test_water_that_goes_steeply_with_each_layer_s_own_temperature(model, width):
    def update(result):
        return {"H2O": 10 ** (-2.5 - 2 * np.tanh((result.temperature - 520) / width))}

    result = couple(model, update, background="H2", max_rounds=15)
    assert result.converged
    np.testing.assert_allclose(water(result), update(result)["H2O"], rtol=0.0101)
    assert (np.abs(result.temperature - 520) < width).any()  # a layer is caught in the switch


def test_damping_keeps_the_sum(model):
    def update(result):
        share = 0.5 - 0.49 * np.tanh(10 * np.log(result.temperature[-1] / 3000))
        return {"H2O": np.full(12, share), "N2": 1 - share}

    result = couple(model, update)
    assert result.converged
    assert "damped" in " ".join(result.notes)
    np.testing.assert_allclose(result["mixing_ratio"].sum(axis=0), 1)


def test_a_loop_with_no_fixed_point_ends_unconverged(model, tmp_path):
    calls = []
    with pytest.warns(NotConvergedWarning, match="max_rounds = 6, with H2O"):
        result = couple(model, thermostat(1e12, calls), background="H2", max_rounds=6)
    assert len(calls) == 6
    result.save(tmp_path / "result.nc")
    assert not Result.load(tmp_path / "result.nc").converged


def test_update_never_sees_an_unconverged_solve(model):
    calls = []
    with pytest.warns(NotConvergedWarning):
        result = couple(model.replace(settings={"stepper.max_iterations": 1}), thermostat(1, calls))
    assert (result.converged, calls) == (False, [])


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "must return mixing ratios"),
        ({"H2O": np.ones(5)}, "each of 12 layers"),
        ({"H2O": np.nan}, "H2O = nan"),
        ({"H2O": -4}, "H2O = -4"),
        ({"H2O": 1e-3}, "sum to 0.001"),
        ({"steam": 1}, "not a chemical formula"),
    ],
)
def test_bad_updates(model, returned, message):
    with pytest.raises(InputError, match=message):
        couple(model, lambda result: returned)


def test_the_example():
    example = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/kinetics.py"))
    assert example["coupled"].converged
    assert np.abs(example["coupled"].temperature - example["plain"].temperature).max() > 1


def test_a_coupled_result_can_be_repeated_without_the_outside_code(model, tmp_path):
    rich = model.replace(settings={"chemistry.metallicity": 10})
    result = couple(rich, thermostat(0.3), background={"H2": 10, "He": 1})
    result.save(tmp_path / "result.nc")
    again = Model(Result.load(tmp_path / "result.nc")).solve()
    np.testing.assert_allclose(again.temperature, result.temperature, atol=0.01)
