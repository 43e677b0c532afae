"""A model's eclipse depth in each band: the planet's photons over the star's."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helios_core import Result
from helios_core.constants import JUPITER_RADIUS, SOLAR_RADIUS
from helios_core.plugin import Array

from .bands import Band, Channel

_MOST_OUTSIDE = 1e-3  # of a band's weight


def area_ratio(result: Result) -> float:
    """The planet's disc over the star's."""
    planet, star = (result.settings[body]["radius"] for body in ("planet", "star"))
    return float(planet * JUPITER_RADIUS / (star * SOLAR_RADIUS)) ** 2


class _Pieces(NamedTuple):
    """A curve, cut at the edges of the model's bins and of its channels."""

    channels: NDArray[np.integer]
    starts: NDArray[np.integer]
    ends: NDArray[np.integer]
    """The pieces of each of those channels."""
    bins: NDArray[np.integer]
    weights: Array
    """Each piece's bin and photon weight. Past the model's spectrum the bin is -1."""

    def summed(self, values: Array) -> Array:
        """For each channel, the sum of a value of each piece."""
        running = np.append(0, np.cumsum(values, dtype=np.longdouble))
        return (running[self.ends] - running[self.starts]).astype(np.float64)


class Photometer:
    """Measures many results in the same channels. Weights are computed once for each wavelength grid."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._ends = np.array([(channel.lower, channel.upper) for channel in channels])
        self._spans = np.array([channel.span for channel in channels])
        self._curves: dict[Band, list[int]] = defaultdict(list)
        for index, channel in enumerate(channels):
            self._curves[channel.curve].append(index)
        self._pieces: dict[bytes, list[_Pieces]] = {}
        self.unresolved = np.zeros(len(channels), dtype=bool)
        """The channels that were narrower than the bins of some result."""

    def depths(self, result: Result) -> Array:
        """NaN where the result's spectrum does not cover the channel."""
        edges = result.wavelength_edges_um
        is_new = (key := edges.tobytes()) not in self._pieces
        if is_new:
            self._pieces[key] = [
                self._cut(curve, np.array(own), edges) for curve, own in self._curves.items()
            ]
        starlight = result["stellar_flux"]
        # The planet's light as it is seen at eclipse, over the star's area. The column's own flux is not that.
        seen = result["eclipse_depth"] * starlight
        seen = np.where(np.isnan(seen), area_ratio(result) * result.flux, seen)  # where the star is dark
        ratio = np.full(len(self._ends), np.nan)
        for pieces in self._pieces[key]:
            inside = np.where(pieces.bins >= 0, pieces.weights, 0)
            planet, star = (pieces.summed(inside * light[pieces.bins]) for light in (seen, starlight))
            covered = pieces.summed(inside) >= (1 - _MOST_OUTSIDE) * pieces.summed(pieces.weights)
            ratio[pieces.channels] = planet / np.where(covered & (star > 0), star, np.nan)
        if is_new:
            middle = np.clip(edges.searchsorted(self._spans.mean(axis=1)) - 1, 0, edges.size - 2)
            self.unresolved |= np.isfinite(ratio) & (
                np.diff(edges)[middle] > 1.001 * np.ptp(self._spans, axis=1)
            )
        return ratio

    def _cut(self, curve: Band, channels: NDArray[np.integer], edges: Array) -> _Pieces:
        ends = self._ends[channels]
        cuts = np.union1d(ends, edges[(edges > ends.min()) & (edges < ends.max())])
        bins = edges.searchsorted((cuts[1:] + cuts[:-1]) / 2) - 1
        bins[bins == edges.size - 1] = -1
        starts, stops = cuts.searchsorted(ends.T)
        return _Pieces(channels, starts, stops, bins, curve.photon_weights(cuts))
