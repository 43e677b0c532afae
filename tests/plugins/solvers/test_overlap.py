import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.overlap import between_rows, full_product, gauss, grid_of, log_normal, slope_of

import helios_core
from helios_core.plugin import random_overlap
from helios_plugins.backends.cpu import Cpu, instruction_sets

DEVICE = Cpu(threads=1).open()
WEIGHTS = {
    "gauss 12": gauss(12),
    "gauss 20": gauss(20),
    "gauss 64": gauss(64),
    "even 20": np.ones(20),
    "split 16": np.append(0.9 * gauss(8), 0.1 * gauss(8)),
}


def mix(gases, grid, share=0.0, device=DEVICE):
    return random_overlap([between_rows(k, share) for k in gases], grid, device)


def transmission(k, reference, grid):
    amounts = np.geomspace(0.01, 1e4, 25)[:, None, None] / (reference @ grid.g_weights)[:, None]
    return np.exp(-amounts * k) @ grid.g_weights


@pytest.mark.parametrize("points", [2, 3, 5, 8])
def test_few_points_give_the_full_product(points):
    grid = grid_of(gauss(points))
    a, b = (log_normal(grid, seed, scatter=0.5) for seed in (1, 2))
    expected = full_product(a[0], b[0], grid.g_weights)
    np.testing.assert_allclose(mix([a, b], grid).evaluate()[0], expected, rtol=1e-10)


@pytest.mark.parametrize("name", WEIGHTS)
def test_transmission_is_that_of_the_full_product(name):
    grid = grid_of(WEIGHTS[name], bins=100)
    a, b = log_normal(grid, 1), log_normal(grid, 2)
    full = full_product(a[0], b[0], grid.g_weights)
    expected = transmission(full, full, grid)
    error = transmission(mix([a, b], grid).evaluate()[0], full, grid) - expected
    assert np.abs(error).max() < (1e-3 if grid.g_points > 12 else 2e-3)
    assert np.abs(transmission(a[0] + b[0], full, grid) - expected).max() > 0.1  # correlated mixing


def test_weights_that_allow_no_thinning_give_the_full_product():
    grid = grid_of(0.7 ** np.arange(33), bins=3)
    a, b = (log_normal(grid, seed, scatter=0.5) for seed in (1, 2))
    expected = full_product(a[0], b[0], grid.g_weights)
    np.testing.assert_allclose(mix([a, b], grid).evaluate()[0], expected, rtol=1e-8)


def test_transmissions_of_five_gases_multiply():
    grid = grid_of(gauss(20), bins=100)
    gases = [log_normal(grid, seed) for seed in range(5)]
    mixed = mix(gases, grid).evaluate()[0]
    product = np.prod([transmission(k[0], mixed, grid) for k in gases], axis=0)
    assert np.abs(transmission(mixed, mixed, grid) - product).max() < 0.008


def test_taking_a_nearly_grey_gas_as_grey_changes_little():
    grid = grid_of(gauss(8), bins=400)
    a, b = log_normal(grid, 1, deviation=(0, 0.06)), log_normal(grid, 2, deviation=(0, 0.5))
    full = full_product(a[0], b[0], grid.g_weights)
    error = transmission(mix([a, b], grid).evaluate()[0], full, grid) - transmission(full, full, grid)
    assert 1e-6 < np.abs(error).max() < 1.3e-4


@given(st.lists(st.floats(1e-6, 1), min_size=1, max_size=40), st.integers(2, 4), st.integers(0, 99))
def test_any_weights_keep_the_mean_and_the_order(weights, gases, seed):
    grid = grid_of(weights, bins=5)
    terms = [between_rows(log_normal(grid, seed + i, scatter=4), [0.2, 0.9]) for i in range(gases)]
    mixed = random_overlap(terms, grid, DEVICE)
    k, total = mixed.evaluate(), sum(term.evaluate() for term in terms)
    np.testing.assert_allclose(k @ grid.g_weights, total @ grid.g_weights, rtol=1e-8)
    assert np.all(np.diff(k) > -1e-8 * k[..., 1:])
    assert np.all(k[..., 0] > total[..., 0] * (1 - 1e-8))


