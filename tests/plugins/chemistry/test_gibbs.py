"""The chemistry `gibbs`, against conservation, the conditions of equilibrium, and thermodynamics."""

import numpy as np
import pytest
from support.chemistry import reviewed, warnings_of
from support.equilibria import ATOMS, CHARGES, DATA, amounts_of, conservation_error, extreme, gibbs, planet

from helios_core import InputError, testing
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Setup
from helios_plugins._shared.species import molecular_mass
from helios_plugins._shared.thermo import latent_heat, saturation_pressure
from helios_plugins.chemistry.gibbs import Gibbs

GASES = len(DATA.gases)
BARS = np.geomspace(1e-4, 1e3, 101)
DWARF = 200 + 520 * BARS**0.25


def test_the_contract():
    testing.check_chemistry(Gibbs())


def test_it_converges_and_conserves_over_the_whole_range():
    rng = np.random.default_rng(17)
    for _ in range(150):
        bar, kelvin, options = extreme(rng)
        gas = gibbs(bar, kelvin, **options)
        assert conservation_error(gas, options) < 1e-10, options
        np.testing.assert_allclose(sum(gas.mixing_ratios.values()), 1, rtol=1e-10)
        assert (gas.heat_capacity > 0).all() and (gas.adiabat > 0).all() and (gas.adiabat < 0.41).all()


@pytest.mark.parametrize("condensation", ["local", "rainout"])
def test_the_answer_is_the_minimum_of_the_gibbs_energy(condensation):
    """The problem is convex, so these conditions prove it: one potential an element accounts for every gas,
    what has just condensed is saturated, and nothing is supersaturated."""
    rng = np.random.default_rng(5)
    for _ in range(6):
        bar, kelvin, options = planet(rng, 15)
        kelvin = np.maximum(kelvin, 900)  # so that no atom is too rare to show its potential
        amounts = amounts_of(gibbs(bar, kelvin, condensation=condensation, **options))
        per_helium = amounts[:, GASES:] / amounts[:, [DATA.gases.index("He")]]
        formed = per_helium - (condensation == "rainout") * np.vstack([per_helium[1:], 0 * per_helium[:1]])
        for x, new, pressure, energy in zip(amounts, formed, bar, DATA.at(kelvin)[0], strict=True):
            seen = x[:GASES] > 1e-100
            counts = np.column_stack([ATOMS[:GASES], CHARGES])[seen]
            chemical = energy[:GASES][seen] + np.log(x[:GASES][seen] * pressure)
            potentials = np.linalg.lstsq(counts, chemical)[0]
            np.testing.assert_allclose(counts @ potentials, chemical, atol=1e-8)
            possible = ~ATOMS[GASES:, ~counts[:, :-1].any(axis=0)].any(axis=1)
            log_saturation = ATOMS[GASES:] @ potentials[:-1] - energy[GASES:]
            assert log_saturation[possible].max() < 1e-7
            assert np.abs(log_saturation[new > 1e-12]).max(initial=0) < 1e-7


def test_without_rainout_a_level_does_not_depend_on_its_neighbours():
    together = amounts_of(gibbs(BARS, DWARF, condensation="local"))
    for level in range(0, 101, 10):
        alone = amounts_of(gibbs(BARS[level], DWARF[level], condensation="local"))[0]
        np.testing.assert_allclose(alone, together[level], rtol=1e-8, atol=1e-100)


def test_differences_of_a_millionth_give_the_slope():
    def water_and_sodium(nudge):
        gas = gibbs(BARS, DWARF * np.exp(nudge), metallicity=10)
        return np.log([gas.mixing_ratios["H2O"], gas.mixing_ratios["Na"] + 1e-20, gas.adiabat])

    slopes = [(water_and_sodium(step) - water_and_sodium(-step)) / (2 * step) for step in (1e-6, 3e-6)]
    np.testing.assert_allclose(*slopes, rtol=1e-3, atol=1e-4)


def test_rainout_is_a_cold_trap():
    kelvin = np.interp(np.log10(BARS), [-4, -1, 3], [2400, 1400, 3000])
    titania = {
        mode: gibbs(BARS, kelvin, condensation=mode).mixing_ratios["TiO"] for mode in ("local", "rainout")
    }
    assert titania["local"][5] > 1e-8
    assert titania["rainout"][:40].max() < 1e-10
    assert gibbs(BARS, kelvin, condensation="none").mixing_ratios["TiO"][43] > 1e-8


def test_rainout_keeps_sulphur_and_sodium_from_the_rock():
    level = np.abs(DWARF - 450).argmin()
    assert gibbs(BARS, DWARF).mixing_ratios["H2S"][level] > 1e-5
    assert gibbs(BARS, DWARF, condensation="local").mixing_ratios["H2S"][level] < 1e-6


def test_water_follows_the_shared_saturation_pressure():
    kelvin = 130 + 520 * BARS**0.3
    gas = gibbs(BARS, kelvin, metallicity=30)
    cloud = gas.condensates["H2O"] > 0
    assert cloud.sum() > 10
    expected = saturation_pressure("H2O", kelvin[cloud]) / (BARS[cloud] * BAR)
    np.testing.assert_allclose(gas.mixing_ratios["H2O"][cloud], expected, rtol=1e-8)


