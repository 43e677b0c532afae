"""The finer settings with which a model is solved again. Each is a set of keys, as `--set` takes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from helios_core.plugin import SpectralGrid

_MOST_LAYERS, _MOST_G_POINTS, _MOST_STREAMS = 2000, 64, 16
_FINE_ENOUGH = 1000  # bins; past them an equilibrium does not move, and takes long

Keys = dict[str, Any]


def more_layers(settings: Mapping[str, Any]) -> Keys:
    return {"grid.layers": min(2 * settings["grid"]["layers"], _MOST_LAYERS)}


def finer_bins(settings: Mapping[str, Any], grid: SpectralGrid) -> Keys:
    """Twice the bins, spaced as they were. Nothing for a table's own bins, which have no more detail."""
    asked = {key: value for key, value in settings["spectrum"].items() if value != "none"}
    if grid.bins >= _FINE_ENOUGH:
        return {}
    if "resolution" in asked:
        return {"spectrum.resolution": 2 * asked["resolution"]}
    if "edges" in asked:
        edges = np.log(asked["edges"])
        return {
            "spectrum.edges": np.exp(
                np.interp(np.arange(0, edges.size - 0.9, 0.5), range(edges.size), edges)
            ).tolist()
        }
    is_even = np.allclose(np.diff(1 / grid.edges, 2), 0, atol=1e-6 / grid.edges[0])
    return {"spectrum.bins": 2 * grid.bins} if "bins" in asked or is_even else {}


def more_g_points(grid: SpectralGrid) -> Keys:
    """Nothing for sampled opacities, which have one."""
    return {"spectrum.g_points": min(2 * grid.g_points, _MOST_G_POINTS)} if grid.g_points > 1 else {}


def more_streams(settings: Mapping[str, Any]) -> Keys:
    solver = settings["solver"]
    streams = 2 * solver["streams"] if solver["name"] == "multistream" else 8
    return {"solver": "multistream", "solver.streams": min(streams, _MOST_STREAMS)}


def random_overlap(settings: Mapping[str, Any]) -> Keys:
    return {} if settings["opacity"]["mixing"] == "random-overlap" else {"opacity.mixing": "random-overlap"}


def finest(settings: Mapping[str, Any], grid: SpectralGrid) -> Keys:
    """All refinements at once, for a model with these settings and this spectral grid."""
    of_spectrum = finer_bins(settings, grid) | more_g_points(grid)
    return more_layers(settings) | of_spectrum | more_streams(settings) | random_overlap(settings)
