"""What is fetched is then found by name."""

import numpy as np
import pytest
from support import opacity_files as files
from support.downloads import advised, atlas_file, serving
from support.stars import notes, shine

import helios_core
from helios_core import InputError, Model, component
from helios_plugins._shared.datasets import DATASETS

Sonora, HMinus = component("opacity", "sonora"), component("opacity", "h-minus")
IONS = {"H2O": 1e-3, "H2": 0.5, "H": 0.4, "e-": 1e-6, "H-": 1e-8}
SMALL = {"grid.layers": 8, "backend.threads": 1}


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path / "data") as server:
        table = files.write_picaso(tmp_path / "table").read_bytes()
        for gas, name in DATASETS["sonora"].gases.items():
            cia = name.startswith("CIA/") and files.write_hitran(tmp_path / "cia", pair=gas).read_bytes()
            server.offer("sonora", name, cia or table)
        water = files.write_exomolop(tmp_path / "table").read_bytes()
        server.offer("exomolop", DATASETS["exomolop"].gases["H2O"], water)
        yield server


def terms(*sources, ratios=IONS):
    found = []
    for source in sources:
        setup = helios_core.plugin.Setup(
            grid=files.prepare(sources[0], *sources[1:])[1].grid, opacity=sources
        )
        found += source.prepare(setup).opacity(files.air(setup.grid, ratios, temperature=2500.0))
    return found


def test_a_solve_names_the_command_and_then_works(helios, server):
    with pytest.raises(InputError, match="not in") as caught:
        Model(opacity="sonora")
    assert not server.asked
    assert helios(*advised(caught.value)).exit_code == 0
    result = helios_core.solve(opacity="sonora", settings=SMALL)
    assert result.converged
    assert not any("Tables not used" in text for text in result.warnings)
    assert len(result.settings["opacity"]["sources"][0]["gases"]) == 20


def test_a_result_repeats_after_more_is_fetched_and_names_what_another_machine_lacks(
    helios, server, tmp_path, monkeypatch
):
    helios("data", "fetch", "sonora", "--gases", "H2O")
    first = helios_core.solve(opacity="sonora", settings=SMALL)
    (hint,) = (text for text in first.notes if "helios data fetch" in text)
    helios(*advised(hint))
    assert not np.allclose(
        helios_core.solve(opacity="sonora", settings=SMALL)["temperature"], first["temperature"]
    )
    np.testing.assert_array_equal(helios_core.solve(first)["temperature"], first["temperature"])
    monkeypatch.setenv("HELIOS_DATA", str(tmp_path / "elsewhere"))
    with pytest.raises(InputError, match="H2O, H2-H2") as caught:
        Model(first)
    helios(*advised(caught.value))
    np.testing.assert_array_equal(helios_core.solve(first)["temperature"], first["temperature"])


def test_h_minus_counts_once_wherever_the_chemistry_gives_it(helios, server):
    for name in ("sonora", "exomolop"):
        helios("data", "fetch", name, "--gases", "H2O,CO" if name == "sonora" else "H2O")
    both = (Sonora(gases="CO"), component("opacity", "exomolop")())
    wanted = [
        term.evaluate() for term in terms(Sonora(h_minus=False), HMinus()) if term.name.startswith("H- ")
    ]
    assert len(wanted) == 2
    for sources in ((Sonora(),), (Sonora(), HMinus()), both):
        np.testing.assert_allclose(
            [t.evaluate() for t in terms(*sources) if t.name.startswith("H- ")], wanted
        )
    for found in (terms(Sonora(h_minus=False)), terms(Sonora(), ratios={"H2O": 1e-3, "H2": 0.9})):
        assert not any(term.name.startswith("H- ") for term in found)


@pytest.mark.parametrize(("lacking", "warned"), [(None, False), ("e-", True)])
def test_h_minus_is_missed_only_if_it_has_no_opacity(helios, server, lacking, warned):
    helios("data", "fetch", "sonora", "--gases", "H2O")
    prepared, setup = files.prepare(Sonora())
    air = files.air(setup.grid, {gas: x for gas, x in IONS.items() if gas != lacking}, temperature=2500.0)
    assert ("H- " in files.texts(prepared.review(air, np.ones(1)), warning=True)) == warned


def test_two_sets_say_how_to_share_the_gases(helios, server):
    helios("data", "fetch", "sonora", "--gases", "H2O,Na")
    helios("data", "fetch", "exomolop", "--gases", "H2O")
    with pytest.raises(InputError, match=r"count twice.*Set opacity\.sonora\.gases=Na\.$"):
        Model(opacity=["sonora", "exomolop"])
    Model(opacity=["sonora", "exomolop"], settings={"opacity.sonora.gases": "Na"})


@pytest.mark.parametrize(
    ("family", "star", "count"),
    [
        ("phoenix", (2566.0, 5.0, 0.04), 4),
        ("phoenix", (5000.0, 4.5, 0.6), 1),
        ("kurucz", (4520.0, 4.6, -0.5), 2),
    ],
)
def test_a_star_names_the_command_that_fetches_just_its_models(helios, server, family, star, count):
    for name in DATASETS[family].around((star[0], star[0]), (star[2], star[2])):
        server.offer(family, name, atlas_file(int(name.split("_")[1][:-5])))
    with pytest.raises(InputError, match="missing") as caught:
        shine(component("star", family)(), *star)
    assert not server.asked
    assert helios(*advised(caught.value)).exit_code == 0
    assert len(server.asked) == count
    ratio, setup = shine(component("star", family)(), *star)
    np.testing.assert_allclose(ratio, 1, rtol=0.01)
    assert f"models in {family}" in notes(setup)


def test_stars_are_fetched_by_planet_or_range_and_no_gap_is_bridged(helios, server):
    for kelvin in range(4500, 5251, 250):
        server.offer("kurucz", f"ckp00/ckp00_{kelvin}.fits", atlas_file(kelvin))
    helios("data", "fetch", "kurucz", "--planet", "wasp43b", "--planet", "HD189733b")
    assert len(DATASETS["kurucz"].here()) == 4
    (DATASETS["kurucz"].folder / "ckp00/ckp00_4750.fits").unlink()
    with pytest.raises(InputError, match="--temperature 4520 "):
        Model(planet="WASP-43b", star="kurucz")
    assert "1 of 4 files" in helios("data", "fetch", "kurucz", "--temperature", "4500:5001").stdout
    assert len(Model(planet="WASP-43b", star="kurucz").inputs) == 2


def test_the_atlases_have_their_known_sizes():
    assert [len(DATASETS[name].temperatures) for name in ("phoenix", "kurucz")] == [142, 76]


def test_tables_with_many_bins_and_few_g_points_keep_their_own_grid(helios, server, tmp_path):
    edges, k = np.geomspace(40, 37000, 401), np.tile(files.K, (1, 1, 100, 1))
    server.offer("sonora", "H2O_1460.hdf5", files.write_picaso(tmp_path / "fine", k, wavenumbers=edges))
    helios("data", "fetch", "sonora", "--gases", "H2O")
    np.testing.assert_allclose(files.prepare(Sonora())[1].grid.edges, 1 / edges[::-1])


def test_gibbs_gives_the_ions_that_h_minus_needs(helios, server):
    helios("data", "fetch", "sonora", "--gases", "H2O")
    fluxes = [
        helios_core.solve(
            planet="WASP-121b", opacity="sonora", chemistry="gibbs", settings=SMALL | {"opacity.h_minus": on}
        )["flux"]
        for on in (True, False)
    ]
    assert not np.allclose(*fluxes, rtol=0.01)
