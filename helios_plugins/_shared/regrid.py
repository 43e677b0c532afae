"""Bringing tables to the model's spectral grid. Bins are weighed by their width in wavenumber."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.plugin import Array, SpectralGrid, Table
from helios_core.tables import GasTable, PairTable

from .formats.common import checked_values
from .quantiles import g_nodes, merge, quantiles, resample

PIECE = 1 << 19  # values read at a time
MAX_PIECE = 50_000_000  # values of one temperature that fall in one of the model's bins
MAX_HELD_BYTES = 16 << 30  # of a source's tables on the model's grid
_SAME = 2e-6  # edges this close are one edge, rounded to single precision
_SLIVER = 0.02  # a table that misses less of a bin than this stands for all of it


def same_weights(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-4, atol=0)


def check_size(tables: Sequence[GasTable], grid: SpectralGrid) -> None:
    size = 8 * grid.bins * grid.g_points * sum(math.prod(table.shape[:2]) for table in tables)
    if size > MAX_HELD_BYTES:
        raise InputError(
            f"On {grid.bins} bins of {grid.g_points} g-points the tables would take {size / 2**30:.1f} "
            f"GiB, past the limit of {MAX_HELD_BYTES >> 30} GiB. Use fewer gases, or lower spectrum.bins."
        )


def empty_table(table: GasTable, grid: SpectralGrid) -> Table:
    check_size([table], grid)
    return Table.blank(math.prod(table.shape[:2]), grid.bins, grid.g_points)


class _Overlaps:
    """Which of a table's bins lie in each of the grid's. Bins -1 and n are the transparent ends."""

    def __init__(self, source: Array, target: Array) -> None:
        above = np.clip(source.searchsorted(target), 1, source.size - 1)
        nearest = source[above - (target - source[above - 1] < source[above] - target)]
        snapped = np.where(np.abs(target - nearest) < _SAME * target, nearest, target)
        target = snapped if np.all(np.diff(snapped) > 0) else target
        self._blue, self._red = 1 / target[:-1], 1 / target[1:]
        held = np.clip(target, source[0], source[-1])
        covered = (1 / held[:-1] - 1 / held[1:]) / (self._blue - self._red)
        whole = covered > 1 - _SLIVER
        short, long = np.where(whole, held[:-1], target[:-1]), np.where(whole, held[1:], target[1:])
        self._blue, self._red = 1 / short, 1 / long
        self._wavenumbers = np.concatenate([[np.inf], 1 / source, [0.0]])
        self.first = source.searchsorted(short, side="right") - 1
        self.counts = np.where(covered > 0, source.searchsorted(long) - self.first, 0)

    def members(self, bins: NDArray[np.integer]) -> tuple[NDArray[np.integer], Array]:
        """For bins of the grid that have equally many: the table's bins, and the share of each."""
        members = self.first[bins, None] + np.arange(self.counts[bins[0]])
        blue, red = self._blue[bins, None], self._red[bins, None]
        widths = np.minimum(self._wavenumbers[members + 1], blue) - np.maximum(
            self._wavenumbers[members + 2], red
        )
        return members, widths / (blue - red)

    def runs(self, limit: int) -> Iterator[NDArray[np.integer]]:
        """The covered bins of the grid, in runs that hold about `limit` of the table's bins."""
        covered = np.flatnonzero(self.counts)
        labels = (np.cumsum(self.counts[covered]) - 1) // limit
        if covered.size:
            yield from np.split(covered, np.flatnonzero(np.diff(labels)) + 1)


