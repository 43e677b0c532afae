"""The folders that other codes leave, and files that are refused: the cause, and that the advice works."""

import gzip
import pickle
import re
import shlex
import struct
import subprocess

import numpy as np
import pytest
from support import opacity_files as files
from support.opacity_files import CIA, KELVIN, LOSCHMIDT, WAVENUMBERS, WEIGHTS, K, prepare, texts

from helios_core import InputError, component
from helios_core.plugin import Setup
from helios_plugins.opacity.catalogue import find_tables

Tables = component("opacity", "tables")


def put(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def k_table(path, gas, bins=4):
    axes = {"t": KELVIN, "p": files.BARS, "bin_edges": np.geomspace(2000, 1e4, bins + 1), "weights": WEIGHTS}
    datasets = axes | {"kcoeff": np.full((2, 3, bins, 5), 1e-22), "mol_name": [gas]}
    return files.write_hdf5(put(path), datasets, {"p": "bar", "kcoeff": "cm^2/molecule"})


def used(path, **options):
    return {entry.name: entry.path.name for entry in Tables(path=path, **options).absorbers(Setup())}


@pytest.fixture
def input_data(tmp_path):
    root = tmp_path / "input_data"
    lines, continuum = root / "opacities/lines", root / "opacities/continuum"
    for bins in (100, 40):
        k_table(lines / f"correlated_k/H2O/1H2-16O/1H2-16O__POKAZATEL.R{bins}_1-5mu.ktable.h5", "H2O", bins)
    k_table(lines / "correlated_k/CO/C-O-NatAbund/C-O-NatAbund__HITEMP.R4_1-5mu.ktable.h5", "CO-NatAbund")
    samples = {"t": KELVIN, "p": files.BARS, "bin_edges": np.arange(2000, 2500.0), "mol_name": ["H2O"]}
    path = put(lines / "line_by_line/H2O/1H2-16O/1H2-16O__POKAZATEL.R1e6_4-5mu.xsec.h5")
    files.write_hdf5(path, samples | {"xsecarr": np.ones((2, 3, 500))}, {"p": "bar"})
    pair = "collision_induced_absorptions/H2--He/H2--He-NatAbund/H2--He-NatAbund__BoRi.R8.ciatable.h5"
    files.write_petitradtrans_cia(put(continuum / pair))
    files.write_hdf5(put(continuum / "clouds/Fe(s)/Fe_Mie.cotable.h5"), {"absorption_opacities": K})
    files.write_hdf5(put(root / "planet_data/HD_209458_b.h5"), {"radius": 1.0})
    return root


def test_the_whole_tree_of_petitradtrans_gives_the_finest_k_table_of_each_list(input_data):
    for folder in (input_data.parent, input_data, input_data / "opacities"):
        found = used(folder)
        assert set(found) == {"H2O", "CO", "H2-He CIA"}
        assert ".R100_" in found["H2O"]
    assert "R100_1-5mu.ktable.h5: it is used in place" in texts(
        prepare(Tables(path=input_data))[1].notices, False
    )
    assert ".R40_" in used(input_data, gases="H2O__R40")["H2O"]


def test_two_line_lists_of_a_gas_are_the_users_choice(input_data):
    k_table(input_data / "opacities/lines/correlated_k/H2O/1H2-16O/1H2-16O__HITEMP.R9_1-5mu.h5", "H2O")
    k_table(input_data / "opacities/lines/correlated_k/CO/12C-16O/12C-16O__HITEMP.R4_1-5mu.h5", "CO")
    with pytest.raises(InputError, match=r"CO would count twice.* So would H2O") as error:
        used(input_data)
    advice = str(error.value).partition("--set opacity.gases=")[2]
    assert advice == "all,CO__12C-16O,H2O__HITEMP"
    assert [name[:15] for name in used(input_data, gases=advice).values()] == [
        "H2--He-NatAbund",
        "12C-16O__HITEMP",
        "1H2-16O__HITEMP",
    ]
    assert list(used(input_data, gases="H2O__POKAZATEL").values()) == [
        "1H2-16O__POKAZATEL.R100_1-5mu.ktable.h5"
    ]
    with pytest.raises(InputError, match=r"--opacity once for each file"):  # the key would fit both sources
        prepare(Tables(path=input_data), component("opacity", "builtin")(gases="Na"))
    with pytest.raises(InputError, match="no table of H2O has 'BT2' in its name"):
        used(input_data, gases="H2O__BT2")


def test_the_advised_setting_works_on_the_command_line(helios, tmp_path):
    for name in ("1H2-16O__HITEMP.R9.h5", "1H2-16O__BT2.R9.h5"):
        k_table(tmp_path / name, "H2O")
    command = ("solve", "--opacity", tmp_path, "--set", "grid.layers=5")
    advice = helios(*command).stderr.partition("word of its name:")[2].split()
    assert (advice[0], helios(*command, *advice).exit_code) == ("--set", 0)


def test_the_folder_of_helios_3_gives_the_tables_that_helios_takes(tmp_path):
    for name in ("H2O_opac_kdistr.h5", "H2O_opac_ip_kdistr.h5", "CO_opac_kdistr.h5"):
        files.write_helios(tmp_path / name)
    files.write_hdf5(tmp_path / "scat_cross_sections.h5", {"rayleigh_H2": [1.0]})
    assert used(tmp_path) == {"CO": "CO_opac_kdistr.h5", "H2O": "H2O_opac_ip_kdistr.h5"}


def test_a_table_beside_its_packed_copy_counts_once(tmp_path):
    for path in (files.write_hitran(tmp_path / "H2-He.cia"), files.write_exomolop(tmp_path / "H2O.h5")):
        path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert used(tmp_path) == {"H2-He CIA": "H2-He.cia", "H2O": "H2O.h5"}


@pytest.mark.parametrize(
    ("name", "inside", "gas"),
    [
        ("a.txt", "FeII", "Fe+"),
        ("a.txt", "NaI", "Na"),
        ("a.txt", "HI", "HI"),
        ("Ti_II_opac.txt", "?", "Ti+"),
        ("Fe_p_opac.txt", "?", "Fe+"),
        ("56Fe_p__Kurucz.R1000.txt", "Fe", "Fe+"),
        ("C-O-NatAbund__HITEMP.txt", "?", "CO"),
    ],
)
def test_an_ion_is_neither_its_atom_nor_an_iodide(tmp_path, name, inside, gas):
    assert list(used(files.write_exomolop(tmp_path / name, gas=inside))) == [gas]


def edit_kta(path, word, change, extra=b""):
    data = bytearray(path.read_bytes())
    struct.pack_into("<i", data, 4 * word, struct.unpack_from("<i", data, 4 * word)[0] + change)
    path.write_bytes(data + extra)
    return path


@pytest.mark.parametrize("short", [1, 3, 9])
def test_a_kta_whose_offset_lies_inside_its_axes_is_read_from_their_end(tmp_path, short):
    (absorber,) = find_tables(edit_kta(files.write_kta(tmp_path / "a"), 0, -short)).absorbers
    np.testing.assert_allclose(absorber.table.read(slice(None), slice(None)), K, rtol=1e-6)
    assert "irec0" in absorber.table.notes[1]


def test_a_kta_with_spare_bytes_is_read_only_if_its_values_start_where_it_says(tmp_path):
    path = edit_kta(files.write_kta(tmp_path / "a"), 0, 0, bytes(20))
    np.testing.assert_allclose(find_tables(path).absorbers[0].table.read(slice(None), slice(None)), K, 1e-6)
    with pytest.raises(InputError, match="k does not rise with g"):
        find_tables(edit_kta(path, 0, 2))
    with pytest.raises(InputError, match="inside its axes"):
        find_tables(edit_kta(path, 0, -4))


def test_a_kta_of_a_rare_isotopologue_must_be_named(tmp_path):
    path = edit_kta(files.write_kta(tmp_path / "co.kta", gas=5), 9, 2)
    with pytest.raises(InputError, match=r"isotopologue 2 of CO.* like 13C-16O__"):
        used(path)
    assert list(used(path.rename(tmp_path / "13C-16O__co.kta"))) == ["13C-16O"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("H2O.h5", b"<!DOCTYPE html>\n<p>Not found</p>", "a web page"),
        ("H2O.kta", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("H2O.R10000.TauREx.pickle", pickle.dumps({"t": [1]}), "pickle"),
        ("opacities.db", b"SQLite format 3\0", "database"),
        ("12C-16O_500-12000_3400K_0.2.sigma", b"500.0 1e-30\n500.2 1e-30\n", "one temperature"),
        ("05_HITEMP2019.par", b" 51 2100.000000", "helios ktable build"),
    ],
)
def test_a_refusal_names_the_real_cause_for_a_file_or_its_folder(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    for path in (tmp_path / name, tmp_path):
        with pytest.raises(InputError, match=f"{re.escape(name)}.*{cause}"):
            find_tables(path)


def test_the_advice_for_a_packed_table_works(tmp_path):
    packed = tmp_path / "23Na__Kurucz Na.R1000.h5.gz"
    packed.write_bytes(gzip.compress(files.write_exomolop(tmp_path / "a", gas="Na").read_bytes()))
    (tmp_path / "a").unlink()
    with pytest.raises(InputError, match="Unpack it") as error:
        used(tmp_path)
    subprocess.run(shlex.split(str(error.value).split("`")[1]), check=True)
    assert list(used(tmp_path)) == ["Na"]


def test_the_advice_for_cia_in_a_layout_of_its_own_works(tmp_path):
    path, rows = tmp_path / "mine.txt", np.column_stack([WAVENUMBERS, CIA.T * LOSCHMIDT**2])
    np.savetxt(path, rows, header="nu 500K 1000K 2000K", comments="")
    with pytest.raises(InputError, match=r"starts 'nu 500K.*@SPECIES, the two gases, @TEMPERATURES"):
        used(path)
    np.savetxt(path, rows, header="@SPECIES\nH2 He\n@TEMPERATURES\n500 1000 2000\n@DATA", comments="")
    np.testing.assert_allclose(find_tables(path).absorbers[0].bands[0].values, CIA, rtol=1e-8)


def test_each_real_opacity_file_is_read_or_refused_for_its_cause(data):
    causes = {"exomol_xsec": "at one temperature", "alkali_lines": "a list of atomic"}
    slow = ("opacC", "opacH", "H2S", "HCl", "OH_", "SiO", "Fe_")  # as their neighbours, or tested elsewhere
    names = set()
    for path in (path for path in (data / "opacities").glob("*/*") if not path.name.startswith(slow)):
        if path.parent.name in causes:
            with pytest.raises(InputError, match=causes[path.parent.name]):
                find_tables(path)
        else:
            names |= {entry.name.removesuffix(" CIA") for entry in find_tables(path).absorbers}
    assert names == {"H2-He", "Fe+", "SO2", "OCS", "CO2-H2", "N2-H2", "H2-CH4", "H2O-H2O", "H2O-N2", "H2O-O2"}
