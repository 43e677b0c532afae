"""From a model's narrow intervals to the k-distributions of a grid's bins."""

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, SpectralGrid

from .alkali import Alkali
from .bands import TEMPERATURES, Bands, Floats, Pair
from .molecule import TOP_SCORE, Molecule

# Where ln k varies less than this between a bin's intervals, their mixture is itself close to log-normal.
_SMOOTH = 0.5
_FAINT = np.log(1e-33)  # cm²; the shape of so weak a distribution does not matter


def normal_scores(weights: Array) -> Array:
    """The mean of a standard normal variable over each g-point's share of it, held at TOP_SCORE."""
    from statistics import NormalDist

    normal = NormalDist()
    density = [normal.pdf(normal.inv_cdf(edge)) for edge in np.cumsum(weights)[:-1]]
    return np.minimum(-np.diff([0.0, *density, 0.0]) / weights, TOP_SCORE)


@attrs.frozen(eq=False)
class Intervals:
    """Bins cut into narrow intervals, which lie end to end in one array."""

    wavenumber: Floats
    starts: NDArray[np.integer]
    counts: NDArray[np.integer]
    whole: int
    """How many bins at the start are one interval each, as most are on a fine grid."""

    @classmethod
    def of(cls, model: Bands | Alkali, low: Array, high: Array, precision: type = np.float32) -> "Intervals":
        counts = model.intervals((low + high) / 2, high - low)
        starts = counts.cumsum() - counts
        place = np.arange(counts.sum()) - starts.repeat(counts) + 0.5
        wavenumber = low.repeat(counts) + place * ((high - low) / counts).repeat(counts)
        return cls(wavenumber.astype(precision), starts, counts, int(np.argmax(counts > 1)))

    def mean(self, values: Floats) -> Floats:
        """Over each bin, along the last axis."""
        if self.counts.size == self.wavenumber.size:
            return values
        whole = self.whole
        sums = np.add.reduceat(values, self.starts[whole:], axis=-1)
        return np.concatenate([values[..., :whole], sums / self.counts[whole:].astype(values.dtype)], axis=-1)


def bin_means(pair: Pair, grid: SpectralGrid) -> Array:
    """The coefficient of a pair in cm⁵, averaged over each bin's wavenumbers; (TEMPERATURES, bins)."""
    cut = Intervals.of(pair, 1 / grid.edges[1:], 1 / grid.edges[:-1])
    distinct, rows = np.unique(np.clip(TEMPERATURES, *pair.span), return_inverse=True)
    # A continuum is smooth, so it is worked out at no more wavenumbers than resolve it.
    steps = np.arange(0.001, np.log1p(cut.wavenumber.max() / 1000) + 0.004, 0.004, dtype=np.float32)
    lattice = 1000 * np.expm1(steps)
    logarithms = (
        np.interp(cut.wavenumber, lattice, pair.profiles(lattice, kelvin)[1]) for kelvin in distinct
    )
    return np.array([cut.mean(np.exp(row)) for row in logarithms])[rows]


def _total(mean: Floats, deviation: Floats, scores: Floats) -> Floats:
    """The sum of the log-normal parts along the first axis, at these normal scores."""
    log_k = deviation * scores
    log_k += mean
    k = np.exp(np.maximum(log_k, -85, out=log_k), out=log_k)  # float32 ends at e^-87
    for part in k[1:]:
        k[0] += part
    return k[0]


class Distributions:
    """The k-distributions of one gas on one grid."""

    def __init__(self, model: Molecule | Alkali, grid: SpectralGrid) -> None:
        self._model, self._grid = model, grid
        self._scores = normal_scores(grid.g_weights).astype(np.float32)
        self._cut = Intervals.of(model, 1 / grid.edges[1:], 1 / grid.edges[:-1])
        self._fields: tuple[float, Floats] = 0.0, np.empty(0)  # those of the last temperature

    def at(self, temperature: float, pressure: Array) -> Floats:
        """cm² a molecule, in single precision; (pressures, g-points, bins)."""
        cut = self._cut
        if self._fields[0] != temperature:
            self._fields = temperature, self._model.fields(cut.wavenumber, temperature)
        mean, deviation = self._model.moments(cut.wavenumber, temperature, pressure, self._fields[1])
        centre = cut.mean(mean)
        between = cut.mean((mean - centre.repeat(cut.counts, axis=-1)) ** 2)
        spread = np.sqrt(between + cut.mean(deviation**2))
        k = _total(centre[:, :, None], spread[:, :, None], self._scores[:, None])
        steep = between.max(axis=0) > _SMOOTH**2
        if steep.any():
            steep &= np.maximum.reduceat(mean.max(axis=0), cut.starts, axis=-1) > _FAINT
        for count in set(cut.counts[steep.any(axis=0)].tolist()):
            levels, bins = np.nonzero(steep & (cut.counts == count))
            members = slice(None), levels[:, None], cut.starts[bins, None] + np.arange(count)
            k[levels, :, bins] = np.exp(self._sorted(mean[members], deviation[members]))
        return k

    def _sorted(self, mean: Floats, deviation: Floats) -> Array:
        """The mean ln k of each g-point in the mixture of the intervals along the last axis."""
        weights = self._grid.g_weights
        scores, shares = (self._scores, weights) if deviation.any() else (np.zeros(1), np.ones(1))
        count = mean.shape[-1]
        k = _total(mean[..., None], deviation[..., None], scores).astype(np.float32, copy=False)
        # Positive floats sort as their bits do. The last six bits, of no account in k, carry each one's g-point.
        bits = (k.view(np.int32) & -64 | np.arange(scores.size, dtype=np.int32)).reshape(
            -1, count * scores.size
        )
        bits.sort(axis=1)
        samples, share = np.log(bits.view(np.float32)), (shares / count).take(bits.ravel() & 63)
        # The mixtures lie end to end, each of weight 1, so that one interpolation serves them all.
        weight = np.concatenate(([0.0], share.cumsum()))
        integral = np.concatenate(([0.0], (share * samples.ravel()).cumsum()))
        edges = weight[: -1 : samples.shape[1], None] + np.concatenate(([0.0], weights.cumsum()))
        return (np.diff(np.interp(edges, weight, integral)) / weights).reshape(*mean.shape[1:-1], -1)
