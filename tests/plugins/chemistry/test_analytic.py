import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.chemistry import elements, reviewed, warnings_of

from helios_core.constants import ATOMIC_MASS, BAR, PROTON_MASS
from helios_plugins.chemistry.analytic import Analytic
from helios_plugins.chemistry.carbon_oxygen import GAS_CONSTANT, equilibrium_constants

RATIOS = st.one_of(st.sampled_from([0.5, 1.0]), st.floats(-5, 5).map(lambda power: 10**power))


def anywhere():
    random = np.random.default_rng(1)
    return 10 ** random.uniform(-14, 12, 2000), 10 ** random.uniform(1, 5, 2000)


@given(st.floats(-6, 6), RATIOS)
def test_elements_are_conserved_and_reactions_balanced(power, c_to_o):
    pressure, kelvin = anywhere()
    x = Analytic(metallicity=10**power, c_to_o=c_to_o, paper_recipe=True).composition(pressure, kelvin)
    water, monoxide, dioxide, methane, acetylene = (
        x.mixing_ratios[n] for n in ("H2O", "CO", "CO2", "CH4", "C2H2")
    )
    oxygen = 1e-3 * 10**power
    np.testing.assert_allclose(water + monoxide + 2 * dioxide, oxygen, rtol=1e-13)
    np.testing.assert_allclose(methane + monoxide + dioxide + 2 * acetylene, oxygen * c_to_o, rtol=1e-13)
    np.testing.assert_allclose(
        monoxide, equilibrium_constants(kelvin)[0] * (BAR / pressure) ** 2 * methane * water
    )


@pytest.mark.parametrize("c_to_o", [1e-3, 0.5, 1.0, 3.0])
def test_smooth_in_temperature(c_to_o):
    pressure, kelvin = (
        np.geomspace(1, 1e9, 400),
        np.geomspace(300, 4000, 400)[np.argsort(np.sin(np.arange(400)))],
    )
    below, at, above = (
        np.log(list(Analytic(c_to_o=c_to_o).composition(pressure, kelvin * factor).mixing_ratios.values()))
        for factor in (1 - 1e-9, 1, 1 + 1e-9)
    )
    assert np.abs(below - 2 * at + above).max() < 1e-12


def test_no_metals_and_no_carbon():
    assert Analytic(metallicity=0).composition(*anywhere()).mixing_ratios["H2O"].max() == 0
    assert Analytic(c_to_o=0).composition(*anywhere()).mixing_ratios["CO"].max() < 1e-30


def test_the_default_is_normalised_and_the_papers_recipe_is_not():
    point = np.array([BAR]), np.array([1500.0])
    gas, paper = Analytic().composition(*point), Analytic(paper_recipe=True).composition(*point)
    assert sum(gas.mixing_ratios.values()) == pytest.approx(1, abs=1e-14)
    assert elements(gas)["O"] == pytest.approx(5e-4, rel=1e-3)
    assert gas.mean_mass / ATOMIC_MASS == pytest.approx((2.016 + 0.4003 + 0.023) / 1.101, rel=1e-3)
    assert (paper.mixing_ratios["H2"], paper.mixing_ratios["He"]) == (1, 0.1)
    assert paper.mean_mass == 2.4 * PROTON_MASS


def test_gibbs_energies_are_the_published_ones(data):
    kelvin, *gibbs = np.loadtxt(data / "chemistry/gibbs_heng_lyons.csv", delimiter=",", skiprows=3).T
    np.testing.assert_allclose(
        -GAS_CONSTANT * kelvin * np.log(equilibrium_constants(kelvin)), gibbs, atol=1e-6
    )


def tea_errors(data, kelvin, same_hydrogen):
    """For the paper's Fig. 4, the largest relative difference from TEA in H2O, CO, CO2, CH4 and C2H2."""
    oxygen, carbon = np.loadtxt(data / f"chemistry/tea/CtoO_T{kelvin}.atm", skiprows=12, usecols=(3, 4)).T
    tea = np.loadtxt(data / f"chemistry/tea/CtoO_T{kelvin}.tea", skiprows=8, usecols=(5, 9, 6, 7, 8, 13))
    assert len(tea) == len(carbon) == 100
    errors = []
    for c_to_o, (hydrogen, *expected) in zip(carbon / oxygen, tea, strict=True):
        chemistry, bar = Analytic(c_to_o=c_to_o, helium=0), 1.0
        if same_hydrogen:
            expected, bar = np.array(expected) / hydrogen, hydrogen
            in_oxygen, in_carbon = expected @ np.array([[1, 1, 2, 0, 0], [0, 1, 1, 1, 2]]).T
            chemistry = Analytic(
                metallicity=in_oxygen / 1e-3, c_to_o=in_carbon / in_oxygen, paper_recipe=True
            )
        ours = chemistry.composition(np.array([bar * BAR]), np.array([float(kelvin)])).mixing_ratios
        errors.append(
            np.array([ours[name][0] for name in ("H2O", "CO", "CO2", "CH4", "C2H2")]) / expected - 1
        )
    return np.abs(errors).max(axis=0)


@pytest.mark.parametrize("kelvin", [800, 3000])
def test_against_tea_given_its_hydrogen(data, kelvin):
    """With TEA's pressure of H2 and its atoms in these five gases, only the equilibria are compared."""
    assert tea_errors(data, kelvin, same_hydrogen=True).max() < 0.05


@pytest.mark.parametrize(("kelvin", "percent"), [(800, [2, 9, 11, 2, 9]), (3000, [16, 8, 6, 61, 62])])
def test_the_manual_states_the_difference_from_tea(data, kelvin, percent):
    """At 3000 K, 15% of TEA's gas is atomic hydrogen, which the model leaves out."""
    np.testing.assert_allclose(100 * tea_errors(data, kelvin, same_hydrogen=False), percent, atol=0.5)


def test_it_warns_only_where_its_assumptions_matter():
    bar = np.geomspace(1e-3, 100, 41)
    assert reviewed(Analytic(), bar, 1200) == []
    assert [notice.warning for notice in reviewed(Analytic(), bar, 300)] == [False]
    assert "dissociate" in warnings_of(reviewed(Analytic(), bar, 2900))
    assert "1000 times solar" in warnings_of(reviewed(Analytic(metallicity=1000), bar, 1200))
    hot_below = np.where(bar > 30, 3500, 1200)
    assert "above 3000 K" in warnings_of(reviewed(Analytic(), bar, hot_below))
    assert not warnings_of(reviewed(Analytic(), bar, hot_below, importance=np.eye(20)[5]))
