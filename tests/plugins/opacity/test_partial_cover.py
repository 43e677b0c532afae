"""Clouds that cover a part of the planet."""

import attrs
import numpy as np
import pytest

import helios_core
from helios_core import PluginError
from helios_core.plugin import Table, Term

BASE = {"grid.layers": 16, "spectrum.bins": 20, "spectrum.g_points": 4, "backend.threads": 1}
DECK = {"name": "deck", "top": 0.003, "optical_depth": 4, "albedo": 0.8, "asymmetry": 0.5}
LINEAR = ("flux", "thermal_flux", "reflected_flux", "flux_up", "flux_down", "eclipse_depth", "transit_depth")


@pytest.fixture(scope="module")
def clear():
    return helios_core.Model(BASE, opacity="builtin").solve()


def seen(result, *clouds, **settings):
    opacity = ["builtin", *clouds]
    return helios_core.spectrum(result, opacity=opacity, transmission=True, settings=BASE | settings)


@pytest.mark.parametrize(
    "settings", [{}, {"solver": "multistream", "star.zenith_angle": 50, "opacity.mixing": "random-overlap"}]
)
def test_on_one_profile_the_light_is_the_mean_of_two_planets(clear, settings):
    none, part, whole = (seen(clear, DECK | {"fraction": f}, **settings) for f in (0, 0.3, 1))
    assert np.array_equal(none["flux"], seen(clear, **settings)["flux"])
    for name in LINEAR:
        assert not np.allclose(none[name], whole[name], rtol=1e-4, atol=0)
        np.testing.assert_allclose(part[name], 0.7 * none[name] + 0.3 * whole[name], rtol=1e-10)
    assert np.all(part["tau_one_pressure"] >= whole["tau_one_pressure"])
    assert np.max(part["tau_one_pressure"] / whole["tau_one_pressure"]) > 2


def test_the_smaller_patch_lies_within_the_larger(clear):
    high, low = DECK | {"label": "high"}, DECK | {"label": "low", "top": 0.1, "albedo": 0.2}
    both = seen(clear, high | {"fraction": 0.2}, low | {"fraction": 0.7})["flux"]
    parts = 0.2 * seen(clear, high, low)["flux"] + 0.5 * seen(clear, low)["flux"] + 0.3 * seen(clear)["flux"]
    np.testing.assert_allclose(both, parts, rtol=1e-10)


def test_the_two_columns_share_an_equilibrium():
    model = helios_core.Model(BASE, opacity=["builtin", DECK | {"fraction": 0.5}])
    result = model.solve()
    none, whole = (seen(result, DECK | {"fraction": f})["flux_net"] for f in (0, 1))
    scale = result["flux_up"][0]
    assert np.abs(none).max() > 0.01 * scale
    assert np.abs(none + whole).max() < 1e-4 * scale


def test_the_jacobian_is_that_of_both_columns_and_gases_are_mixed_once(monkeypatch):
    from helios_core._engine import physics

    mixed, mix = [], physics.random_overlap
    monkeypatch.setattr(physics, "random_overlap", lambda *given: mixed.append(1) or mix(*given))

    @attrs.frozen
    class Probe:
        def iterate(self, problem, start):
            kelvin = np.linspace(900, 1600, problem.layers)
            state = problem.evaluate(kelvin, "full")
            assert len(mixed) == 1
            nudge = 1e-3 * np.random.default_rng(1).normal(size=kelvin.size)
            change = (problem.evaluate(kelvin + nudge).heating - problem.evaluate(kelvin - nudge).heating) / 2
            np.testing.assert_allclose(state.jacobian @ nudge, change, rtol=1e-3)
            yield from helios_core.component("stepper", "newton")().iterate(problem, start)

    cloudy = ["builtin", DECK | {"fraction": 0.4}]
    model = helios_core.Model(BASE | {"opacity.mixing": "random-overlap"}, opacity=cloudy, stepper=Probe())
    assert model.solve().converged


def test_a_plugin_s_fraction_is_checked():
    @attrs.frozen
    class Haze:
        def opacity(self, air):
            ones = np.ones((air.pressure.size, 1))
            return [Term("haze", Table(np.ones((1, air.grid.bins))), 0 * ones.astype(int), ones, fraction=50)]

    with pytest.raises(PluginError, match=r"Haze.*'fraction' must be <= 1"):
        helios_core.Model(BASE, opacity=["grey", Haze()]).solve()
