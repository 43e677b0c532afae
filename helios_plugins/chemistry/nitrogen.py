"""The equilibrium of N2 and NH3, added to the analytic chemistry."""

import attrs
import numpy as np

from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere, Composition, Notice

from .._shared.species import composition_of
from .analytic import Analytic

SOLAR_NITROGEN = 6.76e-5  # N/H, Asplund et al. 2021


@attrs.frozen
class WithNitrogen:
    analytic: Analytic

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        ratios = dict(self.analytic.composition(pressure, temperature).mixing_ratios)
        kelvin = np.clip(temperature, 100, 6000)
        # N2 + 3 H2 = 2 NH3 in bar⁻²: a fit to JANAF, within 7% from 300 to 3000 K.
        constant = np.exp(9939.14 / kelvin - 4.823027 * np.log(kelvin) + 6.9529 + 1.564279e-3 * kelvin)
        squared = constant * (pressure / BAR) ** 2 * ratios["H2"] ** 3  # NH3² / N2
        total = 2 * SOLAR_NITROGEN * self.analytic.metallicity * ratios["H2"]
        ratios["NH3"] = 2 * total / (1 + np.sqrt(1 + 8 * total / squared))
        ratios["N2"] = ratios["NH3"] ** 2 / squared
        whole = 1 + ratios["NH3"] + ratios["N2"]
        return composition_of({name: ratio / whole for name, ratio in ratios.items()}, temperature)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        return self.analytic.review(atmosphere, importance)
