"""A model's eclipse depth in each band: the planet's photons over the star's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helios_core import Result
from helios_core.constants import JUPITER_RADIUS, SOLAR_RADIUS
from helios_core.plugin import Array

from .bands import Band

_MOST_OUTSIDE = 1e-3  # of a band's weight


class _Weights(NamedTuple):
    """A sparse matrix of bands by bins."""

    bands: NDArray[np.integer]
    bins: NDArray[np.integer]
    values: Array
    covered: NDArray[np.bool_]
    unresolved: NDArray[np.bool_]


class Photometer:
    """Measures many results in the same bands. Weights are computed once for each wavelength grid."""

    def __init__(self, bands: Sequence[Band]) -> None:
        self._bands = bands
        self._weights: dict[bytes, _Weights] = {}

    @property
    def unresolved(self) -> NDArray[np.bool_]:
        """The bands that were narrower than the bins of some result."""
        return np.any([weights.unresolved for weights in self._weights.values()], axis=0)

    def depths(self, result: Result) -> Array:
        """NaN where the result's spectrum does not cover the band."""
        edges, settings = result.wavelength_edges_um, result.settings
        if (key := edges.tobytes()) not in self._weights:
            self._weights[key] = self._weigh(edges)
        weights = self._weights[key]
        starlight = result["stellar_flux"]
        # The planet's light as it is seen at eclipse, over the star's area. The column's own flux is not that.
        areas = (
            settings["planet"]["radius"] * JUPITER_RADIUS / (settings["star"]["radius"] * SOLAR_RADIUS)
        ) ** 2
        seen = result["eclipse_depth"] * starlight
        seen = np.where(np.isnan(seen), areas * result.flux, seen)  # where the star is dark
        planet, star = (
            np.bincount(weights.bands, weights.values * light[weights.bins], len(self._bands))
            for light in (seen, starlight)
        )
        return planet / np.where(weights.covered & (star > 0), star, np.nan)

    def _weigh(self, edges: Array) -> _Weights:
        bins, values, covered, unresolved = [], [], [], []
        for band in self._bands:
            ends = band.wavelength[[0, -1]]
            first, last = np.clip(edges.searchsorted(ends) - 1, 0, edges.size - 2)
            bins.append(np.arange(first, last + 1))
            values.append(band.photon_weights(edges[first : last + 2]))
            covered.append(values[-1].sum() >= (1 - _MOST_OUTSIDE) * band.photon_weights(ends)[0])
            widest = np.diff(edges[first : last + 2])[values[-1].argmax()]
            unresolved.append(covered[-1] and widest > 1.001 * np.ptp(band.span))
        rows = np.repeat(np.arange(len(bins)), [len(each) for each in bins])
        return _Weights(
            rows, np.concatenate(bins), np.concatenate(values), np.array(covered), np.array(unresolved)
        )
