"""`helios export`, `cite` and `plot`."""

import csv
import io
import re
from pathlib import Path

import attrs
import numpy as np
import pytest
from support.models import SMALL, small

import helios_core
from helios_core import Result
from helios_core.plugin import hookimpl
from helios_plugins.figures.layout import PANELS


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("outputs") / "run.nc"
    small(opacity=["grey", "rayleigh"]).solve().save(path)
    return path


@pytest.fixture
def figures(monkeypatch):
    """The figures that would be saved. Rendering is left to one test, since it is slow."""
    from matplotlib.figure import Figure

    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, path: (drawn.append(figure), path.touch()))
    return drawn


def test_an_exported_profile_is_exact_and_can_be_read_back(helios, saved, tmp_path):
    result = Result.load(saved)
    helios("export", saved, "-o", path := tmp_path / "profile.csv")
    rows = list(csv.DictReader(io.StringIO(path.read_text())))
    assert [float(row["temperature (K)"]) for row in rows] == list(result.temperature)
    settings = {"grid.layers": 11, "spectrum.bins": 4, "spectrum.g_points": 1, "chemistry.path": path}
    again = helios_core.spectrum(path, opacity="grey", chemistry="file", settings=settings)
    np.testing.assert_allclose(again.temperature, result["interface_temperature"][1:-1])
    water = [r["mixing_ratio"][list(r["species"]).index("H2O")][0] for r in (again, result)]
    assert water[0] == pytest.approx(water[1], rel=0.01)


def test_ecsv_has_units_that_astropy_converts(helios, saved):
    from astropy.table import QTable

    result = Result.load(saved)
    tables = {
        name: QTable.read(
            helios("export", saved, "--table", name, "--format", "ecsv").stdout, format="ascii.ecsv"
        )
        for name in ("spectrum", "interfaces", "contribution", "convergence")
    }
    np.testing.assert_allclose(tables["spectrum"]["flux"].to_value("W / (m2 um)"), 1e-7 * result.flux)
    np.testing.assert_allclose(
        tables["spectrum"]["photosphere_radius"].to_value("km"), 71492 * result["photosphere_radius"]
    )
    assert tables["interfaces"]["interface_pressure"][-1].to_value("Pa") == pytest.approx(1e8)
    assert tables["contribution"]["contribution"][12 * 3 + 7] == result["contribution"][7, 3]
    assert len(tables["convergence"]) == result.iterations and tables["spectrum"].meta["format_version"] == 1


def test_export_keeps_names_as_text_and_marks_a_failed_run(helios, saved, tmp_path):
    result = Result.load(saved)
    species = attrs.evolve(result.variables["species"], values=["=1+1", *result["species"][1:]])
    odd = Result({**result.variables, "species": species}, {**result.attributes, "converged": False})
    odd.save(tmp_path / "odd.nc")
    run = helios("export", tmp_path / "odd.nc")
    assert ",'=1+1," in run.stdout and run.exit_code == 3
    assert "--format" in helios("export", saved, "-o", tmp_path / "table.xlsx").stderr
    assert "overwrite" in helios("export", saved, "-o", saved, "--format", "csv").stderr


def test_cite_gives_what_was_used_once(helios, saved, tmp_path):
    small({"chemistry.mixing_ratios": {"H2": 1}}, chemistry="constant").solve().save(
        other := tmp_path / "other.nc"
    )
    both, alone = (
        re.findall(r"^@\w+\{(\w+),", helios("cite", *f).stdout, re.M) for f in ([saved, other], [other])
    )
    assert len(both) == len(set(both)) and "HengLyons2016" in both
    assert alone[0] == "Malik2017" and "HengLyons2016" not in alone


def test_every_panel_is_drawn(helios, saved, tmp_path, figures):
    run = helios(
        "spectrum", saved, "--set", "spectrum.bins=16", "--transmission", "-o", limb := tmp_path / "limb.nc"
    )
    assert "transit depth" in run.stdout
    panels = [name for name in PANELS if not name.startswith("condens")]  # those are tested with gibbs
    run = helios("plot", saved, limb, "--show", ",".join(panels), "-o", tmp_path / "panels.png")
    assert len(figures[0].axes) == len(panels) + 3  # three panels are drawn for each result apart
    assert all(axes.has_data() for axes in figures[0].axes)
    assert "run is not in 'transmission'" in run.stderr and "limb is not in 'convergence'" in run.stderr
    helios("plot", limb, "-o", tmp_path / "default.png")
    depths = figures[-1].axes[2].patches[0].get_data().values
    np.testing.assert_allclose(depths, 1e6 * Result.load(limb)["transit_depth"][: depths.size])
    assert "--transmission" in helios("plot", saved, "--show", "transmission").stderr
    assert "Did you mean 'brightness'" in helios("plot", saved, "--show", "brightness-temperature").stderr


def test_panels_with_keys_render(helios, saved, tmp_path):
    assert helios("plot", saved, "--show", "contribution,opacity", "-o", tmp_path / "all.svg").exit_code == 0
    assert "Rayleigh" in (tmp_path / "all.svg").read_text()


def test_other_codes_files_are_drawn_beside_ours(helios, saved, tmp_path, figures):
    class Other:
        @hookimpl
        def helios_read_profile(self, path):
            return (np.array([1e3, 1e6]), np.array([700.0, 900]), 950.0) if path.suffix == ".tp" else None

        @hookimpl
        def helios_read_spectrum(self, path):
            return (np.array([1.0, 2, 3]), np.array([4e9, 5e9]), None) if path.suffix == ".sp" else None

    for name in ("a.tp", "a.sp"):
        (tmp_path / name).write_text("theirs")
    unregister = helios_core.register(Other())
    try:
        assert helios("plot", tmp_path / "a.tp", tmp_path / "a.sp", saved).exit_code == 0
    finally:
        unregister()
    profile, spectrum = figures[0].axes
    np.testing.assert_allclose(profile.lines[0].get_xydata(), [[700, 1e-3], [900, 1]])
    np.testing.assert_allclose(spectrum.patches[0].get_data().values, [400, 500])


def test_a_profile_exported_by_the_first_release_is_read():
    sample = Path(__file__).parents[2] / "samples/profile_v1.ecsv"
    pressure, temperature = np.loadtxt(sample, comments=["#", "pressure"], usecols=(0, 1)).T
    result = helios_core.spectrum(sample, SMALL | {"grid.layers": 3})
    np.testing.assert_allclose(result["interface_pressure"], pressure)
    np.testing.assert_allclose(result.temperature, (temperature[1:] + temperature[:-1]) / 2)
