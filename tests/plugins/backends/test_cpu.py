import multiprocessing
import platform

import attrs
import numpy as np
import pytest
from support.columns import column, fluxes, random_column
from support.models import small

from helios_core import InputError, component, testing
from helios_core.plugin import SpectralGrid, Table
from helios_plugins.backends.cpu import instruction_sets


def test_contract():
    testing.check_backend(component("backend", "cpu")())


@pytest.mark.parametrize("instruction_set", instruction_sets()[:-1])
@pytest.mark.parametrize("solver", ["noniso-scatter", "exact-noniso"])
def test_vector_code_agrees_with_scalar_code(instruction_set, solver):
    for seed in range(20):
        vector, scalar = (
            fluxes(
                attrs.evolve(random_column(seed, "scatter" in solver, instruction_set=name), jacobian=True),
                solver,
            )
            for name in (instruction_set, "scalar")
        )
        np.testing.assert_allclose(vector.up, scalar.up, rtol=1e-11)
        np.testing.assert_allclose(vector.spectrum, scalar.spectrum, rtol=1e-10)
        scale = np.abs(scalar.jacobian).max(axis=1, keepdims=True)
        np.testing.assert_allclose(vector.jacobian / scale, scalar.jacobian / scale, atol=1e-4)


def grid_of(g_points):
    return SpectralGrid.even(37, g_points)


@pytest.mark.parametrize("instruction_set", instruction_sets())
@pytest.mark.parametrize("g_points", [1, 3, 6, 9, 20])
def test_g_points_in_groups_and_shared_between_tasks_add_up_as_one_at_a_time(instruction_set, g_points):
    for seed in range(5):
        whole = random_column(seed, grid=grid_of(g_points), instruction_set=instruction_set)
        lines, *others = whole.terms
        expected = 0
        for g, weight in enumerate(whole.grid.g_weights):
            single = attrs.evolve(lines, table=Table(lines.table.values[:, :, g]))
            expected += weight * fluxes(attrs.evolve(whole, grid=grid_of(1), terms=(single, *others))).up
        for wanted in ({}, {"detail": False}, {"detail": False, "jacobian": True}):
            np.testing.assert_allclose(fluxes(attrs.evolve(whole, **wanted)).up, expected, rtol=1e-11)


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_a_rough_sweep_is_good_to_single_precision_and_never_gives_a_spectrum(instruction_set):
    for seed in range(20):
        given = random_column(seed, grid=grid_of(8), instruction_set=instruction_set)
        exact, rough = fluxes(given), fluxes(attrs.evolve(given, rough=True, detail=False))
        assert 1e-12 < np.abs(rough.up / exact.up - 1).max() < 1e-5
        np.testing.assert_array_equal(fluxes(attrs.evolve(given, rough=True)).spectrum, exact.spectrum)


def test_a_rough_sweep_past_the_range_of_single_precision_is_done_in_double():
    opaque = attrs.evolve(column(np.geomspace(1, 1e3, 9), 900, 1e25, grid=grid_of(4)), detail=False)
    np.testing.assert_array_equal(fluxes(attrs.evolve(opaque, rough=True)).up, fluxes(opaque).up)


def test_a_white_slab_in_a_beam_keeps_the_digits_of_its_heating():
    haze = column(np.geomspace(1e-3, 1, 9), 1e-4, 1e-9, 1.0, 0.5, starlight=1e8, cosine=0.6, grid=grid_of(4))
    exact, rough = (fluxes(attrs.evolve(haze, rough=rough, detail=False)).heating for rough in (False, True))
    np.testing.assert_allclose(rough, exact, rtol=1e-4)


def temperatures(threads):
    settings = {"spectrum.bins": 200, "spectrum.g_points": 8, "opacity.kappa_star": 1e-3}
    return small(settings, threads=threads).solve().temperature


def test_the_answer_does_not_depend_on_the_threads():
    one, *others = map(temperatures, (1, 2, 7))
    for other in others:
        np.testing.assert_array_equal(other, one)


@pytest.mark.skipif(platform.system() != "Linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_threads_work_after_a_fork():
    expected = temperatures(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(temperatures, [2]).get(60), expected)


def test_an_instruction_set_that_the_processor_lacks_is_refused():
    lacking = "avx2" if "neon" in instruction_sets() else "neon"
    with pytest.raises(InputError, match=f"no {lacking}"):
        small({"backend.instruction_set": lacking}).solve()
