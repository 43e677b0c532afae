"""The kernel against a plain sum of SciPy's Voigt profiles."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.line_lists import direct_sum, random_job

from helios_plugins.backends.cpu import Cpu, instruction_sets

BOUND = 1e-3  # at every point, as docs/line-lists.md states


def assert_within_bound(job, wavenumbers, lines, instruction_set="auto"):
    (values,) = Cpu(threads=1, instruction_set=instruction_set).open().run([job])
    np.testing.assert_allclose(values, direct_sum(wavenumbers, lines, job.reals[0]), rtol=BOUND, atol=0)


@given(
    seed=st.integers(0, 1000),
    count=st.sampled_from([1, 3, 40]),
    gamma=st.sampled_from([1e-8, 1e-5, 2e-3, 0.05, 2.0, 50.0]),
    step=st.sampled_from([1e-4, 1e-3, 7e-3, 0.3]),
    points=st.integers(1, 5000),
)
def test_every_point_is_within_the_bound_and_zero_past_the_cutoff(seed, count, gamma, step, points):
    assert_within_bound(*random_job(seed, count, gamma, step, points))


@pytest.mark.parametrize(("gamma", "decades"), [(1e-7, 2), (1e-3, 30), (0.05, 6), (3.0, 2)])
def test_dense_lines_which_are_merged_into_groups(gamma, decades):
    assert_within_bound(*random_job(1, 2500, gamma, 0.013, 1000, spread=0.3, decades=decades))


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_every_instruction_set(instruction_set):
    assert_within_bound(*random_job(2, 600, 1e-4, 4e-3, 3001, spread=1), instruction_set)


def test_a_line_without_pressure_is_a_gaussian():
    job, wavenumbers, lines = random_job(3, 1, 0.0, 1e-3, 2001, spread=0.1)
    expected = direct_sum(wavenumbers, lines, 5.0)
    np.testing.assert_allclose(Cpu().open().run([job])[0], expected, atol=1e-9 * expected.max(), rtol=0)
