"""Water held to a relative humidity, and its adiabat."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from helios_core import InputError, testing
from helios_core.constants import BAR
from helios_core.plugin import Setup
from helios_plugins._shared.thermo import saturation_pressure
from helios_plugins.chemistry.constant import Constant

R_WATER, R_NITROGEN, CP_WATER, CP_NITROGEN = 461.5, 296.8, 1870.0, 1040.0  # J/kg/K
LATENT = {250: 2.836e6, 280: 2.485e6, 300: 2.437e6, 340: 2.341e6, 370: 2.265e6}  # J/kg, from steam tables
VAPOUR = {250: 76.0, 280: 991.8, 300: 3536.8, 340: 27188.0, 370: 90535.0}  # Pa


def moist(bar, kelvin, humidity=1, **ratios):
    chemistry = Constant(mixing_ratios=ratios, background="N2", relative_humidity=humidity).prepare(Setup())
    return chemistry.composition(np.atleast_1d(bar) * BAR, np.atleast_1d(kelvin).astype(float))


def test_contract():
    testing.check_chemistry(Constant(background="N2", relative_humidity=0.5))


@pytest.mark.parametrize("kelvin", LATENT)
def test_the_adiabat_is_pierrehumberts_from_a_trace_of_water_to_steam(kelvin):
    """Principles of Planetary Climate, equation 2.33, is by mass and against the dry air's own pressure."""
    vapour, latent = VAPOUR[kelvin], LATENT[kelvin]
    dry, steepness = 1e5 - vapour, latent / (R_WATER * kelvin)
    ratio = R_NITROGEN / R_WATER * vapour / dry
    by_dry = (R_NITROGEN + latent * ratio / kelvin) / (
        CP_NITROGEN + (CP_WATER + (steepness - 1) * latent / kelvin) * ratio
    )
    expected = by_dry * 1e5 / (dry + vapour * steepness * by_dry)
    gas = moist(1.0, kelvin)
    assert gas.mixing_ratios["H2O"] == pytest.approx(vapour / 1e5, rel=0.005)
    assert gas.adiabat == pytest.approx(expected, rel=0.015)


def test_a_rising_parcel_keeps_its_equivalent_potential_temperature():
    """Bolton (1980), equation 43, for saturated air, which is good to a few tenths of a kelvin."""
    air = Constant(background={"N2": 78, "O2": 21, "Ar": 1}, relative_humidity=1).prepare(Setup())

    def slope(log_bar, kelvin):
        return kelvin * air.composition(np.exp([log_bar]) * BAR, kelvin).adiabat

    def equivalent(bar, kelvin):
        vapour = 6.112e-3 * np.exp(17.67 * (kelvin - 273.15) / (kelvin - 29.65))
        grams = 622 * vapour / (bar - vapour)
        warming = (3.376 / kelvin - 0.00254) * grams * (1 + 0.81e-3 * grams)
        return kelvin * bar ** (-0.2854 * (1 - 0.28e-3 * grams)) * np.exp(warming)

    aloft = solve_ivp(slope, (0, np.log(0.55)), [298.0], rtol=1e-6).y[0, -1]
    assert equivalent(0.55, aloft) == pytest.approx(equivalent(1, 298), abs=0.5)


def test_no_more_water_passes_the_cold_trap_and_the_dry_gases_keep_their_proportions():
    bar = np.geomspace(1e-3, 1, 31)
    kelvin = np.maximum(300 * bar**0.19, 190 * (bar / 0.09) ** -0.06)
    gas = moist(bar, kelvin, 0.6, CO2=0.2)
    water, trap = gas.mixing_ratios["H2O"], kelvin.argmin()
    humidity = water * bar * BAR / saturation_pressure("H2O", kelvin)
    assert humidity[trap:] == pytest.approx(0.6)
    assert water[:trap] == pytest.approx(water[trap])
    assert gas.adiabat[: trap - 1] == pytest.approx(2 / 7, rel=0.06)
    assert gas.mixing_ratios["N2"] == pytest.approx(4 * gas.mixing_ratios["CO2"])
    assert sum(gas.mixing_ratios.values()) == pytest.approx(1)


def test_a_given_ratio_is_the_most_and_the_air_below_the_cloud_is_on_the_dry_adiabat():
    bar = np.geomspace(0.1, 10, 41)
    kelvin = 300 * bar**0.2
    gas, plain = moist(bar, kelvin, H2O=0.01), moist(bar, kelvin, 0, H2O=0.01)
    assert plain.adiabat is None
    assert gas.mixing_ratios["H2O"][bar > 1] == pytest.approx(0.01)
    assert gas.adiabat[bar > 1] == pytest.approx(plain.adiabatic_gradient[bar > 1])
    assert gas.mixing_ratios["H2O"][0] < 1e-5


def test_the_adiabat_has_no_jump_as_the_base_of_the_cloud_passes_a_level():
    bar = np.array([0.85, 1, 1.18])
    middle = [moist(bar, kelvin * bar**0.2, H2O=0.03).adiabat[1] for kelvin in np.linspace(290, 315, 101)]
    assert np.ptp(middle) > 0.14
    assert np.abs(np.diff(middle)).max() < 0.01


def test_any_column_gives_a_sound_gas():
    random = np.random.default_rng(19)
    for _ in range(30):
        kelvin = np.exp(random.uniform(0, np.log(1e4), 9))
        gas = moist(np.geomspace(1e-6, 1e3, 9), kelvin, random.uniform(0, 1), CO2=random.uniform(0, 1))
        assert sum(gas.mixing_ratios.values()) == pytest.approx(1)
        assert np.all((gas.adiabat > 0) & (gas.adiabat < 0.3))


def test_water_alone_and_a_percentage_are_refused():
    with pytest.raises(InputError, match="needs a gas beside water"):
        moist(1.0, 300, H2O=1)
    with pytest.raises((InputError, ValueError), match="relative_humidity"):
        moist(1.0, 300, 80)
