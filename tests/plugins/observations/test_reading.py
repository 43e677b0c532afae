"""Tables of observations, as people and archives write them."""

import io

import numpy as np
import pytest

CLEAN = (
    "wavelength (um),width (um),depth (ppm),error (ppm)\n2.0,0.2,800,40\n2.2,0.2,900,50\n2.4,0.2,1000,60\n"
)
IPAC = """\\PL_NAME = Made-up b
\\INSTRUMENT = NIRSpec
|CENTRALWAVELNG|BANDWIDTH|ESPECLIPDEP|ESPECLIPDEPERR1|ESPECLIPDEPERR2|ESPECLIPDEPLIM|      AUTHORS|
|        double|   double|     double|         double|         double|          long|         char|
|       microns|  microns|          %|               |               |              |             |
|          null|     null|       null|           null|           null|          null|         null|
            2.0       0.2        0.08           0.004          -0.004              0   A et al. 20
            2.2       0.2        0.09           0.006          -0.004              0   A et al. 20
            2.4       0.2        0.10           0.006          -0.006              0   A et al. 20
            2.6       0.2        0.10            null            null              1   A et al. 20
"""
ARCHIVE = (
    "plntname,centralwavelng,bandwidth,especlipdep,especlipdeperr1,especlipdeperr2,facility,note\n"
    + "".join(
        f"Made-up b,{2 + n / 5},0.2,{(8 + n) / 100},{(4 + n) / 1000},{-(4 + n) / 1000},A telescope,\n"
        for n in range(3)
    )
)
SAME = {
    "nm and per cent": "Wave_nm HalfWidth Depth_percent Err\n2000 100 .08 .004\n2200 100 .09 .005\n2400 100 .1 .006",
    "edges, shuffled": "err;depth_fraction;wave_max;wave_min\n4e-5;8e-4;2,1;1,9\n5e-5;9e-4;2,3;2,1\n6e-5;1e-3;2,5;2,3",
    "errors in another unit": "wl,depth (%),err (ppm)\n2.0,0.08,40\n2.2,0.09,50\n2.4,0.1,60",
    "two errors": "wl dwl Fp/Fs err+ err-\n2.0 .1 800 50 -30\n2.2 .1 900 50 -50\n2.4 .1 1000 60 -60",
    "no headings": "2.0 800 40 0.2\n2.2 900 50 0.2\n2.4 1000 60 0.2",
    "no headings, half widths second": "2.0 0.1 800 40\n2.2 0.1 900 50\n2.4 0.1 1000 60",
    "no headings, edges": "1.9 2.1 800 40\n2.1 2.3 900 50\n2.3 2.5 1000 60",
    "IPAC": IPAC,
    "archive CSV": ARCHIVE,
}


def assert_same(found, wanted):
    assert not isinstance(found, str), found
    for key in ("wavelength_um", "observed", "error", "model", "chi2"):
        np.testing.assert_allclose(found[key], wanted[key], rtol=1e-9)


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_same_comparison(compare, name):
    clean = compare(CLEAN)
    np.testing.assert_allclose([clean["observed"], clean["error"]], [[8e-4, 9e-4, 1e-3], [4e-5, 5e-5, 6e-5]])
    assert_same(compare(SAME[name]), clean)


@pytest.mark.filterwarnings("ignore:.*Invalid unit string")
@pytest.mark.parametrize("form", ["ascii.ecsv", "ascii.ipac", "votable"])
def test_tables_that_astropy_writes(compare, form):
    from astropy.table import Table

    rows = [(2000.0, 0.2, 0.08, 0.004), (2200, 0.2, 0.09, 0.005), (2400, 0.2, 0.1, 0.006)]
    table = Table(rows=rows, names=["wavelength", "width", "depth", "error"], units=["nm", "um", "%", "%"])
    table.write(stream := io.BytesIO() if form == "votable" else io.StringIO(), format=form)
    text = stream.getvalue()
    assert_same(compare(text.decode() if form == "votable" else text), compare(CLEAN))


