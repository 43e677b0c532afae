"""The spectral grid that the keys of the section `spectrum` ask for."""

import functools
import math

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import MAX_BINS, SpectralGrid
from ..constants import MICRON
from .sections import SpectrumSection

SOLVE_BINS, SPECTRUM_BINS = 300, 3000  # Malik et al. (2017), section 2.3

even_grid = functools.lru_cache(maxsize=8)(SpectralGrid.even)


def asked_grid(asked: SpectrumSection, default: SpectralGrid) -> SpectralGrid:
    """`default`, changed by whichever keys the user has set."""
    if asked == SpectrumSection():
        return default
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
    keep_weights = asked.g_points in (None, default.g_points)
    return SpectralGrid(edges, default.g_weights if keep_weights else even_grid(1, asked.g_points).g_weights)
