import attrs
import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.opacity_files import in_memory

from helios_core import InputError
from helios_core.plugin import SpectralGrid
from helios_core.tables import PairTable
from helios_plugins._shared import regrid as regrid_module
from helios_plugins._shared.quantiles import g_nodes, merge, resample
from helios_plugins._shared.regrid import common_grid, regrid, regrid_pair
from helios_plugins.opacity import regrid_cache
from helios_plugins.opacity.catalogue import find_tables

NODES, GAUSS = (np.polynomial.legendre.leggauss(20) + np.array([[1], [0]])) / 2


def transmission(k, weights, amounts):
    return np.exp(-np.multiply.outer(amounts, k)) @ weights


def random_table(seed, bins=60, g_points=8):
    random = np.random.default_rng(seed)
    nodes, weights = np.polynomial.legendre.leggauss(g_points)
    k = 10 ** (random.normal(0, 1, (2, 3, bins, 1)) + random.uniform(0.5, 2, (2, 3, bins, 1)) * nodes)
    return in_memory(k, 1 / (10000 - np.cumsum(random.uniform(10, 100, bins + 1))), weights / 2), k


def test_the_nodes_of_a_split_quadrature_are_found_from_its_weights():
    nodes, weights = (np.polynomial.legendre.leggauss(8) + np.array([[1], [0]])) / 2
    found = g_nodes(np.concatenate([0.9 * weights, 0.1 * weights]).astype(np.float32))
    np.testing.assert_allclose(found, np.concatenate([0.9 * nodes, 0.9 + 0.1 * nodes]), atol=1e-6)
    np.testing.assert_allclose(g_nodes(np.array([0.5, 0.3, 0.2])), [0.25, 0.65, 0.9])


def test_a_table_on_its_own_grid_is_unchanged():
    table, k = random_table(0)
    grid = SpectralGrid(table.edges.astype(np.float32), table.g_weights)
    np.testing.assert_array_equal(regrid(table, grid).values, k.reshape(6, 60, 8))


def test_the_short_way_for_lone_bins_agrees_with_the_general_one():
    table, k = random_table(0)
    k[..., :2] = 0
    nodes = g_nodes(table.g_weights)
    general = merge(k[0][:, :, None], np.ones((60, 1)), nodes, NODES)
    np.testing.assert_allclose(resample(k[0], nodes, NODES), general, rtol=1e-4, atol=1e-30)


@given(st.integers(0, 1000), st.sampled_from([1, 8, 16]), st.integers(1, 12))
def test_band_transmission_is_conserved(seed, g_points, bins):
    table, k = random_table(seed, g_points=g_points)
    grid = SpectralGrid(np.geomspace(table.edges[0] * 0.97, table.edges[-1] * 1.1, bins + 1), GAUSS)
    binned = regrid(table, grid).values
    amounts, fine, coarse = np.geomspace(1e-4, 1e4, 9), 1 / table.edges, 1 / grid.edges[:, None]
    overlap = np.clip(np.minimum(fine[:-1], coarse[:-1]) - np.maximum(fine[1:], coarse[1:]), 0, None)
    absorbed = (1 - transmission(k.reshape(6, 60, -1), table.g_weights, amounts)) @ overlap.T
    wanted = 1 - absorbed / -np.diff(coarse[:, 0])
    # A step in k(g) can be misplaced by half a weight, and a table may be stretched over 2% of a bin.
    np.testing.assert_allclose(transmission(binned, GAUSS, amounts), wanted, atol=GAUSS.max() / 2 + 0.02)
    assert np.all(np.diff(binned) >= -1e-12 * binned[..., 1:])


def test_a_band_of_lorentz_lines_has_elsassers_k_distribution():
    wavenumbers = np.linspace(3000, 2000, 100_001)
    phase, width = 2 * np.pi * (wavenumbers[1:] + wavenumbers[:-1]) / 2 / 10, 0.3
    k = np.sinh(width) / (np.cosh(width) - np.cos(phase))
    table = in_memory(k.reshape(1, 1, -1, 1), 1 / wavenumbers)
    binned = regrid(table, SpectralGrid([1 / 3000, 1 / 2500, 1 / 2000], GAUSS)).values[0]
    np.testing.assert_allclose(
        binned, [np.sinh(width) / (np.cosh(width) + np.cos(np.pi * NODES))] * 2, rtol=0.01
    )


def test_values_out_of_order_in_g_are_sorted():
    table = in_memory(np.array([[[[3.0, 2, 1], [1, 2, 3]]]]), [1, 2, 3], np.array([5, 8, 5]) / 18)
    np.testing.assert_allclose(
        regrid(table, SpectralGrid(table.edges, table.g_weights)).values, [[[1, 2, 3]] * 2]
    )


def test_where_the_table_ends_it_is_transparent():
    table = in_memory(np.full((1, 1, 2, 1), 5.0), 1 / np.array([400, 300, 200]))
    binned = regrid(table, SpectralGrid(1 / np.array([900, 500, 300, 250, 150, 10]))).values[0, :, 0]
    np.testing.assert_allclose(binned, [0, 2.5, 5, 2.5, 0])


