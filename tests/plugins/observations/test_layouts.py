"""What other programs mean by their columns, and the advice on files that need some."""

import re
import shlex

import numpy as np
import pytest

from helios_core import Result
from helios_plugins import observations

HEAD = "wavelength (um),width (um),depth (ppm),error (ppm)\n"
CLEAN = HEAD + "2.0,0.2,800,40\n2.2,0.2,900,50\n2.4,0.2,1000,60\n"
EUREKA = "wavelength bin_width fp_value fp_errorneg fp_errorpos\n"


def rows(form):
    points = [(2.0, 800, 40), (2.2, 900, 50), (2.4, 1000, 60)]
    return "".join(form.format(w=w, lo=w - 0.1, hi=w + 0.1, d=d, e=e) + "\n" for w, d, e in points)


def archive(instrument, points):
    names = ["CENTRALWAVELNG", "BANDWIDTH", "ESPECLIPDEP", "ESPECLIPDEPERR1", "ESPECLIPDEPERR2"]
    head = [
        "|" + "|".join(f"{cell:>16}" for cell in line) + "|"
        for line in (names, ["double"] * 5, [""] * 5, ["null"] * 5)
    ]
    body = [" " + " ".join(f"{cell:>16}" for cell in (*point, -point[-1])) for point in points]
    return "\n".join([f"\\INSTRUMENT = {instrument}", *head, *body])


@pytest.mark.parametrize(
    "text",
    [
        EUREKA + rows("{w} 0.1 {d}e-6 {e}e-6 {e}e-6"),
        archive("NIRSpec", [(2, 0.1, 0.08, 0.004), (2.2, 0.1, 0.09, 0.005), (2.4, 0.1, 0.1, 0.006)]),
        "@DEPTH_UNITS\nppm\n# a comment\n@DATA\n" + rows("{d} {e} {w} 0.1 SOSS"),
        "#min_wavelength max_wavelength Fp_med Fp_lower_err Fp_upper_err RpRs_med\n"
        + rows("{lo} {hi} {d} {e} {e} 0.1"),
        "wavelengths\tdepths\tdepth_errors\n" + rows("{w}\t{d}\t{e}"),
        "#Wavelength(microns) width_bin(microns) fp/fs(ppm) error(ppm)\n" + rows("{w} 0.2 {d} {e}"),
        "# Format: wave dwave depth err\n# Depth and errors in percent\n" + rows("{w} 0.1 {d}e-4 {e}e-4"),
        "wave,waveMin,waveMax,yval,yerrLow,yerrUpp,ignore\n"
        + rows("{w},{lo},{hi},{d},{e},{e},0")
        + "3,2.9,3.1,5,1,1,1",
    ],
)
def test_layouts_give_the_same_comparison(compare, text):
    found, wanted = compare(text), compare(CLEAN)
    for key in ("observed", "error", "model"):
        np.testing.assert_allclose(found[key], wanted[key], rtol=1e-9)


def test_one_row_of_eureka(compare):
    assert compare(EUREKA + "8.5 3.5 0.0046 3e-5 3e-5")["model"] == compare(HEAD + "8.5,7,4600,30")["model"]


def test_rows_that_name_a_filter(compare, tmp_path):
    pytest.importorskip("sedpy")
    (tmp_path / "mine.dat").write_text("1.9 1\n2.1 1\n")
    text = "@DEPTH_UNITS\nppm\n@DATA\n800 40 {ROOT}/mine.dat\n900 40 {FILTERS}spitzer_irac2.dat\n9 4 {FILTERS}tess.dat"
    found = compare(text)
    assert (
        found["band"] == ["mine.dat", "spitzer_irac_ch2"]
        and "--filter tess=" in found["left_out"][0]["reason"]
    )
    assert compare(text, "--filter", f"tess={tmp_path / 'mine.dat'}")["points"] == 3


