"""The preset rocky, on the settings that users get. docs/convection-and-surfaces.md quotes these figures."""

import numpy as np
import pytest
from support.rocky_models import WATT_PER_M2, heated_from_below

import helios_core
from helios_core.constants import BAR
from helios_plugins._shared.thermo import saturation_pressure


@pytest.fixture(scope="module")
def earth():
    return helios_core.Model(preset="rocky", settings={"backend.threads": 1})


def runs_away(result):
    return any(text.startswith("Runaway greenhouse") for text in result.warnings)


def test_the_earth_at_its_albedo(earth):
    result = earth.replace(settings={"surface.albedo": 0.34}).solve()
    assert result.converged
    assert not result.warnings
    assert result["bond_albedo"] == pytest.approx(0.30, abs=0.005)
    assert result.surface_temperature == pytest.approx(288, abs=10)
    assert result.surface_temperature == pytest.approx(290, abs=1)
    assert result["reference_pressure"] == pytest.approx(1)


@pytest.mark.parametrize("kelvin", [400, 500])
def test_the_simpson_nakajima_limit(earth, kelvin):
    """Goldblatt et al. (2013) find 282 W/m² over a hot ocean, whose steam is on its saturation curve."""
    ocean = saturation_pressure("H2O", np.array([float(kelvin)]))[0] / BAR
    model = earth.replace(settings=heated_from_below(282) | {"grid.bottom": ocean})
    bar = np.append(np.geomspace(1e-5, ocean, 2 * model.settings["grid"]["layers"] + 1)[1::2], ocean)
    curve = np.linspace(150, 600, 2000)
    profile = np.interp(np.log(bar * BAR), np.log(saturation_pressure("H2O", curve)), curve)
    emitted = model.solution(profile, fixed=True).thermal_spectrum.sum() / WATT_PER_M2
    assert emitted == pytest.approx(282, abs=15)
    assert emitted == pytest.approx(289, abs=2)


@pytest.mark.parametrize(("watts", "boils"), [(282 - 15, False), (282 + 15, True)])
def test_an_ocean_boils_past_the_limit_and_the_run_says_so(earth, watts, boils):
    result = earth.replace(settings=heated_from_below(watts)).solve()
    assert result.converged
    assert runs_away(result) == boils
    assert result.iterations < 70


def test_trappist_1b_boils_and_each_mend_works(earth):
    model = earth.replace(planet="TRAPPIST-1b")
    steam = model.solve()
    assert steam.converged
    assert steam.warnings[0].startswith("Runaway greenhouse")
    for mend in ({"chemistry.relative_humidity": 0}, {"chemistry.mixing_ratios.H2O": 1e-3}):
        result = model.replace(settings=mend).solve()
        assert result.converged
        assert not runs_away(result)
        assert result.surface_temperature < steam.surface_temperature - 50


def test_wet_hydrogen_is_told_that_it_may_not_convect(earth):
    hydrogen = earth.replace(settings={"chemistry.background": "H2", "planet.semi_major_axis": 1.15})
    assert any("stop moist convection" in text for text in hydrogen.solve().warnings)
