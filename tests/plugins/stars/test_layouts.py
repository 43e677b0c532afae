"""Files as other programs write them, spectra that are no photospheres, and the way out for any table."""

import re

import h5py
import numpy as np
import pytest
from astropy.io import fits
from support.stars import notes, planck, shine, warnings

import helios_core
from helios_core import InputError
from helios_plugins.stars.file import File
from helios_plugins.stars.kurucz import Kurucz

CM = np.geomspace(0.1e-4, 60e-4, 400)
FLUX = planck(5000, CM)
LIGHT_SPEED = 2.99792458e10
SVO = """# Kurucz ODFNEW /NOVER models
# teff = {} K (effective temperature)
# logg = 4.50 log(cm/s2) (gravity)
# meta = 0  (metallicity)
#
# column 1: WAVELENGTH (ANGSTROM), Wavelength in Angstrom
# column 2: FLUX (ERG/CM2/S/A), Flux in erg/cm2/s/A
              0               0 """


def write(path, *columns, header=""):
    np.savetxt(path, np.transpose(columns), header=header, comments="")
    return path


def assert_black_body(star, kelvin=5000, **more):
    ratio, setup = shine(star, kelvin, **more)
    np.testing.assert_allclose(ratio, 1, rtol=5e-3)
    assert not warnings(setup)
    return setup


def test_the_svo_servers_files_are_read_alone_and_as_a_grid(tmp_path):
    for kelvin in (5000, 5250):
        path = write(
            tmp_path / f"{kelvin}.txt", CM * 1e8, planck(kelvin, CM) * 1e-8, header=SVO.format(kelvin)
        )
    assert "only reading" not in notes(assert_black_body(File(path=path), 5250))
    assert_black_body(Kurucz(path=tmp_path), 5100)


@pytest.mark.parametrize(
    "comment",
    ["#  Star (wavelength) 500000.0\t\t", "# Wavelength (um)  Luminosity (W um-1)", "# Power (W)", "-1"],
)
def test_nemesis_files_may_have_any_comment(tmp_path, comment):
    power = FLUX * 1e-11 * 4 * np.pi * 5.56e10**2
    assert_black_body(
        File(path=write(tmp_path / "a", CM * 1e4, power, header=f"{comment}\n\t 1\t\t\n\t 5.560e+05 "))
    )


def test_a_sphinx_folder_is_interpolated_at_the_suns_carbon(tmp_path):
    for kelvin in (3000, 3100):
        for carbon, scale in ((0.3, 1.3), (0.5, 1), (0.9, 1.3)):
            name = f"Teff_{kelvin}.0_logg_5.0_logZ_+0.0_CtoO_{carbon}"
            flux = planck(kelvin, CM) * 0.1 * scale
            write(
                tmp_path / f"{name}_spectra.txt", CM * 1e4, flux, header="# Wavelength [um]       F [W/m2/m]"
            )
            (tmp_path / f"{name}_atms.txt").write_text("1 2\n")
    assert "SPHINX with C/O 0.5" in notes(assert_black_body(File(path=tmp_path), 3050, log_g=5))
    settings = {"star.temperature": 3050, "star.log_g": 5, "grid.layers": 5, "spectrum.bins": 8}
    result = helios_core.solve(star=tmp_path, opacity="grey", settings=settings, threads=1)
    assert "no effect" not in " ".join(result.notes)


@pytest.mark.parametrize("seed", range(6))
def test_an_ultraviolet_spectrum_is_no_photosphere_in_any_unit(tmp_path, seed):
    """A sloping continuum with Lyman α, on the scale that makes it a star of 5000 K if read in nm."""
    random = np.random.default_rng(seed)
    angstroms = np.linspace(10, random.uniform(1200, 1700), 500)
    flux = (angstroms / 1e3) ** random.uniform(-0.3, 0.5)
    flux += seed % 2 * 60 * np.exp(-(((angstroms - 1190) / 5) ** 2))
    flux *= np.trapezoid(planck(5000, angstroms * 1e-7), angstroms) / np.trapezoid(flux, angstroms) * 1e-7
    path = write(tmp_path / "xuv", angstroms, flux)
    with pytest.raises(InputError, match="does not state its units"):
        shine(File(path=path), 5000)
    with pytest.raises(InputError, match="ultraviolet spectrum is not enough"):
        shine(File(path=path, wavelength_unit="Angstrom", flux_unit="erg/s/cm2/A"), 5000)
    _, setup = shine(File(path=path, wavelength_unit="nm", flux_unit="erg/s/cm2/nm"), 5000)
    assert "not that of a photosphere" in warnings(setup)


