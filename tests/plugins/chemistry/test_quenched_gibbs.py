"""Quenching on `gibbs`, where HCN freezes too and ices go on condensing."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support.chemistry import reviewed
from support.equilibria import amounts_of, conservation_error, gibbs, planet

from helios_core import InputError
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Setup
from helios_plugins._shared.thermo import saturation_pressure
from helios_plugins.chemistry.gibbs import Gibbs
from helios_plugins.chemistry.quench import Quench

BARS = np.geomspace(1e-4, 1e3, 201)


def dwarf(bar):
    return 400 + 600 * bar**0.25


def test_kzz_on_gibbs_is_quench_on_gibbs():
    long_way = Quench(
        kzz=1e8, equilibrium="gibbs", metallicity=3, equilibrium_options={"condensation": "local"}
    )
    expected = long_way.prepare(Setup()).composition(BARS * BAR, dwarf(BARS))
    found = gibbs(BARS, dwarf(BARS), kzz=1e8, metallicity=3, condensation="local")
    np.testing.assert_array_equal(amounts_of(found), amounts_of(expected))
    assert "HCN at" in reviewed(Gibbs(kzz=1e8).prepare(Setup()), BARS, dwarf(BARS))[-1].text
    with pytest.raises(InputError, match=r"set chemistry\.kzz instead"):
        Quench(kzz=1, equilibrium="gibbs", equilibrium_options={"kzz": 2}).prepare(Setup())


@pytest.mark.parametrize("kzz", [1e4, 1e9])
def test_hcn_freezes_in_balance_with_the_frozen_gases(kzz):
    def excess(bar):
        height = BOLTZMANN * dwarf(bar) / (3.83e-24 * Setup().planet.gravity)
        return np.log(1.5e-4 / bar * np.exp(36000 / dwarf(bar)) * kzz / height**2)

    bar = brentq(excess, 1e-3, 1e3)
    balance, x = (
        gibbs(bar, dwarf(bar), condensation="none").mixing_ratios,
        gibbs(BARS, dwarf(BARS), kzz=kzz).mixing_ratios,
    )
    constant = balance["HCN"] * balance["H2O"] / (balance["CO"] * balance["NH3"])
    there = np.interp(np.log(bar), np.log(BARS), x["CO"] * x["NH3"] / x["H2O"])
    np.testing.assert_allclose(x["HCN"][:60], constant[0] * there, rtol=0.03)
    assert x["HCN"][0] > 1e6 * gibbs(BARS, dwarf(BARS)).mixing_ratios["HCN"][0]


def test_no_mixing_is_equilibrium():
    kelvin = 100 + 400 * BARS**0.28
    found, expected = gibbs(BARS, kelvin, kzz=0), gibbs(BARS, kelvin)
    np.testing.assert_allclose(amounts_of(found), amounts_of(expected), rtol=1e-7, atol=1e-17)
    np.testing.assert_allclose(found.adiabat, expected.adiabat)


def test_frozen_co_passes_through_the_ice_clouds():
    kelvin = 100 + 400 * BARS**0.28
    gas = gibbs(BARS, kelvin, kzz=1e8, metallicity=10)
    x, cloud = gas.mixing_ratios, gas.condensates["H2O"] > 0
    assert cloud[0] and gas.condensates["NH4SH"][0] > 0
    for name in ("CO", "N2", "HCN"):
        np.testing.assert_allclose(x[name][:120] / x["He"][:120], x[name][120] / x["He"][120], rtol=0.01)
    saturated = saturation_pressure("H2O", kelvin) / (BARS * BAR)
    np.testing.assert_allclose(x["H2O"][cloud], saturated[cloud], rtol=0.01, atol=1e-17)
    assert x["NH3"][0] < 1e-9 < 1e-5 < x["H2S"][0]  # the frozen NH3 is too little to take up all the H2S


def test_frozen_gas_forms_no_graphite_and_takes_up_no_heat():
    kelvin = 450 + 700 * BARS**0.25
    balanced, frozen = (gibbs(BARS, kelvin, metallicity=200, c_to_o=0.8, kzz=kzz) for kzz in (None, 1e9))
    assert balanced.condensates["C"][0] > 0.01
    assert frozen.condensates["C"][0] < 1e-12
    assert balanced.adiabat[:80].min() < 0.15 and frozen.adiabat[:80].min() > 0.24


def test_elements_are_conserved():
    rng = np.random.default_rng(3)
    for _ in range(40):
        bar, kelvin, options = planet(rng)
        extra = {
            "kzz": 10 ** rng.uniform(0, 12),
            "condensation": str(rng.choice(["rainout", "local", "none"])),
        }
        if rng.random() < 0.2:
            options["element_factors"] = {str(rng.choice(["N", "O", "S"])): 0}
        gas = gibbs(bar, kelvin * rng.uniform(0.4, 1), **options, **extra)
        assert conservation_error(gas, options) < 1e-10, (options, extra)
        assert amounts_of(gas).min() >= 0
