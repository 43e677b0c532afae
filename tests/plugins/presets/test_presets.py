"""A preset lies under all that the user sets, and a result does not depend on it."""

import json
import pickle

import numpy as np
import pytest

import helios_core
from helios_core import InputError, Model, PluginError
from helios_plugins.grids import solve_grid

SMALL = {"grid.layers": 14, "spectrum.resolution": 4, "backend.threads": 1}
MINE = {
    "opacity": "grey",
    "grid.layers": 7,
    "spectrum.resolution": 2,
    "chemistry.helium": 0.2,
    "planet.gravity": 500,
}


@pytest.fixture
def mine():
    preset = dict(MINE)
    remove = helios_core.register(preset, "preset", "mine")
    yield preset
    remove()


def test_files_flags_and_settings_win(mine, tmp_path, helios):
    (file := tmp_path / "a.toml").write_text('preset = "mine"\n[grid]\nlayers = 9\n')
    assert Model(preset="mine").settings["grid"]["layers"] == 7
    for model in (
        Model(file),
        Model({"grid.layers": 9}, preset="mine"),
        Model({"grid.layers": 9}).replace(preset="mine"),
    ):
        assert (model.settings["grid"]["layers"], model.settings["chemistry"]["helium"]) == (9, 0.2)
    assert Model(file, preset="paper").settings == Model({"grid.layers": 9}).settings
    assert Model(file, planet="WASP-43b").settings["planet"]["gravity"] == 4699
    assert Model(file, settings={"spectrum.bins": 5}).solve().flux.size == 5
    assert Model(file, chemistry="analytic").settings["chemistry"]["helium"] == 0.2
    other = Model(file, chemistry={"name": "constant", "mixing_ratios": {"H2": 1}}).solve()
    assert not any("dropped" in text and "chemistry" in text for text in other.warnings)
    assert (
        json.loads(helios("list-plugins", "preset", "mine", "--json").stdout)["settings"]["grid.layers"] == 7
    )


def test_a_result_does_not_depend_on_what_its_preset_becomes(mine, tmp_path):
    first = helios_core.solve(preset="mine", settings={"spectrum.resolution": "none", "spectrum.g_points": 1})
    first.save(path := tmp_path / "run.nc")
    mine.update({"grid.layers": 20, "spectrum.shortest": 1, "star.zenith_angle": 30})
    np.testing.assert_array_equal(helios_core.solve(path).flux, first.flux)
    helios_core.register(mine, "preset", "mine")()  # it is uninstalled
    np.testing.assert_array_equal(helios_core.solve(path).flux, first.flux)
    again = helios_core.solve(path, preset="giant")
    np.testing.assert_array_equal(again.flux, first.flux)
    assert "has no effect, since a result holds every key" in again.warnings[0]


def test_a_wrong_preset_is_named(mine):
    with pytest.raises(InputError, match="Did you mean 'giant'"):
        Model(preset="gaint")
    mine["grid.layer"] = 3
    with pytest.raises(PluginError, match=r"preset 'mine'.*grid\.layer"):
        Model(preset="mine")


@pytest.mark.parametrize("name", ["giant", "dwarf"])
def test_init_writes_the_same_model(helios, tmp_path, name):
    helios("init", file := tmp_path / "a.toml", "--preset", name, "--set", "chemistry.metallicity=3")
    assert f'preset = "{name}"' in file.read_text()
    assert Model(file).settings == Model(preset=name, settings={"chemistry.metallicity": 3}).settings
    assert "chemistry.name" in helios("list-plugins", "preset", name).stdout


def test_the_default_says_whose_physics_it_is():
    def said(**choices):
        notes = helios_core.solve(SMALL, opacity="grey", **choices).notes
        return " ".join(text for text in notes if "Malik" in text)

    assert "--preset giant" in said()
    assert "--preset dwarf" in said(settings={"planet.redistribution": 0, "planet.internal_temperature": 500})
    assert not said(preset="giant")


def test_a_giant_s_interior_follows_its_irradiation(tmp_path):
    """Thorngren et al. (2019): it peaks near 700 K, for planets at 1500 to 2000 K."""
    model = Model(SMALL, preset="giant", opacity="grey", planet="WASP-77Ab")
    orbits = [0.024, 0.06, 1.0]

    def interiors(base):
        return [
            base.replace(settings={"planet.semi_major_axis": au}).settings["planet"]["internal_temperature"]
            for au in orbits
        ]

    hot, warm, cold = interiors(model)
    assert 620 < hot < 700 and 250 < warm < 330 and cold == pytest.approx(100, abs=1)
    assert interiors(pickle.loads(pickle.dumps(model))) == [hot, warm, cold]
    assert any("Thorngren" in text for text in model.solve().notes)
    given = model.replace(settings={"planet.internal_temperature": 200})
    assert interiors(given) == [200] * 3 and not any("Thorngren" in text for text in given.solve().notes)
    grid = solve_grid(
        SMALL, preset="giant", opacity="grey", planet="WASP-77Ab", vary={"planet.semi_major_axis": orbits},
        output=tmp_path / "grid.nc", workers=1, progress=False,
    )  # fmt: skip
    assert [result.settings["planet"]["internal_temperature"] for _, result in grid.results()] == [
        hot,
        warm,
        cold,
    ]


