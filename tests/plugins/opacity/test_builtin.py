"""The band model, apart from its accuracy, which tests/validation has."""

from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special

from helios_core import InputError
from helios_core.constants import AMAGAT, ATOMIC_MASS, BAR, BOLTZMANN, MICRON
from helios_core.plugin import Atmosphere, Composition, Setup, SpectralGrid
from helios_plugins.opacity.builtin import Builtin
from helios_plugins.opacity.builtin.distribution import Distributions
from helios_plugins.opacity.builtin.models import fitted
from helios_plugins.opacity.builtin.molecule import TOP_SCORE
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
FINE = SpectralGrid.even(1100)  # its rows are made one at a time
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


def test_every_gas_is_a_few_dozen_bands():
    assert set(fitted()) == set(Builtin().gases)
    assert max(len(model.bands) for model in fitted().values()) <= 60


@settings(max_examples=25)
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
     ("C2H2", 600, 850, 2.9e-17), ("SO2", 1250, 1450, 3.1e-17), ("OCS", 1950, 2150, 1.0e-16)],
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
    wavenumber = np.linspace(3600.5, 3699.5, 100)
    fields = model.fields(wavenumber, 800.0)
    mean, deviation = model.moments(wavenumber, 800.0, pressure, fields)
    scores = np.minimum(special.ndtri((np.arange(2000) + 0.5) / 2000), TOP_SCORE)
    samples = np.exp(mean[..., None] + deviation[..., None] * scores).sum(axis=0)
    k = Distributions(model, grid).at(800.0, pressure).ravel()
    assert k @ grid.g_weights / np.exp(fields[0]).mean() == pytest.approx(1, abs=0.1)
    for column in (1e19, 1e20, 1e21, 1e22):
        assert 1 - np.exp(-column * k) @ grid.g_weights == pytest.approx(
            1 - np.exp(-column * samples).mean(), rel=0.03
        )


@pytest.mark.parametrize("grid", [SMALL, FINE])
def test_the_answer_does_not_depend_on_earlier_calls_or_threads(grid):
    states = (900, 1), (150, 1), (3900, 0.1), (500, 3), (2000, 1), (901, 0.3)
    columns = [air({"H2O": 1e-3, "K": 1e-7}, *state, grid) for state in states]
    shared = Builtin().prepare(Setup(grid=grid))
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda column: opacities(column, shared), columns))
    for column, found in zip(columns, together, strict=True):
        np.testing.assert_equal(found, opacities(column))


def test_terms_are_those_chosen_that_the_chemistry_gives():
    column = air({"H2": 0.9, "H2O": 1e-3, "CO": 1e-3})
    assert list(opacities(column)) == ["H2O", "CO", "H2-H2 CIA", "Rayleigh"]
    chosen = Builtin(gases="co,CO", rayleigh=False).prepare(Setup(grid=SMALL))
    assert list(opacities(column, chosen)) == ["CO"]


def test_a_fine_grid_gives_what_its_bins_give_in_a_coarse_one():
    part = attrs.evolve(FINE, edges=FINE.edges[900:1001])
    whole, few = (opacities(air({"H2O": 1e-3, "CO2": 1e-4}, 900, 0.2, grid)) for grid in (FINE, part))
    for gas in ("H2O", "CO2"):
        np.testing.assert_allclose(whole[gas][900:1000], few[gas], rtol=1e-4)


def test_only_the_rows_where_a_gas_can_matter_are_made(monkeypatch):
    made, at = [], Distributions.at
    monkeypatch.setattr(Distributions, "at", lambda self, *state: made.append(state) or at(self, *state))
    column = air({"TiO": np.array([1e-25, 1e-25, 1e-7]), "VO": 1e-25}, np.array([300, 900, 2000]), grid=FINE)
    (term,) = Builtin(rayleigh=False).prepare(Setup(grid=FINE)).opacity(column)
    assert term.name == "TiO" and term.evaluate()[2].max() > 1 and not term.evaluate()[:2].any()
    assert len(made) == 4 and all(1700 < kelvin < 2400 and pressure.size == 1 for kelvin, pressure in made)


@pytest.mark.parametrize(
    ("gas", "name", "low", "high"), [("TiO", "TiO", 1e-18, 1e-13), ("H2O", "H2O-H2O CIA", 5e-4, 5e-3)]
)
def test_what_cannot_matter_fades_out_with_no_step(gas, name, low, high):
    ratios, order = np.geomspace(low, high, 300), 1 + name.count("-")
    found = [
        opacities(air({"H2": 0.85, gas: ratio}, 400), SHARED).get(name, np.zeros(1)).max() for ratio in ratios
    ]
    share = found / ratios**order / (found[-1] / high**order)
    assert share[0] == 0 and share[-20] > 0.99 and np.abs(np.diff(share)).max() < 0.05


def test_the_default_gases_at_solar_abundance_bring_no_more_terms_than_they_need():
    column = air({"H2": 0.85, "He": 0.148, "H2O": 1e-3, "CO": 5e-4, "CH4": 5e-4, "CO2": 1e-6})
    assert list(opacities(column, SHARED)) == [
        "H2O",
        "CO",
        "CO2",
        "CH4",
        "H2-H2 CIA",
        "H2-He CIA",
        "Rayleigh",
    ]


