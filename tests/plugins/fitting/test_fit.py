"""Fits recover what was put in, say what is doubtful, and lose nothing when they are stopped."""

import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
import tomli_w
from scipy.special import logsumexp
from support.fragile import Fragile
from support.made_up_data import SCENES, reading, true_spectrum, write_data

import helios_core
from helios_core import InputError
from helios_core.plugin import option
from helios_plugins.fitting import Fit, Likelihood, Samples, fit

CONFIG, TRUTH, PRIORS, SHARE = SCENES["eclipse"]
BEST = {"sampler": "best", "progress": False, "settings": {"sampler.starts": 1}}


@pytest.fixture(scope="module")
def depths():
    return true_spectrum("eclipse", CONFIG, TRUTH)


@pytest.fixture
def eclipse(depths, tmp_path):
    return write_data(tmp_path / "eclipse.csv", "eclipse", depths, SHARE, seed=1)


def said(found, words):
    return [text for text in found.warnings if words in text]


@pytest.mark.parametrize("kind", SCENES)
def test_data_without_noise_give_the_truth(kind, tmp_path):
    config, truth, priors, share = SCENES[kind]
    data = write_data(tmp_path / "data.csv", kind, true_spectrum(kind, config, truth), share)
    found = fit(data, priors, config, **BEST, **reading(kind))
    assert found.attributes["chi2"] < 0.1 and found.attributes["log_evidence"] is None
    for key, facts in found.parameters.items():
        assert abs(facts["best"] - truth[key]) < 0.1 * (facts["high"] - facts["low"])
    assert "error of the opacities" in found.warnings[0] and "helios data fetch" in found.warnings[0]
    assert not said(found, "piles up") and not said(found, "is poor")


def test_offset_hot_fraction_inflation_and_a_gaussian_prior(depths, tmp_path):
    shifted = depths * 0.8 + 150 * (np.arange(depths.size) >= depths.size / 2)
    data = write_data(tmp_path / "data.csv", "eclipse", shifted, 0.004, seed=2)
    data.write_text(
        data.read_text().replace(str(0.004 * np.median(shifted)), str(0.002 * np.median(shifted)))
    )
    free = {"planet.redistribution": "0.45+-0.01", "hot_fraction": (0.5, 1), "inflation": (0.5, 5)}
    settings = BEST["settings"] | {"chemistry.metallicity": 3}
    found = fit(data, free, CONFIG, offsets=["b"], **BEST | {"settings": settings}).parameters
    for name, true in {
        "offset.b": 150,
        "hot_fraction": 0.8,
        "inflation": 2,
        "planet.redistribution": 0.45,
    }.items():
        assert abs(found[name]["median"] - true) < 1.5 * (found[name]["high"] - found[name]["low"])
    assert found["offset.b"]["high"] - found["offset.b"]["low"] < 30
    deviation = (found["inflation"]["high"] - found["inflation"]["low"]) / 2
    assert deviation == pytest.approx(found["inflation"]["best"] / np.sqrt(2 * depths.size), rel=0.1)
    plain = fit(data, {"planet.redistribution": (0.44, 0.6)}, CONFIG, **BEST)
    assert said(plain, "The fit is poor") and said(plain, "piles up at the edge of its prior, 0.44")


def test_a_joint_fit_solves_the_limb_for_its_transit(depths, eclipse, tmp_path):
    limb = true_spectrum("transit", CONFIG, TRUTH | {"planet.redistribution": 0.25})
    transit = write_data(tmp_path / "transit.csv", "transit", limb, 0.001)
    likelihood = Likelihood([eclipse, transit], PRIORS, CONFIG)
    np.testing.assert_allclose(
        1e6 * likelihood.predict(list(TRUTH.values())), np.append(depths, limb), rtol=2e-4
    )


def test_a_likelihood_does_not_depend_on_what_came_before(eclipse):
    likelihood = Likelihood(eclipse, PRIORS, CONFIG)
    points = [likelihood.prior_transform(shares) for shares in np.random.default_rng(3).random((5, 2))]
    forward = [likelihood(point) for point in points]
    assert [pickle.loads(pickle.dumps(likelihood))(point) for point in points[::-1]] == forward[::-1]
    likelihood.start_near(points[0])
    np.testing.assert_allclose([likelihood(point) for point in points], forward, rtol=1e-4)


def test_dynesty_and_emcee_take_the_likelihood(eclipse):
    import dynesty
    import emcee

    like = Likelihood(eclipse, PRIORS, CONFIG)
    nested = dynesty.NestedSampler(like, like.prior_transform, 2, nlive=8, rstate=np.random.default_rng(0))
    nested.run_nested(maxiter=3, print_progress=False)
    assert np.isfinite(nested.results.logl).all()
    walkers = [like.prior_transform(shares) for shares in np.random.default_rng(0).random((4, 2))]
    assert np.isfinite(emcee.EnsembleSampler(4, 2, like.log_posterior).run_mcmc(walkers, 2).log_prob).all()
    assert like.log_posterior([-1, 0.4]) == -np.inf


