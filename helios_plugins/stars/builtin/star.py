"""The star `builtin`, and what it tells the user outside the range of its fit."""

from typing import ClassVar

import attrs
import numpy as np

from helios_core.plugin import Array, Setup, SpectralGrid, Star

from ..._shared.citations import KURUCZ_1979
from .form import LOG_G_RANGE, TEMPERATURE_RANGE, fitted_form

_FAR = 0.5  # dex in log g or [M/H], past which a note becomes a warning
_NEAR_SOLAR = 0.1  # dex


@attrs.frozen
class Builtin:
    """A fit to Kurucz's models of dwarfs and subgiants from 3500 to 7750 K; it needs no files."""

    citations: ClassVar[tuple[str, ...]] = (KURUCZ_1979,)

    def prepare(self, setup: Setup) -> "Builtin":
        star = setup.star
        kelvin, log_g = np.clip(star.temperature, *TEMPERATURE_RANGE), np.clip(star.log_g, *LOG_G_RANGE)
        outside = []
        if kelvin != star.temperature:
            outside.append((f"{kelvin:g} K (not {star.temperature:g})", True))
        if log_g != star.log_g:
            outside.append((f"log g {log_g:g} (not {star.log_g:g})", abs(log_g - star.log_g) > _FAR))
        if abs(star.metallicity) > _NEAR_SOLAR:
            outside.append((f"[M/H] 0 (not {star.metallicity:g})", abs(star.metallicity) > _FAR))
        if not outside:
            return self
        nearest = ", ".join(words for words, _ in outside)
        text = f"The star builtin has the features of the nearest star in its fit, with {nearest}."
        if star.temperature < kelvin:
            text += " It lacks a cooler star's water bands, so eclipse depths may be off by a third."
        if any(far for _, far in outside):
            setup.warn(f"{text} --star phoenix has models of other stars.")
        else:
            setup.note(text)
        return self

    def flux(self, star: Star, grid: SpectralGrid) -> Array:
        return fitted_form().flux(star.temperature, star.log_g, grid.edges)
