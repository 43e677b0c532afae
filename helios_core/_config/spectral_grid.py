"""The spectral grid that the keys of the section `spectrum` ask for."""

import functools
import math

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import MAX_BINS, Array, SpectralGrid, gauss_points
from ..constants import MICRON
from .sections import SpectrumSection

SOLVE_BINS, SPECTRUM_BINS = 300, 3000  # Malik et al. (2017), section 2.3

even_grid = functools.lru_cache(maxsize=8)(SpectralGrid.even)


def asked_grid(asked: SpectrumSection, default: SpectralGrid) -> SpectralGrid:
    """`default`, changed by whichever keys the user has set."""
    if asked == SpectrumSection():
        return default
    if asked.edges is None:
        return _grid(tuple(_edges(asked, default).tolist()), _g_weights(asked, default))
    if asked.bins or asked.resolution or asked.shortest or asked.longest:
        raise InputError(
            "spectrum.edges is set beside bins, resolution, shortest or longest. Keep it or them."
        )
    if len(asked.edges) < 2 or np.any(np.diff(asked.edges) <= 0):
        raise InputError("spectrum.edges must be two or more wavelengths, in rising order.")
    return _grid(tuple(edge * MICRON for edge in asked.edges), _g_weights(asked, default))


_grid = functools.lru_cache(maxsize=8)(SpectralGrid)


def _g_weights(asked: SpectrumSection, default: SpectralGrid) -> tuple[float, ...]:
    count = asked.g_points or default.g_points
    if asked.g_split and count > 1:
        weak, strong = (gauss_points(points)[1] for points in (count - count // 2, count // 2))
        return (*(asked.g_split * weak), *((1 - asked.g_split) * strong))
    return tuple(default.g_weights if count == default.g_points else gauss_points(count)[1])


def _edges(asked: SpectrumSection, default: SpectralGrid) -> Array:
    if asked.bins and asked.resolution:
        raise InputError("spectrum.bins and spectrum.resolution are both set. Keep one.")
    shortest = asked.shortest * MICRON if asked.shortest else default.edges[0]
    longest = asked.longest * MICRON if asked.longest else default.edges[-1]
    if not shortest < longest:
        raise InputError(
            f"spectrum.shortest ({shortest / MICRON:g} µm) must be below spectrum.longest ({longest / MICRON:g} µm)."
        )
    if asked.resolution:
        bins = math.ceil(asked.resolution * math.log(longest / shortest))
        if bins > MAX_BINS:
            raise InputError(
                f"spectrum.resolution gives {bins} bins, past the limit of {MAX_BINS}. Lower it, or narrow the "
                "range with spectrum.shortest and spectrum.longest."
            )
        edges = np.geomspace(shortest, longest, bins + 1)
    elif asked.bins:
        edges = SpectralGrid.even(asked.bins, 1, shortest, longest).edges
    else:
        inner = default.edges[
            (default.edges > shortest * (1 + 1e-9)) & (default.edges < longest * (1 - 1e-9))
        ]
        edges = np.concatenate([[shortest], inner, [longest]])
    return edges
