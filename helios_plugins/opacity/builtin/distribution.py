"""From a model's narrow intervals to the k-distributions of a grid's bins."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, SpectralGrid

from .models import TOP_SCORE, Alkali, Model, Molecule, Pair

Floats = NDArray[Any]  # of either precision: single is enough for k, and twice as fast

# Where ln k varies less than this between a bin's intervals, their mixture is itself close to log-normal.
_SMOOTH = 0.6
_FAINT = np.log(1e-31)  # cm²; the shape of so weak a distribution does not matter


def normal_scores(weights: Array) -> Array:
    """The mean of a standard normal variable over each g-point's share of it, held at TOP_SCORE."""
    from statistics import NormalDist

    normal = NormalDist()
    density = [normal.pdf(normal.inv_cdf(edge)) for edge in np.cumsum(weights)[:-1]]
    return np.minimum(-np.diff([0.0, *density, 0.0]) / weights, TOP_SCORE)


@attrs.frozen(eq=False)
class Intervals:
    """Bins cut into narrow intervals, which lie end to end in one array."""

    wavenumber: Array
    starts: NDArray[np.integer]
    counts: NDArray[np.integer]

    @classmethod
    def of(cls, model: Model, low: Array, high: Array) -> "Intervals":
        counts = model.intervals((low + high) / 2, high - low)
        starts = counts.cumsum() - counts
        place = np.arange(counts.sum()) - starts.repeat(counts) + 0.5
        return cls(low.repeat(counts) + place * ((high - low) / counts).repeat(counts), starts, counts)

    def mean(self, values: Floats) -> Floats:
        """Over each bin, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1) / self.counts.astype(values.dtype)


def bin_means(pair: Pair, grid: SpectralGrid) -> Array:
    """The coefficient of a pair at its temperatures, averaged over each bin's wavenumbers; (T, bins)."""
    cut = Intervals.of(pair, 1 / grid.edges[1:], 1 / grid.edges[:-1])
    pieces = np.array_split(pair.temperatures, min(1 + cut.wavenumber.size // 100, pair.temperatures.size))
    return np.concatenate([cut.mean(pair.coefficient(cut.wavenumber, kelvin)) for kelvin in pieces])


def _total(mean: Floats, deviation: Floats, scores: Floats) -> Floats:
    """The sum of the log-normal parts along the first axis, at these normal scores."""
    log_k = deviation * scores
    log_k += mean
    return np.exp(np.maximum(log_k, -85, out=log_k), out=log_k).sum(axis=0)  # float32 ends at e^-87


class Distributions:
    """The k-distributions of one gas on one grid."""

    def __init__(self, model: Molecule | Alkali, grid: SpectralGrid) -> None:
        self._model, self._grid = model, grid
        self._scores = normal_scores(grid.g_weights).astype(np.float32)
        self._cut = Intervals.of(model, 1 / grid.edges[1:], 1 / grid.edges[:-1])

    def at(self, temperature: float, pressure: Array) -> Floats:
        """cm² a molecule, in single precision; (pressures, g-points, bins)."""
        cut = self._cut
        moments = self._model.moments(cut.wavenumber, np.array([temperature]), pressure)
        mean, deviation = (moment[:, 0].astype(np.float32) for moment in moments)
        centre = cut.mean(mean)
        between = cut.mean((mean - centre.repeat(cut.counts, axis=-1)) ** 2)
        spread = np.sqrt(between + cut.mean(deviation**2))
        k = _total(centre[:, :, None], spread[:, :, None], self._scores[:, None])
        strongest = np.maximum.reduceat(mean.max(axis=(0, 1)), cut.starts)
        steep = (between.max(axis=(0, 1)) > _SMOOTH**2) & (strongest > _FAINT)
        for count in set(cut.counts[steep].tolist()):
            bins = np.flatnonzero(steep & (cut.counts == count))
            members = cut.starts[bins, None] + np.arange(count)
            k[:, :, bins] = np.exp(self._sorted(mean[..., members], deviation[..., members])).transpose(
                0, 2, 1
            )
        return k

    def _sorted(self, mean: Floats, deviation: Floats) -> Array:
        """The mean ln k of each g-point in the mixture of the intervals along the last axis."""
        weights = self._grid.g_weights
        scores, shares = (self._scores, weights) if deviation.any() else (np.zeros(1), np.ones(1))
        count = mean.shape[-1]
        samples = np.log(_total(mean[..., None], deviation[..., None], scores)).reshape(
            -1, count * scores.size
        )
        order = samples.argsort(axis=1)
        share = np.tile(shares / count, count)[order].ravel()
        samples.sort(axis=1)
        # The mixtures lie end to end, each of weight 1, so that one interpolation serves them all.
        weight = np.concatenate(([0.0], share.cumsum()))
        integral = np.concatenate(([0.0], (share * samples.ravel()).cumsum()))
        edges = weight[: -1 : samples.shape[1], None] + np.concatenate(([0.0], weights.cumsum()))
        return (np.diff(np.interp(edges, weight, integral)) / weights).reshape(*mean.shape[1:-1], -1)
