"""The program that fits the band model."""

import attrs
import numpy as np
import pytest
from click.testing import CliRunner

from helios_core.plugin import SpectralGrid
from helios_plugins.opacity.builtin.distribution import Distributions
from helios_plugins.opacity.builtin.fit.__main__ import main
from helios_plugins.opacity.builtin.fit.misfit import Absorptance, Means, chain, constants, with_constants
from helios_plugins.opacity.builtin.fit.search import search
from helios_plugins.opacity.builtin.fit.starts import STARTS
from helios_plugins.opacity.builtin.models import fitted, read_models

EDGES = np.array([1900.0, 2000, 2100, 2200, 2300, 4100, 4200, 4300, 4400])
BINS = EDGES[:-1], EDGES[1:]
PRESSURES = np.array([1e4, 1e6])


def absorptance(model, kelvin):
    """The misfit to the model's own k-distributions."""
    grid = SpectralGrid(1 / EDGES[::-1], SpectralGrid.even().g_weights)
    k = Distributions(model, grid).at(kelvin, PRESSURES).swapaxes(1, 2)[:, ::-1].astype(float)
    return Absorptance(model, *BINS, kelvin, PRESSURES, k, grid.g_weights, 1e-3, 1.0)


def test_every_model_has_a_start_of_its_own_form():
    assert list(STARTS) == list(fitted())
    for name, start in STARTS.items():
        assert constants(start).shape == constants(fitted()[name]).shape and start.span == fitted()[name].span


@pytest.mark.parametrize("kind", ["absorptance", "means", "detail"])
def test_the_jacobian_agrees_with_differences(kind):
    model = fitted()["CO"]
    misfit = absorptance(model, 1500.0)
    if kind != "absorptance":
        misfit = Means(model, *BINS, 1500.0, np.full(8, 1e-22), 1e-28, 1.0, 0.03 * (kind == "detail"))
    step = 2e-3 * np.random.default_rng(1).normal(size=constants(model).size)
    up, down = (misfit(with_constants(model, constants(model) + sign * step))[0] for sign in (1, -1))
    change, jacobian = (up - down) / 2, misfit(model)[1]
    predicted = (chain(model, 1500.0) @ step)[: len(jacobian)] @ jacobian
    assert np.linalg.norm(predicted - change) < 0.01 * np.linalg.norm(change)


def test_the_search_finds_the_model_that_made_the_data():
    truth = fitted()["CO"]
    stronger = attrs.evolve(truth, bands=truth.bands + np.eye(12)[truth.COLUMNS.index("strength")])
    misfits = [absorptance(truth, kelvin) for kelvin in (700.0, 1500.0)]
    leeway = 100 * np.abs(constants(stronger) - constants(truth))
    found, misfit = search(stronger, stronger, leeway, misfits, 15)
    assert misfit < 0.1
    wavenumber = np.array([2100.0, 4250.0])
    np.testing.assert_allclose(found.fields(wavenumber, 1000)[0], truth.fields(wavenumber, 1000)[0], atol=0.2)


def test_the_fitting_program_gives_the_shipped_constants(data, tmp_path):
    names = ["OCS", "CO2-H2"]
    assert CliRunner().invoke(main, [str(data), *names, "-o", str(tmp_path / "new.json")]).exit_code == 0
    found = read_models(tmp_path / "new.json")
    for name in names:
        np.testing.assert_allclose(constants(found[name]), constants(fitted()[name]), rtol=2e-3, atol=0.03)


def test_the_fitting_program_names_a_missing_table(tmp_path):
    outcome = CliRunner().invoke(main, [str(tmp_path), "CO", "-o", str(tmp_path / "new.json")])
    assert outcome.exit_code == 2 and "hitemp80/CO.h5" in outcome.output