@pytest.mark.parametrize("bins", [7, 150])
def test_reading_in_small_pieces_changes_nothing(monkeypatch, bins):
    table, _ = random_table(3)
    grid = SpectralGrid(np.geomspace(table.edges[0] * 0.9, table.edges[-1] * 1.1, bins + 1), GAUSS)
    at_once, sizes = regrid(table, grid).values, []

    def read(rows, columns):
        sizes.append(table.read(rows, columns).size)
        return table.read(rows, columns)

    monkeypatch.setattr(regrid_module, "PIECE", 200)
    np.testing.assert_allclose(regrid(attrs.evolve(table, read=read), grid).values, at_once, rtol=1e-9)
    assert max(sizes) < 600


def test_the_cache_serves_only_the_same_content_on_the_same_grid(monkeypatch, tmp_path):
    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path))
    monkeypatch.setattr(regrid_cache, "WORTHWHILE", 0)
    table, _ = random_table(4)
    grid, reads = SpectralGrid(table.edges[::10], GAUSS), []
    counted = attrs.evolve(table, read=lambda *where: reads.append(where) or table.read(*where))

    def is_read(identity, grid=grid):
        reads.clear()
        found = regrid_cache.cached_regrid(counted, grid, identity)
        np.testing.assert_array_equal(found.values, regrid(table, grid).values)
        return bool(reads)

    assert is_read("a")
    assert not is_read("a")
    (path,) = (tmp_path / "tables").iterdir()
    content = bytearray(path.read_bytes())
    content[-500] ^= 1
    path.write_bytes(content)
    assert is_read("a")
    assert not is_read("a")
    assert is_read("b")
    assert is_read("a", SpectralGrid(table.edges[::20], GAUSS))
    monkeypatch.setenv("HELIOS_CACHE", str(path))  # not a folder
    assert is_read("a")


def test_a_grid_that_would_not_fit_in_memory_is_refused():
    table = in_memory(np.ones((30, 30, 1, 1)), [1e-4, 1e-3])
    with pytest.raises(InputError, match="limit of 16 GiB"):
        regrid(table, SpectralGrid.even(200_000, 20))


def test_cia_is_averaged_over_wavenumber():
    ramp = PairTable(gases=None, temperatures=[300], wavenumbers=[100, 500], values=[[100, 500]])
    _, table = regrid_pair([ramp], SpectralGrid(1 / np.array([900, 600, 400, 200, 50])))
    np.testing.assert_allclose(table.values[0, :, 0], [0, 225, 300, 100])


def test_the_common_grid():
    def table(edges, weights=(0.5, 0.5)):
        return in_memory(np.ones((1, 1, len(edges) - 1, len(weights))), edges, weights)

    wanted, fine = SpectralGrid(range(1, 7), [0.25] * 4), table([2, 3, 4, 5])
    assert common_grid([fine, fine], wanted) == SpectralGrid([2, 3, 4, 5], [0.5, 0.5])
    assert common_grid([table([1, 4.5, 9], [1]), fine], wanted) == SpectralGrid(
        [1, 2, 3, 4, 5, 9], [0.25] * 4
    )
    assert common_grid([fine, table(range(1, 9))], wanted) == wanted


def test_binning_a_real_table_against_exo_k(data, monkeypatch):
    exo_k = pytest.importorskip("exo_k")
    kernel = exo_k.ktable.bin_down_corrk_numba  # to compile it takes far longer than to interpret it
    monkeypatch.setattr(exo_k.ktable, "bin_down_corrk_numba", getattr(kernel, "py_func", kernel))
    path = data / "ktables/nemesis/H2O_Katy_ARIEL_test.kta"
    table, theirs = find_tables(path).absorbers[0].table, exo_k.Ktable(filename=str(path))
    theirs.kdata, theirs.Nt = theirs.kdata[:, 9:10].copy(), 1
    theirs.wnedges = 1 / table.edges[::-1]  # the file has no edges, so give both codes the same
    grid = SpectralGrid(table.edges[2:-1:6], table.g_weights)
    theirs.bin_down(1 / grid.edges[::-1])
    ours, amounts = regrid(table, grid).values[9 * 22 : 10 * 22], np.geomspace(1e17, 1e27, 21)
    native = transmission(table.read(slice(9, 10), slice(2, 50))[0], grid.g_weights, amounts)
    widths = -np.diff(1 / table.edges)[2:50].reshape(8, 6)
    exact = (native.reshape(21, 22, 8, 6) * widths).sum(axis=3) / widths.sum(axis=1)
    ours, theirs = (transmission(k, grid.g_weights, amounts) for k in (ours, theirs.kdata[:, 0, ::-1]))
    assert np.abs(ours - exact).max() < 0.002
    assert np.abs(ours - theirs).max() < 0.002
