"""The closed-form continua: rayleigh, h-minus and extra."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN, MICRON, SECOND_RADIATION
from helios_core.plugin import Atmosphere, Composition, Setup, SpectralGrid
from helios_plugins.opacity.extra import Extra
from helios_plugins.opacity.h_minus import HMinus, bound_free, free_free
from helios_plugins.opacity.rayleigh import Rayleigh, cross_section

MASS = 2.3 * ATOMIC_MASS
WIDE = SpectralGrid(np.geomspace(0.05, 1e4, 200) * MICRON)


def air(grid, ratios, kelvin=3000.0):
    def chemistry(pressure, temperature):
        one = np.ones(pressure.size)
        return Composition({gas: ratio * one for gas, ratio in ratios.items()}, MASS * one, 1e8 * one)

    return Atmosphere(np.array([0.5, 1.0, 2.0]) * BAR, np.full(3, kelvin), 1e3, grid, chemistry)


def at_one_bar(source, grid, ratios, kelvin=3000.0):
    terms = source.prepare(Setup(grid=grid)).opacity(air(grid, ratios, kelvin))
    return [term.evaluate()[1, :, 0] for term in terms]


def narrow(microns):
    return SpectralGrid(np.array([0.9999, 1.0001]) * microns * MICRON)


@pytest.mark.parametrize(
    ("gas", "volume", "king"),  # static polarisability in Å³; dispersion adds a few per cent at 1 µm
    [("H2", 0.804, 1), ("He", 0.205, 1), ("H", 0.667, 1), ("H2O", 1.45, 1),
     ("CO2", 2.6, 1.14), ("N2", 1.74, 1.034), ("O2", 1.57, 1.1)],
)  # fmt: skip
def test_rayleigh_follows_from_the_polarisability(gas, volume, king):
    expected = 128 * np.pi**5 / 3 * (volume * 1e-24) ** 2 / MICRON**4 * king
    assert cross_section(gas, np.array(MICRON)) / expected == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize(("gas", "expected"), [("CO", 6.82e-27), ("CO2", 13.29e-27), ("N2", 5.30e-27)])
def test_rayleigh_matches_table_2_of_sneep_and_ubachs(gas, expected):
    assert cross_section(gas, np.array(1 / 18788.4)) / expected == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("gas", Rayleigh().gases)
def test_rayleigh_falls_with_wavelength_and_has_no_pole(gas):
    assert np.all(np.diff(np.log(cross_section(gas, np.geomspace(0.05, 1e4, 5000) * MICRON))) < 0)


def test_rayleigh_adds_the_chosen_gases_that_are_there():
    ratios = {"H2": 0.7, "CO2": 0.2, "Ar": 0.1}
    hydrogen, dioxide = (ratios[gas] * cross_section(gas, WIDE.wavelength) / MASS for gas in ("H2", "CO2"))
    np.testing.assert_allclose(at_one_bar(Rayleigh(), WIDE, ratios)[0], hydrogen + dioxide)
    np.testing.assert_allclose(at_one_bar(Rayleigh(gases="h2, H2"), WIDE, ratios)[0], hydrogen)
    assert not at_one_bar(Rayleigh(), WIDE, {"Ar": 1.0})[0].any()
    lacking, held = Rayleigh().prepare(Setup(grid=WIDE)).review(air(WIDE, ratios), np.ones(1))
    assert lacking.warning and "Ar" in lacking.text
    assert not held.warning and "CO2" in held.text


def test_bound_free_peaks_at_4e_17_near_850_nm_and_ends_at_the_threshold():
    microns = np.linspace(0.2, 2, 1801)
    sigma = bound_free(microns * MICRON, 1400.0)
    assert sigma.max() * 1e17 == pytest.approx(4.0, rel=0.01)
    assert microns[sigma.argmax()] == pytest.approx(0.85, abs=0.02)
    assert not sigma[microns > 1.642].any()


@pytest.mark.parametrize("microns", [0.6, 1.0, 2.0, 5.0])
@pytest.mark.parametrize("theta", [0.8, 1.0, 1.6])
def test_free_free_agrees_with_the_fit_in_grays_textbook(microns, theta):
    fit = [
        (-2.2763, -1.6850, 0.76661, -0.053346, 0),
        (15.2827, -9.2846, 1.99381, -0.142631, 0),
        (-197.789, 190.266, -67.9775, 10.6913, -0.625151),
    ]
    exponent = np.polynomial.polynomial.polyval2d(np.log10(theta), np.log10(microns * 1e4), fit)
    assert free_free(np.array(microns * MICRON), 5040 / theta) * 1e26 == pytest.approx(10**exponent, rel=0.04)


def test_h_minus_is_per_gram_of_gas():
    ratios = {"H": 0.5, "e-": 1e-6, "H-": 1e-9}
    bound, free = at_one_bar(HMinus(), narrow(1.2), ratios)
    density = BAR / (BOLTZMANN * 3000)
    stimulated = 1 - np.exp(-SECOND_RADIATION / (1.2 * MICRON * 3000))
    per_cm = 1e-9 * density * bound_free(np.array(1.2 * MICRON), 1.0) * stimulated
    assert bound[0] * density * MASS / per_cm == pytest.approx(1, rel=1e-3)
    per_cm = 0.5 * density * 1e-6 * BAR * free_free(np.array(1.2 * MICRON), 3000.0)
    assert free[0] * density * MASS / per_cm == pytest.approx(1, rel=2e-3)


@given(st.floats(50, 30000))
def test_h_minus_is_never_negative(kelvin):
    bound, free = at_one_bar(HMinus(), WIDE, {"H": 0.5, "e-": 1e-6, "H-": 1e-9}, kelvin)
    assert bound.min() >= 0 and free.min() > 0


def test_h_minus_names_what_the_chemistry_lacks():
    with pytest.raises(InputError, match="gives no H-, e-"):
        at_one_bar(HMinus(), WIDE, {"H": 1.0})


@given(st.floats(0.06, 50), st.floats(1.001, 100))
def test_extra_keeps_its_integral_on_any_grid(shortest, ratio):
    (kappa,) = at_one_bar(Extra(kappa=2, shortest=shortest, longest=shortest * ratio), WIDE, {})
    assert kappa @ WIDE.widths / MICRON == pytest.approx(2 * shortest * (ratio - 1))


def test_extra_is_the_papers_by_default():
    grid = SpectralGrid(np.array([0.3, 0.8, 1.2, 5]) * MICRON)
    np.testing.assert_allclose(at_one_bar(Extra(), grid, {})[0], [6e-4, 3e-4, 0])


def test_extra_tells_of_an_empty_range():
    with pytest.raises(InputError, match="must be below"):
        Extra(shortest=2).prepare(Setup())
    setup = Setup()
    Extra(longest=0.1).prepare(setup)
    assert "no effect" in setup.notices[0].text
