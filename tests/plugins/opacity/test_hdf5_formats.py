"""What is peculiar to the HDF5 files of PICASO, petitRADTRANS, exo-k, HELIOS and Photochem."""

import h5py
import numpy as np
import pytest
from support import opacity_files as files
from support.opacity_files import BARS, CIA, KELVIN, WAVENUMBERS, K

from helios_core import InputError
from helios_plugins.opacity.catalogue import find_tables


def only(path):
    (absorber,) = find_tables(path).absorbers
    return absorber


def whole(table):
    return table.read(slice(None), slice(None))


def replace(path, **datasets):
    with h5py.File(path, "r+") as file:
        for name, values in datasets.items():
            del file[name]
            file[name] = values
    return path


def test_picaso_marks_empty_bins_in_two_ways(tmp_path):
    k = K.copy()
    k[:, :, 0], k[:, :, 1] = np.exp(-200), 0
    absorber = only(files.write_picaso(tmp_path / "H3+_1460.hdf5", k))
    assert (absorber.name, absorber.table.notes) == ("H3+", ())
    assert not whole(absorber.table)[:, :, :2].any()


def test_picaso_temperatures_with_fewer_pressures_keep_their_last_values(tmp_path):
    k = K.copy()
    k[0, 1] = 1.0  # what the writer leaves in a place that it does not fill
    path = files.write_picaso(tmp_path / "CO_1060.hdf5", k)
    with pytest.raises(InputError, match="far below 0"):
        whole(only(path).table)
    table = only(replace(path, temperatures=KELVIN[[0, 1, 1, 2, 2]], pressures=BARS[[0, 0, 1, 0, 1]])).table
    np.testing.assert_allclose(whole(table), [K[0, [0, 0]], K[1], K[2]])
    assert "end at 0.0001 bar" in table.notes[0]
    with pytest.raises(InputError, match="same rising pressures"):
        only(replace(path, pressures=BARS[[1, 0, 1, 0, 1]]))


def test_picaso_bins_that_do_not_join_are_told_of(tmp_path):
    path = replace(files.write_picaso(tmp_path / "CO.hdf5"), delta_wno=np.full(4, 100.0))
    assert "do not join at 2300 cm⁻¹" in only(path).table.notes[0]


def test_petitradtrans_cia_is_per_amagat_squared(tmp_path):
    absorber = only(files.write_petitradtrans_cia(tmp_path / "a"))
    assert absorber.name == "H2-He CIA"
    np.testing.assert_allclose(absorber.bands[0].wavenumbers, WAVENUMBERS)
    np.testing.assert_allclose(absorber.bands[0].values, CIA, rtol=1e-8)


@pytest.mark.parametrize("si", [False, True])
def test_cia_written_by_exo_k(tmp_path, si):
    exo_k = pytest.importorskip("exo_k")
    theirs = exo_k.Cia_table(filename=str(files.write_hitran(tmp_path / "a.cia")), mks=si)
    theirs.write_hdf5(str(tmp_path / "b.h5"))
    theirs.write_cia(str(tmp_path / "c.cia"))
    for name in ("b.h5", "c.cia"):
        absorber = only(tmp_path / name)
        assert absorber.name == "H2-He CIA"
        np.testing.assert_allclose(absorber.bands[0].values, CIA, rtol=1e-3)


@pytest.mark.parametrize("code", ["helios", "taurex"])
def test_samples_that_rounding_made_alike_count_once(tmp_path, code):
    places, sigma = [0, 1, 1, 2, 2, 2, 3], K[..., 0]
    if code == "helios":
        datasets = {"temperatures": KELVIN, "pressures": BARS * 1e6, "opacities": sigma[..., places].ravel()}
        datasets["wavelengths"] = 1 / WAVENUMBERS[::-1][places]
    else:
        datasets = {"t": KELVIN, "p": BARS, "bin_edges": WAVENUMBERS[places]}
        datasets["xsecarr"] = sigma[..., ::-1][..., places].swapaxes(0, 1)
    table = only(
        files.write_hdf5(tmp_path / "CO.h5", datasets, {"p": "bar"} if "p" in datasets else {})
    ).table
    np.testing.assert_allclose(whole(table)[..., 0], sigma)
    np.testing.assert_allclose(table.read(slice(1, 2), slice(1, 3))[..., 0], sigma[1:2, :, 1:3])


def test_the_water_continuum_has_its_known_strength_in_the_window(data):
    """Against the fit of Roberts et al. (1976) at 296 K and 10 µm, in cm²/molecule an atmosphere of water."""
    pairs = {
        entry.name: entry.bands[0] for entry in find_tables(data / "opacities/hitemp80/MT_CKD.h5").absorbers
    }
    band = pairs["H2O-H2O CIA"]
    at_10_microns = [np.interp(1000, band.wavenumbers, row) for row in band.values]
    fit = 1.25e-22 + 1.67e-19 * np.exp(-7.87e-3 * 1000)
    assert np.interp(296, band.temperatures, at_10_microns) * 2.48e19 / fit == pytest.approx(1, abs=0.2)
