"""Transit depths and fluxes: their kinds, units and files, against astropy, sedpy and Planck's law."""

import re
import shlex

import numpy as np
import pytest
from astropy import constants, units
from astropy.io import fits
from astropy.modeling.models import BlackBody
from support.models import SMALL

import helios_core
from helios_core import InputError, Result
from helios_plugins import observations
from helios_plugins.grids import solve_grid
from helios_plugins.observations.dataset import Dataset

TRANSIT = "wavelength (um),width (um),transit_depth (ppm),error (ppm)\n2.0,0.2,22500,30\n2.2,0.2,25600,32\n"
SILENT = TRANSIT.replace("transit_", "")
MICRONS, FLUX = np.array([2.0, 3.0, 4.0]), np.array([4e-15, 3e-15, 2e-15])
OURS = units.Unit("W / (m2 um)")


@pytest.fixture
def read(tmp_path):
    def run(text, **reading):
        (tmp_path / "data.txt").write_text(text, encoding="utf-8")
        return Dataset.read(tmp_path / "data.txt", **reading)

    return run


def fluxes(heading, values=FLUX):
    rows = (f"{microns},0.01,{value},{value / 10}\n" for microns, value in zip(MICRONS, values, strict=True))
    return f"wavelength (um),width,{heading},error\n" + "".join(rows)


def black_body(slab, microns, parsecs):
    radius = Result.load(slab).settings["planet"]["radius"] * constants.R_jup
    surface = np.pi * units.sr * BlackBody(1500 * units.K)(microns * units.um)
    seen = surface * (radius / (parsecs * units.pc)).to(1) ** 2
    return seen.to_value(OURS, units.spectral_density(microns * units.um))


@pytest.mark.parametrize(
    "text",
    [
        TRANSIT,
        "# A transmission spectrum\n" + SILENT,
        "wl,width,(Rp/Rs)^2,err\n2.0,0.2,0.0225,3e-5\n2.2,0.2,0.0256,3.2e-5",
        "wl,width,(Rp/R*)²,err\n2.0,0.2,0.0225,3e-5\n2.2,0.2,0.0256,3.2e-5",
        "wl,width,Rp/Rs,Rp/Rs_err\n2.0,0.2,0.15,1e-4\n2.2,0.2,0.16,1e-4",
        "wavelength bin_width rp^2_value rp^2_errorneg rp^2_errorpos\n2 .1 .0225 3e-5 3e-5\n2.2 .1 .0256 32e-6 32e-6",
        "wavelength bin_width rp_value rp_errorneg rp_errorpos\n2 .1 .15 1e-4 1e-4\n2.2 .1 .16 1e-4 1e-4",
        "CENTRALWAVELNG,BANDWIDTH,PL_TRANDEP,PL_TRANDEPERR1,PL_TRANDEPERR2,PL_RATROR,PL_RATRORERR1\n"
        "2,.2,2.25,.003,-.003,.15,1e-4\n2.2,.2,2.56,.0032,-.0032,.16,1e-4",
    ],
)
def test_spellings_of_a_transit(read, text):
    data = read(text)
    assert data.kinds == ("transit",)
    np.testing.assert_allclose([data.observed, data.error], [[0.0225, 0.0256], [3e-5, 3.2e-5]])
    np.testing.assert_allclose(data.channels[0].span, (1.9, 2.1))


def test_an_unstated_kind_is_refused_but_by_compare(read, compare):
    with pytest.raises(InputError, match="Add --kind eclipse, transit or flux"):
        read(SILENT)
    assert read(SILENT, kind="transit").kinds == ("transit",)
    found = compare(SILENT)
    assert found["kind"] == ["eclipse"] * 2 and any("--kind" in note for note in found["notes"])
    with pytest.raises(InputError, match="holds transit depths"):
        read(TRANSIT, kind="eclipse")


def test_kinds_go_file_by_file(tmp_path):
    files = [tmp_path / name for name in ("a.txt", "b.txt", "c.txt")]
    for path, text in zip(files, (TRANSIT, SILENT, SILENT), strict=True):
        path.write_text(text)
    for kind in (["eclipse", "c.txt=transit"], {files[1]: "eclipse", files[2]: "transit"}):
        assert Dataset.read(files, kind=kind).kind[::2].tolist() == ["transit", "eclipse", "transit"]


