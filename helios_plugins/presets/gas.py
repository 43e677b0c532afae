"""Presets for bodies of gas."""

import math
from typing import Any, ClassVar

from helios_core.constants import AU, SOLAR_RADIUS, STEFAN_BOLTZMANN

from .numerics import NUMERICS

_NUMERICS = NUMERICS | {"grid.layers": 36, "spectrum.g_points": 12}  # measured: see docs/presets.md
_H_MINUS = ({"name": "h-minus", "optional": True},)
_UNHEATED = 100.0  # K; Jupiter's internal temperature


class Giant:
    """Today's physics for an irradiated gas planet.

    Unless it is set, planet.internal_temperature is the estimate of Thorngren et al. (2019).
    """

    settings: ClassVar[dict[str, Any]] = _NUMERICS | {
        "chemistry": "gibbs",
        "star": "builtin",
        "planet.radius_at": "transit",
        "grid.top": 1e-6,
        "grid.bottom": 300,
        "spectrum.shortest": 0.2,
        "spectrum.longest": 100,
    }
    opacity_beside = _H_MINUS

    @staticmethod
    def estimates(planet: Any, star: Any) -> dict[str, tuple[float, str]]:
        """Thorngren, Gao & Fortney (2019), equation 3 as corrected in 2020: the heat that inflates a hot Jupiter."""
        if not (planet.redistribution and star.temperature):
            return {}
        flux = (
            STEFAN_BOLTZMANN
            * star.temperature**4
            * (star.radius * SOLAR_RADIUS / (planet.semi_major_axis * AU)) ** 2
        )
        equilibrium = (flux / 4 / STEFAN_BOLTZMANN) ** 0.25
        heated = 0.39 * equilibrium * math.exp(-((math.log10(flux / 1e9) - 0.14) ** 2) / 1.095)
        kelvin = (heated**4 + _UNHEATED**4) ** 0.25
        note = (
            f"planet.internal_temperature is not set, so it is {kelvin:.0f} K: the estimate of Thorngren et al. "
            f"(2019) for a giant at {equilibrium:.0f} K, added in flux to Jupiter's {_UNHEATED:.0f} K."
        )
        return {"internal_temperature": (kelvin, note)}


class Dwarf:
    """Today's physics for a brown dwarf or an imaged planet, which has no star."""

    settings: ClassVar[dict[str, Any]] = _NUMERICS | {
        "chemistry": "gibbs",
        "planet.redistribution": 0,
        "planet.internal_temperature": 1000,
        "planet.gravity": 1e5,
        "planet.radius": 1,
        "planet.radius_at": "photosphere",
        "grid.top": 1e-4,
        "grid.bottom": 1000,
        "spectrum.shortest": 0.4,
        "spectrum.longest": 200,
    }
    opacity_beside = _H_MINUS
