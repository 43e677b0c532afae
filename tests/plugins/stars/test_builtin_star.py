import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.stars import notes, shine, warnings

from helios_core.constants import STEFAN_BOLTZMANN
from helios_core.plugin import SpectralGrid, Star
from helios_core.testing import check_star
from helios_plugins.stars.builtin import Builtin, fit
from helios_plugins.stars.builtin.form import fitted_form
from helios_plugins.stars.file import File

R20 = SpectralGrid(1e-4 * np.exp(np.arange(-6, 33) / 20))  # 0.74 to 5 µm


@pytest.fixture(scope="module")
def kurucz(data):
    return fit.read_targets(data / "stars/kurucz/kurucz91")


def test_contract():
    check_star(Builtin())


@given(st.floats(2, 6), st.floats(-2, 10), st.integers(1, 200))
def test_any_star_has_its_bolometric_flux_on_any_bins(log_t, log_g, bins):
    star = Star(temperature=10**log_t, radius=7e10, log_g=log_g, metallicity=0)
    flux = Builtin().flux(star, SpectralGrid(np.geomspace(1e-9, 1e5, bins + 1)))
    assert flux.min() >= 0
    assert flux.sum() == pytest.approx(STEFAN_BOLTZMANN * star.temperature**4, rel=1e-9)


@given(st.floats(3000, 8500), st.floats(3, 5.5))
def test_the_spectrum_is_smooth_in_the_star_and_never_far_from_a_black_body(kelvin, log_g):
    ratio, near = (
        shine(Builtin(), kelvin, log_g, grid=R20)[0],
        shine(Builtin(), kelvin + 5, log_g + 0.01, grid=R20)[0],
    )
    np.testing.assert_allclose(ratio, near, rtol=0.01)
    assert 0.4 < ratio.min() < ratio.max() < 2


def test_it_matches_every_model_of_the_grid(kurucz):
    errors = np.array([fit.worst_errors(fitted_form(), target) for target in kurucz])
    assert len(errors) == 54
    assert np.all(errors.max(axis=0) < (0.0175, 0.0725))


def test_it_predicts_models_that_are_left_out_of_the_fit(kurucz):
    errors = fit.unseen_errors(kurucz)
    assert len(errors) == 42
    assert np.all(np.median(errors, axis=0) < (0.0115, 0.0665))
    assert np.all(errors.max(axis=0) < (0.0225, 0.145))


def test_it_is_near_the_later_models_of_castelli_and_kurucz(data):
    targets = fit.read_targets(data / "stars/kurucz/fp00k0odfnew_excerpt.pck")
    errors = np.array([fit.worst_errors(fitted_form(), target) for target in targets])
    assert {target.log_g for target in targets} == {3.5, 4, 4.5, 5}
    assert np.all(errors.max(axis=0) < (0.04, 0.4))


def test_a_cool_star_is_as_far_off_as_the_warning_says(data):
    ours, setup = shine(Builtin(), 3120, 5.0, grid=R20)
    real, _ = shine(File(path=data / "stars/hosts/sflux-GJ1214.txt.gz"), 3120, radius=1.4e10, grid=R20)
    assert np.abs(ours / real - 1).max() == pytest.approx(1 / 3, abs=0.05)
    assert "off by a third" in warnings(setup)


@pytest.mark.parametrize(
    ("star", "warned", "noted"),
    [
        ((5050, 4.53, 0.05), "", ""),
        ((2566, 5.24, 0), "3500 K (not 2566), log g 5 (not 5.24)", ""),
        ((10000, 4, 0), "7750 K (not 10000)", ""),
        ((5000, 2.5, 0), "log g 3.5 (not 2.5)", ""),
        ((5000, 4.5, -1), "[M/H] 0 (not -1)", ""),
        ((5000, 5.1, 0.3), "", "log g 5 (not 5.1), [M/H] 0 (not 0.3)"),
    ],
)
def test_outside_its_range_it_says_what_it_does(star, warned, noted):
    _, setup = shine(Builtin(), *star)
    assert len(setup.notices) == bool(warned or noted)
    assert warned in warnings(setup)
    assert noted in notes(setup)