def test_the_posterior_and_evidence_are_those_of_a_dense_grid(depths, tmp_path):
    """Only f needs a new equilibrium, so the grid over the offset is had for nothing."""
    data = write_data(tmp_path / "data.csv", "eclipse", depths, 0.15, seed=4)
    free, settings = (
        {"planet.redistribution": (0.25, 0.67), "offset.B": (-600, 600)},
        {"chemistry.metallicity": 3},
    )
    options = {"sampler.live_points": 100, "sampler.effective_samples": 400}
    found = fit(data, free, CONFIG, settings=settings | options, workers=2, progress=False)

    _, _, observed, error = np.loadtxt(data, delimiter=",", skiprows=1, usecols=range(4)).T
    f, offset = (
        np.linspace(*ends, 2 * n + 1)[1::2] for ends, n in zip(free.values(), (42, 120), strict=True)
    )
    spectra = np.array([true_spectrum("eclipse", CONFIG, settings | {"planet.redistribution": x}) for x in f])
    model = spectra[:, None] + offset[:, None] * (np.arange(observed.size) >= observed.size / 2)
    log_l = -0.5 * (((observed - model) / error) ** 2 + np.log(2 * np.pi * (1e-6 * error) ** 2)).sum(axis=2)
    assert found.attributes["log_evidence"] == pytest.approx(logsumexp(log_l) - np.log(log_l.size), abs=0.15)
    for axis, (name, nodes) in enumerate(zip(free, (f, offset), strict=True)):
        mass = np.exp(log_l - log_l.max()).sum(axis=1 - axis)
        low, median, high = np.interp((0.16, 0.5, 0.84), (np.cumsum(mass) - mass / 2) / mass.sum(), nodes)
        ours = [found.parameters[name][key] for key in ("low", "median", "high")]
        assert ours == pytest.approx([low, median, high], abs=0.1 * (high - low))


@attrs.frozen
class Dice:
    """Draws from the prior."""

    rounds: int = option(3, help="Of eight draws each.")
    stop_at: int = option(-1, help="The round in which Ctrl-C is pressed.")

    def sample(self, task):
        shares = np.random.default_rng(task.seed).random((self.rounds, 8, len(task.likelihood.names)))
        values, log_l = [], []
        for number, some in enumerate(shares):
            if number == self.stop_at:
                raise KeyboardInterrupt
            values += map(task.likelihood.prior_transform, some)
            log_l += list(task.log_likelihoods(np.array(values[-8:])))
        log_l = np.array(log_l)
        return Samples(values=np.array(values), weights=np.exp(log_l - log_l.max()), log_likelihood=log_l)


def test_a_stopped_fit_goes_on_with_nothing_lost(eclipse, tmp_path, capsys):
    arguments = {"config": CONFIG, "workers": 1, "output": tmp_path / "fit.nc"}
    with pytest.raises(KeyboardInterrupt):
        fit(eclipse, PRIORS, sampler=Dice(stop_at=2), **arguments)
    (progress,) = tmp_path.glob("*.progress")
    header, *lines = progress.read_text().strip().split("\n")
    assert len(lines) == 16
    # A mark shows that the answer is read and not made again, and the last line is cut short as by kill -9.
    marked = json.dumps([json.loads(lines[0])[0], "a mark"])
    progress.write_text("\n".join([header, marked, *lines[1:]])[:-25])
    found = fit(eclipse, PRIORS, sampler=Dice(), **arguments)
    assert "Going on from the 15 models" in capsys.readouterr().err
    assert found.attributes["failed"] == 1 and "a mark" in " ".join(found.warnings + found.notes)
    assert said(found, "effective samples")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["eclipse.csv", "fit.nc"]


def test_a_third_party_s_key_is_fitted_and_its_failures_are_placed(tmp_path):
    remove = helios_core.register(Fragile, "opacity", "fragile")
    try:
        config = CONFIG | {"opacity": ["builtin", "fragile"]}
        spectrum = true_spectrum("eclipse", config, {"opacity.fragile.kappa": 1.9e-3})
        data = write_data(tmp_path / "data.csv", "eclipse", spectrum, 0.1)
        free = {"opacity.fragile.kappa": "0:0.0003 m2/kg"}
        found = fit(data, free, config, sampler=Dice(), workers=1, progress=False)
    finally:
        remove()
    assert found.parameters["opacity.fragile.kappa"]["best"] == pytest.approx(1.9e-3, rel=0.02)
    (text,) = said(found, "models failed")
    assert "may be biased: opacity.fragile.kappa from 0.002" in text and "too thick" in text


