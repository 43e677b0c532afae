"""The numerics of quenching: what rising gas remembers, and its elements put right afterwards."""

import numpy as np

from helios_core import PluginError
from helios_core.plugin import Array

_WIDTH = 1.0  # of the range of ln(t_chem / t_mix) over which gas freezes


def frozen_share(slowness: Array) -> Array:
    """How much of the gas no longer reacts, where `slowness` is ln(t_chem / t_mix)."""
    return np.clip(0.5 + slowness / _WIDTH, 0, 1)


def frozen_in(slowness: Array, values: Array) -> Array:
    """The `values` (quantities, levels) of gas that rises, where `slowness` is ln(t_chem / t_mix).

    Gas keeps the values of the last place where slowness was under a threshold, or else those of the bottom.
    With a single threshold of 0 the outcome would jump when a warm layer aloft first reaches it, and Newton's
    method would cycle. So this is the mean over thresholds from -0.5 to 0.5, which is continuous.
    """
    # Parcels are numbered from 0 to 1 by threshold; those under `reach` are in equilibrium at a level.
    reach = (0.5 - slowness / _WIDTH).tolist()
    bands = [(1.0, values[:, -1])]  # of frozen parcels: the highest number in each, and its values
    edges = np.clip(reach, 0, 1)
    limits = edges.tolist()
    edge = limits[-1]
    held = (1 - edge) * values[:, -1]  # the sum over the frozen parcels
    sums = [held]
    for level in range(len(reach) - 2, -1, -1):
        new_edge = limits[level]
        if new_edge < edge:
            along = (reach[level + 1] - (edge + new_edge) / 2) / (reach[level + 1] - reach[level])
            bands.append((edge, (1 - along) * values[:, level + 1] + along * values[:, level]))
            held = held + (edge - new_edge) * bands[-1][1]
        while new_edge > edge:  # warm again: they thaw
            top, kept = bands[-1]
            held = held - (min(top, new_edge) - edge) * kept
            edge = min(top, new_edge)
            if top <= new_edge:
                bands.pop()
        edge = new_edge
        sums.append(held)
    return np.array(sums[::-1]).T * (edges < 1) + edges * values


def with_elements(logs: Array, stoichiometry: Array, totals: Array) -> Array:
    """Amounts (levels, gases) that hold the `totals` of the elements, and have the reaction quotients of
    exp(`logs`). Newton's method on a factor for each element; `stoichiometry` is (gases, elements)."""
    count = stoichiometry.shape[1]
    pairs = (stoichiometry[:, :, None] * stoichiometry[:, None, :]).reshape(len(stoichiometry), -1)
    for _ in range(1000):
        amounts = np.exp(logs)
        missing = totals - amounts @ stoichiometry
        curvature = (amounts @ pairs).reshape(-1, count, count)
        scale = np.sqrt(np.einsum("lii->li", curvature))
        # The small diagonal serves where one gas holds all of two elements, as CO does at C/O = 1.
        curvature = curvature / (scale[:, :, None] * scale[:, None, :]) + 1e-12 * np.eye(count)
        step = (np.linalg.solve(curvature, (missing / scale)[:, :, None])[:, :, 0] / scale) @ stoichiometry.T
        logs = logs + step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 3, 1)
        if np.abs(missing / totals).max() < 1e-9:
            return np.exp(logs)
    raise PluginError(
        "The quench chemistry could not balance its elements. Please report this run's settings."
    )
