"""The variables that explain a result, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.models import SMALL, small

import helios_core
from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN, JUPITER_RADIUS
from helios_core.plugin import SpectralGrid
from helios_plugins.diagnostics.brightness import brightness_temperature


@given(st.floats(1.5, 4), st.sampled_from([1, 3, 300]))
def test_brightness_temperature_inverts_planck_in_bins_of_any_width(log_kelvin, bins):
    grid = SpectralGrid.even(bins)
    flux = grid.planck(10**log_kelvin)
    found = brightness_temperature(grid.edges, flux)
    np.testing.assert_allclose(found[flux > 1e-280], 10**log_kelvin, rtol=1e-6)
    assert np.isnan(found[flux == 0]).all()


def test_the_photosphere_of_an_isothermal_grey_gas(slab):
    result = helios_core.spectrum(
        slab,
        solver="noniso-scatter",
        settings={"grid.layers": 100, "spectrum.bins": 8, "spectrum.g_points": 1},
    )
    np.testing.assert_allclose(result["brightness_temperature"], 1500, rtol=1e-6)
    # The light from above the optical depth τ is 1 − exp(−2τ).
    interfaces = result["interface_pressure"]
    tau = 0.01 * (interfaces - interfaces[0]) * BAR / 1950
    np.testing.assert_allclose(result["contribution"][:, 3], -np.diff(np.exp(-2 * tau)), atol=1e-7)
    half = np.log(2) / 2 * 1950 / 0.01 / BAR + interfaces[0]
    np.testing.assert_allclose(result["photosphere_pressure"], half, rtol=2e-3)
    radius, height = 1.216 * JUPITER_RADIUS, BOLTZMANN * 1500 / (result["mean_mass"][50] * ATOMIC_MASS * 1950)
    wanted = 1 / (1 / radius - height / radius**2 * np.log(10 / half))
    np.testing.assert_allclose(result["photosphere_radius"] * JUPITER_RADIUS, wanted, atol=0.01 * height)


def test_under_thin_air_the_photosphere_is_the_floor():
    result = small({"surface.enabled": True, "surface.albedo": 0.3, "grid.bottom": 1e-5}).solve()
    np.testing.assert_allclose(result["photosphere_pressure"], 1e-5)
    np.testing.assert_allclose(
        result["contribution"].sum(axis=0) + result["bottom_contribution"], 1, rtol=1e-6
    )
    np.testing.assert_allclose(result["albedo"], 0.3, rtol=1e-3)
    assert result["starlight_net"][-1] == pytest.approx(0.7 * result["flux_down"][0], rel=1e-3)


def test_starlight_is_absorbed_by_beers_law_with_its_own_opacity():
    result = small({"opacity.kappa_star": 0.002, "star.zenith_angle": 60}).solve()
    interfaces = result["interface_pressure"]
    beam = result["flux_down"][0] * np.exp(-2 * 0.002 * (interfaces - interfaces[0]) * BAR / 1950)
    np.testing.assert_allclose(result["starlight_absorbed"], -np.diff(beam), atol=1e-9 * beam[0])
    np.testing.assert_allclose(result["opacity_share"], 1)


def test_shares_and_albedo_with_scattering():
    settings = {
        "opacity.extra.kappa": 0.03,
        "opacity.extra.longest": 1e6,
        "opacity.fixed-scattering.albedo": 0.75,
    }
    result = small(settings, opacity=["grey", "extra", "fixed-scattering"]).solve()
    shares = dict(zip(result["absorber"], result["opacity_share"][:, 5], strict=True))
    assert shares == pytest.approx({"grey": 1 / 16, "extra": 3 / 16, "fixed scattering": 3 / 4})
    np.testing.assert_allclose(result["albedo"], 1 / 3)  # (1 − √(1 − ω0)) / (1 + √(1 − ω0))
    absorbed = result["starlight_absorbed"].sum() / result["flux_down"][0]
    assert absorbed == pytest.approx(1 - result["bond_albedo"])


@pytest.mark.parametrize("mixing", ["correlated", "random-overlap"])
def test_each_gas_leads_in_its_own_band(mixing):
    grid = {"spectrum.bins": 150, "spectrum.g_points": 8, "grid.layers": 30, "opacity.mixing": mixing}
    result = helios_core.solve(SMALL | grid, opacity="builtin")
    np.testing.assert_allclose(result["opacity_share"].sum(axis=0), 1, rtol=1e-5)
    bins = result.wavelength_edges_um.searchsorted([0.4, 1.4, 4.7, 6.5]) - 1
    assert list(result["absorber"][result["opacity_share"][:, bins].argmax(axis=0)]) == [
        "Rayleigh",
        "H2O",
        "CO",
        "H2O",
    ]


def test_bins_with_no_light_have_no_photosphere():
    cold = {"planet.redistribution": 0, "planet.internal_temperature": 30, "grid.bottom": 0.1}
    result = small(cold).solve()
    assert np.isnan(result["photosphere_pressure"][0]) and np.isfinite(result["photosphere_pressure"][-1])
    assert "albedo" not in result
