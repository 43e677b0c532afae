"""The warning of an absorber far past saturation, and its mends."""

import numpy as np
import pytest

import helios_core

SMALL = {"grid.layers": 20, "spectrum.bins": 24, "spectrum.g_points": 8, "backend.threads": 1}
COLD_DWARF = {"planet.redistribution": 0, "planet.internal_temperature": 200, "planet.gravity": "316 m/s2"}


def condensing(result):
    return [text for text in result.warnings if "would condense" in text]


@pytest.fixture
def spectrum(tmp_path):
    def of_profile(kelvin_at_one_bar, settings):
        bar = np.geomspace(1e-6, 1e3, 40)
        rows = np.column_stack([bar, kelvin_at_one_bar * np.maximum(bar, 0.1) ** 0.2])
        np.savetxt(tmp_path / "profile.txt", rows, header="P[bar] T[K]")
        return helios_core.spectrum(tmp_path / "profile.txt", settings=SMALL | COLD_DWARF | settings)

    return of_profile


def test_a_cold_dwarf_is_told_of_its_water_and_gibbs_mends_it(spectrum):
    (text,) = condensing(spectrum(220, {}))
    assert text.startswith("H2O would condense")
    assert "--chemistry gibbs" in text
    assert not condensing(spectrum(220, {"chemistry": "gibbs"}))
    (text,) = condensing(spectrum(220, {"chemistry": "gibbs", "chemistry.condensation": "none"}))
    assert "chemistry.condensation=rainout" in text


@pytest.mark.parametrize(("gas", "kelvin"), [("H2O", 220), ("NH3", 130), ("CO2", 45), ("Fe", 1100)])
def test_each_vapour_is_named_only_where_it_is_cold(spectrum, gas, kelvin):
    air = {"chemistry": {"name": "constant", "mixing_ratios": {gas: 0.01}, "background": "He"}}
    air["spectrum.shortest"] = 0.3
    (text,) = condensing(spectrum(kelvin, air))
    assert text.startswith(f"{gas} would condense")
    assert not condensing(spectrum(max(3 * kelvin, 400), air))


def test_frozen_methane_that_takes_up_the_starlight_is_named(spectrum):
    air = {"chemistry": {"name": "constant", "mixing_ratios": {"CH4": 0.01}, "background": "He"}}
    (text,) = condensing(spectrum(45, air | {"planet.redistribution": 0.25}))
    assert text.startswith("CH4 would condense")


def test_the_humidity_mends_given_water(spectrum):
    air = {"chemistry": {"name": "constant", "mixing_ratios": {"H2O": 0.01}, "background": "N2"}}
    assert "chemistry.relative_humidity=1" in condensing(spectrum(220, air))[0]
    assert not condensing(spectrum(220, air | {"chemistry.relative_humidity": 1}))


def test_a_gas_that_does_not_absorb_is_passed_over(spectrum):
    assert not condensing(spectrum(220, {"opacity.builtin.gases": ["CH4", "H2-H2"]}))
