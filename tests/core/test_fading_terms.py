"""A source may leave out a Term whose weights have faded to zero."""

import numpy as np
import pytest

from helios_core import Model
from helios_core.plugin import Table, Term


class Fading:
    """Grey gas, and a second absorber that is there only above, or only below, a temperature."""

    def __init__(self, kelvin, sign, leaves_out):
        self.kelvin, self.sign, self.leaves_out = kelvin, sign, leaves_out
        self.table = Table(np.ones((1, 4)))

    def opacity(self, atmosphere):
        rows = np.zeros((atmosphere.pressure.size, 1), dtype=int)
        weights = 1e-6 * np.maximum(self.sign * (atmosphere.temperature[:, None] - self.kelvin), 0)
        fading = [] if self.leaves_out and not weights.any() else [Term("fading", self.table, rows, weights)]
        return [*fading, Term("grey", self.table, rows, np.full(rows.shape, 0.01))]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_start_at_the_very_temperature_where_a_term_fades(sign):
    settings = {"spectrum.bins": 4, "spectrum.g_points": 1, "grid.layers": 6}
    kept, left_out = (
        Model(opacity=Fading(1000.0001, sign, leaves_out), settings=settings).solve(start=1000.0)
        for leaves_out in (False, True)
    )
    assert left_out.converged
    np.testing.assert_allclose(left_out.temperature, kept.temperature, atol=0.01)
