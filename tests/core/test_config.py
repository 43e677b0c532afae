import astropy.units as u
import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.models import SMALL, small

import helios_core
from helios_core import InputError, Model


@pytest.mark.parametrize("name", ["WASP-43b", "wasp43b", "Wasp 43 b", "WASP_43B"])
def test_planet_names_in_any_spelling(name):
    settings = small(planet=name).settings
    assert (settings["planet"]["name"], settings["planet"]["gravity"]) == ("WASP-43b", 4699)
    assert settings["star"]["temperature"] == 4520


@pytest.mark.parametrize(
    "value", [1950, "1950", "19.5 m/s2", "19.5m/s^2", 19.5 * u.m / u.s**2, np.float32(1950)]
)
def test_units(value):
    assert small({"planet.gravity": value}).settings["planet"]["gravity"] == pytest.approx(1950)


@given(
    st.floats(1e-3, 1e4), st.sampled_from([("Pa", 1e-5), ("mbar", 1e-3), ("atm", 1.01325), ("dyn/cm2", 1e-6)])
)
def test_a_pressure_in_any_unit(bar, unit):
    assert small({"grid.bottom": f"{bar / unit[1]!r} {unit[0]}"}).settings["grid"]["bottom"] == pytest.approx(
        bar
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"planet.gravty": 1}, "Did you mean 'planet.gravity'"),
        ({"plannet.gravity": 1}, "Did you mean 'planet'"),
        ({"gravity": 1}, "Did you mean 'planet.gravity'"),
        ({"planet.layers": 1}, "Did you mean 'grid.layers'"),
        ({"solver": "noniso-scater"}, "Did you mean 'noniso-scatter'"),
        ({"solver.difusivity": 2}, "Did you mean 'solver.diffusivity'"),
        ({"opacity.kapa": 2}, "Did you mean 'opacity.grey.kappa'"),
        ({"opacity.grey.kapa": 2}, "Did you mean 'kappa'"),
        ({"planet": "HD 189734b"}, "Did you mean 'HD 189733b'"),
        ({"planet.gravity": 3.3}, "planet.gravity: must be at least 10"),
        ({"planet.gravity": "3 km"}, "planet.gravity: the unit 'km' cannot be converted"),
        ({"planet.gravity": "fast"}, "planet.gravity: must be a number"),
        ({"planet.gravity": float("nan")}, "finite"),
        ({"planet.gravity": True}, "must be a number"),
        ({"grid.layers": 10.5}, "whole number"),
        ({"grid.layers": 10**9}, "at most 2000"),
        ({"spectrum.bins": 10**9}, "at most 200000"),
        ({"spectrum.bins": 10**5, "grid.layers": 2000}, "past the limit"),
        ({"spectrum.resolution": 100}, "both set"),
        ({"grid.top": 1e4}, "grid.top"),
        ({"surface.enabled": "maybe"}, "true or false"),
        ({"surface.albedo": 0.3}, "surface.enabled"),
        ({"surface.albedo": 1.3}, "at most 1"),
        ({"planet.semi_major_axis": 1e-4}, "inside the star"),
        ({"opacity": "absent.h5"}, "no file or folder"),
        ({"opacity": "premixed"}, "needs opacity.premixed.path"),
        ({"opacity": []}, "empty"),
        ({"opacity": ["grey", "grey"], "opacity.kappa": 1}, "fits 2 sources"),
        ({"solver": 3}, "neither a name nor an object"),
    ],
)
def test_bad_settings_name_the_key_and_the_mend(settings, message):
    with pytest.raises(InputError, match=message):
        small(settings)


def test_a_misspelt_argument():
    with pytest.raises(InputError, match="Did you mean 'solver'"):
        helios_core.solve(solvr="iso")


