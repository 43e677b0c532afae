"""The shared thermodynamic data, against measurements and against the sources of their fit."""

import numpy as np
import pytest

from helios_core import InputError
from helios_core.constants import BAR
from helios_plugins._shared.thermo import latent_heat, onset, saturation_pressure, thermodynamics
from helios_plugins._shared.thermo.fit import selection
from helios_plugins._shared.thermo.fit.sources import PUBLISHED, from_glenn, read_glenn

DATA = thermodynamics()


def test_enthalpy_and_heat_capacity_are_the_slopes_of_the_gibbs_energy():
    kelvin = np.geomspace(50, 6000, 1500)
    (_, enthalpy, capacity), cold, hot = (DATA.at(kelvin * np.exp(step)) for step in (0, -1e-7, 1e-7))
    np.testing.assert_allclose(enthalpy + (hot[1] - cold[1]) / 2e-7, capacity, atol=1e-3, rtol=1e-5)
    stable = ~np.isin(DATA.gases + DATA.condensates, ("H2O", "NH3", "H2S", "CO2", "CH4", "CO", "N2"))
    stable[: len(DATA.gases)] = True
    np.testing.assert_allclose(((cold[0] - hot[0]) / 2e-7)[:, stable], enthalpy[:, stable], atol=1e-3)
    assert capacity[:, : len(DATA.gases)].min() > 2.4 and capacity.min() > -0.1


@pytest.mark.parametrize(
    ("name", "kelvin", "bar"),
    [
        ("H2O", 200, 1.626e-6),  # IAPWS
        ("H2O", 273.16, 6.117e-3),
        ("H2O", 300, 0.03537),
        ("H2O", 373.12, 1.01325),
        ("H2O", 600, 123.4),
        ("NH3", 239.8, 1.01325),  # boiling points
        ("CH4", 111.67, 1.01325),
        ("CO2", 194.69, 1.01325),
        ("N2", 77.35, 1.01325),
    ],
)
def test_saturation_pressures(name, kelvin, bar):
    assert saturation_pressure(name, np.array([kelvin]))[0] == pytest.approx(bar * BAR, rel=0.01)


def test_latent_heats_of_water():
    np.testing.assert_allclose(
        latent_heat("H2O", np.array([240.0, 288, 300])), [2.838e10, 2.466e10, 2.437e10], rtol=0.005
    )
    with pytest.raises(InputError, match=r"no saturation pressure of MgSiO3\. Choose one of"):
        latent_heat("MgSiO3", np.array([1500.0]))


def test_the_constants_follow_their_sources(data):
    glenn = read_glenn(data / "thermo/cea/thermo.inp.gz")
    errors = {}
    for column, name in enumerate(DATA.gases + DATA.condensates):
        is_gas = column < len(DATA.gases)
        if name in (
            (*selection.DIATOMICS, *selection.JANAF_GASES) if is_gas else selection.JANAF_CONDENSATES
        ):
            continue
        samples = (not is_gas and PUBLISHED.get(name)) or from_glenn(
            glenn[selection.glenn_name(name), is_gas]
        )
        energies = DATA.at(samples.kelvin)[0]
        formed = energies[:, column] - sum(energies[:, DATA.gases.index(gas)] for gas in samples.made_of)
        errors[name, is_gas] = np.abs(formed - samples.energy).max()
    assert max(error for (_, is_gas), error in errors.items() if is_gas) < 0.01
    assert max(errors.values()) < 0.16


def test_it_has_the_species_that_matter(data):
    rows = [line.split("\t")[:2] for line in (data / "thermo/coverage.tsv").read_text().splitlines()[1:]]
    assert len(rows) == 68
    assert [
        name for name, phase in rows if name not in (DATA.gases if phase == "gas" else DATA.condensates)
    ] == []


@pytest.mark.parametrize("start", [3.0, 3.2, 3.95])
def test_onset(start):
    assert onset(np.maximum(-np.expm1(0.8 * (start - np.arange(9.0))), 0)) == pytest.approx(start)
    assert onset(np.ones(4)) == 0 and np.isnan(onset(np.zeros(4)))
