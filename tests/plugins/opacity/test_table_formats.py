import gzip
import struct

import h5py
import numpy as np
import pytest
from support import opacity_files as files
from support.opacity_files import BARS, CIA, KELVIN, MICRONS, NODES, WAVENUMBERS, WEIGHTS, K

from helios_core import InputError
from helios_core.constants import AMAGAT
from helios_core.plugin import SpectralGrid
from helios_plugins._shared.regrid import regrid, regrid_pair
from helios_plugins.opacity.catalogue import find_tables
from helios_plugins.opacity.describe import describe_file

GAS_WRITERS = {
    "hitemp80": files.write_hitemp80,
    "exomolop": files.write_exomolop,
    "helios": files.write_helios,
    "picaso": files.write_picaso,
    "nemesis": files.write_kta,
    "exofms": files.write_exofms,
    "older exofms": lambda path: files.write_exofms(path, older=True),
}
PAIR_WRITERS = {
    "hitran": files.write_hitran,
    "borysow": files.write_borysow,
    "transit": files.write_transit_cia,
    "exo_transmit": files.write_exo_transmit_cia,
}


def only(path):
    (absorber,) = find_tables(path).absorbers
    return absorber


def whole(table):
    return table.read(slice(None), slice(None))


@pytest.mark.parametrize("kind", GAS_WRITERS)
def test_every_k_table_format_gives_the_same_table(tmp_path, kind):
    absorber = only(
        GAS_WRITERS[kind](tmp_path / ("H2O_opac.any" if kind in ("helios", "picaso") else "unnamed"))
    )
    table = absorber.table
    assert (absorber.name, table.per_gram) == ("H2O", kind == "helios")
    found = (table.temperatures, table.pressures, table.edges, table.g_weights, whole(table))
    for values, wanted in zip(found, (KELVIN, BARS * 1e6, MICRONS * 1e-4, WEIGHTS, K), strict=True):
        np.testing.assert_allclose(values, wanted, rtol=1e-6)
    np.testing.assert_allclose(table.read(slice(1, 3), slice(0, 3)), K[1:3, :, 0:3], rtol=1e-6)


@pytest.mark.parametrize("kind", PAIR_WRITERS)
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_text_cia_however_it_is_saved(tmp_path, kind, save):
    path = PAIR_WRITERS[kind](tmp_path / "unnamed")
    path.write_bytes(save(path.read_text()))
    absorber = only(path)
    assert absorber.name == "H2-He CIA"
    np.testing.assert_allclose(absorber.bands[0].wavenumbers, WAVENUMBERS)
    np.testing.assert_allclose(absorber.bands[0].values, CIA, rtol=1e-8)


def test_hitran_bands_keep_their_own_temperatures_and_grids(tmp_path):
    blocks = [
        (200, [1000, 2000], [1e-45, 1e-45]),
        (400, [1000, 1500, 2000], [3e-45] * 3),
        (300, [3000, 3999.999, 4000], [7e-45, 7e-45, -1e-47]),
    ]
    (tmp_path / "a").write_text("".join(files.hitran_block(*block) for block in blocks))
    absorber = only(tmp_path / "a")
    kelvin, table = regrid_pair(absorber.bands, SpectralGrid(1 / np.array([4000, 3000, 2000, 1000])))
    assert kelvin.tolist() == [200, 300, 400]
    np.testing.assert_allclose(
        table.values[..., 0] * 1e45, [[7, 0, 1], [7, 0, 2], [7, 0, 3]], rtol=1e-5, atol=1e-9
    )
    assert "set to zero" in " ".join(absorber.bands[0].notes)


