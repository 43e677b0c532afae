"""Where the levels of a column fall in a table over temperature and pressure."""

import numpy as np
from numpy.typing import NDArray

from .spectral import Array

_Corners = tuple[NDArray[np.integer], Array, Array]


class Interpolator:
    """Rows and weights that are linear in T and log P, and constant past the ends (Malik et al. 2017, 2.3).

    The table's rows are in the order [temperature, pressure], pressure fastest; both axes rise.
    """

    def __init__(self, temperatures: Array, pressures: Array | None = None) -> None:
        self._temperatures = _Axis(temperatures)
        self._log_pressures = None if pressures is None else _Axis(np.log(np.asarray(pressures, np.float64)))
        self._stride = 1 if pressures is None else np.size(pressures)
        self._known: list[tuple[bytes, _Corners]] = []

    def __call__(self, pressure: Array, temperature: Array) -> tuple[NDArray[np.integer], Array, Array]:
        """`rows`, `weights` and `slopes` of a Term, at levels in dyn/cm² and K."""
        lower, fraction, rate = self._temperatures.bracket(temperature[:, None])
        rows, at_lower, rise = self._corners(pressure)
        return lower * self._stride + rows, at_lower + fraction * rise, rate * rise

    def _corners(self, pressure: Array) -> _Corners:
        """In the table's first interval of T: the rows, their weights at its start, and the change across it."""
        warmer = self._temperatures.next * self._stride
        if self._log_pressures is None:
            return np.array([0, warmer]), np.array([1.0, 0.0]), np.array([-1.0, 1.0])
        key = pressure.tobytes()
        for known, corners in self._known:
            if known == key:
                return corners
        lower, fraction, _ = self._log_pressures.bracket(np.log(pressure)[:, None])
        deeper, shares = self._log_pressures.next, np.hstack([1 - fraction, fraction] * 2)
        rows = lower + np.array([0, deeper, warmer, warmer + deeper])
        corners = rows, shares * (1, 1, 0, 0), shares * (-1, -1, 1, 1)
        self._known = [(key, corners), *self._known[:1]]  # a column, and its coarse start
        return corners


class _Axis:
    def __init__(self, nodes: Array) -> None:
        self._nodes = np.asarray(nodes, dtype=np.float64)
        self.next = int(self._nodes.size > 1)
        self._inner, self._ends = self._nodes[1:-1], (self._nodes[0], self._nodes[-1])
        self._rates = 1 / np.diff(self._nodes) if self.next else np.zeros(1)

    def bracket(self, points: Array) -> tuple[NDArray[np.integer], Array, Array]:
        """The node below each point, how far the point is towards the next, and the derivative of that."""
        held = np.minimum(np.maximum(points, self._ends[0]), self._ends[1])
        lower = self._inner.searchsorted(held, side="right")
        rate = self._rates[lower]
        return lower, np.minimum((held - self._nodes[lower]) * rate, 1.0), rate * (held == points)