def test_nothing_to_heat_the_air():
    with pytest.raises(InputError, match="internal_temperature"):
        small({"planet.redistribution": 0}).solve()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_with_paths_relative_to_itself(tmp_path, encoding):
    (tmp_path / "albedo.txt").write_text("wavelength (um)  albedo\n0.1 0.5\n1e6 0.5\n")
    text = '# café\n[Planet]\nname = "gj1214b"\nGravity = "9 m/s2"\n[surface]\nenabled = true\nalbedo = "albedo.txt"\n'
    text += '[opacity]\nsources = ["grey"]\n[opacity.grey]\nkappa = 0.5\n'
    (tmp_path / "model.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    settings = Model(tmp_path / "model.toml").settings
    assert (settings["planet"]["gravity"], settings["star"]["temperature"]) == (900, 3252)
    assert settings["surface"]["albedo"] == str(tmp_path / "albedo.txt")
    assert settings["opacity"]["sources"] == [{"name": "grey", "kappa": 0.5}]


def test_errors_in_a_file_name_it(tmp_path):
    path = tmp_path / "model.toml"
    for text, message in (("[grid]\nlayers = 3 bar\n", "line 2"), ("[grid]\nlayer = 3\n", "grid.layers")):
        path.write_text(text)
        with pytest.raises(InputError, match=f"model.toml.*{message}"):
            Model(path)


def test_later_choices_win():
    model = Model(SMALL | {"planet.gravity": 500}, planet="WASP-8b", settings={"star.temperature": 6000})
    assert (model.settings["planet"]["gravity"], model.settings["star"]["temperature"]) == (5510, 6000)
    assert model.solve().attributes["title"] == "WASP-8b (modified)"
    assert small({"planet.gravity": 500}).solve().attributes["title"] == "Custom model"


def test_an_option_follows_a_change_of_component_or_is_reported():
    model = small({"solver.diffusivity": 1.66, "stepper.timestep": 5, "stepper": "fixed"})
    changed = model.replace(solver="iso", stepper="newton")
    assert changed.settings["solver"]["diffusivity"] == 1.66
    assert any("stepper.timestep is dropped" in text for text in changed.solve().warnings)


def test_component_objects_and_labelled_sources_add_up():
    grey = helios_core.component("opacity", "grey")
    one = small(opacity=grey(kappa=0.003 * u.m**2 / u.kg, kappa_star=0.002))
    two = small(
        {"opacity.a.kappa": 0.02},
        opacity=[{"name": "grey", "label": "a", "kappa_star": 0.001}, grey(kappa_star=0.001)],
    )
    np.testing.assert_allclose(two.solve().temperature, one.solve().temperature, atol=1e-6)


def test_starlight_outside_the_grid_is_scaled_or_dropped_and_reported():
    kept, dropped = (
        small({"spectrum.shortest": 0.5, "star.conserve_flux": on}).solve() for on in (True, False)
    )
    outside = kept["starlight_outside"]
    assert outside == pytest.approx(0.166, abs=0.002)  # of a black body below λT = 2525 µm K
    assert dropped["flux_down"][0] / kept["flux_down"][0] == pytest.approx(1 - outside)
    assert any(f"{outside:.1%} of the starlight" in text for text in kept.warnings)


def test_an_adiabat_from_a_table_or_the_heat_capacity(tmp_path):
    settings = {"convection.enabled": True, "planet.redistribution": 0, "planet.internal_temperature": 400}
    by_pressure, by_both = tmp_path / "p.txt", tmp_path / "tp.txt"
    by_pressure.write_text("P (bar)  adiabat\n1e-7 0.15\n1e4 0.15\n")
    rows = "".join(f"{t} {p} 0.15 3e8\n" for p in (1e4, 1e-7) for t in (10, 9000))
    by_both.write_text("T[K] P[bar] kappa c_p\n" + rows)
    expected = small(settings | {"convection.adiabat": 0.15}).solve()
    assert expected["convective_zone"].max() == 1
    for path in (by_pressure, by_both):
        found = small(settings | {"convection.adiabat": path}).solve()
        np.testing.assert_allclose(found.temperature, expected.temperature, atol=0.01)
    # Hot CO2 has c_p / R near 7.3, against 3.5 for a rigid molecule.
    carbon_dioxide = small(settings | {"chemistry": "constant", "chemistry.mixing_ratios.CO2": 1}).solve()
    lapse = np.diff(np.log(carbon_dioxide.temperature)) / np.diff(np.log(carbon_dioxide.pressure_bar))
    assert lapse[-1] == pytest.approx(0.145, abs=0.015)
    by_both.write_text("T[K] P[bar] kappa\n10 1 0.1\n20 2 0.1\n20 1 0.1\n")
    with pytest.raises(InputError, match="every pressure"):
        small(settings | {"convection.adiabat": by_both})
