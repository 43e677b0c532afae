"""Binning as an instrument does, and ranking models."""

import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.models import SMALL, small

from helios_core.constants import JUPITER_RADIUS, SECOND_RADIATION, SOLAR_RADIUS
from helios_plugins import observations
from helios_plugins.grids import solve_grid
from helios_plugins.observations import bands

HEAD = "wavelength (um),width (um),depth (ppm),error (ppm),band\n"


def photon_ratio(microns, response):
    """The slab's eclipse depth, from Planck's law for photons on a fine grid."""
    fine = np.linspace(microns[0], microns[-1], 20001)
    planet, star = (
        np.trapezoid(
            np.interp(fine, microns, response) / fine**4 / np.expm1(1e4 * SECOND_RADIATION / (fine * t))
        )
        for t in (1500, 5050)
    )
    return planet / star * (1.216 * JUPITER_RADIUS / (0.805 * SOLAR_RADIUS)) ** 2


def test_planet_and_star_are_each_counted_in_photons(compare):
    found = compare(HEAD + "3,4,800,40,\n1.4,0.05,300,20,\n")
    wanted = np.array([photon_ratio([1, 5], [1, 1]), photon_ratio([1.375, 1.425], [1, 1])])
    np.testing.assert_allclose(found["model"], wanted, rtol=2e-4)
    assert found["chi2"] == pytest.approx((((1e6 * wanted - [800, 300]) / [40, 20]) ** 2).sum(), rel=2e-3)


def test_a_filter_file_serves_photometry_and_the_channels_of_a_spectrum(compare, tmp_path):
    curve = tmp_path / "ramp.dat"
    curve.write_text("# wavelength (nm)  response\n4000 1\n1000 0\n")
    found = compare(HEAD + "3,,800,40,\n2,1,300,20,\n9,1,300,20,\n", "--filter", curve)
    wanted = [
        photon_ratio([1, 4], [0, 1]),
        photon_ratio([1.5, 2.5], [0.5, 1.5]),
        photon_ratio([8.5, 9.5], [1, 1]),
    ]
    np.testing.assert_allclose(found["model"], wanted, rtol=3e-4)
    curve.write_text("# Energy counter\n# wavelength (um)  response\n1 1\n4 4\n")
    found = compare(HEAD + "3,,800,40,mine\n", "--filter", f"mine={curve}")
    assert found["model"][0] == pytest.approx(photon_ratio([1, 4], [1, 1]), rel=3e-4)
    assert "fits no point" in compare(HEAD + "9,1,300,20,\n", "--filter", curve)


@given(st.lists(st.floats(0.5, 9), min_size=1, max_size=20))
def test_a_bands_weight_does_not_depend_on_the_bins(inner):
    triangle = bands.Band("triangle", np.array([1.0, 2, 5]), np.array([0.0, 3, 0]))
    weights = triangle.photon_weights(np.unique([0.1, *inner, 10]))
    assert weights.min() >= 0 and weights.sum() == pytest.approx(2 * 8 / 3)  # its area times its centroid


def test_bands_are_known_by_name(compare):
    pytest.importorskip("sedpy")
    names = {
        "IRAC 1": "spitzer_irac_ch1",
        "Spitzer/IRAC 4.5": "spitzer_irac_ch2",
        "mips24": "spitzer_mips_24",
        "MIRI F1500W": "jwst_f1500w",
        "NIRISS F444W": "jwst_niriss_f444w",
        "WFC3 F140W": "wfc3_ir_f140w",
        "twomass_Ks": "twomass_Ks",
    }
    found = compare("filter,depth_ppm,error_ppm\n" + "".join(f"{name},900,40\n" for name in [*names, "odd"]))
    assert found["band"] == list(names.values())
    assert "'odd' is not known" in found["left_out"][0]["reason"]
    assert "outside its band" in compare(HEAD + "8,,900,40,IRAC1\n")


@pytest.mark.parametrize(
    ("name", "microns", "known"),
    [
        *((f"spitzer_irac{n}.dat", at, f"IRAC{n}") for n, at in enumerate((3.6, 4.5, 5.8, 8), 1)),
        ("spitzer_mips.dat", 24, "MIPS24"),
        ("JWST_MIRI_F1500W.dat", 15, "F1500W"),
        ("WFC3_G141_bandpass.dat", 1.4, None),
    ],
)
def test_published_filter_files(compare, helios, data, name, microns, known):
    pytest.importorskip("sedpy")
    path, text = data / "filters" / name, HEAD + f"{microns},,900,40,\n"
    assert "filter curve" in helios("inspect", path).stdout
    (depth,) = compare(text, "--filter", path)["model"]
    assert depth == pytest.approx(photon_ratio(*np.loadtxt(path, comments=["#", "Photon"]).T), rel=2e-4)
    if known:
        assert depth == pytest.approx(compare(text, "--filter", known)["model"][0], rel=0.01)


def test_models_are_ranked_on_the_same_points(helios, slab, tmp_path):
    small({"spectrum.longest": 8}).solve().save(narrow := tmp_path / "$narrow{$.nc")
    with pytest.warns(UserWarning):
        small({"stepper.max_iterations": 1, "opacity.kappa_star": 1e-3}).solve().save(
            failed := tmp_path / "failed.nc"
        )
    small({"planet.redistribution": 0, "planet.internal_temperature": 500}).solve().save(
        dark := tmp_path / "dark.nc"
    )
    (data := tmp_path / "data.csv").write_text(
        HEAD + f"3,1,{1e6 * photon_ratio([2.5, 3.5], [1, 1])},40,\n12,1,5,9,\n"
    )
    run = helios("compare", failed, narrow, slab, data, "--json", "--plot", tmp_path / "fit.png")
    found = json.loads(run.stdout)
    assert [model["name"] for model in found["models"]] == [str(slab), str(narrow), str(failed)]
    assert found["points"] == 1 and found["chi2"] < 1e-3 < found["models"][1]["chi2"]
    assert "wider than the band" in run.stderr and "did not converge" in run.stderr
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert helios("compare", failed, data).exit_code == 3
    assert "no star" in helios("compare", dark, data).stderr
    assert "a table of observations" in helios("compare", slab).stderr


def test_a_grid_is_ranked_and_the_model_behind_the_data_comes_first(helios, tmp_path):
    vary = {"planet.redistribution": [0, 0.25, 0.4, 0.5], "planet.internal_temperature": [0, 900]}
    solve_grid(SMALL, vary=vary, output=tmp_path / "grid.nc", workers=1, progress=False)
    truth = small({"planet.redistribution": 0.4}).solve()
    (data := tmp_path / "data.csv").write_text(HEAD + "2,1,1,10,\n4,2,1,10,\n")
    depths = 1e6 * observations.compare(truth, data)["model"]
    data.write_text(HEAD + "2,1,{},10,\n4,2,{},10,\n".format(*depths))
    run = helios("compare", tmp_path / "grid.nc", data, "--json")
    models = json.loads(run.stdout)["models"]
    assert models[0]["varied"] == {"planet.redistribution": 0.4, "planet.internal_temperature": 0}
    chi2 = [model["chi2"] for model in models]
    assert len(chi2) == 6 and chi2 == sorted(chi2) and chi2[0] < 1e-4 < 1 < chi2[1]
    assert "1 model(s) have no star" in run.stderr and "1 of the 8 models" in run.stderr
    assert "@article" in helios("cite", tmp_path / "grid.nc").stdout
