"""Convergence with no tuning: random models, and the cases that defeat other codes."""

import attrs
import numpy as np
import pytest
from support.models import WIDE, small
from support.random_models import FreshBalance, faults, random_choices

import helios_core
from helios_core.constants import ATOMIC_MASS, BAR, STEFAN_BOLTZMANN
from helios_core.plugin import Composition

PLANETS = ["GJ 1214b", "HD 189733b", "WASP-8b", "WASP-12b", "WASP-14b", "WASP-33b", "WASP-43b"]
ALONE = {"planet.redistribution": 0, "convection.enabled": True}


@pytest.fixture(autouse=True)
def fresh_balance():
    remove = helios_core.register(FreshBalance())
    yield
    remove()


@pytest.fixture(scope="module")
def hitemp(data):
    return helios_core.Model(opacity=data / "ktables/hitemp80", threads=1)


def sound(result):
    assert result.converged, result.status
    assert not faults(result)
    return result


@pytest.mark.parametrize("planet", PLANETS)
def test_the_start_does_not_matter(data, planet):
    model = helios_core.Model(planet=planet, opacity=data / "premixed/solar_300bins.h5", threads=1)
    cold, hot = sound(model.solve(start=100)), sound(model.solve(start=5000))
    np.testing.assert_allclose(cold.temperature, hot.temperature, atol=0.01)


def test_a_hundred_random_models(data, hitemp):
    iterations = [
        sound(hitemp.replace(**random_choices(seed, data)).solve()).iterations for seed in range(100)
    ]
    assert np.median(iterations) <= 12


@pytest.mark.filterwarnings("ignore::helios_core.NotConvergedWarning")
def test_the_independent_check_can_fail(hitemp):
    stopped = hitemp.replace(settings={"stepper.max_iterations": 1, "convection.enabled": True})
    found = faults(stopped.solve(start=np.geomspace(10, 3000, 101) + np.linspace(0, 1, 101) ** 80 * 3000))
    assert {"unstable lapse rate", "a layer or zone is out of balance"} <= set(found)


def test_three_opaque_ranges_give_three_convective_zones():
    @attrs.frozen
    class Banded:
        def opacity(self, atmosphere):
            decades = np.log10(atmosphere.pressure / BAR)[:, None]
            return 1e-5 + sum(
                k * np.exp(-(((decades - at) / 0.2) ** 2)) for at, k in ((-3, 20), (-1, 20), (1, 20))
            )

    settings = (
        ALONE | WIDE | {"planet.internal_temperature": 300, "grid.layers": 150, "convection.adiabat": 2 / 7}
    )
    result = sound(small(settings, opacity=Banded()).solve())
    assert result["convective_zone"].max() == 3
    total = result["flux_net"] + result["flux_convective"]
    np.testing.assert_allclose(total, STEFAN_BOLTZMANN * 300**4, rtol=1e-4)


@pytest.mark.parametrize(
    ("internal", "gravity", "metallicity"), [(200, 316, 1), (300, 316, 1), (1400, 17, 10)]
)
def test_objects_with_no_star(hitemp, internal, gravity, metallicity):
    settings = {"planet.internal_temperature": internal, "planet.gravity": f"{gravity} m/s2"}
    result = sound(hitemp.replace(settings=ALONE | settings | {"chemistry.metallicity": metallicity}).solve())
    assert result["effective_temperature"] == pytest.approx(internal, abs=0.01)
    assert result.eclipse_depth is None


def rocky(hitemp, bottom, distance, **ratios):
    settings = {
        "planet": {
            "gravity": 981,
            "radius": "1 R_earth",
            "semi_major_axis": distance,
            "redistribution": 0.25,
        },
        "star": {"temperature": 5772, "radius": 1},
        "surface": {"enabled": True, "albedo": 0.2},
        "chemistry": {"name": "constant", "mixing_ratios": ratios},
    }
    return hitemp.replace(settings=settings | {"grid.bottom": bottom, "convection.enabled": True})


def test_an_earth_like_planet_from_three_starts(hitemp):
    model = rocky(hitemp, 1, 1, N2=0.9966, CO2=4e-4, H2O=3e-3)
    first, *others = (sound(model.solve(start)) for start in (150, 300, 1500))
    assert 260 < first.surface_temperature < 320
    assert first["flux_convective"][-1] > 0  # from the floor into the air
    for other in others:
        np.testing.assert_allclose(other.temperature, first.temperature, atol=0.1)


def test_a_deep_steam_atmosphere(hitemp):
    result = sound(rocky(hitemp, 6500, 0.1, H2O=1).solve())
    assert any("1e+03 bar" in text or "1000 bar" in text for text in result.warnings + result.notes)


@pytest.mark.parametrize("width", [10, 1])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_chemistry_that_switches_steeply(hitemp, width, direction):
    @attrs.frozen
    class Switch:
        def composition(self, pressure, temperature):
            hot = (1 + np.tanh(direction * (temperature - 525) / width)) / 2
            ones = np.ones_like(hot)
            ratios = {"H2": 0.85 * ones, "He": 0.148 * ones, "CO": 1e-3 * hot, "CH4": 1e-3 * (1 - hot)}
            return Composition(ratios | {"H2O": 1e-3 * (1.01 - hot)}, 2.3 * ATOMIC_MASS * ones, 1.3e8 * ones)

    result = sound(
        hitemp.replace(
            planet="GJ 1214b", chemistry=Switch(), settings={"planet.redistribution": 0.25}
        ).solve()
    )
    assert result.temperature.min() < 525 < result.temperature.max()


def test_a_column_that_cycles_ends_and_says_where(data):
    """TiO condenses in this table: a hot front climbs the column, fades, and forms again below."""
    sources = [data / "ktables/exofms/Premixed_1x_g8_11.txt.gz", data / "ktables/hitemp80/CIA"]
    with pytest.warns(helios_core.NotConvergedWarning):
        result = helios_core.solve(opacity=sources, threads=1)
    assert not result.converged and faults(result)
    assert any("pseudo-time" in note for note in result.notes)
    assert any("keep moving" in note and "'premixed' changes" in note for note in result.notes)
    assert "no stable equilibrium" in result.status and result.iterations < 200


def test_a_front_that_crosses_many_layers_is_followed_to_its_end(data):
    """From a cold start the top layers turn hot one by one."""
    settings = {
        "planet": {"gravity": 6500, "internal_temperature": 370, "semi_major_axis": 0.255},
        "star": {"temperature": 6650, "radius": 1.18},
    }
    table = data / "ktables/helios/mixed_opac_sampling_r5_m-013.h5"
    assert sound(helios_core.Model(opacity=table, settings=settings, threads=1).solve(100)).iterations > 100


@pytest.mark.parametrize(
    "seed",
    [1269, 1322, 2253],
    ids=["a front of cooling in pure methane", "opaque Rayleigh on a mirror", "a trapped cold layer"],
)
def test_hard_random_models(data, hitemp, seed):
    sound(hitemp.replace(**random_choices(seed, data)).solve())