@pytest.mark.parametrize(
    ("instrument", "points", "bands"),
    [
        ("NIRCam", [(2.1, "null"), (4.5, "null")], ["jwst_f210m", "jwst_f444w"]),
        ("MIRI", [(12.8, "null"), (15, "null"), (18, "null")], ["jwst_f1280w", "jwst_f1500w", "jwst_f1800w"]),
        ("MIRI", [(15, 3)], ["jwst_f1500w"]),
        ("MIRI", [(10.7, 0.7), (11.3, 0.7)], ["flat", "flat"]),
        ("MIRI - LRS", [(10, 1.9)], ["flat"]),
        ("NIRSpec", [(2, 0.1), (4.5, "null")], ["flat"]),
    ],
)
def test_an_instrument_s_own_filters_and_never_spitzer_s(compare, instrument, points, bands):
    pytest.importorskip("sedpy")
    found = compare(archive(instrument, [(*point, 0.1, 0.01) for point in points]))
    assert found["band"] == bands
    assert any("--filter 4.5=" in warning for warning in found["warnings"]) == instrument.startswith("NIR")


def test_columns_go_file_by_file(compare, slab, tmp_path):
    (odd := tmp_path / "odd.txt").write_text("a b c d e f\n" + rows("{w} 0.1 {d} {e} 0 0"))
    wanted, columns = 2 * compare(CLEAN)["model"], "wavelength,half-width,depth,error"
    for given in (columns, f"odd.txt={columns}", f"{odd}=wave=a, half-width=2, depth [ppm]=c, error=d"):
        np.testing.assert_allclose(compare(CLEAN, odd, "--columns", given)["model"], wanted)
    found = observations.compare(slab, [tmp_path / "data.txt", odd], columns={odd: columns})
    np.testing.assert_allclose(found["model"], wanted)
    assert "not among the tables" in compare(CLEAN, odd, "--columns", f"old.txt={columns}")
    advice = (
        re.search(r'add (--columns "[^"]+")', compare(CLEAN, odd))[1].replace("=N", "={}").format(1, 2, 3, 4)
    )
    assert compare(CLEAN, odd, *shlex.split(advice))["points"] == 6


def test_the_advice_on_half_widths_works(compare):
    halves = CLEAN.replace(",0.2,", ",0.1,")
    advice = re.search(r'add (--columns ".+")', compare(halves)["warnings"][0])[1]
    assert compare(halves, *shlex.split(advice))["model"] == compare(CLEAN)["model"]


def test_the_advice_on_finer_bins_works(compare, helios, slab, tmp_path):
    warning = compare(HEAD + "4.5,0.01,3700,60\n4.51,0.01,3700,60\n")["warnings"][0]
    names = {"RESULT.nc": slab, "FINE.nc": tmp_path / "fine.nc"}
    assert helios(*(names.get(word, word) for word in warning.split("`")[1].split()[1:])).exit_code == 0
    assert "wider than" not in helios("compare", tmp_path / "fine.nc", tmp_path / "data.txt").stderr


def test_depths_like_a_transit_s_are_warned_of(compare):
    assert "not of a transit" in compare(HEAD + "2,0.2,24000,40")["warnings"][0]


def test_a_long_table_is_summarised(helios, slab, tmp_path):
    microns = np.linspace(2, 60, 3000)
    np.savetxt(
        path := tmp_path / "long.txt",
        np.c_[microns, np.full((3000, 2), [900, 40])],
        header="wl depth_ppm err",
    )
    outcome = helios("compare", slab, path)
    assert f"for {np.sum(microns < 39.99)} points" in outcome.stdout
    assert len((outcome.stdout + outcome.stderr).splitlines()) < 60


def test_every_table_of_jwst_eclipses_needs_no_flag(data, slab):
    pytest.importorskip("sedpy")
    paths, model = sorted((data / "observations/jwst_eclipses").glob("*.tbl")), Result.load(slab)
    found = {path.name: observations.compare(model, path) for path in paths}
    assert len(found) == 73 and [name for name, fit in found.items() if fit["left_out"]] == []
    halves = [name for name, fit in found.items() if any("half widths" in note for note in fit["notes"])]
    assert [name[:9] for name in halves] == ["WASP_77_A"]
    assert {band for fit in found.values() for band in fit["band"]} == {
        "flat", "jwst_f1280w", "jwst_f1500w", "jwst_f210m", "jwst_f444w",
    }  # fmt: skip
    assert all(fit["band"] == ["jwst_f1500w"] for fit in found.values() if fit["points"] == 1)
