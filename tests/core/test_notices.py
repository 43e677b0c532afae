"""Settings that would otherwise mislead in silence."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from support.models import FLAGS, small

import helios_core
from helios_core import InputError, ModelWarning, Result


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"star.zenith_angle": 30, "planet.redistribution": 0.25}, "planet.redistribution has no effect"),
        ({"star.spherical": True}, "star.spherical has no effect"),
        ({"heating.unit": "W/kg"}, "heating.unit has no effect"),
        ({"planet.gravity": 21}, 'write "21 m/s2"'),
        ({"chemistry.metallicity": 0}, "not [M/H]"),
        ({"opacity": ["grey", "grey"]}, "Counted twice"),
        ({"opacity": "builtin", "spectrum.g_points": 8}, "g-point"),
        (
            {"star.temperature": 3000},
            "planet.gravity, planet.radius, planet.semi_major_axis, star.radius.",
        ),
    ],
)
def test_the_user_is_told(settings, text):
    result = small(settings).solve()
    assert any(text in said for said in result.warnings + result.notes)


def test_a_brown_dwarf_without_alkalis_is_a_warning():
    settings = {
        "planet": {"redistribution": 0, "internal_temperature": 1000, "gravity": 1e5},
        "grid.layers": 20,
    }
    result = helios_core.solve(
        settings=settings | {"spectrum.bins": 30, "convection.enabled": True}, threads=1
    )
    assert any("Na and K" in text for text in result.warnings)


def test_a_premixed_table_is_not_bent_by_other_settings(data):
    model = helios_core.Model(
        opacity=data / "premixed/solar_70bins.h5", settings={"grid.layers": 10}, threads=1
    )
    for settings, text in (
        ({"chemistry.helium": 0.5}, "chemistry.helium"),
        ({"spectrum.g_points": 8}, "line cores"),
    ):
        assert any(text in said for said in model.replace(settings=settings).solve().warnings)
    with pytest.raises(InputError, match="but the chemistry 'constant' gives 44 u"):
        model.replace(
            opacity=[data / "premixed/solar_70bins.h5", "rayleigh"],
            chemistry={"name": "constant", "mixing_ratios": {"CO2": 1}},
        )


def test_a_heating_file_is_read_by_its_headings(tmp_path):
    def solved(text, **keys):
        (tmp_path / "heat.txt").write_text(text)
        return small({"heating": {"path": tmp_path / "heat.txt", **keys}}).solve().temperature

    expected = solved("P (bar), heating (W/kg)\n0.1, 500\n1, 500\n", unit="1e4 erg/(s g)")
    np.testing.assert_array_equal(
        solved("z (km), HEATING (W/KG), P (bar)\n3, 500, 0.1\n2, 500, 1\n"), expected
    )
    with pytest.raises(InputError, match="Correct one of the two"):
        solved("P (bar), heating (W/kg)\n0.1, 5\n1, 5\n", unit="W/m3")
    with pytest.raises(InputError, match="sign of 'cooling' is unclear"):
        solved("P (bar), cooling (W/kg)\n0.1, 5\n1, 5\n")
    with pytest.raises(InputError, match=r"heat.txt: 'K/day'"):
        solved("P (bar), heating (K/day)\n0.1, 5\n1, 5\n")


def test_a_table_of_temperatures_does_not_bring_its_planet(helios, tmp_path):
    helios("solve", *FLAGS, "--planet", "WASP-43b", "-o", tmp_path / "a.nc")
    helios("export", tmp_path / "a.nc", "-o", tmp_path / "a.ecsv")
    assert "HD 189733b's" in helios("spectrum", tmp_path / "a.ecsv", *FLAGS).stderr
    assert (
        "HD 189733b's" not in helios("spectrum", tmp_path / "a.ecsv", *FLAGS, "--planet", "WASP-43b").stderr
    )
    assert (
        "stepper have no effect" in helios("spectrum", tmp_path / "a.nc", *FLAGS, "--stepper", "fixed").stderr
    )
    assert "helios export" in helios("inspect", tmp_path / "a.ecsv").stdout
    helios(
        "solve", "--start", tmp_path / "a.nc", "--set", "stepper.max_iterations=9", "-o", tmp_path / "b.nc"
    )
    assert Result.load(tmp_path / "b.nc").attributes["title"] == "WASP-43b"


def test_inspect_knows_configurations_and_plain_tables(helios, tmp_path):
    (tmp_path / "a").write_text("[grid]\nlayers = 5\n")
    (tmp_path / "b").write_text("P (bar), heating (W/kg)\n0.1, 5\n1, 7\n")
    assert "TOML configuration" in helios("inspect", tmp_path / "a").stdout
    assert "5 to 7 W/kg" in helios("inspect", tmp_path / "b").stdout


def test_a_no_break_space_in_a_configuration_is_a_space(tmp_path):
    (tmp_path / "a.toml").write_text('opacity = "grey"\n[grid]\nlayers\xa0=\xa05\n', encoding="utf-8")
    assert helios_core.Model(tmp_path / "a.toml").settings["grid"]["layers"] == 5


def test_python_is_warned_once_for_a_family_of_models():
    model = small({"opacity.kappa": 1e-7})
    with warnings.catch_warnings(record=True, action="always") as given:
        results = [model.replace(settings={"grid.bottom": bar}).solve() for bar in (1, 2)]
    assert results[0].warnings != results[1].warnings
    assert [str(warning.message) for warning in given] == results[0].warnings
    assert {(warning.category, warning.filename) for warning in given} == {(ModelWarning, __file__)}
    with pytest.warns(ModelWarning, match="bottom of the column"):
        helios_core.solve(results[0])


def test_an_exported_profile_tells_that_its_gases_are_not_used(helios, tmp_path):
    small().solve().save(tmp_path / "run.nc")
    for table in (tmp_path / "run.csv", tmp_path / "run.ecsv"):
        helios("export", tmp_path / "run.nc", "-o", table)
        assert f"Add --chemistry {table.name}" in helios("spectrum", table, *FLAGS).stderr
        advised = helios("spectrum", table, *FLAGS, "--chemistry", table)
        assert advised.exit_code == 0 and "--chemistry" not in advised.stderr


def test_a_result_is_known_for_one_and_is_no_star(helios, tmp_path):
    small({"planet.label": "WASP-39b"}).solve().save(path := tmp_path / "run.nc")
    facts = helios("inspect", path).stdout
    assert "helios-rt result" in facts and "WASP-39b" in facts and "19.5 m/s²" in facts
    assert "holds no stellar spectrum" in helios("solve", *FLAGS, "--star", path).stderr


def test_an_output_is_neither_misnamed_nor_put_over_a_grid(helios, tmp_path):
    assert "helios export" in helios("solve", *FLAGS, "-o", tmp_path / "run.csv").stderr
    assert not list(tmp_path.iterdir())
    sample = Path(__file__).parents[1] / "samples/grid_v1.nc"
    (grid := tmp_path / "grid.nc").write_bytes(sample.read_bytes())
    assert helios("solve", *FLAGS, "-o", grid).exit_code == 2
    assert grid.read_bytes() == sample.read_bytes()
    assert "is a grid of models" in helios("plot", grid).stderr


def test_a_windows_path_and_a_folder_with_a_plugins_name_get_their_mends(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text('[star]\npath = "C:\\Users\\me\\star.txt"')
    with pytest.raises(InputError, match="single quotes"):
        helios_core.Model("model.toml")
    Path("tables").mkdir()
    with pytest.raises(InputError, match=r"write \./tables"):
        helios_core.Model(opacity="tables")


def test_a_faint_stellar_spectrum_is_not_taken_for_light_outside_the_grid(data):
    settings = {"star": data / "stars/hosts/HD189_stellar.txt", "spectrum.shortest": 0.1}
    result = small(settings | {"spectrum.longest": 1e4}).solve()
    assert result["starlight_outside"] < 1e-3
    assert any("0.84" in text for text in result.warnings)
    assert result["flux_down"][0] == pytest.approx(small().solve()["flux_down"][0])
