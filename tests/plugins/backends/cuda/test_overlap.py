"""The kernel "overlap" on a GPU against the CPU."""

import numpy as np
import pytest
from support.gpu import assert_same_fluxes, first_columns
from support.overlap import between_rows, gauss, grid_of, log_normal

import helios_core
from helios_core.plugin import random_overlap
from helios_plugins.backends.cpu import Cpu
from helios_plugins.backends.cuda import Cuda

SETTINGS = {"opacity.mixing": "random-overlap", "grid.layers": 8, "spectrum.bins": 16, "spectrum.g_points": 4}


@pytest.mark.parametrize("sloped", [False, True])
@pytest.mark.parametrize(("points", "bins"), [(3, 70), (20, 40)])
def test_the_mixture_agrees_with_the_cpu(gpu, points, bins, sloped):
    grid = grid_of(gauss(points), bins)
    gases = [log_normal(grid, seed, deviation=(-0.2, 3), scatter=4) for seed in range(4)]  # some unsorted
    terms = [between_rows(k, [0.1, 0.5, 0.8], sloped) for k in gases]
    ours, theirs = (random_overlap(terms, grid, b.open()).table.values for b in (Cuda(), Cpu(threads=1)))
    np.testing.assert_allclose(ours[:3], theirs[:3], rtol=1e-10)
    if sloped:
        np.testing.assert_allclose(ours[3:] / theirs[:3], theirs[3:] / theirs[:3], rtol=0, atol=1e-8)


def test_fluxes_agree_with_the_cpu(gpu):
    assert_same_fluxes(first_columns(settings=SETTINGS), Cuda().open())


def test_an_equilibrium_agrees_with_the_cpu(gpu):
    ours, theirs = (helios_core.solve(backend=name, settings=SETTINGS) for name in ("cuda", "cpu"))
    assert ours.converged
    np.testing.assert_allclose(ours.temperature, theirs.temperature, rtol=0, atol=1e-3)