def test_the_command_and_what_opens_its_file(helios, eclipse, tmp_path, monkeypatch):
    import arviz
    import xarray

    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text(tomli_w.dumps(CONFIG))
    free = ["--free", "chemistry.metallicity=0.1:100:log", "--free", "planet.redistribution=0.25:0.67"]
    label = ["--set", "planet.label=$a\x1b<b>", "--offset", "B"]
    run = helios(
        "fit",
        eclipse,
        "--config",
        "model.toml",
        *free,
        *label,
        "--sampler",
        "best",
        "--plot",
        "a.svg",
        "--json",
    )
    fields = json.loads(run.stdout)
    assert {"parameters", "chi2", "points", "log_evidence", "models", "failed", "seconds"} <= fields.keys()
    facts = fields["parameters"]["chemistry.metallicity"]
    assert facts["low"] < facts["median"] < facts["high"] and fields["points"] == 36
    assert (
        run.stderr.index("error of the opacities") < run.stderr.index("median") and "\x1b" not in run.stderr
    )
    assert "At fine settings" in run.stderr and ElementTree.parse("a.svg").getroot().tag.endswith("svg")

    assert float(arviz.from_netcdf("fit.nc").posterior["chemistry.metallicity"].median()) == facts["median"]
    with xarray.open_dataset("fit.nc") as root:
        assert root.attrs["format_version"] == 1 and root["temperature_band"].shape == (5, 1, 10)
    assert Fit.load("fit.nc").best.settings["chemistry"]["metallicity"] == facts["best"]
    assert "helios-rt fit" in helios("inspect", "fit.nc").stdout
    assert "@article" in helios("cite", "fit.nc").stdout
    assert helios("export", "fit.nc").stdout.startswith(
        "chemistry.metallicity,planet.redistribution,offset.B (ppm)\n"
    )
    for table in ("spectrum", "profile"):
        assert helios("export", "fit.nc", "--table", table, "-o", f"{table}.ecsv").exit_code == 0
    assert helios("plot", "fit.nc", "--show", "contribution", "-o", "b.png").exit_code == 0
    assert "not a result" in helios("solve", "-o", "fit.nc").stderr
    assert "not a fit" in helios("fit", eclipse, "--config", "model.toml", *free, "-o", "b.png").stderr


@pytest.mark.parametrize(
    ("free", "words"),
    [
        ({}, "1 to 50 free parameters"),
        ({"chemistry.metalicity": "1:2"}, "chemistry.metallicity"),
        ({"chemistry.metallicity": "2:1"}, "LOW must be below"),
        ({"chemistry.metallicity": "-1:2"}, "must be at least"),
        ({"chemistry.metallicity": "0:2:log"}, "ends above 0"),
        ({"chemistry.metallicity": "1,2"}, "write the prior as"),
        ({"grid.layers": "10:20"}, "not a continuous number"),
        ({"planet.gravity": "30+-0 m/s2"}, "deviation must be above 0"),
        ({"distance": "5:6"}, "for flux data"),
        ({"hot_fraction": "0.5:2"}, "End it at 1"),
        ({"offset.C": "-1:1"}, "A; B"),
    ],
)
def test_a_wrong_parameter_is_refused_with_its_mend(eclipse, free, words):
    with pytest.raises(InputError, match=words):
        Likelihood(eclipse, free, CONFIG)


def test_priors_take_units_and_the_preset_follows_the_data(eclipse, tmp_path):
    free = {"planet.gravity": "47+-2 m/s2", "planet.radius": "10 R_earth:12 R_earth"}
    likelihood = Likelihood(eclipse, free)
    np.testing.assert_allclose(
        likelihood.prior_transform([0.841345, 0.5]), [4900, 11 * 6378.1 / 71492], rtol=1e-5
    )
    assert any("so it is giant" in notice.text for notice in likelihood.notices)
    flux = write_data(tmp_path / "flux.csv", "flux", np.full(36, 1e-15), 0.1)
    assert any("so it is dwarf" in notice.text for notice in Likelihood(flux, free, distance=10).notices)
    with pytest.raises(InputError, match="need a distance"):
        Likelihood(flux, free)


def test_a_fit_of_the_first_format_opens_whole(helios, tmp_path):
    samples = Path(__file__).parents[2] / "samples"
    found = Fit.load(samples / "fit_v1.nc")
    assert list(found.samples) == list(PRIORS) and found.best.converged and found.attributes["points"] == 36
    assert found.parameters["planet.redistribution"]["median"] == np.median(
        found.samples["planet.redistribution"]
    )
    assert helios("plot", samples / "fit_v1.nc", "-o", tmp_path / "fit.png").exit_code == 0