def test_vega_and_a_sun_with_blank_ends_are_photospheres():
    from importlib import resources

    folder = resources.files("sedpy") / "data"
    for name, kelvin in (("alpha_lyr_stis_005.fits", 9600), ("sun_kurucz93.fits", 5772)):
        ratio, setup = shine(File(path=folder / name), kelvin)
        assert "photosphere" not in warnings(setup)
        assert np.average(ratio, weights=setup.grid.planck(kelvin)) == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize(
    ("header", "axis", "flux"),
    [
        ("wavenumber (cm-1)  flux (W/m2/cm-1)", 1 / CM, FLUX * CM**2 * 1e-3),
        ("wn [cm^-1]  flux [erg/s/cm2/Hz]", 1 / CM, FLUX * CM**2 / LIGHT_SPEED),
        ("frequency (GHz)  flux (W/m2/Hz)", LIGHT_SPEED / CM / 1e9, FLUX * CM**2 / LIGHT_SPEED * 1e-3),
        ("wavelength (cm)  flux (W m-2 (cm-1)-1)", CM, FLUX * CM**2 * 1e-3),
    ],
)
def test_wavenumbers_and_frequencies(tmp_path, header, axis, flux):
    assert_black_body(File(path=write(tmp_path / "a", axis, flux, header=header)))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", [np.arange(400.0) % 7, FLUX * 1e-7, CM * 1e4]),
        ("flux  y  x", [FLUX * 0, FLUX * 1e-7, CM * 1e4]),
        ("wave (furlong)  flux (counts)  x", [CM, FLUX * 1e-7, CM * 1e4]),
        ("wavelength  flux  x", [CM * 3, FLUX * 1e-7, CM * 1e4]),
    ],
)
@pytest.mark.parametrize("star", [File, Kurucz])
def test_a_refusal_shows_the_way_out_and_that_works(tmp_path, header, columns, star):
    path = write(tmp_path / ("fp00t5000g45k2.txt" if star is Kurucz else "a"), *columns, header=header)
    with pytest.raises(InputError, match="Read as 400 row") as caught:
        shine(star(path=path), 5000)
    assert star is File or "star.flux_unit" not in str(caught.value)
    advice = re.search(r'star\.columns="(.*)"', str(caught.value))[1]
    assert_black_body(star(path=path, columns=advice.replace("N", "3", 1).replace("N", "2")))


def test_columns_may_be_given_in_order_or_as_logarithms_and_stay_with_their_file(tmp_path):
    path = write(tmp_path / "a", FLUX * 0, CM * 1e7, np.log10(FLUX))
    assert_black_body(File(path=path, columns="skip, wavelength [nm], log10(flux) [erg/s/cm3]"))
    with pytest.raises(InputError, match="'flx' is not a column"):
        shine(File(path=path, columns="wavelength [nm]=2, flux=3, flx=1"), 5000)
    settings = {"star.columns": "skip, wavelength [nm], log10(flux) [erg/s/cm3]", "star.temperature": 5000}
    model = helios_core.Model(star=path, opacity="grey", settings=settings)
    assert "columns" not in model.replace(star=write(tmp_path / "b", CM, FLUX)).settings["star"]


def test_noise_below_zero_and_blank_ends_are_told(tmp_path):
    noisy = np.where(np.arange(400) == 1, -1e3, FLUX)
    assert "1 negative fluxes" in notes(assert_black_body(File(path=write(tmp_path / "a", CM, noisy))))
    for name, blank in (("ends", [0, 1, 399]), ("middle", [200])):
        flux = np.where(np.isin(np.arange(400), blank), np.nan, FLUX)
        columns = [fits.Column("WAVELENGTH", "D", "cm", array=CM), fits.Column("FLUX", "D", array=flux)]
        fits.BinTableHDU.from_columns(columns).writeto(tmp_path / name)
    assert "3 NaNs" in notes(assert_black_body(File(path=tmp_path / "ends")))
    with pytest.raises(InputError, match="point 201"):
        shine(File(path=tmp_path / "middle"), 5000)


def test_a_table_in_hdf5(tmp_path):
    with h5py.File(tmp_path / "a", "w") as file:
        file["spectrum"] = np.rec.fromarrays([CM * 1e8, FLUX * 1e-8], names="WAVELENGTH,FLUX")
        file["spectrum"].attrs.update({"WAVELENGTH_UNIT": "Angstrom", "FLUX_UNIT": "Flam = Erg/s/AA"})
    assert not notes(assert_black_body(File(path=tmp_path / "a"))).count("only reading")
