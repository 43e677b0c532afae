"""How opacity is handed to the kernels: tables that stay put, and weights for each level."""

import functools
import math
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from ._spectral import Array

BLOCK_BINS = 16  # bins; the widest vector of the kernels
_VALUES_AT_ONCE = 1 << 16

_Corners = tuple[NDArray[np.integer], Array, Array]


class Table:
    """Rows of spectra, held in the kernels' layout. Build it once: a GPU keeps its copy.

    `values` has the shape (rows, bins) for a continuum or (rows, bins, g-points) for k-distributions. It is
    read one row at a time, so anything with `shape` and `[row]` serves, and no second copy need exist.
    """

    _unsound_rows: NDArray[np.bool_] | None = None  # those with a NaN, an infinity or a negative value

    def __init__(self, values: Any) -> None:
        self.rows: int = values.shape[0]
        self.bins: int = values.shape[1]
        self.g_points: int = values.shape[2] if len(values.shape) == 3 else 1
        self._packed = _packed_zeros(self.rows, self.bins, self.g_points)
        step = max(1, _VALUES_AT_ONCE // (self.bins * self.g_points)) if isinstance(values, np.ndarray) else 1
        for row in range(0, self.rows, step):
            self.fill(slice(row, row + step), values[row : row + step] if step > 1 else values[row])
        with np.errstate(invalid="ignore"):
            sound = (self._packed.min(axis=(1, 2, 3)) >= 0) & (self._packed.max(axis=(1, 2, 3)) < np.inf)
        self._unsound_rows = None if sound.all() else ~sound

    @classmethod
    def blank(cls, rows: int, bins: int, g_points: int) -> "Table":
        """Zeros, to be filled before the table is first used. What is filled in is not checked."""
        table = cls.__new__(cls)
        table.rows, table.bins, table.g_points = rows, bins, g_points
        table._packed = _packed_zeros(rows, bins, g_points)
        return table

    def fill(self, rows: slice, values: Any, first_bin: int = 0) -> None:
        """Set a run of bins in a run of rows. `values` can be reshaped to (rows, bins, g-points)."""
        target = self.packed[rows].transpose(0, 1, 3, 2)
        values = np.reshape(values, (len(target), -1, self.g_points))
        block, inside = divmod(first_bin, BLOCK_BINS)
        head = min(-first_bin % BLOCK_BINS, values.shape[1])
        target[:, block, inside : inside + head] = values[:, :head]
        block, whole = block + (inside > 0), (values.shape[1] - head) // BLOCK_BINS
        blocks, end = target[:, block : block + whole], head + whole * BLOCK_BINS
        blocks[...] = values[:, head:end].reshape(blocks.shape)
        if tail := values.shape[1] - end:
            target[:, block + whole, :tail] = values[:, end:]

    def part(self, rows: slice) -> "Table":
        """A table of a run of these rows, in the same memory."""
        table = Table.__new__(Table)
        table._packed = self.packed[rows]
        table.rows, table.bins, table.g_points = len(table._packed), self.bins, self.g_points
        table._unsound_rows = None if self._unsound_rows is None else self._unsound_rows[rows]
        return table

    def at(self, rows: NDArray[np.integer], bins: NDArray[np.integer]) -> Array:
        """The values at indices that broadcast together, with the g-points along a last axis."""
        return self.packed[rows, bins // BLOCK_BINS, :, bins % BLOCK_BINS]

    @property
    def values(self) -> Array:
        """A read-only copy of shape (rows, bins, g-points)."""
        values = self.packed.transpose(0, 1, 3, 2).reshape(self.rows, -1, self.g_points)[:, : self.bins]
        values.setflags(write=False)
        return values

    @property
    def packed(self) -> Array:
        """For back ends: (rows, blocks of bins, g-points, 16 bins) in C order, padded with zeros."""
        return self._packed


def padded(bins: int) -> int:
    return -(-bins // BLOCK_BINS) * BLOCK_BINS


def _packed_zeros(rows: int, bins: int, g_points: int) -> Array:
    shape = rows, padded(bins) // BLOCK_BINS, g_points, BLOCK_BINS
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    start = -buffer.ctypes.data % 64 // 8
    return buffer[start : start + size].reshape(shape)


@attrs.frozen(eq=False)
class Term:
    """One absorber or scatterer. Its opacity at a level, in cm²/g of the whole gas, is

        sum(weights[level, i] * table[rows[level, i]] for i in range(n))

    so the weights carry the interpolation, the abundance and the units.
    """

    name: str
    """What it is, for the user: H2O, H2-He CIA, Rayleigh."""
    table: Table
    rows: NDArray[np.integer]
    """(levels, n)."""
    weights: Array
    """(levels, n)."""
    slopes: Array | None = attrs.field(default=None, kw_only=True)
    """d weights / dT at each level, through the chemistry too. If None, the core takes differences."""
    scatters: bool = attrs.field(default=False, kw_only=True)
    """Whether this is scattering, in which case the table has one g-point."""
    forward: Table | None = attrs.field(default=None, kw_only=True)
    """For scattering: `table` times the asymmetry g0. If None, `solver.asymmetry` holds."""
    light: Literal["all", "star", "thermal"] = attrs.field(default="all", kw_only=True)
    """The light on which it acts, by origin: a semi-grey model treats the two apart."""

    def evaluate(self, bins: slice = slice(None)) -> Array:
        """The opacity in cm²/g, as (levels, bins, the table's g-points). The kernels do not need this."""
        wanted = np.arange(self.table.bins)[bins]
        columns = zip(self.rows.T, self.weights.T, strict=True)
        parts = (weights[:, None, None] * self.table.at(rows[:, None], wanted) for rows, weights in columns)
        return functools.reduce(np.add, parts)


@attrs.frozen
class ProportionalScattering:
    """Scattering in proportion to the absorption κ of all other sources, at every spectral point.

    The scattering is `ratio` κ, and the absorption that remains is `absorption` κ.
    """

    ratio: float
    asymmetry: float = 0.0
    absorption: float = 1.0


class Interpolator:
    """Rows and weights that are linear in T and log P, and constant past the ends (Malik et al. 2017, 2.3).

    The table's rows are in the order [temperature, pressure], pressure fastest; both axes rise.
    """

    def __init__(self, temperatures: Array, pressures: Array | None = None) -> None:
        self._temperatures = _Axis(temperatures)
        self._log_pressures = None if pressures is None else _Axis(np.log(np.asarray(pressures, np.float64)))
        self._stride = 1 if pressures is None else np.size(pressures)
        self._known: list[tuple[Array, _Corners]] = []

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
        for known, corners in self._known:
            if np.array_equal(known, pressure):
                return corners
        lower, fraction, _ = self._log_pressures.bracket(np.log(pressure)[:, None])
        deeper, shares = self._log_pressures.next, np.hstack([1 - fraction, fraction] * 2)
        rows = lower + np.array([0, deeper, warmer, warmer + deeper])
        corners = rows, shares * (1, 1, 0, 0), shares * (-1, -1, 1, 1)
        self._known = [(np.array(pressure), corners), *self._known[:1]]  # a column, and its coarse start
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
