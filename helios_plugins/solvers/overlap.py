"""Random overlap of k-distributions: the job that kernels/physics/overlap.h reads."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, Device, Job, SpectralGrid, Table, Term

Integers = NDArray[np.integer]

THINNING_ERROR = 5e-4  # in the transmission of the steep test gas of `_classes`
_UNIT = 2.0**-50  # weights are multiples of this, so that their sums are exact in any order
_MOST_PRUNED = 1000  # inputs of a network; past this, pruning it would take many seconds


def random_overlap(terms: Sequence[Term], grid: SpectralGrid, device: Device) -> Term:
    """The Terms as one, their lines taken as uncorrelated. It has slopes if any of them has."""
    levels = terms[0].rows.shape[0]
    sloped = any(term.slopes is not None for term in terms)
    padded_bins = terms[0].table.packed[0, :, 0].size
    pairings, pair_weights = _pairings(grid.g_weights.tobytes())
    integers: list[Any] = [
        [levels, padded_bins, grid.g_points, sloped, len(terms)],
        pairings,
        np.cumsum([0, *(term.rows.shape[1] for term in terms)]),
        np.hstack([term.rows for term in terms]).ravel(),
    ]
    reals = [pair_weights, np.hstack([term.weights for term in terms]).ravel()]
    if sloped:
        reals.append(np.hstack([0 * t.weights if t.slopes is None else t.slopes for t in terms]).ravel())
    job = Job(
        "overlap",
        np.concatenate(integers, dtype=np.int32, casting="unsafe"),
        np.concatenate(reals),
        tuple(term.table for term in terms),
        (levels * (1 + sloped), grid.bins, grid.g_points),
        makes_table=True,
    )
    (table,) = device.run([job])
    assert isinstance(table, Table)
    rows = np.arange(table.rows).reshape(-1, levels).T
    weights = np.zeros(rows.shape)
    weights[:, 0] = 1
    name = " + ".join(term.name for term in terms)
    return Term(name, table, rows, weights, slopes=1 - weights if sloped else None)


@functools.lru_cache(maxsize=8)
def _pairings(g_weights: bytes) -> tuple[Integers, Array]:
    """The kernel's two Pairings, as integers and weights.

    Point i of one gas meets only the points j of the other with j = i modulo a number of classes. Each class
    is a coarser quadrature of the same distribution, and each point keeps its whole weight. So the mean is
    kept, and nothing is lost if either gas is grey.
    """
    weights = np.ceil(np.frombuffer(g_weights) / _UNIT) * _UNIT
    points = np.arange(weights.size)
    member = points % _classes(weights)
    i, j = np.nonzero(member[:, None] == member)
    pair_weights = np.floor(weights[i] * weights[j] / np.bincount(member, weights)[member[i]] / _UNIT) * _UNIT
    pair_weights[i == j] += (weights - np.bincount(i, pair_weights))[i[i == j]]

    single = _Network([[point] for point in range(points.size)], np.eye(points.size, dtype=bool))
    runs = [np.flatnonzero(i == point).tolist() for point in np.argsort(member, kind="stable")]
    double = _Network(runs, (i[:, None] <= i) & (j[:, None] <= j))
    parts: list[Any] = [
        [len(single.comparisons), i.size, len(double.comparisons)],
        np.repeat(single.order, 2),
        single.comparisons.ravel(),
        np.column_stack([i, j])[double.order].ravel(),
        double.comparisons.ravel(),
    ]
    reals = [weights, weights[single.order], pair_weights[double.order]]
    return np.concatenate(parts, dtype=np.int32, casting="unsafe"), np.concatenate(reals)


def _classes(weights: Array) -> int:
    """The most classes that keep the error small when a steep test gas overlaps with itself."""
    below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
    # About log-normal with a deviation of 3 in ln k, at amounts from thin to opaque.
    transmission = np.exp(-np.geomspace(1e-4, 1e4, 25)[:, None] * (below / above) ** 1.7)
    for classes in range(weights.size // 4, 1, -1):
        share = weights[:, None] * (np.arange(weights.size)[:, None] % classes == np.arange(classes))
        thinned = ((transmission @ share) ** 2 / share.sum(axis=0)).sum(axis=1)
        if np.max(thinned - (transmission @ weights) ** 2) < THINNING_ERROR:
            return classes
    return 1


class _Network:
    """Batcher's odd-even merge sort, less the comparisons whose outcome is known (Knuth, TAOCP 5.3.4).

    `known[a, b]` says that input a is never above input b. Input `order[n]` goes into place n at the start.
    """

    def __init__(self, runs: list[list[int]], known: NDArray[np.bool_]) -> None:
        self._known, self._steps = known & (len(known) <= _MOST_PRUNED), list[tuple[int, int, int]]()
        self._depth = [0] * len(known)
        self.order = self._sort(runs)
        # In rounds of independent comparisons, which a processor can overlap.
        wires = np.array(sorted(self._steps), dtype=int).reshape(-1, 3)[:, 1:]
        self.comparisons = np.argsort(self.order)[wires]

    def _sort(self, runs: list[list[int]]) -> list[int]:
        half = len(runs) // 2
        return self._merge(self._sort(runs[:half]), self._sort(runs[half:])) if half else runs[0]

    def _merge(self, a: list[int], b: list[int]) -> list[int]:
        if not (a and b):
            return a + b
        if len(a) == len(b) == 1:
            return self._compare(a[0], b[0])
        (first, *even), odd = self._merge(a[::2], b[::2]), self._merge(a[1::2], b[1::2])
        middle = [wire for pair in zip(odd, even, strict=False) for wire in self._compare(*pair)]
        return [first, *middle, *even[len(odd) :], *odd[len(even) :]]

    def _compare(self, a: int, b: int) -> list[int]:
        known = self._known
        if known[b, a]:
            return [b, a]
        if not known[a, b]:
            self._depth[a] = self._depth[b] = max(self._depth[a], self._depth[b]) + 1
            self._steps.append((self._depth[a], a, b))
            if len(known) > _MOST_PRUNED:
                return [a, b]
            known[a], known[b] = known[a] | known[b], known[a] & known[b]
            known[:, a], known[:, b] = known[:, a] & known[:, b], known[:, a] | known[:, b]
            known[a, a] = known[a, b] = known[b, b] = True
        return [a, b]
