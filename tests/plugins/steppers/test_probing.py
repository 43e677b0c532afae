"""Physics that is not local, and round-off in the solver's Jacobian."""

import numpy as np
import pytest
from support.models import WIDE, small
from support.random_models import FreshBalance, faults
from support.steep_physics import random_model

import helios_core
from helios_core.plugin import Problem, Step
from helios_plugins.steppers import _probing
from helios_plugins.steppers._linear import Slopes, step_with_zones


@pytest.fixture
def probes(monkeypatch):
    """Grows by one with each probe."""
    made, probed = [], _probing.probed
    monkeypatch.setattr(_probing, "probed", lambda *args, **named: made.append(1) or probed(*args, **named))
    return made


def final_state(model, temperature, jacobian=None):
    found = []

    class Looking:
        def iterate(self, problem, start):
            found.append(problem.evaluate(temperature, jacobian))
            yield Step(found[0], 0, settled=True)

    model.replace(stepper=Looking()).solve()
    return found[0]


@pytest.mark.parametrize("kind", ["planet", "cloudy", "moist"])
def test_random_models_converge(kind, probes):
    remove = helios_core.register(FreshBalance())
    try:
        results = [random_model(kind, seed).solve() for seed in range(1000, 1005)]
    finally:
        remove()
    assert [(result.converged, faults(result)) for result in results] == [(True, [])] * 5
    assert max(result.iterations for result in results) < 60
    assert probes


def test_the_model_of_the_paper_is_never_probed(data, probes):
    for opacity in ("premixed/solar_300bins.h5", "ktables/hitemp80"):
        assert helios_core.solve(opacity=data / opacity, threads=1).converged
    assert not probes


@pytest.mark.parametrize("kind", ["planet", "cloudy"])
def test_a_warm_start_probes_at_once_and_needs_no_new_jacobian(kind, monkeypatch):
    model = random_model(kind, 1)
    earlier, asked, evaluate = model.solve(), [], Problem.evaluate
    moved = model.replace(settings={"planet.gravity": 1.02 * earlier.settings["planet"]["gravity"]})
    cold = moved.solve()

    def recording(self, temperature, jacobian=None, **options):
        asked.append(jacobian)
        return evaluate(self, temperature, jacobian, **options)

    monkeypatch.setattr(Problem, "evaluate", recording)
    np.testing.assert_allclose(moved.solve(earlier).temperature, cold.temperature, atol=2e-3)
    assert set(asked) == {None}


@pytest.mark.filterwarnings("ignore::helios_core.NotConvergedWarning")
@pytest.mark.parametrize("kind", ["planet", "cloudy", "moist"])
def test_probed_slopes_give_the_derivative_of_the_equilibrium(kind):
    """By the implicit function theorem, against the difference of two whole solves."""
    model = random_model(kind, 1).replace(settings={"stepper.tolerance": 1e-6})
    result = model.solve()
    moved = model.replace(settings={"planet.gravity": (1 + 1e-5) * result.settings["planet"]["gravity"]})
    here, there = final_state(model, result.temperature, "frozen"), final_state(moved, result.temperature)
    forcing = there.heating - here.heating, there.adiabat - here.adiabat
    convecting = here.convective_flux > 0
    assert convecting.any()

    def solve(slopes):
        return step_with_zones(slopes, here.temperature, *forcing, convecting)

    step, _ = _probing.Probes(here).refined(Slopes.of(here), solve, unprobed=1e-4)
    expected = np.log(moved.solve(result).temperature / result.temperature)
    allowed = 0.01 * np.abs(expected).max()
    assert np.abs(step - expected).max() < allowed < np.abs(solve(Slopes.of(here)) - expected).max()


@pytest.mark.parametrize("convection", [False, True])
@pytest.mark.parametrize("kappa", [0.1, 1, 10])
def test_a_floor_under_a_very_opaque_column_takes_its_temperature(kappa, convection):
    settings = {"opacity.kappa": kappa, "opacity.kappa_star": 0.1 * kappa, "convection.enabled": convection}
    result = small(WIDE | settings | {"grid.layers": 35, "grid.bottom": 1e6, "surface.enabled": True}).solve()
    assert result.converged and result.iterations < 15
    # No heat comes from below, so the depths are isothermal.
    np.testing.assert_allclose(result.temperature[-10:], result.surface_temperature, atol=0.01)