def test_a_transit_is_made_for_a_result_with_none(compare, slab, tmp_path):
    own = helios_core.spectrum(slab, {"spectrum.resolution": 300}, transmission=True)
    made, given = compare(TRANSIT), observations.compare(own, tmp_path / "data.txt")
    assert [any("one is made" in note for note in found["notes"]) for found in (made, given)] == [True, False]
    np.testing.assert_allclose([made["model"], given["model"]], own["transit_depth"].mean(), rtol=1e-6)


@pytest.mark.parametrize(
    ("unit", "astropy_s"),
    [
        ("W m-2 micron-1", "W / (m2 um)"),
        ("erg/s/cm2/A", "erg / (s cm2 Angstrom)"),
        ("1e-17 erg/s/cm^2/Angstrom", "1e-17 erg / (s cm2 Angstrom)"),
        ("W/m2/m", "W / m3"),
        ("erg/s/cm2/Hz", "erg / (s cm2 Hz)"),
        ("Jy", "Jy"),
        ("mJy", "mJy"),
        ("MJy", "MJy"),
        ("µJy", "uJy"),
    ],
)
def test_units_of_flux(read, unit, astropy_s):
    values = (FLUX * OURS).to_value(astropy_s, units.spectral_density(MICRONS * units.um))
    for data in (read(fluxes(f"flux ({unit})", values)), read(fluxes("flux", values), flux_unit=unit)):
        np.testing.assert_allclose([data.observed, data.error], [FLUX, FLUX / 10], rtol=1e-5)


@pytest.mark.parametrize("distance", [10, "10 pc", "0.01kpc", "32.6156 ly", 10 * units.pc])
def test_a_black_body_at_a_distance(slab, tmp_path, distance):
    (path := tmp_path / "data.txt").write_text(fluxes("flux (W/m2/um)"))
    found = observations.compare(slab, path, distance=distance)
    np.testing.assert_allclose(found["model"], black_body(slab, MICRONS, 10), rtol=1e-3)


@pytest.mark.parametrize(("heading", "system"), [("mag (AB)", "AB"), ("vega_mag", "Vega"), ("mag", "Vega")])
def test_magnitudes_agree_with_sedpy(compare, slab, heading, system):
    observate = pytest.importorskip("sedpy.observate")
    microns = np.geomspace(0.5, 40, 20000)
    bands = {"2MASS J": "twomass_J", "W2": "wise_w2", "MIRI F1500W": "jwst_f1500w"}
    text = f"band,{heading},error\n"
    for label, name in bands.items():
        curve = observate.Filter(name)
        magnitude = curve.ab_mag(1e4 * microns, black_body(slab, microns, 10) / 10)
        text += f"{label},{magnitude + curve.ab_to_vega * (system == 'Vega')},0.1\n"
    found = compare(text, "--distance", "10", *["--flux-unit", "vega"] * (heading == "mag"))
    assert found["band"] == list(bands.values())
    np.testing.assert_allclose(found["model"], found["observed"], rtol=2e-3)
    np.testing.assert_allclose(np.divide(found["error"], found["observed"]), np.sinh(0.04 * np.log(10)))


def test_a_faint_limit_in_magnitudes_is_an_upper_limit(read):
    data = read("wl (um),width,ABmag,err\n2,0.01,>20,\n3,0.01,<20,\n4,0.01,20,0.1", limit_sigma=5)
    assert data.upper_limit.tolist() == [True, False] and "lower limit" in data.left_out[0][1]
    np.testing.assert_allclose(data.error[0], data.observed[0] / 5)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (fluxes("flux (Jy)"), [], "Add --distance"),
        (fluxes("flux (Jy)"), ["--distance", "0"], "is no distance"),
        (fluxes("flux (Jy)"), ["--distance", "3 kg"], "is no distance"),
        (fluxes("flux (Jy)"), ["--flux-unit", "mJy"], "gives its fluxes in Jy"),
        (fluxes("flux (W/m2)"), [], "no unit of flux density"),
        (fluxes("flux"), ["--flux-unit", "Vega"], "does not give the unit"),
        (fluxes("F_nu"), ["--flux-unit", "W/m2/um"], "--flux-unit Jy"),
        (fluxes("mag"), [], "Vega or AB"),
        (TRANSIT, ["--kind", "emission"], "none of eclipse"),
        (TRANSIT, ["--resolving-power", "nan"], "not a number from"),
    ],
)
def test_bad_input_is_one_message(compare, text, flags, message):
    assert message in compare(text, *flags)


def test_the_advice_on_a_unit_of_flux_works(compare, tmp_path):
    (other := tmp_path / "my other.txt").write_text(fluxes("flux (Jy)"))
    advice = re.search(r"Add (--flux-unit .+), or", compare(fluxes("flux"), other))[1]
    assert compare(fluxes("flux"), other, "--distance", "3", *shlex.split(advice))["points"] == 6


