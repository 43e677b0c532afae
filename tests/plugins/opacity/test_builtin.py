"""The band model, apart from its accuracy, which tests/validation has."""

import json
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, strategies as st
from scipy import special

from helios_core import InputError
from helios_core.constants import AMAGAT, ATOMIC_MASS, BAR, BOLTZMANN, MICRON
from helios_core.plugin import Atmosphere, Composition, Setup, SpectralGrid
from helios_plugins.opacity.builtin import Builtin
from helios_plugins.opacity.builtin.distribution import Distributions
from helios_plugins.opacity.builtin.fit.__main__ import main
from helios_plugins.opacity.builtin.fit.misfit import Absorptance, Continuum, constants, with_constants
from helios_plugins.opacity.builtin.fit.starts import STARTS
from helios_plugins.opacity.builtin.fit.targets import Target
from helios_plugins.opacity.builtin.models import TOP_SCORE, fitted
from helios_plugins.opacity.builtin.tabulation import GrowingTable
from helios_plugins.opacity.premixed import Premixed
from helios_plugins.opacity.rayleigh import Rayleigh
from helios_plugins.opacity.tables import Tables

MASS = 2.3 * ATOMIC_MASS
GASES = [name for name in Builtin().gases if "-" not in name]
EVERYTHING = dict.fromkeys(GASES, 1e-4) | {"H2": 0.85, "He": 0.15}
SMALL = SpectralGrid(
    1 / np.array([30000, 17200, 16800, 7000, 6500, 2400, 2200, 1000, 900, 0.1]),
    SpectralGrid.even(1, 12).g_weights,
)
SHARED = Builtin().prepare(Setup(grid=SMALL))


def air(ratios, kelvin=1000.0, bar=1.0, grid=SMALL):
    def chemistry(pressure, temperature):
        one = np.ones(pressure.size)
        return Composition({gas: ratio * one for gas, ratio in ratios.items()}, MASS * one, 1e8 * one)

    return Atmosphere(np.array([0.5, 1.0, 2.0]) * bar * BAR, np.ones(3) * kelvin, 1e3, grid, chemistry)


def opacities(atmosphere, prepared=None):
    prepared = prepared or Builtin().prepare(Setup(grid=atmosphere.grid))
    return {term.name: term.evaluate()[1] for term in prepared.opacity(atmosphere)}


def between(low, high, bins=1, g_points=20):
    return attrs.evolve(SpectralGrid.even(1, g_points), edges=1 / np.linspace(high, low, bins + 1))


def warnings_of(source, atmosphere, *others):
    setup = Setup(grid=atmosphere.grid, opacity=(source, *others))
    notices = source.prepare(setup).review(atmosphere, np.ones(1))
    return " ".join(notice.text for notice in setup.notices + notices if notice.warning)


def test_every_gas_has_at_most_150_constants():
    assert set(fitted()) == set(STARTS) == set(Builtin().gases)
    assert max(model.bands.size + len(model.shared) + 1 for model in fitted().values()) <= 150


@given(st.floats(20, 8000), st.floats(-9, 4))
def test_opacity_is_finite_positive_and_rises_with_g(kelvin, log_bar):
    for kappa in opacities(air(EVERYTHING, kelvin, 10**log_bar), SHARED).values():
        assert np.all(np.isfinite(kappa)) and kappa.min() >= 0
        assert np.all(kappa[:, 1:] >= kappa[:, :-1] * (1 - 1e-4))


@pytest.mark.parametrize(
    ("gas", "low", "high", "intensity"),  # of whole bands at 296 K, cm a molecule
    [("H2O", 1200, 2100, 1.06e-17), ("H2O", 3400, 4100, 7.7e-18), ("CO", 1950, 2300, 1.0e-17),
     ("CO2", 550, 800, 9.1e-18), ("CO2", 2200, 2450, 1.0e-16), ("CH4", 1100, 1450, 5.2e-18),
     ("CH4", 2800, 3250, 1.1e-17), ("NH3", 700, 1250, 2.2e-17), ("HCN", 3150, 3450, 9e-18),
     ("C2H2", 600, 850, 2.9e-17)],
)  # fmt: skip
def test_strong_bands_have_their_laboratory_intensities(gas, low, high, intensity):
    grid = between(low, high, 30, 64)
    kappa = opacities(air({gas: 1.0}, 296, 30, grid))[gas]
    assert 0.5 < (kappa @ grid.g_weights).mean() * MASS * (high - low) / intensity < 2


