import attrs
import numpy as np
import pytest
from support import opacity_files as files
from support.opacity_files import CIA, MEAN_MASS, MICRONS, WEIGHTS, K, air, evaluate, prepare, texts

import helios_core
from helios_core import InputError, component
from helios_core.constants import ATOMIC_MASS, BOLTZMANN
from helios_core.plugin import Setup, SpectralGrid, hookimpl
from helios_core.tables import GasTable
from helios_core.testing import check_opacity

Tables, Premixed = component("opacity", "tables"), component("opacity", "premixed")
RATIOS = {"H2": 0.8, "He": 0.19, "H2O": 1e-3, "CO": 2e-3}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "CIA").mkdir()
    files.write_hitemp80(tmp_path / "water.h5")
    files.write_kta(tmp_path / "monoxide.kta", gas=5)
    files.write_hitran(tmp_path / "CIA/a.cia", np.ones_like(CIA) * 1e-45)
    files.write_hitran(tmp_path / "CIA/b.cia", pair="H2-H2")
    return tmp_path


def review(source, ratios, *others, **state):
    prepared, setup = prepare(source, *others)
    return prepared.review(air(setup.grid, ratios, **state), np.ones(1))


def test_each_table_is_weighed_by_its_abundance(folder):
    prepared, setup = prepare(Tables(path=folder))
    np.testing.assert_allclose(setup.grid.edges, MICRONS * 1e-4)
    atmosphere = air(setup.grid, RATIOS)
    opacity = evaluate(prepared, atmosphere)
    assert set(opacity) == {"H2O", "CO", "H2-He CIA", "H2-H2 CIA", "Rayleigh"}
    np.testing.assert_allclose(opacity["H2O"][0], 1e-3 * K[1, 0] / MEAN_MASS)
    np.testing.assert_allclose(opacity["CO"][1], 2e-3 * K[1].mean(axis=0) / MEAN_MASS, rtol=1e-5)
    density = atmosphere.pressure / (BOLTZMANN * 1000)
    np.testing.assert_allclose(opacity["H2-He CIA"][:, 2, 0], 1e-45 * 0.8 * 0.19 * density / MEAN_MASS)
    assert len(setup.inputs) == 4
    assert not prepared.review(atmosphere, np.ones(1))


def test_helios_tables_are_per_gram_of_the_gas_or_of_the_second_partner(tmp_path):
    for name in ("CO_opac_ip_kdistr.h5", "CIA_H2He_opac_ip_kdistr.h5"):
        files.write_helios(tmp_path / name)
    prepared, setup = prepare(Tables(path=tmp_path))
    opacity, per_u = evaluate(prepared, air(setup.grid, RATIOS)), K[1, 0] * ATOMIC_MASS / MEAN_MASS
    np.testing.assert_allclose(opacity["CO"][0], 2e-3 * 28.01 * per_u, rtol=1e-4)
    np.testing.assert_allclose(opacity["H2-He CIA"][0], 0.8 * 0.19 * 4.0026 * per_u, rtol=1e-4)


def test_gases_can_be_chosen(folder):
    prepared, setup = prepare(Tables(path=folder, gases="h2o, He-H2", rayleigh=False))
    assert set(evaluate(prepared, air(setup.grid, RATIOS))) == {"H2O", "H2-He CIA"}
    with pytest.raises(InputError, match=r"asks for CH4, but .* has only CO, H2O"):
        prepare(Tables(path=folder, gases=["H2O", "CH4"]))


def test_a_table_without_abundance_gives_no_term_and_is_named(folder):
    ratios = {"H2": 0.8, "H2O": 1e-3}
    prepared, setup = prepare(Tables(path=folder))
    assert set(evaluate(prepared, air(setup.grid, ratios))) == {"H2O", "H2-H2 CIA", "Rayleigh"}
    assert "no abundance for them: CO, H2-He CIA" in texts(review(Tables(path=folder), ratios), False)
    assert "no abundance for them: CO" in texts(review(Tables(path=folder, gases="H2O,CO"), ratios), True)


def test_hundreds_of_species_get_a_short_note_or_a_short_warning(folder):
    minor = {f"Si{n}H{m}": 2e-5 for n in range(2, 22) for m in range(2, 22)}
    notices = review(Tables(path=folder), RATIOS | minor)
    assert not texts(notices, True) and "and 395 more" in texts(notices, False)
    warned = texts(review(Tables(path=folder), RATIOS | dict.fromkeys(minor, 1e-3) | {"K": 1e-7}), True)
    assert "K (mixing ratio 1e-07)" in warned and len(warned) < 200


@pytest.mark.filterwarnings("ignore::helios_core.ModelWarning")
def test_a_gas_without_any_opacity_is_named_first(folder):
    for opacity in ("builtin", folder):
        settings = {"chemistry.mixing_ratios.SF6": 1, "grid.layers": 8}
        result = helios_core.solve(opacity=opacity, chemistry="constant", settings=settings)
        assert "no opacity table: SF6 (mixing ratio 1)" in result.warnings[0]


def test_an_abundant_gas_without_a_table_is_named_only_if_it_could_absorb(folder):
    warned = texts(
        review(Tables(path=folder), RATIOS | {"CH4": 1e-4, "Na": 2e-6, "HCN": 1e-9, "Ar": 1e-3}), True
    )
    assert [gas for gas in ("CH4", "Na", "HCN", "Ar", "CO") if gas in warned] == ["CH4", "Na"]
    water = Tables(path=folder / "water.h5")
    assert "H2-H2 CIA" in texts(review(water, RATIOS), True)
    assert not review(water, RATIOS, Tables(path=folder / "CIA"), Tables(path=folder / "monoxide.kta"))


