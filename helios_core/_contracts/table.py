"""Rows of spectra in the layout that the kernels read."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .spectral import Array

BLOCK_BINS = 16  # bins; the widest vector of the kernels
_VALUES_AT_ONCE = 1 << 16


class Table:
    """Rows of spectra, held in the kernels' layout. Build it once: a GPU keeps its copy.

    `values` has the shape (rows, bins) for a continuum or (rows, bins, g-points) for k-distributions. It is
    read one row at a time, so anything with `shape` and `[row]` serves, and no second copy need exist.
    """

    unsound_rows: NDArray[np.bool_] | None = None
    """Which rows have a NaN, an infinity or a negative value; None if none has."""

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
        self.unsound_rows = None if sound.all() else ~sound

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
        table.unsound_rows = None if self.unsound_rows is None else self.unsound_rows[rows]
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


def _packed_zeros(rows: int, bins: int, g_points: int) -> Array:
    shape = rows, -(-bins // BLOCK_BINS), g_points, BLOCK_BINS
    size = math.prod(shape)
    buffer = np.zeros(size + 8)
    start = -buffer.ctypes.data % 64 // 8
    return buffer[start : start + size].reshape(shape)
