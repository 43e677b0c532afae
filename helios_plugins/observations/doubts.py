"""The warnings of a comparison: reasons to doubt its best model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import Result
from helios_core.plugin import Array, Notice

from .dataset import Dataset
from .matching import located
from .photometry import area_ratio


def too_coarse(data: Dataset, unresolved: NDArray[np.bool_], first: str | None) -> list[Notice]:
    if not unresolved.any():
        return []
    channels = [data.channels[index] for index in np.flatnonzero(unresolved)]
    needed = float(f"{1.1 * max(channel.span[1] / channel.detail for channel in channels):.2g}")
    flags = "--transmission " * ("transit" in data.kinds) + f"--set spectrum.resolution={needed:g}"
    if needed > 2000:  # over the whole spectrum that would be slow
        reach = np.array([channel.reach for channel in data.channels])
        flags += f" --set spectrum.shortest={0.99 * reach.min():.3g} --set spectrum.longest={1.01 * reach.max():.3g}"
    return [
        Notice(
            f"At {located(data.wavelength[unresolved])}, a model's bins are wider than the band, which takes a "
            f"bin's mean (first in {first}). `helios spectrum RESULT.nc {flags} -o FINE.nc` gives bins that are "
            "fine enough, if the opacities have them."
        )
    ]


def like_transits(data: Dataset, model: Array, result: Result) -> list[Notice]:
    """Many files do not say which kind of depth they hold."""
    disc, paths = area_ratio(result), np.array([point.path for point in data.points])
    alike = (data.kind == "eclipse") & (np.abs(data.observed / disc - 1) < 0.3) & (data.observed > 3 * model)
    text = f"its depths are near the planet's area over the star's, {1e6 * disc:.0f} ppm"
    return [
        Notice(f"{path.name}: {text}. Check that they are not of a transit (--kind transit).")
        for path in dict.fromkeys(paths[alike])
        if alike[paths == path].mean() > 0.8
    ]


def at_grid_edge(best: Mapping[str, Any], models: Sequence[Mapping[str, Any]]) -> list[Notice]:
    """`best` and `models` hold the keys that a grid varies. Only numbers have edges."""
    edges = []
    for key, value in best.items():
        tried = {varied[key] for varied in models if _is_number(varied.get(key))}
        if _is_number(value) and len(tried) > 1 and value in (min(tried), max(tried)):
            edges.append(f"{key} = {value:g} is its {'lowest' if value == min(tried) else 'highest'}")
    text = f"The best model lies at the grid's edge: {'; '.join(edges)}. A better one may lie beyond: widen the grid."
    return [Notice(text)] if edges else []


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)
