import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from helios_core.plugin import Interpolator, Table


@pytest.mark.parametrize("seed", range(40))
def test_a_table_holds_what_was_put_in_whatever_the_bins(seed):
    rng = np.random.default_rng(seed)
    rows, bins, g_points = rng.integers(1, (6, 70, 5))
    values = rng.random((rows, bins, g_points))
    table = Table(values)
    first, last = np.sort(rng.integers(bins, size=2))
    values[-1, first : last + 1] = rng.random((last + 1 - first, g_points))
    table.fill(slice(rows - 1, rows), values[-1, first : last + 1], first)
    np.testing.assert_array_equal(table.values, values)
    assert table.packed.sum() == pytest.approx(values.sum())  # the padding is still zero
    some_rows, some_bins = rng.integers(rows, size=(3, 1)), rng.integers(bins, size=4)
    np.testing.assert_array_equal(table.at(some_rows, some_bins), values[some_rows, some_bins])


def test_a_write_to_the_copy_of_the_values_is_refused():
    with pytest.raises(ValueError, match="read-only"):
        Table(np.ones((2, 20, 3))).values[0] = 2


@pytest.mark.parametrize("seed", range(10))
def test_interpolation_is_scipys_and_follows_pressures_that_change_in_place(seed):
    rng = np.random.default_rng(seed)
    kelvin, log_pressure = np.cumsum(rng.uniform(50, 300, 5)), np.cumsum(rng.uniform(1, 2, 4))
    values = rng.random((5, 4))
    ours = Interpolator(kelvin, np.exp(log_pressure))
    scipys = RegularGridInterpolator((kelvin, log_pressure), values)
    temperature, pressure = rng.uniform(1, 1500, 30), np.exp(rng.uniform(0, 9, 30))

    def expected(temperature):
        held = temperature.clip(*kelvin[[0, -1]]), np.log(pressure).clip(*log_pressure[[0, -1]])
        return scipys(held)

    for _ in range(2):
        pressure *= 1.5
        rows, weights, slopes = ours(pressure, temperature)
        np.testing.assert_allclose((values.ravel()[rows] * weights).sum(axis=1), expected(temperature))
        slope = (expected(temperature + 1e-5) - expected(temperature)) / 1e-5
        np.testing.assert_allclose((values.ravel()[rows] * slopes).sum(axis=1), slope, atol=1e-8)
