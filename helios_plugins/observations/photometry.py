"""A model as an instrument that counts photons would measure it, in each channel."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from helios_core import Result
from helios_core.constants import JUPITER_RADIUS, SOLAR_RADIUS
from helios_core.plugin import Array

from .bands import FWHM_IN_SIGMAS, Band, Channel
from .fluxes import flux_at_earth
from .point import Kind

_MOST_OUTSIDE = 1e-3  # of a band's weight


def area_ratio(result: Result) -> float:
    """The planet's disc over the star's."""
    planet, star = (result.settings[body]["radius"] for body in ("planet", "star"))
    return float(planet * JUPITER_RADIUS / (star * SOLAR_RADIUS)) ** 2


class _Sharp:
    """Channels with no line spread. Each curve is cut into pieces at the edges of bins and of channels."""

    def __init__(self, channels: Sequence[Channel], edges: Array) -> None:
        by_curve: dict[Band, list[int]] = defaultdict(list)
        for index, channel in enumerate(channels):
            by_curve[channel.curve].append(index)
        self._starts, self._stops = np.zeros((2, len(channels)), dtype=int)
        all_bins: list[Any] = []
        all_weights = []
        for curve, own in by_curve.items():
            ends = np.array([(channels[index].lower, channels[index].upper) for index in own])
            cuts = np.union1d(ends, edges[(edges > ends.min()) & (edges < ends.max())])
            self._starts[own], self._stops[own] = cuts.searchsorted(ends.T) + sum(map(len, all_bins))
            all_bins.append(edges.searchsorted((cuts[1:] + cuts[:-1]) / 2) - 1)
            all_weights.append(curve.photon_weights(cuts))
        bins, weights = np.concatenate(all_bins), np.concatenate(all_weights)
        self._bins = np.clip(bins, 0, edges.size - 2)
        self._weights = np.where(bins == self._bins, weights, 0)
        self.covered = self._of_pieces(self._weights) >= (1 - _MOST_OUTSIDE) * self._of_pieces(weights)

    def summed(self, light: Array) -> Array:
        return self._of_pieces(self._weights * light[self._bins])

    def _of_pieces(self, values: Array) -> Array:
        running = np.append(0, np.cumsum(values, dtype=np.longdouble))
        return (running[self._stops] - running[self._starts]).astype(np.float64)


class _Blurred:
    """Channels behind a Gaussian line spread, as a sparse matrix of (channels, bins)."""

    def __init__(self, channels: Sequence[Channel], edges: Array) -> None:
        from scipy.sparse import csr_array

        bins, weights, inside = [], [], []
        for channel in channels:
            first, last = edges.searchsorted(channel.reach)
            own = np.arange(max(first - 1, 0), min(last, edges.size - 1))
            cuts = edges[max(first - 1, 0) : last + 1]
            shares = np.diff(_share_below(channel, cuts))
            middles = np.clip((cuts[1:] + cuts[:-1]) / 2, *channel.reach)
            bins.append(own)
            weights.append(shares * channel.curve.at(middles) * middles)
            inside.append(shares.sum())
        starts = np.append(0, np.cumsum([own.size for own in bins]))
        self._matrix: Any = csr_array(
            (np.concatenate(weights), np.concatenate(bins), starts), shape=(len(channels), edges.size - 1)
        )
        self.covered = np.array(inside) >= 1 - _MOST_OUTSIDE

    def summed(self, light: Array) -> Array:
        return self._matrix @ light


def _share_below(channel: Channel, microns: Array) -> Array:
    """Of a flat bin convolved with a Gaussian. The integral of Φ(z) is z Φ(z) + φ(z)."""
    from scipy.special import ndtr

    sigma = channel.fwhm / FWHM_IN_SIGMAS
    z = (np.clip(microns, *channel.reach) - np.array([[channel.lower], [channel.upper]])) / sigma
    integral = z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return (integral[0] - integral[1]) * sigma / (channel.upper - channel.lower)


class Photometer:
    """Measures many results in the same channels. Weights are computed once for each wavelength grid."""

    def __init__(self, channels: Sequence[Channel], kind: Kind) -> None:
        self._channels, self._kind = channels, kind
        self._weights: dict[bytes, list[tuple[Any, _Sharp | _Blurred]]] = {}
        self._centres = np.array([sum(channel.span) / 2 for channel in channels])
        self._widths = np.array([channel.detail for channel in channels])

    def measure(self, result: Result, distance: float | None) -> Array:
        """Fractions, or W/m²/µm at `distance` pc. NaN where the spectrum does not cover the channel."""
        signal, reference = self._light(result, distance)
        ratio = np.empty(len(self._channels))
        for own, weights in self._weights_on(result.wavelength_edges_um):
            below = weights.summed(reference)
            ratio[own] = weights.summed(signal) / np.where(weights.covered & (below > 0), below, np.nan)
        return ratio

    def unresolved(self, edges: Array) -> Any:
        """Which channels are narrower than these bins."""
        middle = np.clip(edges.searchsorted(self._centres) - 1, 0, edges.size - 2)
        return np.diff(edges)[middle] > 1.001 * self._widths

    def _light(self, result: Result, distance: float | None) -> tuple[Array, Array]:
        """Two spectra. What is measured is the photons of the first over those of the second."""
        if self._kind == "flux":
            return flux_at_earth(result, distance), np.ones(result.flux.size)
        if self._kind == "transit":
            depth = result["transit_depth"]
            starlight = result["stellar_flux"] if "stellar_flux" in result else np.ones(depth.size)
            return depth * starlight, starlight
        # The planet's light as it is seen at eclipse, over the star's area. The column's own flux is not that.
        seen = result["eclipse_depth"] * result["stellar_flux"]
        if (dark := np.isnan(seen)).any():
            seen = np.where(dark, area_ratio(result) * result.flux, seen)
        return seen, result["stellar_flux"]

    def _weights_on(self, edges: Array) -> list[tuple[Any, _Sharp | _Blurred]]:
        if (key := edges.tobytes()) not in self._weights:
            blurred = np.array([channel.fwhm > 0 for channel in self._channels])
            groups = (np.flatnonzero(~blurred), _Sharp), (np.flatnonzero(blurred), _Blurred)
            self._weights[key] = [
                (own, weigh([self._channels[n] for n in own.tolist()], edges))
                for own, weigh in groups
                if own.size
            ]
        return self._weights[key]