@pytest.mark.parametrize(("peak", "step"), [(59, 10), (590, 1), (120, None)])
def test_the_step_of_nemesis_cia_is_found_from_the_hydrogen_band(tmp_path, peak, step):
    values = np.zeros((1501, 3, 9), "<f4")
    values[peak, :, 0], values[:, :, 2] = 1e-6, 1.0
    records = (KELVIN.tobytes(), values.tobytes())
    path = tmp_path / "a"
    path.write_bytes(b"".join(struct.pack(f"<i{len(r)}si", len(r), r, len(r)) for r in records))
    if step is None:
        with pytest.raises(InputError, match="neither 1 nor 10"):
            only(path)
    else:
        (band,) = only(path).bands
        assert band.wavenumbers[-1] == 1500 * step
        assert band.values.max() * AMAGAT**2 == pytest.approx(1e-6)


def test_a_nemesis_axis_in_wavenumbers_or_in_doubt(tmp_path):
    table = only(files.write_kta(tmp_path / "a", start=650, step=100)).table
    np.testing.assert_allclose(1 / table.edges, [1000, 900, 800, 700, 600])
    np.testing.assert_allclose(whole(table), K[:, :, ::-1], rtol=1e-6)
    with pytest.raises(InputError, match="µm or in cm⁻¹"):
        only(files.write_kta(tmp_path / "b", start=50, step=100))


def test_files_written_by_exo_k(tmp_path):
    exo_k = pytest.importorskip("exo_k")
    theirs = exo_k.Ktable(
        filename=str(
            files.write_exomolop(
                tmp_path / "a.h5",
                gas="CO",
                units={"p": "bar", "kcoeff": "cm^2/molecule", "bin_edges": "cm^-1"},
            )
        )
    )
    theirs.write_hdf5(str(tmp_path / "si.h5"), kdata_unit="m^2/molecule", p_unit="Pa")
    theirs.write_nemesis(str(tmp_path / "b.kta"))
    for name in ("si.h5", "b.kta"):
        assert only(tmp_path / name).name == "CO"
        np.testing.assert_allclose(whole(only(tmp_path / name).table), K, rtol=1e-6)
    np.testing.assert_allclose(only(tmp_path / "si.h5").table.pressures, BARS * 1e6)

    samples = {"t": KELVIN, "p": BARS, "bin_edges": WAVENUMBERS, "xsecarr": K[..., 0].swapaxes(0, 1)}
    path = files.write_hdf5(tmp_path / "CO_x.h5", samples, {"p": "bar", "xsecarr": "cm^2/molecule"})
    exo_k.Xtable(filename=str(path)).write_hdf5(str(tmp_path / "x.h5"), kdata_unit="m^2/molecule")
    table = only(tmp_path / "x.h5").table
    np.testing.assert_allclose(whole(table), K[:, :, ::-1, :1])
    np.testing.assert_allclose(1 / table.edges, [13000, 9000, 5500, 2500, 500])


def test_a_rare_isotopologue_is_not_taken_for_the_gas(tmp_path):
    assert only(files.write_exomolop(tmp_path / "13C-16O__HITEMP.R1000.h5", gas="CO")).name == "13C-16O"
    assert only(files.write_exomolop(tmp_path / "12C-16O__HITEMP.R1000.h5", gas="CO")).name == "CO"


def test_falling_axes_are_turned_round(tmp_path):
    table = only(files.write_exomolop(tmp_path / "a", k=K[::-1], kelvin=KELVIN[::-1])).table
    np.testing.assert_allclose(table.read(slice(0, 2), slice(1, 4)), K[:2, :, 1:])


@pytest.mark.parametrize("kind", GAS_WRITERS | PAIR_WRITERS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind):
    path = (GAS_WRITERS | PAIR_WRITERS)[kind](tmp_path / "H2O.dat")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"H2O\.dat.*(cut short|should have)"):
        find_tables(tmp_path)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e-22])