@pytest.mark.parametrize(("gas", "microns"), [("Na", 0.5890), ("K", 0.7665)])
def test_alkali_lines_obey_the_sum_rule(gas, microns):
    grid = between(1e4 / microns - 1000, 1e4 / microns + 1000, 400, 8)
    kappa = opacities(air({gas: 1.0}, 1000, 10, grid))[gas] @ grid.g_weights
    assert grid.wavelength[kappa.argmax()] / MICRON == pytest.approx(microns, abs=5e-4)
    assert kappa.sum() * 5 * MASS / 8.85e-13 == pytest.approx(1, abs=0.2)  # the doublet's f is 1


def test_collisions_go_with_the_square_of_the_density():
    grid = between(4150, 4350)
    thin, thick = (opacities(air({"H2": 1.0}, 300, bar, grid))["H2-H2 CIA"].item() for bar in (1, 10))
    assert thick / thin == pytest.approx(10)
    density = BAR / (BOLTZMANN * 300)
    per_amagat_squared = thin * density * MASS / (density / AMAGAT) ** 2
    assert per_amagat_squared == pytest.approx(3.3e-6, rel=0.3)  # the peak of the fundamental, in cm⁻¹


@pytest.mark.parametrize(
    ("gas", "low", "high"), [("H2O", 2000, 4000), ("CO", 2100, 2400), ("Na", 15000, 19000)]
)
def test_a_wide_bin_transmits_as_its_narrow_bins_do(gas, low, high):
    wide, narrow = between(low, high, 1, 32), between(low, high, 400, 32)
    one, many = (opacities(air({gas: 1.0}, 1000, 0.1, grid))[gas] for grid in (wide, narrow))
    for column in np.array([0.1, 1, 10, 100]) / np.median(many):
        passed = [(np.exp(-column * kappa) @ wide.g_weights).mean() for kappa in (one, many)]
        assert passed[0] == pytest.approx(passed[1], abs=0.015)


def test_distributions_are_those_of_the_closed_form():
    model, grid, pressure = fitted()["H2O"], between(3600, 3700), np.array([0.1 * BAR])
    mean, deviation = model.moments(np.linspace(3600.5, 3699.5, 100), np.array([800.0]), pressure)
    scores = np.minimum(special.ndtri((np.arange(2000) + 0.5) / 2000), TOP_SCORE)
    samples = np.exp(mean[..., None] + deviation[..., None] * scores).sum(axis=0)
    k = Distributions(model, grid).at(800.0, pressure).ravel()
    bands = model.parts(np.linspace(3600.5, 3699.5, 100), np.array([800.0]))[0]
    assert k @ grid.g_weights / bands.sum(axis=-1).mean() == pytest.approx(1, abs=0.1)
    for column in (1e19, 1e20, 1e21, 1e22):
        assert 1 - np.exp(-column * k) @ grid.g_weights == pytest.approx(
            1 - np.exp(-column * samples).mean(), rel=0.03
        )


def test_the_answer_does_not_depend_on_earlier_calls_or_threads():
    columns = [air({"H2O": 1e-3, "K": 1e-7}, kelvin) for kelvin in (900, 150, 3900, 500, 2000, 901)]
    shared = Builtin().prepare(Setup(grid=SMALL))
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda column: opacities(column, shared), columns))
    for column, found in zip(columns, together, strict=True):
        np.testing.assert_equal(found, opacities(column))


def test_terms_are_those_chosen_that_the_chemistry_gives():
    column = air({"H2": 0.9, "H2O": 1e-3, "CO": 1e-3})
    assert list(opacities(column)) == ["H2O", "CO", "H2-H2 CIA", "Rayleigh"]
    chosen = Builtin(gases="co,CO", rayleigh=False).prepare(Setup(grid=SMALL))
    assert list(opacities(column, chosen)) == ["CO"]


def test_rayleigh_is_counted_once(tmp_path):
    for other, own in (
        (Rayleigh(), False),
        (Tables(path=tmp_path), False),
        (Tables(path=tmp_path, rayleigh=False), True),
    ):
        prepared = Builtin().prepare(Setup(grid=SMALL, opacity=(Builtin(), other)))
        assert ("Rayleigh" in opacities(air({"H2": 1.0}), prepared)) == own


