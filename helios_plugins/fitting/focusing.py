"""A change of variables that spends a nested sampler's models where least squares has found the data's support.

The sampler draws from a stand-in for the prior, which is denser around the optima, and the likelihood is
multiplied by the true prior over that stand-in. The posterior and the evidence are the same as without it
(Chen et al. 2019, "posterior repartitioning"), and the whole prior can still be reached.
"""

import numpy as np

from helios_core.plugin import Array

from .optimum import Optimum
from .parameters import Parameter

_PLAIN_SHARE = 0.2  # of each parameter's stand-in is its own prior
_WIDTH = 2.0  # deviations: the half width of the Cauchy curve around an optimum
_RIVAL = 25.0  # in χ²: an optimum that is worse by more gets no curve


class Focus:
    """Each parameter is warped on its own, on the scale from 0 to 1 on which its prior is flat."""

    def __init__(self, parameters: list[Parameter], optima: list[Optimum]) -> None:
        from scipy.special import ndtr

        gaussian = np.array([parameter.prior == "gaussian" for parameter in parameters])
        centres, widths = [], []
        for optimum in (each for each in optima if each.cost < optima[0].cost + _RIVAL):
            place, curvature = optimum.tangent.coordinates, optimum.curvature + np.eye(gaussian.size)
            reach = _WIDTH * np.sqrt(np.diag(np.linalg.inv(curvature)))
            centres.append(np.where(gaussian, ndtr(place), place))
            widths.append(np.where(gaussian, (ndtr(place + reach) - ndtr(place - reach)) / 2, reach))
        self._centres, self._widths = (np.array(each)[:, None, :] for each in (centres, widths))
        self._widths = np.maximum(self._widths, 1e-9)
        self._start = np.arctan(-self._centres / self._widths)
        self._span = np.arctan((1 - self._centres) / self._widths) - self._start

    def shares(self, drawn: Array) -> Array:
        """From rows in the sampler's unit cube to shares of the priors, by bisection."""
        low, high = np.zeros_like(drawn), np.ones_like(drawn)
        for _ in range(50):
            middle = (low + high) / 2
            peaked = ((np.arctan((middle - self._centres) / self._widths) - self._start) / self._span).mean(
                axis=0
            )
            below = _PLAIN_SHARE * middle + (1 - _PLAIN_SHARE) * peaked < drawn
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return (low + high) / 2

    def log_density(self, shares: Array) -> Array:
        """Of the stand-in over the prior, for each row."""
        peaked = (self._widths / (self._widths**2 + (shares - self._centres) ** 2) / self._span).mean(axis=0)
        return np.log(_PLAIN_SHARE + (1 - _PLAIN_SHARE) * peaked).sum(axis=1)
