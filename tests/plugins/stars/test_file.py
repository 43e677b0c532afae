import gzip
import json

import h5py
import numpy as np
import pytest
from astropy.io import fits
from support.stars import WAVELENGTH, notes, planck, shine, warnings

from helios_core import InputError
from helios_core.plugin import SpectralGrid
from helios_core.testing import check_star
from helios_plugins.stars.file import File

FLUX = planck(5000)
PER_HZ = FLUX * WAVELENGTH**2 / 2.99792458e10
AT_1_AU = (6.957e10 / 1.495978707e13) ** 2
AREA = 4 * np.pi * 6.957e10**2


@pytest.fixture
def write(tmp_path):
    def write(*columns, header=""):
        np.savetxt(tmp_path / "star.txt", np.transpose(columns), header=header, comments="", encoding="utf-8")
        return tmp_path / "star.txt"

    return write


@pytest.mark.parametrize(
    ("header", "wavelength", "flux"),
    [
        ("wavelength (µm)  flux (W/m^2/micron)", 1e4, FLUX * 1e-7),
        ("# WL(A) Flux(ergs/cm**2/sec/A)", 1e8, FLUX * 1e-8),
        ("lambda [um]    flux [erg s^-1 cm^-3]", 1e4, FLUX),
        ("wave [nm]  F_nu [Jy]", 1e7, PER_HZ * 1e23),
        ("wave [nm]  flux [W/m2/nm/sr]", 1e7, FLUX * 1e-10 / np.pi),
        ("wave [nm]  irradiance [W m⁻² nm⁻¹]", 1e7, FLUX * 1e-10 * AT_1_AU),
        ("wave [um]  luminosity [W/um]", 1e4, FLUX * 1e-11 * AREA),
        ("# NEMESIS\n1\n695700.", 1e4, FLUX * 1e-11 * AREA),
        ("# NEMESIS\n0\n695700.", WAVELENGTH**-2, FLUX * 1e-7 * AREA * WAVELENGTH**2),
    ],
)
def test_stated_units(write, header, wavelength, flux):
    ratio, setup = shine(File(path=write(WAVELENGTH * wavelength, flux, header=header)), 5000)
    np.testing.assert_allclose(ratio, 1, rtol=1e-3)
    assert not warnings(setup)


@pytest.mark.parametrize("length", [1e8, 1e7, 1e4, 1, 1e-2])
@pytest.mark.parametrize(
    "flux",
    [FLUX, FLUX * 1e-8, FLUX * 1e-7, FLUX * 0.1, PER_HZ, FLUX * 1e-8 / 4 / np.pi, FLUX * 1e-10 * AT_1_AU],
)
def test_inferred_units_are_right_and_told(write, length, flux):
    ratio, setup = shine(File(path=write(WAVELENGTH[::-1] * length, flux[::-1])), 5000)
    np.testing.assert_allclose(ratio, 1, rtol=1e-3)
    assert "the only reading that agrees" in notes(setup)


def test_nothing_is_inferred_for_another_star(write):
    with pytest.raises(InputError, match=r"none agree .* 7000 K.* star of 5000 K.*star.flux_unit"):
        shine(File(path=write(WAVELENGTH * 1e4, FLUX)), 7000)


def test_nothing_is_inferred_if_two_readings_agree(write):
    # Seen from 1 au, a star of this size gives 1000 times less, as W/m2/nm is 1000 erg/s/cm2/nm.
    path = write(WAVELENGTH * 1e7, FLUX * 1e-10)
    with pytest.raises(InputError, match="several agree"):
        shine(File(path=path), 5000, radius=1.496e13 / 1000**0.5)
    ratio, _ = shine(File(path=path, wavelength_unit="nm", flux_unit="W/m2/nm"), 5000, radius=4.7e11)
    np.testing.assert_allclose(ratio, 1, rtol=1e-3)


def test_a_total_that_disagrees_is_kept_and_warned_of(write):
    _, setup = shine(File(path=write(WAVELENGTH, FLUX, header="wave (cm) flux (erg/s/cm3)")), 5600)
    assert "total flux of a star of 5000 K" in warnings(setup)


def test_a_normalised_spectrum_gives_its_shape(write):
    ratio, setup = shine(
        File(path=write(WAVELENGTH, FLUX * 1e-20, header="wave (cm) flux (erg/s/cm3)")), 5000
    )
    np.testing.assert_allclose(ratio, 1, rtol=1e-3)
    assert "Only its shape is used" in warnings(setup)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 5\n2 -4\n3 3\n", {}, "line 2: the flux is -4"),
        ("1 5\n2 nan\n3 3\n", {}, "line 2"),
        ("1 5\n3 4\n2 3\n4 1\n", {}, "line 3.*out of order"),
        ("1 0\n2 0\n3 0\n", {}, "no flux"),
        ("1 5\n2 4\n", {}, "three or more"),
        ("1\n2\n3\n", {}, "cannot find columns"),
        ("wavenumber flux\n1 5\n2 4\n3 3\n", {}, "wavenumber"),
        ("wave (um) flux (counts)\n1 5\n2 4\n3 3\n", {}, "Set star.flux_unit"),
        ("1 5\n2 4\n3 3\n", {"flux_unit": "kg"}, "star.flux_unit: 'kg'"),
        ("1 5\n2 4\n3 3\n", {"dataset": "a"}, "not an HDF5"),
    ],
)
def test_bad_files(tmp_path, text, options, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match=message):
        shine(File(path=tmp_path / "bad", **options), 5000)


