import numpy as np
import pytest
from support.models import small

from helios_core import NotConvergedWarning
from helios_core.plugin import Problem, Step

SETTINGS = {
    "opacity.kappa_star": 1e-3,
    "planet.internal_temperature": 200,
    "grid.layers": 50,
    "spectrum.g_points": 4,
}


@pytest.fixture
def jacobians(monkeypatch):
    """The kinds of Jacobian that are asked for."""
    asked, evaluate = [], Problem.evaluate

    def recording(self, temperature, jacobian=None, **options):
        asked.append(jacobian)
        return evaluate(self, temperature, jacobian, **options)

    monkeypatch.setattr(Problem, "evaluate", recording)
    return asked


@pytest.mark.parametrize("extra", [{}, {"surface.enabled": True}, {"convection.enabled": True}])
def test_a_chain_of_warm_starts_shares_one_jacobian_and_gives_the_cold_answers(jacobians, extra):
    model = small(SETTINGS | extra)
    result = model.solve()
    for orbit in (0.032, 0.033, 0.031):
        moved = model.replace(settings={"planet.semi_major_axis": orbit})
        cold = moved.solve()
        jacobians.clear()
        result = moved.solve(result)
        np.testing.assert_allclose(result.temperature, cold.temperature, atol=2e-3)
        assert set(jacobians) == {None}


@pytest.mark.parametrize("change", [{"planet.semi_major_axis": 0.033}, {"planet.internal_temperature": 210}])
@pytest.mark.parametrize("floor", [False, True])
def test_the_response_to_a_change_of_flux_is_known_before_the_first_sweep(change, floor):
    model = small(SETTINGS | {"surface.enabled": floor})
    earlier = model.solve()
    warm = model.replace(settings=change).solve(earlier)
    assert warm["history_change"][0] < 0.05 * np.abs(warm.temperature - earlier.temperature).max()


@pytest.mark.parametrize(
    "change",
    [
        {"opacity.kappa": 0.1, "planet.internal_temperature": 600},
        {"planet.semi_major_axis": 0.3},
        {"planet.redistribution": 0},
        {"grid.layers": 49, "surface.enabled": True},
        {"grid.bottom": 10},
    ],
)
def test_a_start_from_a_very_different_model_gives_the_cold_answer(change):
    one, other = small(SETTINGS), small(SETTINGS | change)
    for earlier, model in ((one, other), (other, one)):
        warm = model.solve(earlier.solve())
        np.testing.assert_allclose(warm.temperature, model.solve().temperature, atol=2e-3)


def test_a_rough_state_is_never_taken_for_the_answer():
    class Hasty:
        def iterate(self, problem, start):
            yield Step(problem.evaluate(start, rough=True), 0, settled=True)

    model = small(SETTINGS | {"spectrum.g_points": 1})  # so the sweep is in fact exact
    with pytest.warns(NotConvergedWarning, match="only roughly"):
        model.replace(stepper=Hasty()).solve(model.solve())