def regrid(table: GasTable, grid: SpectralGrid) -> Table:
    """The table on `grid`, read in pieces; rows are [temperature, pressure]. It is zero where it ends.

    The distribution of k in each bin is kept, and so the band transmission. On one g-point, the mean is.
    """
    temperatures, pressures, bins, g_points = table.shape
    overlaps = _Overlaps(table.edges, grid.edges)
    if (largest := int(overlaps.counts.max()) * pressures * g_points) > MAX_PIECE:
        raise InputError(
            f"{largest:,} of its values at one temperature fall in one bin, past the limit of {MAX_PIECE:,}. "
            "Raise spectrum.bins."
        )
    held = empty_table(table, grid)
    unchanged = same_weights(table.g_weights, grid.g_weights)
    quadrature = (table.g_weights, g_nodes(table.g_weights), g_nodes(grid.g_weights))
    width = pressures * max(g_points, grid.g_points if overlaps.counts.max() < grid.g_points else 1)
    for run in overlaps.runs(max(1, PIECE // width)):
        start, stop = int(overlaps.first[run[0]]), int(overlaps.first[run[-1]] + overlaps.counts[run[-1]])
        groups = [run[overlaps.counts[run] == count] for count in np.unique(overlaps.counts[run])]
        step = max(1, PIECE // (width * int(overlaps.counts[run].sum())))
        for row in range(0, temperatures, step):
            piece = checked_values(table, slice(row, row + step), slice(max(start, 0), min(stop, bins)))
            piece = piece.reshape(-1, *piece.shape[2:])
            if start < 0 or stop > bins:
                piece = np.pad(piece, [(0, 0), (int(start < 0), int(stop > bins)), (0, 0)])
            values = np.zeros((len(piece), run[-1] - run[0] + 1, grid.g_points))
            for group in groups:
                members, shares = overlaps.members(group)
                copies: Any = slice(None)
                if members.shape[1] == 1:  # the grid may have many bins inside one of the table's
                    _, firsts, copies = np.unique(members[:, 0], return_index=True, return_inverse=True)
                    members, shares = members[firsts], shares[firsts]
                binned = _binned(piece[:, members - start], shares, unchanged, *quadrature)
                values[:, group - run[0]] = binned[:, copies]
            held.fill(slice(row * pressures, row * pressures + len(piece)), values, int(run[0]))
    return held


def _binned(
    values: Array, shares: Array, unchanged: bool, weights: Array, nodes: Array, wanted: Array
) -> Array:
    if wanted.size == 1:
        return np.einsum("cbmg,bm,g->cb", values, shares, weights)[:, :, None]
    if weights.size == 1:
        return quantiles(values[..., 0], shares, wanted)
    if (values[..., 1:] < values[..., :-1]).any():  # k(g) rises by definition, but not in every file
        values = np.sort(values)
    if shares.shape[1] > 1:
        return merge(values, shares, nodes, wanted)
    return values[:, :, 0] if unchanged else resample(values[:, :, 0], nodes, wanted)


def regrid_pair(bands: Sequence[PairTable], grid: SpectralGrid) -> tuple[Array, Table]:
    """The temperatures of all the bands of a pair, and at each the mean over every bin, cm⁵/molecule²."""
    temperatures = np.unique(np.concatenate([band.temperatures for band in bands]))
    edges = 1 / grid.edges[::-1]
    total = np.zeros((temperatures.size, grid.bins))
    for band in bands:
        points = np.union1d(band.wavenumbers, edges)
        low, high = max(edges[0], band.wavenumbers[0]), min(edges[-1], band.wavenumbers[-1])
        points = points[(points >= low) & (points <= high)]
        if points.size < 2:
            continue
        bins = edges.searchsorted(points[:-1], side="right") - 1
        for row, values in enumerate(band.values):
            spectrum = np.interp(points, band.wavenumbers, values)
            areas = np.bincount(bins, (spectrum[1:] + spectrum[:-1]) / 2 * np.diff(points), grid.bins)
            shares = np.interp(temperatures, band.temperatures, np.arange(band.temperatures.size) == row)
            total[shares > 0] += np.outer(shares[shares > 0], areas)
    return temperatures, Table((total / np.diff(edges))[:, ::-1])


def common_grid(tables: Sequence[GasTable], wanted: SpectralGrid) -> SpectralGrid:
    """`wanted` if a table has more bins. Else the finest table's, carried on by any that reach further."""
    finest, *others = sorted(tables, key=lambda table: -table.edges.size)
    if finest.edges.size > wanted.edges.size:
        return wanted
    edges = finest.edges
    for table in others:
        shorter, longer = table.edges < edges[0] * (1 - _SLIVER), table.edges > edges[-1] * (1 + _SLIVER)
        edges = np.concatenate([table.edges[shorter], edges, table.edges[longer]])
    alike = all(same_weights(table.g_weights, finest.g_weights) for table in others)
    return SpectralGrid(edges, finest.g_weights if alike else wanted.g_weights)