def test_h_minus_stays_beside_other_tables_and_is_never_counted_twice(data):
    def absorbers(opacity):
        model = Model(SMALL, preset="giant", planet="WASP-33b", opacity=opacity)
        terms = model.solution(np.full(14, 3000.0), fixed=True).terms
        return [term.name for term in terms].count("H- bound-free")

    assert (
        absorbers(data / "ktables/hitemp80") == absorbers(["builtin", "h-minus"]) == absorbers("builtin") == 1
    )
    assert absorbers("grey") == 0


def test_a_giant_s_radius_is_its_transit_s_and_its_eclipse_has_the_photosphere_s_area():
    settings = SMALL | {"grid.layers": 30, "planet.redistribution": 0.25, "planet.internal_temperature": 50}
    result = helios_core.solve(settings, preset="giant", planet="GJ1214b")
    radius = result.settings["planet"]["radius"]
    optical = {"spectrum": {"shortest": 0.6, "longest": 1, "resolution": 4}, "star.conserve_flux": False}
    transit = helios_core.spectrum(result, transmission=True, settings=optical)
    assert transit["transit_radius"].mean() == pytest.approx(radius, rel=2e-3)  # at 10 bar it is 20% over
    window = {"spectrum": {"shortest": 12, "longest": 15, "resolution": 4}, "star.conserve_flux": False}
    infrared = helios_core.spectrum(result, settings=window)
    assert infrared["reference_pressure"] == result["reference_pressure"]
    ratio = (
        infrared["thermal_flux"]
        / infrared["stellar_flux"]
        * (infrared["photosphere_radius"] * 71492 / (0.211 * 695700)) ** 2
    )
    np.testing.assert_allclose(infrared.eclipse_depth, ratio, rtol=1e-3)
    assert not any("10 bar" in text for text in result.warnings + transit.warnings)
    # Hydrostatic balance under a gravity that falls as 1/r².
    r = radius * 71492 + result["interface_altitude"]
    heights = (
        8.31446e7
        * result.temperature
        / (result["mean_mass"] * 768)
        / 1e5
        * r[1:]
        * r[:-1]
        / (radius * 71492) ** 2
    )
    np.testing.assert_allclose(
        -np.diff(r), heights * np.diff(np.log(result["interface_pressure"])), rtol=1e-4
    )


def test_a_dwarf_s_radius_is_its_photosphere_s():
    result = helios_core.solve(SMALL, preset="dwarf")
    assert result.converged and result.eclipse_depth is None
    light = result["contribution"] @ (result.flux * np.diff(result.wavelength_edges_um))
    above = np.interp(0, -result["interface_altitude"], np.append(0, np.cumsum(light))) / light.sum()
    assert above == pytest.approx(0.5, abs=0.01)
    moved = helios_core.solve(SMALL, preset="dwarf", start=result, settings={"planet.reference_pressure": 1})
    assert moved["reference_pressure"] == 1


def test_the_spectrum_of_a_table_has_the_preset_s_physics_in_fine_bins(tmp_path):
    (table := tmp_path / "p.txt").write_text("P (bar) T (K)\n1e-3 900\n10 1500\n")
    settings = {"grid.layers": 6, "backend.threads": 1}
    result = helios_core.spectrum(table, preset="giant", opacity="grey", settings=settings)
    assert result.settings["chemistry"]["name"] == "gibbs" and result.flux.size == 3000
    assert not any("no effect" in text for text in result.warnings)


def test_edges_and_split_g_points():
    grid = (
        Model(settings={"spectrum": {"edges": [0.5, 1, 30], "g_points": 4, "g_split": 0.9}})
        .solution()
        .setup.grid
    )
    np.testing.assert_allclose(grid.edges, [0.5e-4, 1e-4, 30e-4])
    np.testing.assert_allclose(grid.g_weights, [0.45, 0.45, 0.05, 0.05])
    for wrong in ({"edges": [2, 1]}, {"edges": [1, 2], "bins": 3}):
        with pytest.raises(InputError, match=r"spectrum\.edges"):
            Model(settings={"spectrum": wrong})
