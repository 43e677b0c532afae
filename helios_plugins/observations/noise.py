"""The likelihood of a model, given the errors of the points."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.plugin import Array

from .point import Point


class Noise:
    """Gaussian errors, whose two sides may differ (a split normal), or which may be correlated."""

    def __init__(self, points: Sequence[Point], correlations: Mapping[Path, Array]) -> None:
        self._observed, self._low, self._high = np.array(
            [(point.value, point.error_low, point.error_high) for point in points]
        ).T
        is_limit = np.array([point.upper_limit for point in points])
        self._limits = np.flatnonzero(is_limit)
        self._measured = int(np.sum(~is_limit))
        mean_error = (self._low + self._high)[~is_limit] / 2
        self._log_norm = -float(np.log(math.sqrt(2 * math.pi) * mean_error).sum())
        self._whitening = []
        for path, correlation in correlations.items():
            own = [n for n, point in enumerate(points) if point.path == path and not point.upper_limit]
            if not own:
                continue
            rows = [points[n].row for n in own]
            variances, axes = np.linalg.eigh(correlation[np.ix_(rows, rows)])
            if not variances[0] > 1e-12 * variances[-1]:
                raise InputError(
                    f"The covariance of {path} is not positive definite, so it gives no χ². Check that it is "
                    "whole, and written with enough digits."
                )
            # The symmetric root keeps each residual nearest to its own point, whatever their order.
            self._whitening.append((np.array(own), (axes / np.sqrt(variances)) @ axes.T))
            self._log_norm -= float(np.log(variances).sum()) / 2

    def residuals(self, model: Array, inflation: float) -> Array:
        excess = self._observed - model
        residuals: Array = excess / np.where(excess > 0, self._low, self._high) / inflation
        for own, matrix in self._whitening:
            residuals[own] = matrix @ residuals[own]
        if self._limits.size:
            from scipy.special import log_ndtr

            # The chance of a measurement under the limit: Sawicki (2012), PASP 124, 1208, appendix.
            residuals[self._limits] = np.sqrt(-2 * log_ndtr(residuals[self._limits]))
        return residuals

    def log_likelihood(self, model: Array, inflation: float) -> float:
        residuals = self.residuals(model, inflation)
        return float(self._log_norm - self._measured * math.log(inflation) - residuals @ residuals / 2)
