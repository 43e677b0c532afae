"""Answers that are not to be trusted say so, and the mend that they name works."""

import re

import numpy as np
import pytest

import helios_core

QUICK = {"grid.layers": 25, "spectrum.bins": 40, "backend.threads": 1}


def solve(settings=None, **choices):
    return helios_core.solve(QUICK, settings=settings, **choices)


def warned(result, words):
    return [text for text in result.warnings if words in text]


class PressureInduced:
    def opacity(self, atmosphere):
        return 1e-8 * atmosphere.pressure[:, None]


def test_a_column_far_steeper_than_its_adiabat():
    hot_inside = {"planet.internal_temperature": 500, "opacity": ["builtin", PressureInduced()]}
    radiative, convecting = solve(hot_inside), solve(hot_inside | {"convection.enabled": True})
    assert "Set convection.enabled = true" in radiative.warnings[0]  # it outranks the rest
    stated = float(re.search(r"up to (\d+)%", radiative.warnings[0])[1])
    assert stated == pytest.approx(
        100 * (radiative.temperature[-1] / convecting.temperature[-1] - 1), rel=0.3
    )
    assert not warned(convecting, "Convection") and not warned(solve(), "Convection")


def test_a_floor_under_gas_too_dense_to_be_ideal():
    deep = {"convection.enabled": True, "surface.enabled": True, "planet.internal_temperature": 900}
    assert warned(solve(deep | {"grid.bottom": 1e6, "grid.layers": 40}), "too dense")
    assert not warned(solve(deep), "too dense")


def test_missing_alkalis_and_oxides():
    assert warned(solve(), "Na and K are left out")
    assert warned(solve(planet="WASP-33b"), "Na, K, TiO and VO are left out")
    assert not warned(solve(opacity="grey"), "left out")
    assert not warned(solve({"planet.semi_major_axis": 0.5}), "left out")
    assert not warned(solve(chemistry={"name": "constant", "mixing_ratios": {"CO2": 1}}), "left out")


def test_a_premixed_table_is_judged_by_its_opacity(data):
    layers = {"grid.layers": 20, "backend.threads": 1}
    assert warned(helios_core.solve(layers, opacity=data / "premixed/solar_70bins.h5"), "Na and K")
    complete = data / "ktables/helios/mixed_opac_sampling_r5_m-013.h5"
    assert not warned(helios_core.solve(layers, opacity=complete), "left out")


def test_a_catalogue_s_radius_at_ten_bar():
    def transit(**settings):
        result = solve({"planet.redistribution": 0.25} | settings, planet="GJ1214b")
        spectrum = helios_core.spectrum(result, transmission=True, settings={"spectrum.bins": 40})
        infrared = (spectrum.wavelength_um > 1) & (spectrum.wavelength_um < 12)
        return result, spectrum, np.median(spectrum["transit_radius"][infrared]) / 0.2479

    result, spectrum, radius = transit()
    assert radius > 1.15 and warned(spectrum, "put at 10 bar") and warned(result, "put at 10 bar")
    result, spectrum, radius = transit(**{"planet.reference_pressure": 1e-3})
    assert radius == pytest.approx(1, abs=0.04)
    assert not warned(spectrum, "10 bar") and not warned(result, "10 bar")


def test_the_warnings_of_one_spectrum_do_not_stay_with_the_model():
    model = helios_core.Model(QUICK, opacity="grey", settings={"grid.top": 0.01})
    result = model.solve()
    assert warned(model.spectrum(result, transmission=True), "limb is not yet clear")
    assert model.solve().warnings == result.warnings