def test_an_absent_gas_changes_nothing_even_beside_a_huge_step():
    grid = grid_of(gauss(20))
    a, b = log_normal(grid, 1), log_normal(grid, 2)
    a[..., :10], a[..., 10:] = 1e-20 * a[..., :10], 1e10 * a[..., 10:]
    b[:, 1:] = 0  # the first bin makes its neighbours go through the sort
    np.testing.assert_allclose(mix([a, b], grid).evaluate()[0, 1:], a[0, 1:], rtol=1e-10)
    assert not mix([0 * a, 0 * b], grid).evaluate().any()


def test_points_in_any_order_give_the_same_mixture():
    grid = grid_of(np.ones(20))
    a, b = log_normal(grid, 1), log_normal(grid, 2)
    order = np.random.default_rng(0).permutation(20)
    expected, mixed = mix([a, b], grid, 0.3), mix([a[..., ::-1], b[..., order]], grid, 0.3)
    np.testing.assert_allclose(mixed.evaluate(), expected.evaluate(), rtol=1e-10)
    np.testing.assert_allclose(slope_of(mixed), slope_of(expected), rtol=1e-8)


@pytest.mark.parametrize("deviation", [(0.5, 3.5), (0, 0.1)])
def test_the_mixture_is_the_integral_of_its_slope(deviation):
    """At a kink the mismatch shrinks with the step; at a jump, as where a gas turns grey, it would not."""
    grid = grid_of(gauss(20), bins=16)
    gases = [log_normal(grid, seed, deviation=deviation) for seed in range(3)]
    worst = []
    for steps in (100, 1600):
        mixed = mix(gases, grid, np.linspace(0.3, 0.7, steps + 1))
        k, slope = mixed.evaluate(), slope_of(mixed)
        worst.append(np.abs((np.diff(k, axis=0) - (slope[1:] + slope[:-1]) * 0.2 / steps) / k[1:]).max())
    assert worst[1] < worst[0] / 8
    mixed, nudged = mix(gases, grid, [0.3, 0.6]), mix(gases, grid, [0.300001, 0.600001])
    k = mixed.evaluate()
    assert np.abs(((nudged.evaluate() - k) / 1e-6 - slope_of(mixed)) / k).max() < 1e-4


def test_slopes_are_left_out_when_no_gas_has_them():
    grid = grid_of(gauss(20))
    gases = [log_normal(grid, seed) for seed in (1, 2)]
    mixed = random_overlap([between_rows(k, 0.4, sloped=False) for k in gases], grid, DEVICE)
    assert mixed.slopes is None
    np.testing.assert_allclose(mixed.evaluate(), mix(gases, grid, 0.4).evaluate(), rtol=1e-11)


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_instruction_sets_and_threads_agree(instruction_set):
    grid, share = grid_of(gauss(20), bins=40), np.linspace(0, 1, 35)
    gases = [log_normal(grid, seed, deviation=(0, 2), scatter=5) for seed in range(4)]
    other = mix(gases, grid, share, Cpu(threads=2, instruction_set=instruction_set).open())
    np.testing.assert_allclose(other.evaluate(), mix(gases, grid, share).evaluate(), rtol=2e-11)


@pytest.mark.parametrize("tables", [False, True])
def test_newton_needs_no_more_iterations_than_with_correlated_mixing(tables, request):
    opacity = request.getfixturevalue("data") / "ktables/hitemp80" if tables else "builtin"
    settings = {"grid.layers": 25} | ({} if tables else {"spectrum.bins": 48})
    model = helios_core.Model(opacity=opacity, settings=settings, threads=1)
    correlated = model.solve()
    overlapped = model.replace(settings={"opacity.mixing": "random-overlap"}).solve()
    assert overlapped.converged
    assert overlapped.iterations <= correlated.iterations + 1
    assert 0.5 < np.abs(overlapped.temperature - correlated.temperature).max() < 200