def test_leaving_a_tables_range_is_a_warning_only_for_a_gas_that_absorbs(folder):
    notices = review(Tables(path=folder, gases="H2O,CO"), {"H2O": 1e-3, "CO": 1e-15}, temperature=2500)
    assert texts(notices, True).startswith("H2O: 1 of 1 layers")
    assert "under 1% of any bin: CO" in texts(notices, False)


def test_rayleigh_scattering_comes_once(folder, tmp_path_factory):
    water, pairs = Tables(path=folder / "water.h5"), Tables(path=folder / "CIA")
    premixed = Premixed(path=files.write_premixed(tmp_path_factory.mktemp("other") / "a"))
    rayleigh, builtin = component("opacity", "rayleigh")(), component("opacity", "builtin")(gases="Na")
    without = attrs.evolve(water, rayleigh=False)
    for sources in ((water, pairs), (without, pairs), (water, rayleigh), (water, premixed), (builtin, water)):
        setup = Setup(grid=SpectralGrid(MICRONS * 1e-4, WEIGHTS), opacity=sources)
        terms = [
            term for source in sources for term in source.prepare(setup).opacity(air(setup.grid, RATIOS))
        ]
        assert sum(term.scatters for term in terms) == 1


def test_a_gas_is_never_counted_twice(folder):
    with pytest.raises(InputError, match=r"H2O would count twice.*water\.h5"):
        prepare(Tables(path=folder), Tables(path=folder / "water.h5"))
    with pytest.raises(InputError, match=r"opacity\.builtin\.gases=CO2,CH4,NH3"):
        prepare(Tables(path=folder), component("opacity", "builtin")())
    files.write_hitran(folder / "c.cia", pair="He-H2")
    with pytest.raises(InputError, match=r"count twice.*c\.cia.*a\.cia"):
        prepare(Tables(path=folder))


def test_what_a_folder_holds_besides(folder):
    (folder / "README.txt").write_text("Tables")
    (folder / "old").mkdir()
    files.write_hitemp80(folder / "old/water.h5")
    assert "README.txt, old/" in texts(prepare(Tables(path=folder))[1].notices, False)
    (folder / "CH4.h5").write_text("<html>404</html>")
    with pytest.raises(InputError, match=r"CH4\.h5 is not an opacity table"):
        prepare(Tables(path=folder))


def test_petitradtrans_folders_are_searched_two_deep(tmp_path):
    (tmp_path / "H2O/1H2-16O").mkdir(parents=True)
    files.write_exomolop(tmp_path / "H2O/1H2-16O/1H2-16O__POKAZATEL.ktable.petitRADTRANS.h5")
    prepared, setup = prepare(Tables(path=tmp_path))
    assert "H2O" in evaluate(prepared, air(setup.grid, RATIOS))


def test_a_folder_without_tables(tmp_path):
    with pytest.raises(InputError, match=f"in {tmp_path} or its subfolders; found no files"):
        prepare(Tables(path=tmp_path))
    files.write_premixed(tmp_path / "mixed.h5")
    with pytest.raises(InputError, match=r"--opacity .*mixed\.h5"):
        prepare(Tables(path=tmp_path))


def test_a_third_party_can_add_a_format(tmp_path):
    class Constant:
        name = "constant cross-section"

        def recognises(self, path):
            return path.read_bytes().startswith(b"SIGMA")

        def read(self, path):
            values = np.full((1, 1, 1, 1), float(path.read_text().split()[1]))
            axes = {"temperatures": [300], "pressures": [1e6], "edges": [1e-4, 2e-4]}
            return [GasTable(gas="CO", **axes, read=lambda rows, bins: values[rows, :, bins])]

        @hookimpl
        def helios_table_formats(self):
            return [self]

    (tmp_path / "a").write_text("SIGMA 2e-24")
    remove = helios_core.register(Constant())
    try:
        prepared, setup = prepare(Tables(path=tmp_path))
    finally:
        remove()
    np.testing.assert_allclose(evaluate(prepared, air(setup.grid, RATIOS))["CO"], 2e-3 * 2e-24 / MEAN_MASS)


def test_hitemp80_keeps_its_own_bins(data, monkeypatch):
    monkeypatch.setenv("HELIOS_DATA", str(data / "ktables"))
    source = component("opacity", "hitemp80")()
    for wanted in (SpectralGrid.even(), SpectralGrid.even(3000)):
        grid = source.native_grid(Setup(grid=wanted))
        assert (grid.bins, grid.g_points) == (80, 8)


def test_a_gas_that_misses_the_starlight_is_a_warning(folder):
    prepared, setup = prepare(Tables(path=folder), grid=SpectralGrid([0.4e-4, *MICRONS * 1e-4], WEIGHTS))
    notices = prepared.review(air(setup.grid, RATIOS), np.ones(1))
    assert "CO, H2O: tabulated from 1 to 5 µm only" in texts(notices, True)
    assert "CIA" not in texts(notices, True)


def test_a_table_that_misses_all_the_light_does_not_pass_for_a_faint_one(folder):
    (folder / "CIA/b.cia").write_text(files.hitran_block(1000, [20, 30], [1e-47, 1e-47], pair="H2-H2"))
    assert "H2-H2 CIA: tabulated from 333 to 500 µm only" in texts(review(Tables(path=folder), RATIOS), True)


def test_both_kinds_of_table_keep_the_contract(folder):
    check_opacity(Tables(path=folder))
    check_opacity(Premixed(path=files.write_premixed(folder / "mixed.h5")))
