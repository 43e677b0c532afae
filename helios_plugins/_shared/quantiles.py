"""Merging k-distributions, and moving them from one quadrature to another."""

import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, gauss_points

_ZERO = 1e-300  # stands for k = 0 in the logarithm
_TILT = 1e-8  # of ln k from one node to the next, so that a flat stretch of k(g) has a finite density


def g_nodes(weights: Array) -> Array:
    """Where on 0 to 1 the points with these weights lie.

    Tables use one Gauss rule, or several end to end. For any other rule each point is in mid-interval.
    """
    starts = np.cumsum(weights) - weights
    nodes, done = starts + weights / 2, 0
    while done < weights.size:
        for count in range(weights.size - done, 0, -1):
            part = weights[done : done + count]
            if not np.allclose(part, part[::-1], rtol=1e-3):
                continue
            points, gauss = gauss_points(count)
            if np.allclose(part / part.sum(), gauss, rtol=1e-3):
                nodes[done : done + count] = starts[done] + part.sum() * points
                break
        done += count
    return nodes


def resample(values: Array, nodes: Array, wanted: Array) -> Array:
    """Distributions along the last axis, at other g nodes. ln k is linear between nodes and flat past them."""
    lower = np.clip(nodes.searchsorted(wanted) - 1, 0, nodes.size - 2)
    logarithms = np.log(np.maximum(values, _ZERO))
    return _interpolate(
        wanted, nodes[lower], nodes[lower + 1], logarithms[..., lower], logarithms[..., lower + 1]
    )


def merge(values: Array, shares: Array, nodes: Array, wanted: Array) -> Array:
    """The k-distributions of groups of bins at the `wanted` g nodes, as (conditions, groups, wanted).

    `values` is (conditions, groups, bins of a group, g), rising with g at the `nodes`. `shares` is
    (groups, bins of a group): the part of its group's width that each bin has. A group's g(k) is the mean of
    its bins' g(k), which is what keeps the band transmission.
    """
    logarithms = np.log(np.maximum(np.pad(values, [(0, 0)] * 3 + [(1, 1)], mode="edge"), _ZERO))
    logarithms += _TILT * np.arange(nodes.size + 2)
    density = shares[:, :, None] * np.diff(nodes, prepend=0, append=1) / np.diff(logarithms)  # dg / dln k
    changes = np.diff(density, prepend=0, append=0)
    logarithms = logarithms.reshape(values.shape[0] * values.shape[1], -1)
    size = logarithms.shape[1]
    first = size * np.arange(len(logarithms))[:, None]
    order = logarithms.argsort(axis=1) + first
    logarithms = logarithms.ravel()[order]
    reached = np.zeros(logarithms.shape)
    steps = np.maximum(changes.ravel()[order[:, :-1]].cumsum(axis=1), 0) * np.diff(logarithms)
    steps.cumsum(axis=1, out=reached[:, 1:])
    upper = np.clip(_search_rows(reached, wanted), 1, size - 1) + first
    ends = (array.ravel()[index] for array in (reached, logarithms) for index in (upper - 1, upper))
    return _interpolate(wanted, *ends).reshape(*values.shape[:2], -1)


def quantiles(samples: Array, shares: Array, wanted: Array) -> Array:
    """`merge` for sampled cross-sections, of shape (conditions, groups, samples of a group)."""
    order = samples.argsort(axis=2)
    reached = np.take_along_axis(shares[None], order, axis=2).cumsum(axis=2)
    found = np.minimum(_search_rows(reached.reshape(-1, shares.shape[1]), wanted), shares.shape[1] - 1)
    chosen = np.take_along_axis(order, found.reshape(*samples.shape[:2], -1), axis=2)
    return np.take_along_axis(samples, chosen, axis=2)


def _search_rows(reached: Array, wanted: Array) -> NDArray[np.integer]:
    """searchsorted in each row of numbers from 0 to 1. Rows are lifted clear of each other for one search."""
    rows = np.arange(len(reached))[:, None]
    return (reached + 2 * rows).ravel().searchsorted(wanted + 2 * rows) - rows * reached.shape[1]


def _interpolate(points: Array, start: Array, end: Array, low: Array, high: Array) -> Array:
    """k from its logarithms `low` and `high` at the ends of an interval of g."""
    along = np.clip((points - start) / np.maximum(end - start, 1e-300), 0, 1)
    values = np.exp(low + along * (high - low))
    values[values < 1e-200] = 0.0  # denormal products would slow the kernels
    return values