def test_a_covariance_in_fits(tmp_path):
    covariance = 1e-32 * np.array([[4, 1, 0], [1, 2, 0.5], [0, 0.5, 1]])
    for unit, size in (("[W/m2/um]^2", 1), ("erg2 s-2 cm-4 Angstrom-2", 0.01)):
        columns = [
            fits.Column("WAVELENGTH", "D", "nm", array=[2000, 2010, 2020]),
            fits.Column("FLUX", "D", "W/m2/um", array=FLUX),
            fits.Column("COVARIANCE", "3D", unit, array=size * covariance),
            fits.Column("CONTRAST", "D", array=[1e-5] * 3),
        ]
        fits.BinTableHDU.from_columns(columns).writeto(tmp_path / "a.fits", overwrite=True)
        chi2 = np.sum(Dataset.read(tmp_path / "a.fits").residuals(np.zeros(3)) ** 2)
        assert chi2 == pytest.approx(FLUX @ np.linalg.solve(covariance, FLUX))
    (tmp_path / "cut.fits").write_bytes((tmp_path / "a.fits").read_bytes()[:5800])
    with pytest.raises(InputError, match="damaged"):
        Dataset.read(tmp_path / "cut.fits")


def test_all_kinds_at_once_in_the_table_and_the_figure(helios, slab, tmp_path):
    texts = {
        "t.csv": TRANSIT,
        "e.csv": TRANSIT.replace("transit", "eclipse"),
        "f.csv": fluxes("flux (W/m2/um)"),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    files = [tmp_path / name for name in texts]
    run = helios("compare", slab, *files, "--distance", "10", "--plot", tmp_path / "all.svg")
    for words in ("eclipse depths in ppm", "transit depths in ppm", "at 10 pc in 1e-18 W/m²/µm", "7 points"):
        assert words in run.stdout
    figure = (tmp_path / "all.svg").read_text()
    assert all(label in figure for label in ("Eclipse depth", "Transit depth", "Flux (W"))


def test_a_best_model_at_the_edge_of_a_grid_of_dwarfs_is_warned_of(tmp_path):
    dwarf, key = SMALL | {"planet.redistribution": 0}, "planet.internal_temperature"
    solve_grid(dwarf, vary={key: [600, 900, 1200]}, output=tmp_path / "grid.nc", workers=1, progress=False)
    (path := tmp_path / "data.txt").write_text(fluxes("flux (W/m2/um)"))
    for model in observations.compare(tmp_path / "grid.nc", path, distance=10)["models"]:
        path.write_text(fluxes("flux (W/m2/um)", model["model"]))
        found = observations.compare(tmp_path / "grid.nc", path, distance=10)
        assert found["models"][0]["varied"] == model["varied"]
        assert any("grid's edge" in text for text in found["warnings"]) == (model["varied"][key] != 900)


@pytest.mark.parametrize(
    ("name", "reading", "kind", "points", "first"),
    [
        ("0415-0935_NIRSpec_spectrum.dat.gz", {}, "flux", 3231, None),
        ("HR8799e_Spectra.fits", {}, "flux", 233, (2.509834e-17, 1.668016e-32**0.5)),
        ("gj570d_spex.dat", {}, "flux", 134, (1.06725e-16, 4.2684e-17)),
        ("hr8799e_photometry.txt", {"flux_unit": "W/m2/um"}, "flux", 8, (3.04162e-15, 6.20542e-16)),
        ("JWST-NIRSPEC-MIRI_J1624+0029_Beiler2024.csv", {"flux_unit": "W/m2/um"}, "flux", 623, None),
        ("WASP-39b_NIRISS_R300.csv", {}, "transit", 331, (21245.74e-6, 70.3224e-6)),
        ("obs_wasp39b_transit_jwst.dat", {"kind": "transit"}, "transit", 383, (20667.1e-6, 274.2e-6)),
    ],
)
def test_published_files(helios, data, name, reading, kind, points, first):
    path = data / "observations" / name
    for flag in reading:
        with pytest.raises(InputError, match="--" + flag.replace("_", "-")):
            Dataset.read(path)
    found = Dataset.read(path, **reading)
    assert (found.kinds, found.observed.size) == ((kind,), points)
    if first:
        np.testing.assert_allclose((found.observed[0], found.error[0]), first, rtol=1e-5)
    assert "observed " in helios("inspect", path).stdout
