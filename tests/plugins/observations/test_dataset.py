"""The likelihood, the line spread and the bins of a Dataset, against SciPy and brute force."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, ndimage, stats

from helios_core import InputError, Result
from helios_core.plugin import Variable
from helios_plugins.observations.dataset import Dataset

HEAD = "wavelength (um),width (um),eclipse depth (ppm),error (ppm)\n"
THREE = HEAD + "2.0,0.2,800,40\n2.2,0.2,900,50\n2.4,0.2,1000,60\n"
SIDED = "wl (um),width,eclipse depth (ppm),err+,err-\n2,0.2,800,60,-20\n"
CORRELATION = np.array([[1, 0.6, 0.2], [0.6, 1, 0.5], [0.2, 0.5, 1]])
COVARIANCE = CORRELATION * np.outer([40, 50, 60], [40, 50, 60])
FINE = np.geomspace(0.9, 6, 100_001)


@pytest.fixture
def read(tmp_path):
    def run(text, **reading):
        (tmp_path / "data.txt").write_text(text, encoding="utf-8")
        return Dataset.read(tmp_path / "data.txt", **reading)

    return run


def light(edges, depth):
    arrays = {"wavelength_edges": edges, "eclipse_depth": depth, "stellar_flux": np.ones(depth.size)}
    return {"eclipse": Result({name: Variable((name,), a, "", "") for name, a in arrays.items()}, {})}


def table(centres, widths, instrument=""):
    rows = (f"{centre},{width},900,50\n" for centre, width in np.broadcast(centres, widths))
    return f"# INSTRUMENT = {instrument}\n" * bool(instrument) + HEAD + "".join(rows)


@pytest.mark.parametrize("form", ["txt", "npy", "fits", "correlations", "no errors"])
def test_a_covariance_gives_scipy_s_likelihood(read, tmp_path, form):
    from astropy.io import fits

    path = tmp_path / f"matrix.{form}"
    save = {"npy": np.save, "fits": fits.writeto}.get(form, np.savetxt)
    save(path, CORRELATION if form == "correlations" else COVARIANCE)
    text = (
        "".join(line.rpartition(",")[0] + "\n" for line in THREE.splitlines())
        if form == "no errors"
        else THREE
    )
    data, model = read(text, covariance=path), np.array([850e-6, 870e-6, 1100e-6])
    assert path in data.files
    for inflation in (1, 1.7):
        oracle = stats.multivariate_normal(model, 1e-12 * COVARIANCE * inflation**2)
        assert data.log_likelihood(model, inflation) == pytest.approx(oracle.logpdf(data.observed))
    ends = np.ix_([0, 2], [0, 2])
    oracle = stats.multivariate_normal(model[::2], 1e-12 * COVARIANCE[ends])
    assert data.without({1: "why"}).log_likelihood(model[::2]) == pytest.approx(
        oracle.logpdf(data.observed[::2])
    )


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (COVARIANCE[:2, :2], "needs 3 by 3"),
        (np.tril(COVARIANCE), "not symmetric"),
        (1e-12 * COVARIANCE, "square of the unit"),
        (np.outer([40, 50, 60], [40, 50, 60]), "not positive definite"),
        (-COVARIANCE, "negative variance"),
    ],
)
def test_a_bad_covariance_is_refused(read, tmp_path, matrix, message):
    np.savetxt(tmp_path / "matrix.txt", matrix)
    with pytest.raises(InputError, match=message):
        read(THREE, covariance=tmp_path / "matrix.txt")


def test_two_sided_errors_are_one_sigma_each_and_normalised(read):
    data = read(SIDED)
    np.testing.assert_allclose([data.residuals(np.array([m]))[0] for m in (780e-6, 860e-6)], [1, -1])
    models = np.linspace(400e-6, 2000e-6, 801)
    density = [np.exp(data.log_likelihood(np.array([model]), 2.0)) for model in models]
    assert integrate.trapezoid(density, models) == pytest.approx(1, rel=1e-5)


def test_an_upper_limit_is_the_chance_to_lie_under_it(read):
    for data in (read(HEAD + "2,0.2,<900,300\n"), read(HEAD + "2,0.2,<900,\n", limit_sigma=3)):
        for model in (0, 900e-6, 0.1):
            wanted = stats.norm(model, 600e-6).logcdf(900e-6)
            assert data.log_likelihood(np.array([model]), 2.0) == pytest.approx(wanted)
    assert "--limit-sigma" in read(THREE + "3,0.2,<900,\n").notices[-1].text


def test_compare_heeds_the_sides_and_limits_of_eclipses_when_asked(compare):
    text = SIDED + "3,0.2,<900,300,300\n"
    plain, full = compare(text), compare(text, "--full-errors")
    assert "--full-errors" in plain["left_out"][0]["reason"] and full["upper_limit"] == [False, True]
    first, second = 1e6 * np.array(full["model"])
    assert plain["chi2"] == pytest.approx(((800 - first) / 40) ** 2)
    sided = ((800 - first) / (60 if first > 800 else 20)) ** 2
    assert full["chi2"] == pytest.approx(sided - 2 * stats.norm(second, 300).logcdf(900))


def test_a_line_spread_is_a_gaussian_convolution(read):
    edges = np.linspace(1.8, 2.2, 40_001)
    middles = (edges[1:] + edges[:-1]) / 2
    depth = 1e-3 * (1 + np.exp(-(((middles - 2.008) / 0.003) ** 2)))
    blurred = ndimage.gaussian_filter1d(depth * middles, 0.02 / np.sqrt(8 * np.log(2)) / 1e-5) / middles
    wanted = blurred[np.abs(middles - 2) < 0.005].mean()
    for data in (
        read(HEAD + "2,0.01,900,50", resolving_power=100),
        read("wl (um),width,eclipse depth (ppm),error,FWHM (nm)\n2,0.01,900,50,20"),
        read("wl (um),width,eclipse depth (ppm),error,resolving power\n2,0.01,900,50,100"),
    ):
        assert data.predict(light(edges, depth))[0] == pytest.approx(wanted, rel=1e-4)
        assert np.isnan(data.predict(light(edges[19_000:], depth[19_000:]))[0])


CENTRES = np.arange(2, 3, 0.01)
LAYOUTS = {
    "contiguous": (table(CENTRES, 0.01), {}, 100),
    "rounded, with a gap": (table(np.delete(CENTRES, range(40, 60)), 0.0095), {}, 81),
    "overlapping": (table([*CENTRES, *np.arange(2.503, 3.5, 0.0137)], [0.01] * 100 + [0.0137] * 73), {}, 190),
    "wide": (table([1.5, 4.5], [0.5, 1]), {}, 29),
    "a filter": (HEAD + "4.5,IRAC2,900,50", {}, 16),
    "blurred": (table(CENTRES, 0.01), {"resolving_power": 100}, 185),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_few_bins_give_the_answer_of_very_many(read, name):
    """On spectra that vary by 20% at R = 100, and by as much again in lines a hundred times narrower."""
    text, reading, most = LAYOUTS[name]
    if name == "a filter":
        pytest.importorskip("sedpy")
    data, random = read(text, **reading), np.random.default_rng(7)
    edges = data.bin_edges("eclipse")
    assert edges.size - 1 <= most and np.all(np.diff(edges) > 0)
    noises = [ndimage.gaussian_filter1d(random.normal(size=FINE.size - 1), sigma) for sigma in (225, 2)]
    depth = 1e-3 * np.exp(sum(0.2 * noise / noise.std() for noise in noises))
    binned = np.diff(np.interp(edges, FINE, np.append(0, np.cumsum(depth * np.diff(FINE))))) / np.diff(edges)
    errors = data.predict(light(edges, binned)) / data.predict(light(FINE, depth)) - 1
    assert np.sqrt(np.mean(errors**2)) < (1e-3 if name in ("contiguous", "wide") else 0.01)


def test_points_are_selected_by_instrument_file_or_detector(read):
    microns = [3.6, 3.65, 3.7, 3.85, 3.9]
    data = read(table(microns, 0.05, "NIRSpec G395H"))
    assert data.select("nrs2").tolist() == [False] * 3 + [True] * 2
    assert all(data.select(name).all() for name in ("DATA", "data.txt", "nirspec g395h", "G395H"))
    for text in (table([*microns, 3.77], 0.05, "NIRSpec"), table(microns, 0.05, "NIRCam")):
        with pytest.raises(InputError, match=r"There are: NIR\w+; data.txt"):
            read(text).select("NRS2")


def test_a_dataset_can_be_sent_and_recorded(read, tmp_path):
    data = read(THREE + "2.6,0.2,,60", resolving_power={tmp_path / "data.txt": 50})
    spectrum = light(FINE, 1e-3 * FINE[1:])
    wanted = data.predict(spectrum)
    for copy in (
        pickle.loads(pickle.dumps(data)),
        Dataset.read(data.files, **json.loads(json.dumps(data.reading))),
    ):
        np.testing.assert_array_equal(copy.predict(spectrum), wanted)
    assert "no depth" in data.notices[-1].text
    assert {values.shape for values, _, _ in data.columns().values()} == {(3,)}