def test_no_liquid_forms_past_the_critical_point():
    gas = gibbs(1e4, [660, 600], metallicity=1000, c_to_o=0.01, condensation="local")
    assert gas.condensates["H2O"][0] == 0 < gas.condensates["H2O"][1]


@pytest.mark.parametrize("condensation", ["none", "local"])
def test_heat_capacity_and_adiabat_follow_from_enthalpy_and_volume(condensation):
    bar, kelvin = np.array([1e-3, 1e-6, 1, 1, 10, 0.1]), np.array([2600.0, 5500, 1700, 900, 300, 230])
    masses = np.array([molecular_mass(name) for name in DATA.gases + DATA.condensates])

    def state(nudge):
        warmer = kelvin * (1 + nudge)
        gases = [
            gibbs(*point, metallicity=100, condensation=condensation)
            for point in zip(bar, warmer, strict=True)
        ]
        amounts = np.vstack([amounts_of(gas) for gas in gases])
        particles = 1 / (amounts @ masses)  # in a gram of gas and condensates
        return BOLTZMANN * warmer * particles * (amounts * DATA.at(warmer)[1]).sum(axis=1), particles, gases

    (cold, fewer, _), (_, particles, gases), (hot, more, _) = state(-1e-5), state(0), state(1e-5)
    capacity = (hot - cold) / (2e-5 * kelvin)
    reported = [gas.heat_capacity[0] * gas.mean_mass[0] for gas in gases] * particles
    np.testing.assert_allclose(reported, capacity, rtol=1e-5)
    expansion = 1 + (more - fewer) / (2e-5 * particles)
    np.testing.assert_allclose(
        [g.adiabat[0] for g in gases], BOLTZMANN * particles * expansion / capacity, rtol=1e-5
    )


def test_the_moist_adiabat_is_the_textbook_one():
    bar = np.geomspace(0.999, 1.001, 5)
    kelvin = 270 * bar**0.2
    only_water = dict.fromkeys(("C", "N", "S", "P", "Cl"), 0)
    gas = gibbs(np.append(bar, 1e3), np.append(kelvin, 1500), metallicity=30, element_factors=only_water)
    vapour, dry = gas.mixing_ratios["H2O"][2], gibbs(1, 270, metallicity=1e-6).adiabat[0]
    ratio = vapour / (1 - vapour)
    heat = latent_heat("H2O", kelvin[2:3])[0] * molecular_mass("H2O") / (BOLTZMANN * 270)
    capacity = 1 / dry + ratio * 4.03 + heat**2 * ratio * (1 + ratio)  # Pierrehumbert 2010, section 2.7
    assert gas.adiabat[2] == pytest.approx((1 + ratio) * (1 + heat * ratio) / capacity, rel=1e-3)
    assert gas.adiabat[2] < 0.7 * dry


def test_the_adiabat_has_no_jump_as_a_base_crosses_a_level():
    """A parcel lifted through the base of a thick water cloud, for ever warmer starts."""
    bar = np.geomspace(0.5, 8, 21)
    tops, bases, fall = [], set(), 0.22 * np.log(8 / bar[::2])
    for start in np.linspace(440, 470, 13):
        for _ in range(10 if tops else 20):
            centres = start * np.exp(-fall)
            kelvin = np.interp(np.arange(21), np.arange(0, 21, 2), centres)
            gas = gibbs(np.append(bar, 1e3), np.append(kelvin, 1800), metallicity=50)
            fall[:-1] += 0.6 * (np.cumsum(gas.adiabat[19::-2])[::-1] * np.log(bar[2] / bar[0]) - fall[:-1])
        tops.append(centres[0])
        bases.add(np.count_nonzero(gas.condensates["H2O"]))
    assert max(bases) - min(bases) >= 2  # a whole layer
    assert np.abs(np.diff(tops) / np.diff(tops).mean() - 1).max() < 0.25


def test_element_factors():
    plain, changed = gibbs(1, 2200), gibbs(1, 2200, element_factors={"ti": 0, "NA": 3})
    assert changed.mixing_ratios["TiO"] == 0 < plain.mixing_ratios["TiO"]
    assert changed.mixing_ratios["Na"] / plain.mixing_ratios["Na"] == pytest.approx(3, rel=0.02)
    assert gibbs(1, 900, element_factors={"H": 0, "He": 0}, c_to_o=0.3).mixing_ratios["CO2"] > 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"element_factors": {"Li": 2}}, "no such element. It has H, He"),
        ({"element_factors": {"Na": 2, "na": 3}}, "Na twice"),
        ({"element_factors": {"C": 2}, "c_to_o": 1}, "both set the carbon"),
        ({"element_factors": {"S": -1}}, "at least 0"),
        ({"condensation": "rain"}, "rainout"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        gibbs(1, 1000, **options)


def test_it_warns_of_its_range_and_of_a_cold_bottom():
    chemistry = Gibbs().prepare(Setup())
    assert reviewed(chemistry, BARS, DWARF) == []
    assert "above 6000 K" in warnings_of(reviewed(chemistry, BARS, 4 * DWARF))
    assert "takes up Na, K." in warnings_of(reviewed(chemistry, BARS, 950))
    assert not warnings_of(reviewed(chemistry, BARS, np.maximum(950, DWARF)))