def test_a_wrong_unit_of_wavelength_is_refused(write):
    with pytest.raises(InputError, match="far too red"):
        shine(File(path=write(WAVELENGTH * 1e8, FLUX), wavelength_unit="nm", flux_unit="erg/s/cm3"), 5000)


def test_fits_tables_packed_and_cut(tmp_path):
    columns = [
        ("FLUX_ERR", "FLAM", FLUX * 0),
        ("WAVELENGTH", "ANGSTROMS", WAVELENGTH * 1e8),
        ("FLUX", "FLAM", FLUX * 1e-8),
    ]
    table = fits.BinTableHDU.from_columns(
        [fits.Column(name, "D", unit, array=x) for name, unit, x in columns]
    )
    table.writeto(tmp_path / "a")
    content = (tmp_path / "a").read_bytes()
    (tmp_path / "packed").write_bytes(gzip.compress(content))
    for name in ("a", "packed"):
        np.testing.assert_allclose(shine(File(path=tmp_path / name), 5000)[0], 1, rtol=1e-3)
    for size in (100, 3000, 20000):
        (tmp_path / "cut").write_bytes(content[:size])
        with pytest.raises(InputError, match="cut"):
            shine(File(path=tmp_path / "cut"), 5000)


def test_helios_stellar_file(tmp_path):
    grid, path = SpectralGrid.even(40), tmp_path / "star.h5"
    lines = 1 + 0.1 * np.cos(np.arange(40) * 2)
    with h5py.File(path, "w") as file:
        file["r50_kdistr/lambda"] = grid.wavelength
        file["r50_kdistr/phoenix/one"] = lines * grid.planck(5000) / grid.widths
        file["original/phoenix/lambda"], file["original/phoenix/one"] = WAVELENGTH, FLUX
    np.testing.assert_allclose(
        shine(File(path=path, dataset="/r50_kdistr/phoenix/one"), 5000, grid=grid)[0], lines
    )
    np.testing.assert_allclose(shine(File(path=path, dataset="original/phoenix/one"), 5000)[0], 1, rtol=1e-3)
    with pytest.raises(InputError, match=r"star\.dataset to one of .*/r50_kdistr/phoenix/one"):
        shine(File(path=path), 5000)
    with pytest.raises(InputError, match="Did you mean"):
        shine(File(path=path, dataset="/r50/phoenix/one"), 5000)


def test_contract(write):
    check_star(File(path=write(WAVELENGTH, planck(5050))))


@pytest.mark.parametrize(
    ("name", "kelvin", "radius"),
    [
        ("hosts/WASP-33_stellar_spectrum.txt", 7400, 1.5),
        ("hosts/HD189_stellar.txt", 4838, 0.8),
        ("hosts/PYSYNPHOT_PHOENIX_WASP43_TEPCat.h5", 4429, 0.67),
        ("hosts/stellar_spectrum_wasp43_r5.h5", 4683, 0.67),
        ("hosts/stellar_spectrum_wasp43_r500.h5", 4683, 0.67),
        ("hosts/wasp43_stellar_newgrav.txt", 4502, 0.67),
        ("hosts/muscles_wasp-43_4124_K7V.fits", 4124, 0.67),
        ("hosts/sflux-GJ1214.txt.gz", 3120, 0.2),
        ("sun/sun_gueymard_2003.txt", 5777, 1),
        ("phoenix/lte008-4.5-0.0.BT-NextGen.7.bz2", 801, 0.1),
        ("kurucz/ATLAS9_4000_45_p00.fits", 4000, 0.6),
        ("kurucz/kurucz91/fp00t7500g40k2c125.txt", 7500, 1.5),
        ("kurucz/fp00k0odfnew_excerpt.pck", 5500, 1),
    ],
)
def test_real_files_have_their_known_totals(data, name, kelvin, radius):
    """The totals are over each file's own range; the patches add up to 2.5%."""
    grid = SpectralGrid([1e-8, 1e-4, 10])
    ratio, _ = shine(File(path=data / "stars" / name), kelvin, radius=radius * 6.957e10, grid=grid)
    assert np.average(ratio, weights=grid.planck(kelvin)) == pytest.approx(1, abs=0.025)


def test_inspect(helios, write, tmp_path):
    def inspect(path):
        return json.loads(helios("inspect", path, "--json").stdout)

    assert inspect(write(WAVELENGTH * 1e4, FLUX))["fits a star of"] == "5000 K, in um and erg/s/cm2/cm"
    facts = inspect(write([900, 800], [1e5, 10], header="T (K)  P (Pa)"))
    assert (facts["pressure"], facts["temperature"]) == ("0.0001 to 1 bar (stored in Pa)", "800 to 900 K")
    assert "probably a temperature profile" in inspect(write([900, 850, 800], [1e5, 1e3, 10]))["format"]
    assert inspect(write([1, 2], [1.5, 1.6], [0, 0.1], header="wl(um) n k"))["format"] == "refractive indices"
    assert (
        "text table"
        in helios("inspect", write([1, 1.1, 1.2], [0.1, 0.4, 0.1], header="wave(um) response")).stdout
    )
