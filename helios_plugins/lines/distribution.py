"""From sampled cross-sections to k-distributions, without holding a whole bin's samples."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from helios_core.plugin import Array, gauss_points

from .sampling import Window

# Where a window's sorted samples are cut into groups: finest at the ends, where k changes fastest.
_CUTS = (1 - np.cos(np.linspace(0, np.pi, 4097)[:-1])) / 2
_FINE_NODES, _FINE_WEIGHTS = _CUTS[4::8], np.diff(_CUTS[::8], append=1).astype(np.float32)
_TOLERANCE = 0.003  # in transmission
_FLOOR = 1e-250  # cm², for logarithms

Summary = tuple[int, Array, Array]
"""A bin's number, rising cross-sections, and the wavenumbers that each stands for."""


def summarise(batch: list[Window], values: Array) -> list[Summary]:
    summaries, start = [], 0
    for window in batch:
        own = values[start : start + window.points]
        own.sort()
        start += window.points
        if window.points <= _CUTS.size:
            summaries.append((window.bin, own, np.full(own.size, window.step)))
            continue
        cuts = (_CUTS * window.points).astype(np.intp)
        cuts = cuts[np.diff(cuts, prepend=-1) > 0]
        counts = np.diff(cuts, append=window.points)
        summaries.append((window.bin, np.add.reduceat(own, cuts) / counts, counts * window.step))
    return summaries


def quantiles(summaries: Iterable[Summary], nodes: Array) -> Iterator[Array]:
    """k at the nodes, for each bin in turn."""
    for _, group in itertools.groupby(summaries, key=lambda summary: summary[0]):
        _, *parts = zip(*group, strict=True)
        values, widths = map(np.concatenate, parts)
        if len(parts[0]) > 1:
            order = values.argsort(kind="stable")
            values, widths = values[order], widths[order]
        reached = widths.cumsum()
        yield np.interp(nodes * reached[-1], reached - widths / 2, values)


def k_coefficients(summaries: Iterable[Summary], count: int) -> Iterator[Array]:
    """k at `count` Gauss points, as (some bins, count) at a time."""
    nodes, weights = gauss_points(count)
    rows = quantiles(summaries, np.concatenate([nodes, _FINE_NODES]))
    while some := list(itertools.islice(rows, 32)):
        values = np.array(some)
        yield fit_transmission(values[:, :count].copy(), weights, values[:, count:])


def fit_transmission(k: Array, weights: Array, fine: Array) -> Array:
    """`k`, moved in the bins where it misses the transmission of the `fine` quantiles by over _TOLERANCE.

    That is where k(g) has a step, as at a band head, which falls between two Gauss points. The fit is by
    Gauss-Newton in ln k, over slabs that bring each point to an optical depth near 1. Zeros stay zero.
    """
    bins = np.flatnonzero(k[:, -1] > _FLOOR)
    start = np.log(np.maximum(k[bins], _FLOOR))
    absorbing = k[bins] > _FLOOR
    probed = np.where(absorbing, start, start[:, -1:])
    amounts = -np.hstack([probed - 0.8, probed + 0.8])[:, :, None]  # their logarithms

    def depths(logarithms: Array, rows: Any = slice(None)) -> Array:
        return np.exp(np.clip((logarithms[:, None] + amounts[rows]).astype(np.float32), -30, 4))

    wanted = np.exp(-depths(np.log(np.maximum(fine[bins], _FLOOR)))) @ _FINE_WEIGHTS
    before = np.exp(-depths(start)) @ weights - wanted
    rows = np.flatnonzero(np.abs(before).max(axis=1) > _TOLERANCE)
    fitted, stiffness = start[rows], 0.02 * weights**2  # which holds each point near its start
    for _ in range(3):
        depth = depths(fitted, rows)
        passed = np.exp(-depth)
        slopes = (-passed * depth * weights).swapaxes(1, 2)
        pull = (slopes @ (passed @ weights - wanted[rows])[..., None])[..., 0] + stiffness * (
            fitted - start[rows]
        )
        step = np.linalg.solve(slopes @ slopes.swapaxes(1, 2) + np.diag(stiffness), pull[..., None])[..., 0]
        fitted = np.sort(fitted - np.clip(step, -1, 1))
    after = np.exp(-depths(fitted, rows)) @ weights - wanted[rows]
    better = (np.abs(after).max(axis=1) < 1.01 * np.abs(before[rows]).max(axis=1)) & (
        (after**2).sum(axis=1) < (before[rows] ** 2).sum(axis=1)
    )
    k[bins[rows[better]]] = (np.exp(fitted) * absorbing[rows])[better]
    return k
