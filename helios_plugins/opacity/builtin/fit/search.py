"""The search for the constants of a model of bands, by the method of Levenberg and Marquardt."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from helios_core.plugin import Array

from .misfit import chain, constants, with_constants

_OUTLIER = 0.3  # a residual past this counts about linearly, since the data are noisy and at times disagree


def _assess(model: Any, misfits: Sequence[Any]) -> tuple[float, Array, Array]:
    """The mean square misfit, and half its gradient and curvature."""
    size = constants(model).size
    cost, gradient, curvature = 0.0, np.zeros(size), np.zeros((size, size))
    for misfit in misfits:
        residual, jacobian = misfit(model)
        softening = np.sqrt(1 + (residual / _OUTLIER) ** 2)
        cost += 2 * _OUTLIER**2 * misfit.weights**2 @ (softening - 1)
        weights = misfit.weights / np.sqrt(softening)
        jacobian *= weights.astype(np.float32)
        inner = chain(model, misfit.temperature)[: len(jacobian)].astype(np.float32)
        gradient += jacobian @ (residual * weights).astype(np.float32) @ inner
        curvature += inner.T @ (jacobian @ jacobian.T) @ inner
    norm = sum(misfit.weights @ misfit.weights for misfit in misfits)
    return cost / norm, gradient / norm, curvature / norm


def search(
    start: Any, prior: Any, leeway: Array, misfits: Sequence[Any], iterations: int
) -> tuple[Any, float]:
    """The best model and its rms misfit. A constant that is `leeway` from the prior's costs a misfit of 1."""
    origin = constants(prior)

    def assess(shift: Array) -> tuple[float, float, Array, Array]:
        with np.errstate(all="ignore"):  # a wild step costs NaN, and is refused
            square, gradient, curvature = _assess(with_constants(prior, origin + shift * leeway), misfits)
        cost = square + float(shift @ shift)
        return cost, square, gradient * leeway + shift, curvature * np.outer(leeway, leeway)

    shift = np.divide(constants(start) - origin, leeway, out=np.zeros(origin.size), where=leeway > 0)
    cost, square, gradient, curvature = assess(shift)
    damping = 100.0
    for _ in range(iterations):
        step = np.linalg.solve(curvature + (1 + damping) * np.eye(shift.size), -gradient)
        trial = assess(shift + step)
        if not (trial[0] < cost and np.isfinite(trial[3]).all()):
            damping = 4 * damping + 1
            continue
        settled = trial[0] > cost * (1 - 1e-3) and damping < 10
        shift, damping, (cost, square, gradient, curvature) = shift + step, damping / 2.5, trial
        if settled:
            break
    return with_constants(prior, origin + shift * leeway), float(np.sqrt(square))