def test_beside_a_premixed_table_it_warns_of_counting_twice(data):
    table = Premixed(path=data / "premixed/solar_70bins.h5")
    assert "twice" in warnings_of(Builtin(), air(EVERYTHING), table)
    assert not warnings_of(Builtin(gases="Na,K"), air(EVERYTHING), table)


def test_every_run_is_told_that_it_is_approximate():
    setup = Setup()
    Builtin().prepare(setup)
    (note,) = setup.notices
    assert not note.warning and "approximate" in note.text and "helios data fetch hitemp80" in note.text


def test_it_warns_of_what_it_does_not_cover():
    assert not warnings_of(Builtin(), air(EVERYTHING))
    assert "above 4000 K" in warnings_of(Builtin(), air(EVERYTHING, 4500))
    assert "below 100 K" in warnings_of(Builtin(), air(EVERYTHING, 60))
    assert "SO2" in warnings_of(Builtin(), air(EVERYTHING | {"SO2": 1e-3}))
    assert "CO2-CO2 CIA" in warnings_of(Builtin(), air({"CO2": 1.0}))
    assert "lists Na" in warnings_of(Builtin(gases="Na,H2O"), air({"H2O": 1.0}))
    assert "absorb nothing" in warnings_of(Builtin(), air({"He": 1.0}))
    assert "g_points" in warnings_of(Builtin(), air(EVERYTHING, grid=SpectralGrid.even(40, 1)))


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="TiO"):
        Builtin(gases="TiO")
    with pytest.raises(InputError, match="empty"):
        Builtin(gases=()).prepare(Setup())
    with pytest.raises(InputError, match=r"spectrum\.bins"):
        Builtin().prepare(Setup(grid=SpectralGrid.even(100_000)))


@pytest.mark.parametrize("name", ["CO", "Na", "H2-He"])
def test_the_fits_jacobian_agrees_with_differences(name):
    model, kelvin = fitted()[name], np.array([500.0, 1500.0])
    edges = np.array([1900.0, 2100, 2300, 4100, 4400, 16000, 18000])
    if name == "H2-He":
        misfit = Continuum(edges, kelvin, np.full((2, 7), 1e-45))
    else:
        k = np.full((2, 2, 6, 1), 1e-22)
        misfit = Absorptance(
            model, Target(edges[:-1], edges[1:], kelvin, np.array([1e4, 1e6]), np.ones(1), k), 1e-5
        )
    step = 2e-3 * np.random.default_rng(1).normal(size=constants(model).size)
    up, down = (misfit(with_constants(model, constants(model) + sign * step))[0] for sign in (1, -1))
    change = (up - down) / 2
    assert np.linalg.norm(misfit(model)[1] @ step - change) < 0.01 * np.linalg.norm(change)


def test_the_fitting_program_gives_the_shipped_constants(data, tmp_path):
    outcome = CliRunner().invoke(main, [str(data), "K", "-o", str(tmp_path / "new.json")])
    assert outcome.exit_code == 0
    assert json.loads((tmp_path / "new.json").read_text())["K"]["shared"] == pytest.approx(
        fitted()["K"].shared, abs=0.02
    )


def test_the_fitting_program_names_a_missing_table(tmp_path):
    outcome = CliRunner().invoke(main, [str(tmp_path), "CO", "-o", str(tmp_path / "new.json")])
    assert outcome.exit_code == 2 and "CO_g8_11" in outcome.output


def test_the_cache_changes_no_digit_and_survives_damage(tmp_path, monkeypatch):
    def rows():
        return GrowingTable(fitted()["CO"], SpectralGrid.even()).covering(130, 140)[0].values

    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path))
    computed = rows()
    (path,) = tmp_path.glob("builtin/*")
    with monkeypatch.context() as patch:
        patch.delattr(Distributions, "at")
        np.testing.assert_array_equal(rows(), computed)
    whole = path.read_bytes()
    for damaged in (b"", whole[:5000], whole[:-4000] + bytes(4000)):
        path.write_bytes(damaged)
        np.testing.assert_array_equal(rows(), computed)
    monkeypatch.setenv("HELIOS_CACHE", str(path))  # no folder can be made there
    np.testing.assert_array_equal(rows(), computed)