def test_the_continuum_of_water_has_its_measured_strength_in_the_window():
    grid = between(930, 960)
    kappa = opacities(air({"H2O": 1.0}, 296, 1.013, grid))["H2O-H2O CIA"].item()
    assert kappa * MASS / 1.9e-22 == pytest.approx(1, abs=0.2)  # cm² a molecule at 1 atm and 10.6 µm
    foreign = [opacities(air({"H2O": 0.01, gas: 0.99}, 296, 1, grid))["H2O-N2 CIA"] for gas in ("N2", "O2")]
    np.testing.assert_array_equal(*foreign)


@pytest.mark.parametrize(
    ("gas", "kelvin", "low", "high", "microns"),
    [("TiO", 2500, 13300, 14500, 0.709), ("VO", 2500, 9000, 9900, 1.055), ("FeH", 2000, 8600, 12000, 0.993),
     ("CrH", 2000, 10500, 12500, 0.865), ("OH", 3000, 28000, 34000, 0.309), ("SiO", 2000, 2000, 3000, 4.1),
     ("H2S", 300, 3000, 4500, 2.64), ("SO2", 700, 2200, 3000, 4.0), ("Fe", 3000, 21000, 28000, 0.373),
     ("CH4", 300, 2500, 3500, 3.315), ("NH3", 300, 700, 1250, 10.5), ("CO2", 300, 500, 900, 14.97)],
)  # fmt: skip
def test_bands_peak_where_they_are_seen(gas, kelvin, low, high, microns):
    grid = between(low, high, 100, 32)
    kappa = opacities(air({gas: 1.0}, kelvin, 100, grid))[gas] @ grid.g_weights
    assert grid.wavelength[kappa.argmax()] / MICRON == pytest.approx(microns, rel=0.025)


def test_a_table_of_a_further_gas_takes_its_place(data):
    sources = Builtin(), Tables(path=data / "opacities/hitemp80/SO2.h5")
    setup, column = Setup(grid=SMALL, opacity=sources), air({"CO": 1e-3, "SO2": 1e-5})
    names = [term.name for source in sources for term in source.prepare(setup).opacity(column)]
    assert sorted(names) == ["CO", "Rayleigh", "SO2"]
    with pytest.raises(InputError, match="twice"):
        sources[1].prepare(Setup(grid=SMALL, opacity=(Builtin(gases="SO2,H2O"), sources[1])))


def test_the_gases_that_the_first_release_saved_bring_no_warning():
    saved = Builtin(gases="H2O,CO,CO2,CH4,NH3,HCN,C2H2,Na,K,H2-H2,H2-He")
    assert not warnings_of(saved, air({"H2": 0.85, "H2O": 1e-3}))


def test_it_tells_of_an_abundant_gas_far_from_the_temperatures_of_its_data():
    def notes(ratios, kelvin):
        return " ".join(notice.text for notice in SHARED.review(air(ratios, kelvin), np.ones(1)))

    assert "SO2 (at 100 to 400 K)" in notes({"H2": 0.9, "SO2": 1e-4}, 1000)
    assert "CO2-CO2 (at 200 to 700 K)" in notes({"CO2": 1.0}, 1500)
    assert not notes({"H2": 0.9, "SO2": 1e-4}, 450) and not notes({"H2": 0.9, "SO2": 1e-9}, 1000)


def test_rayleigh_is_counted_once(data):
    path = data / "opacities/hitemp80/SO2.h5"
    for other, own in (
        (Rayleigh(), False),
        (Tables(path=path), False),
        (Tables(path=path, rayleigh=False), True),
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
    assert "above 6000 K" in warnings_of(Builtin(), air(EVERYTHING, 6500))
    assert "below 50 K" in warnings_of(Builtin(), air(EVERYTHING, 40))
    assert "PH3" in warnings_of(Builtin(), air(EVERYTHING | {"PH3": 1e-3}))
    assert "CO2-CO2 CIA" in warnings_of(Builtin(gases="CO2"), air({"CO2": 1.0}))
    assert not warnings_of(Builtin(), air({"CO2": 0.5, "N2": 0.5}, 300))
    assert "lists Na" in warnings_of(Builtin(gases="Na,H2O"), air({"H2O": 1.0}))
    assert "absorb nothing" in warnings_of(Builtin(), air({"He": 1.0}))
    assert "g_points" in warnings_of(Builtin(), air(EVERYTHING, grid=SpectralGrid.even(40, 1)))


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="PH3"):
        Builtin(gases="PH3")
    with pytest.raises(InputError, match="empty"):
        Builtin(gases=()).prepare(Setup())
    with pytest.raises(InputError, match=r"spectrum\.bins"):
        Builtin().prepare(Setup(grid=SpectralGrid.even(100_000)))


def test_the_cache_changes_no_digit_and_survives_damage(tmp_path, monkeypatch):
    def rows():
        return GrowingTable(fitted()["CO"], SpectralGrid.even()).covering(np.array([140, 150]))[0].values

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
