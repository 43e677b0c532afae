"""The spectrum of a profile from elsewhere, and the levels that a spectrum probes, against closed forms."""

import re

import numpy as np
import pytest
from scipy.special import expn

import helios_core
from helios_core.constants import SECOND_RADIATION
from helios_core.plugin import hookimpl

GREY = {
    "planet": {"gravity": 1e4, "redistribution": 0},
    "spectrum": {"shortest": 1.1, "longest": 4.1, "resolution": 50, "g_points": 1},
    "opacity": {"sources": {"name": "grey", "kappa": 0.01}},  # so τ is the pressure in bar
    "backend.threads": 1,
}


def eddington(depth):
    return 1000 * (0.75 * (2 / 3 + depth)) ** 0.25


@pytest.fixture
def profile(tmp_path):
    bar = np.geomspace(1e-5, 300, 150)
    np.savetxt(tmp_path / "grey.txt", np.column_stack([bar, eddington(bar)]), header="P (bar)  T (K)")
    return tmp_path / "grey.txt"


def over_exact(result):
    """F = 2π ∫ B E₂ dτ."""
    depth, centimetres = np.geomspace(1e-7, 300, 4000)[:, None], 1e-4 * result.wavelength_um
    planck = 1.191043e-5 / centimetres**5 / np.expm1(SECOND_RADIATION / centimetres / eddington(depth))
    return result.flux / (2 * np.pi * np.trapezoid(planck * expn(2, depth), depth, axis=0))


def test_with_no_solver_chosen_the_light_is_integrated_over_angle(profile):
    layers = {"grid": {"top": 1e-5, "bottom": 300, "layers": 149}}
    for result in (
        helios_core.spectrum(profile, GREY),
        helios_core.Model(GREY, settings=layers).spectrum(profile),
    ):
        np.testing.assert_allclose(over_exact(result), 1, atol=0.005)
        assert not any("two streams" in text for text in result.warnings + result.notes)
    assert (
        helios_core.spectrum(profile, GREY, settings={"solver.streams": 4}).settings["solver"]["streams"] == 4
    )


@pytest.mark.parametrize(
    "choice", [{"solver": "noniso-scatter"}, {"solver.diffusivity": 1.66}, {"solver": "iso"}]
)
def test_two_streams_say_how_far_off_they_are(profile, choice):
    result = helios_core.spectrum(profile, GREY, settings=choice)
    (said,) = (text for text in result.warnings if "two streams" in text)
    true = 100 * (over_exact(result).min() - 1)
    assert true < -20
    assert float(re.search(r"by (\S+)% at", said)[1]) == pytest.approx(true, abs=3)


def test_a_cut_profile_is_told(profile):
    assert not any("dropped" in text for text in helios_core.spectrum(profile, GREY).warnings)
    cut = helios_core.spectrum(profile, GREY, settings={"grid.bottom": 1})
    assert any("50 of its 150 levels are dropped" in text for text in cut.warnings)


@pytest.mark.parametrize(
    ("more", "bar"),
    [
        ([], 1.0),
        ([{"name": "grey", "label": "b", "kappa": 0.03}], 0.25),
        ([{"name": "fixed-scattering", "albedo": 0.5}], None),
    ],
)
def test_optical_depth_one_of_a_grey_column(profile, more, bar):
    result = helios_core.spectrum(profile, GREY, opacity=[{"name": "grey", "kappa": 0.01}, *more])
    np.testing.assert_allclose(result["tau_one_pressure"], bar or 0.5, rtol=1e-4)
    height = np.interp(np.log(bar or 0.5), np.log(result.pressure_bar), result["altitude"]) / 71492
    np.testing.assert_allclose(result["tau_one_radius"] - 1.216, height, rtol=0.01)


def test_optical_depth_one_with_lines_is_where_a_ray_is_down_to_one_over_e():
    found = {}

    class Rays:
        @hookimpl
        def helios_result_variables(self, solution):
            column = solution.column
            extinction = sum(column.opacity()[:2])
            mass = np.diff(column.pressure)[:, None, None] / column.gravity
            depth = np.cumsum(mass * (extinction[1:] + extinction[:-1]) / 2, axis=0)
            found.update(bar=column.pressure[1:] / 1e6, passing=np.exp(-depth) @ column.grid.g_weights)

    remove = helios_core.register(Rays())
    try:
        result = helios_core.solve(settings={"spectrum.bins": 30, "grid.layers": 60}, threads=1)
    finally:
        remove()
    for bar, passing in zip(result["tau_one_pressure"], found["passing"].T, strict=True):
        assert np.interp(np.log(bar), np.log(found["bar"]), passing) == pytest.approx(np.exp(-1), abs=0.005)


def test_a_transit_probes_the_level_of_slant_optical_depth_0_56(tmp_path):
    """Lecavelier des Etangs et al. (2008): τ = κ P √(2πR/H) / g = exp(−γ)."""
    (tmp_path / "iso.txt").write_text("P (bar) T (K)\n1e-7 1000\n10 1000\n")
    settings = {"spectrum.resolution": 3, "chemistry": {"name": "constant", "mixing_ratios": {"H2": 1}}}
    result = helios_core.spectrum(tmp_path / "iso.txt", GREY, transmission=True, settings=settings)
    height = 8.31446e7 * 1000 / (2.01588 * 1e4)
    expected = np.exp(-np.euler_gamma) / np.sqrt(2 * np.pi * 1.216 * 7.1492e9 / height)
    np.testing.assert_allclose(result["transit_pressure"], expected, rtol=0.02)
