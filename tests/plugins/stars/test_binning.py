import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.stars import planck

from helios_core.constants import STEFAN_BOLTZMANN
from helios_core.plugin import SpectralGrid
from helios_core.testing import check_star
from helios_plugins.stars.blackbody import Blackbody
from helios_plugins.stars.spectrum import Spectrum, integrate


def test_the_black_body_keeps_its_contract():
    check_star(Blackbody())


@given(seed=st.integers(0, 999), samples=st.integers(3, 400), bins=st.integers(1, 400))
def test_the_total_does_not_depend_on_the_bins(seed, samples, bins):
    random = np.random.default_rng(seed)
    wavelength = np.sort(random.uniform(1, 9, samples).round(2))  # some are repeated
    flux = random.lognormal(0, 3, samples) * (random.random(samples) > 0.1)
    edges = np.sort(np.r_[0.5, random.uniform(0.5, 10, bins), 10])
    parts = integrate(wavelength, flux, edges)
    assert parts.min() >= 0
    assert parts.sum() == pytest.approx(integrate(wavelength, flux, edges[[0, -1]])[0], rel=1e-10)


def test_close_samples_follow_the_trapezium_rule():
    wavelength, flux = np.linspace(1, 2, 999), np.random.default_rng(1).random(999)
    assert integrate(wavelength, flux, np.array([1, 1.3, 2])).sum() == pytest.approx(
        np.trapezoid(flux, wavelength)
    )


def test_a_coarse_rayleigh_jeans_tail_is_exact():
    wavelength, edges = np.array([10.0, 20, 40, 80]), np.linspace(10, 80, 30)
    np.testing.assert_allclose(
        integrate(wavelength, wavelength**-4, edges), -np.diff(edges**-3) / 3, rtol=1e-12
    )


def test_the_ends_continue_a_black_body():
    wavelength, grid = np.geomspace(0.5e-4, 2e-4, 500), SpectralGrid.even()
    spectrum = Spectrum(wavelength, planck(4321, wavelength))
    np.testing.assert_allclose(spectrum.over(grid), grid.planck(4321), rtol=3e-4)
    assert spectrum.total == pytest.approx(STEFAN_BOLTZMANN * 4321**4, rel=1e-4)


def test_a_patch_meets_a_dim_end_without_a_step():
    wavelength, grid = np.geomspace(0.3e-4, 5.5e-4, 500), SpectralGrid(np.array([5.4, 5.5, 5.6]) * 1e-4)
    ratio = Spectrum(wavelength, 0.8 * planck(5000, wavelength)).over(grid) / grid.planck(5000)
    np.testing.assert_allclose(ratio, 0.8, rtol=5e-3)
