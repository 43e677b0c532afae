"""Equilibria that the two-stream equations give in closed form."""

import numpy as np
import pytest
from support.models import WIDE, small

from helios_core.constants import AU, BAR, SOLAR_RADIUS, STEFAN_BOLTZMANN

GRAVITY = 1950
IRRADIATION = STEFAN_BOLTZMANN * 5050**4 * (0.805 * SOLAR_RADIUS / (0.03142 * AU)) ** 2


def depth(result, kappa):
    return kappa * (result.pressure_bar - result["interface_pressure"][0]) * BAR / GRAVITY


@pytest.mark.parametrize("diffusivity", [1.66, 2])
@pytest.mark.parametrize("floor", [False, True])
def test_grey_profile(diffusivity, floor):
    settings = {
        "planet.redistribution": 0,
        "planet.internal_temperature": 500,
        "solver.diffusivity": diffusivity,
    }
    result = small(
        WIDE | settings | {"grid.layers": 400, "grid.bottom": 100, "surface.enabled": floor}
    ).solve()
    expected = 500 * ((1 + diffusivity * depth(result, 0.01)) / 2) ** 0.25
    np.testing.assert_allclose(result.temperature, expected, rtol=2e-4)
    assert result["effective_temperature"] == pytest.approx(500, abs=1e-3)


@pytest.mark.parametrize("kappa_star", [1e-3, 0.05])
@pytest.mark.parametrize("zenith", [None, 40])
def test_semi_grey_profile(kappa_star, zenith):
    settings = {
        "opacity.kappa_star": kappa_star,
        "planet.internal_temperature": 200,
        "star.zenith_angle": zenith,
    }
    result = small(WIDE | settings | {"grid.layers": 400}).solve()
    cosine = np.cos(np.radians(zenith or 60))
    flux = IRRADIATION * (cosine if zenith else 2 / 3)
    tau, ratio = depth(result, 0.01), kappa_star / 0.01 / cosine / 2
    star = flux / 2 * (1 + 1 / ratio + (ratio - 1 / ratio) * np.exp(-2 * ratio * tau))
    expected = (200**4 * (1 + 2 * tau) / 2 + star / STEFAN_BOLTZMANN) ** 0.25
    np.testing.assert_allclose(result.temperature, expected, rtol=3e-4)


def test_a_cold_interior_under_a_hot_star_has_the_right_deep_gradient():
    distance = 0.805 * SOLAR_RADIUS / AU * (5050 / 1500) ** 2
    settings = {
        "planet.internal_temperature": 30,
        "planet.semi_major_axis": distance,
        "opacity.kappa_star": 4e-3,
    }
    result = small(WIDE | settings | {"grid.layers": 101, "grid.bottom": 1e4}).solve()
    deep = result.pressure_bar > 100
    gradient = np.diff(result.temperature[deep] ** 4) / np.diff(depth(result, 0.01)[deep])
    np.testing.assert_allclose(gradient[:-2], 30**4, rtol=0.02)
    np.testing.assert_allclose(result["flux_net"][1:][deep], STEFAN_BOLTZMANN * 30**4, rtol=0.01)


@pytest.mark.parametrize("convection", [False, True])
def test_the_floor_tends_to_the_bare_rock_as_the_air_vanishes(convection):
    settings = {
        "surface.enabled": True,
        "surface.albedo": 0.3,
        "convection.enabled": convection,
        "grid.top": 1e-14,
    }
    errors = []
    for bottom in (1e-3, 1e-6, 1e-9):
        result = small(WIDE | settings | {"grid.bottom": bottom, "opacity.kappa_star": 0}).solve()
        # A grey albedo lowers absorption and emission alike.
        errors.append(abs(result.surface_temperature - (2 / 3 * IRRADIATION / STEFAN_BOLTZMANN) ** 0.25))
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-3


def test_a_spectral_albedo_gives_the_bare_rock_of_kirchhoffs_law(tmp_path):
    from scipy.optimize import brentq

    path = tmp_path / "albedo.txt"
    path.write_text("wavelength (um)  albedo\n0.1 0.6\n0.999 0.6\n1.001 0.1\n1e6 0.1\n")
    settings = {"surface": {"enabled": True, "albedo": path}, "grid": {"top": 1e-14, "bottom": 1e-9}}
    result = small(settings | {"spectrum.bins": 300}).solve()
    from helios_core.plugin import SpectralGrid

    grid = SpectralGrid(result.wavelength_edges_um * 1e-4)
    absorbing = np.where(result["wavelength"] < 1, 0.4, 0.9)
    absorbed = absorbing @ (result["incident_flux"] * grid.widths)
    expected = brentq(lambda t: absorbing @ grid.planck(t) - absorbed, 100, 4000)
    assert result.surface_temperature == pytest.approx(expected, abs=0.3)


def test_a_beam_at_sixty_degrees_equals_diffuse_light_with_f_one_half():
    opacity = ["grey", {"name": "fixed-scattering"}]
    beam = small({"star.zenith_angle": 60, "opacity.kappa": 0.001}, opacity=opacity).solve()
    diffuse = small({"planet.redistribution": 0.5, "opacity.kappa": 0.001}, opacity=opacity).solve()
    np.testing.assert_allclose(beam.temperature, diffuse.temperature, atol=2e-3)
    assert beam["flux_direct"][0] == pytest.approx(diffuse["flux_down"][0])


def test_the_path_near_the_limb_follows_chapmans_function():
    from scipy.special import erfcx

    from helios_core._engine.geometry import chapman

    x = np.array([100.0, 500.0, 5000.0])
    np.testing.assert_allclose(chapman(x, 1.0), 1, rtol=1e-9)
    for cosine in (1e-6, 0.02, 0.1):
        np.testing.assert_allclose(
            chapman(x, cosine), np.sqrt(np.pi * x / 2) * erfcx(np.sqrt(x / 2) * cosine), rtol=0.01
        )
    curved, flat = (small({"star.zenith_angle": 88, "star.spherical": on}).solve() for on in (None, False))
    assert np.all(curved["flux_direct"][1:6] > flat["flux_direct"][1:6])
    assert curved["flux_direct"][0] == flat["flux_direct"][0]


@pytest.mark.parametrize(("unit", "value"), [("W/kg", 20.0), ("erg/s/cm3", 0.03)])
def test_extra_heating_leaves_through_the_top(tmp_path, unit, value):
    path = tmp_path / "heating.txt"
    path.write_text(f"P (bar),heating ({unit})\n0.1,{value}\n1,{value}\n")
    result = small(WIDE | {"heating.path": path, "grid.layers": 90, "planet.redistribution": 0}).solve()
    height = (
        np.interp(np.log([0.1, 1]), np.log(result["interface_pressure"]), result["interface_altitude"]) * 1e5
    )
    expected = value * 1e4 * 0.9 * BAR / GRAVITY if unit == "W/kg" else value * (height[0] - height[1])
    assert result.converged
    assert result["flux_net"][0] == pytest.approx(expected, rel=1e-4)
    assert abs(result["flux_net"][-1]) < 1e-6 * expected