def test_a_bad_value_is_refused_with_its_place(tmp_path, value):
    k, cia = K.copy(), CIA.copy()
    k[1, 1, 2, 3] = cia[1, 2] = value
    with pytest.raises(InputError, match=r"a\.h5.* at 1000 K, 100 bar and 3 µm"):
        describe_file(files.write_exomolop(tmp_path / "a.h5", k=k))
    for write in PAIR_WRITERS.values():
        with pytest.raises(InputError, match=r"b\.cia.* at 1000 K and 7000 cm⁻¹"):
            only(write(tmp_path / "b.cia", cia))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: files.write_hitemp80(path, kelvin=[500, 2000, 1000]), "temperatures must be in order"),
        (lambda path: files.write_hitemp80(path, kelvin=[500, np.nan, 900]), "must be positive"),
        (lambda path: files.write_hitemp80(path, k=K[:2]), "shape"),
        (lambda path: files.write_hitemp80(path, gas=""), "gives the gas"),
        (lambda path: files.write_exomolop(path, units={}), "'units' attribute of 'p'.*missing"),
        (lambda path: files.write_exomolop(path, units={"p": "bar", "kcoeff": "1/cm"}), "but is '1/cm'"),
        (lambda path: files.write_helios(path, ypoints=NODES**2), "Gauss-Legendre"),
        (lambda path: files.write_hdf5(path, {"log10k": K}), "needs the dataset 'T'"),
        (lambda path: path.write_text("hello"), "not an opacity table.*NEMESIS"),
        (lambda path: path.write_text(""), "is empty"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, write, message):
    write(tmp_path / "table.h5")
    with pytest.raises(InputError, match=rf"table\.h5.*{message}"):
        find_tables(tmp_path / "table.h5")


def test_a_huge_axis_is_refused_before_it_is_read(tmp_path):
    with h5py.File(files.write_exomolop(tmp_path / "a"), "r+") as file:
        del file["t"]
        file.create_dataset("t", (10**11,), float, chunks=(1000,))
    with pytest.raises(InputError, match="past the limit"):
        only(tmp_path / "a")


@pytest.mark.parametrize(("gas", "band"), [("H2O", (2.5, 3.5)), ("CO", (4.4, 8.7)), ("CH4", (2.5, 3.5))])
def test_real_tables_of_three_codes_agree(data, gas, band):
    """A wrong unit or a wrong order of the bands is off by decades."""
    paths = (f"hitemp80/{gas}.h5", f"nemesis/{gas}_Katy_ARIEL_test.kta", f"exofms/{gas}_g8_11.txt.gz")
    means = []
    for path in paths:
        table = only(data / "ktables" / path).table
        row = table.temperatures.searchsorted(999) * table.pressures.size + table.pressures.searchsorted(
            0.99e7
        )
        means.append(regrid(table, SpectralGrid(np.array(band) * 1e-4)).values[row, 0, 0])
    assert max(means) / min(means) < 1.5


def test_titanium_oxide_in_the_older_layout_absorbs_in_the_optical(data):
    table = only(data / "ktables/exofms/TiO_ck_HELIOSK_11.txt.gz").table
    assert table.edges[(whole(table)[15, 24] @ table.g_weights).argmax()] < 0.85e-4


def test_real_cia_of_four_formats_agrees(data):
    paths = ["ktables/hitemp80/CIA/H2-H2.h5", "ktables/nemesis/exocia_hitran12_200-3800K.tab"]
    paths += ["cia/CIA_Borysow_H2H2_0060-7000K_0.6-500um.dat", "cia/H2-H2_norm_2011.cia"]
    means = []
    for path in paths:
        absorber = find_tables(data / path).absorbers[0]
        kelvin, table = regrid_pair(absorber.bands, SpectralGrid([1 / 900, 1 / 300]))
        means.append(np.interp(400, kelvin, table.values[:, 0, 0]))
    assert max(means) / min(means) < 1.1


def test_every_real_table_is_read_and_nothing_else_is_claimed(data):
    tables = [path for folder in ("ktables", "cia", "premixed") for path in (data / folder).rglob("*.*")]
    others = [
        path for folder in ("stars/hosts", "profiles", "clouds") for path in (data / folder).glob("*.*")
    ]
    quick = [path for path in tables if not path.name.endswith("g8_11.txt.gz") or path.name[0] in "KP"]
    assert [path.name for path in quick if not describe_file(path)] == ["opac_table_info.dat"]
    assert not any(map(describe_file, others))
