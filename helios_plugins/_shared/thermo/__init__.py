"""Thermodynamic data of gases and condensates, for the chemistry, clouds and moist air alike."""

from .data import COLDEST, HOTTEST, Thermodynamics, thermodynamics
from .onset import onset
from .saturation import latent_heat, saturation_pressure

__all__ = [
    "COLDEST",
    "HOTTEST",
    "Thermodynamics",
    "latent_heat",
    "onset",
    "saturation_pressure",
    "thermodynamics",
]
