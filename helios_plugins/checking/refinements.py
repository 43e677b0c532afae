"""The finer settings with which a model is solved again. Each is a set of keys, as `--set` takes them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from helios_core.constants import MICRON
from helios_core.plugin import Array, SpectralGrid

_MOST_LAYERS, _MOST_G_POINTS, _MOST_STREAMS = 2000, 64, 16
FINE_ENOUGH = 1000  # bins; past them an equilibrium does not move, and takes long

Keys = dict[str, Any]


def more_layers(settings: Mapping[str, Any]) -> Keys:
    layers = settings["grid"]["layers"]
    return {"grid.layers": min(2 * layers, _MOST_LAYERS)} if layers < _MOST_LAYERS else {}


def finer_bins(settings: Mapping[str, Any], grid: SpectralGrid) -> Keys:
    """Each bin cut in two. Nothing for a table's own bins, which have no more detail."""
    asked = {key: value for key, value in settings["spectrum"].items() if value != "none"}
    if grid.bins >= FINE_ENOUGH:
        return {}
    if "resolution" in asked:
        # Rounded down, since the number of bins is rounded up: the old edges must be among the new.
        exact = 2 * grid.bins / math.log(grid.edges[-1] / grid.edges[0])
        return {"spectrum.resolution": (math.ceil(100 * exact - 1e-6) - 1) / 100}
    if "edges" not in asked and ("bins" in asked or _is_even(grid.edges)):
        return {"spectrum.bins": 2 * grid.bins}
    ends = [f"spectrum.{key}" for key in ("shortest", "longest") if key in asked]
    if "edges" in asked or (ends and _is_even(grid.edges[1:-1])):
        halved = np.interp(
            np.arange(2 * grid.bins + 1) / 2, range(grid.bins + 1), np.log(grid.edges / MICRON)
        )
        return dict.fromkeys(ends, "none") | {"spectrum.edges": [float(f"{x:.9g}") for x in np.exp(halved)]}
    return {}


def _is_even(edges: Array) -> bool:
    """In wavenumber, as the default bins are."""
    return edges.size > 2 and np.allclose(np.diff(1 / edges, 2), 0, atol=1e-6 / edges[0])


def more_g_points(grid: SpectralGrid) -> Keys:
    """Nothing for sampled opacities, which have one."""
    can_grow = 1 < grid.g_points < _MOST_G_POINTS
    return {"spectrum.g_points": min(2 * grid.g_points, _MOST_G_POINTS)} if can_grow else {}


def more_streams(settings: Mapping[str, Any]) -> Keys:
    solver = settings["solver"]
    streams = 2 * solver["streams"] if solver["name"] == "multistream" else 8
    if streams >= 2 * _MOST_STREAMS:
        return {}
    return {"solver.name": "multistream", "solver.streams": min(streams, _MOST_STREAMS)}


def random_overlap(settings: Mapping[str, Any]) -> Keys:
    return {} if settings["opacity"]["mixing"] == "random-overlap" else {"opacity.mixing": "random-overlap"}


def finest(settings: Mapping[str, Any], grid: SpectralGrid) -> Keys:
    """All refinements at once, for a model with these settings and this spectral grid."""
    of_spectrum = finer_bins(settings, grid) | more_g_points(grid)
    return more_layers(settings) | of_spectrum | more_streams(settings) | random_overlap(settings)


def as_flags(keys: Keys) -> list[str]:
    """The words of a command line that set them."""
    return [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
