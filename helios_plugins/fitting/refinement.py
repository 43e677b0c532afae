"""The best model again at fine settings: how much of the answer is the numerics'."""

from typing import Any

import attrs
import numpy as np

from helios_core import HeliosError
from helios_core.plugin import Array, Notice

from ..checking.refinements import finest
from .forward import Tangent
from .likelihood import Likelihood


def refined_fit(likelihood: Likelihood, best: Tangent, deviations: Array) -> tuple[float | None, Notice]:
    """χ² at fine settings, and what to tell of it. `deviations` are the posterior's, in the coordinates."""
    data, values = likelihood.data, likelihood.values(best.coordinates)
    settings: dict[str, Any] = finest(best.planet.models[0].settings, best.planet.solutions[0].setup.grid)
    try:
        forward = attrs.evolve(likelihood.forward, base=likelihood.forward.base.replace(settings=settings))
        prediction = likelihood.prediction(values, forward.solve_from(best.planet))
    except HeliosError as error:
        return None, Notice(f"The best model could not be solved again at fine settings: {error}")
    inflation = likelihood.inflation(values)
    coarse, fine = (data.residuals(each, inflation) for each in (best.prediction, prediction))
    # To first order, the parameters would move so as to take up what they can of the change.
    slopes = [
        (data.residuals(best.prediction + 1e-6 * slope, inflation) - coarse) / 1e-6
        for slope in best.prediction_slopes
    ]
    scaled = np.array(slopes).T * deviations
    least = 0.03 / max(
        float(np.linalg.norm(scaled, 2)), 1e-300
    )  # directions that the data leave free stay put
    shift = np.linalg.lstsq(scaled, coarse - fine, rcond=least)[0]
    chi2, before = (float(np.square(data.residuals(each)).sum()) for each in (prediction, best.prediction))
    text = (
        f"At fine settings the best model's χ² changes by {chi2 - before:+.1f}, which would move "
        f"{likelihood.names[np.abs(shift).argmax()]} by about {np.abs(shift).max():.1f}σ."
    )
    if np.abs(shift).max() < 1:
        return chi2, Notice(text, warning=False)
    flags = " ".join(f"--set {key}={str(value).lower()}" for key, value in settings.items())
    return chi2, Notice(f"{text} To fit at those settings, add {flags}.")