@pytest.mark.parametrize(
    ("text", "message", "flags"),
    [
        ("2.0 0.008 4e-4\n2.2 0.009 5e-4\n2.4 0.01 6e-4", "--depth-unit", ["--depth-unit", "fraction"]),
        ("wl dwl depth_ppm err\n2 0.1 800 40\n5 0.1 900 50", "full or a half",
         ["--columns", "wavelength,half-width,depth,error"]),
        ("2 800 40 0.1\n5 900 50 0.1", "--columns", ["--columns", "wavelength,depth,error,width"]),
        ("2000 800 40\n2200 900 50\n2400 990 60", "--wavelength-unit", ["--wavelength-unit", "nm"]),
        ("a b c d\n7 2.0 800 40\n7 2.02 900 50", "--columns", ["--columns", "skip,wavelength,depth,error"]),
    ],
)  # fmt: skip
def test_two_plausible_readings_are_refused_until_the_user_chooses(compare, text, message, flags):
    assert message in compare(text)
    assert compare(text, *flags)["points"] >= 2


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (CLEAN, ["--depth-unit", "percent"], "gives its depths in ppm"),
        (CLEAN, ["--depth-unit", "mag"], "none of"),
        (CLEAN, ["--wavelength-unit", "nm"], "gives its wavelengths in um"),
        (CLEAN, ["--columns", "wavelenght,depth,error"], "Did you mean 'wavelength'"),
        (CLEAN, ["--columns", "wavelength,depth"], "does not name the error"),
        (CLEAN, ["--filter", "nothing"], "neither a file nor a band"),
        (CLEAN.replace("900", "9O0"), [], "line 3"),
        (CLEAN.replace("2.2,0.2", "2.2,-0.2"), [], "no bin"),
        (CLEAN.replace("depth", "transit_depth"), ["--kind", "eclipse"], "holds transit depths"),
        (CLEAN.replace("(um)", "(m)"), [], "None of the 3 points"),
        (ARCHIVE.replace("Made-up b", "Other b", 1), [], "several planets"),
        ("", [], "no rows"),
    ],
)
def test_bad_input_is_one_message(compare, text, flags, message):
    assert message in compare(text, *flags)


def test_points_that_cannot_be_modelled_are_named(compare):
    found = compare(CLEAN + "2.6,0.2,,40\n2.8,0.2,<900,40\n3.0,0.2,900,0\n40,2,900,40\n12,,900,40\n")
    assert_same(found, compare(CLEAN))
    reasons = {point["wavelength_um"]: point["reason"] for point in found["left_out"]}
    for microns, words in {
        2.6: "no depth",
        2.8: "limit",
        3: "no error",
        40: "not cover",
        12: "no width",
    }.items():
        assert words in reasons[microns]
        assert any(f"({microns:g} µm)" in warning for warning in found["warnings"])


def test_doubtful_widths_and_units_are_warned_of(compare):
    assert "half widths" in compare(CLEAN.replace(",0.2,", ",0.1,"))["warnings"][0]
    assert "Check that unit" in compare(CLEAN.replace("ppm", "%"))["warnings"][0]


@pytest.mark.parametrize(
    ("name", "unit", "points", "last"),
    [
        ("changeat2022/HD189733b.txt", None, 24, (24, 5980, 380, "spitzer_mips_24")),
        ("changeat2022/WASP-12b.txt", "fraction", 22, (8, 6960, 960, "spitzer_irac_ch4")),
        ("changeat2022/WASP-33b.txt", None, 13, (4.5, 4100, 200, "spitzer_irac_ch2")),
        ("changeat2022/WASP-43b.txt", None, 27, (4.5, 3866, 195, "spitzer_irac_ch2")),
        ("w43b_emis.txt", None, 15, (1.6325, 732, 42, "flat")),
        ("bear/wasp-43b_wfc3.dat", None, 15, (1.63275, 732, 42, "flat")),
        ("bear/wasp-43b_spitzer_1.dat", None, 1, (3.545085, 3231, 84, "spitzer_irac_ch1")),
        ("bear/wasp-43b_spitzer_2.dat", "ppm", 1, (4.47357, 3827, 84, "spitzer_irac_ch2")),
        ("HD189733b_emission_JWST.txt", None, 104, (11.75, 4604, 59, "flat")),
        ("WASP-33b_obs_data.txt", None, 13, (4.5, 4250, 160, "spitzer_irac_ch2")),
        ("WASP-8b_spitzer.txt", None, 3, (8, 930, 230, "spitzer_irac_ch4")),
        ("WASP-14b_spitzer.txt", None, 2, (4.5, 2247, 86, "spitzer_irac_ch2")),
        ("WASP-69b_Schlawin2024_archive.tsv", None, 28, None),
    ],
)
def test_published_files(compare, helios, data, name, unit, points, last):
    pytest.importorskip("sedpy")
    path = data / "observations" / name
    assert "observed eclipse depths" in helios("inspect", path).stdout
    if unit:
        assert "--depth-unit" in compare(path)
    found = compare(path, *(["--depth-unit", unit] if unit else []))
    assert found["points"] == points
    if last:
        numbers = found["wavelength_um"][-1], 1e6 * found["observed"][-1], 1e6 * found["error"][-1]
        assert numbers == pytest.approx(last[:3]) and found["band"][-1] == last[3]
    else:
        assert (found["observed"][0], found["error"][0]) == pytest.approx((934e-6, 91e-6))
