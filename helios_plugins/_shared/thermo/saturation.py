"""Condensates that have a vapour of their own formula: H2O, NH3, CH4, CO2, KCl, Fe and others."""

import functools

import numpy as np

from helios_core import InputError
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Array

from ..species import molecular_mass
from .data import Thermodynamics, thermodynamics


@functools.cache
def _pair(name: str) -> Thermodynamics:
    data = thermodynamics()
    known = [condensate for condensate in data.condensates if condensate in data.gases]
    if name not in known:
        raise InputError(f"There is no saturation pressure of {name}. Choose one of {', '.join(known)}.")
    return data.only([name], [name])


def saturation_pressure(name: str, temperature: Array) -> Array:
    """dyn/cm² over the solid or the liquid, at each temperature (K). Past a critical point it soars."""
    vapour, condensate = _pair(name).at(temperature)[0].T
    return BAR * np.exp(np.minimum(condensate - vapour, 300))


def latent_heat(name: str, temperature: Array) -> Array:
    """erg/g of sublimation or evaporation: what the slope of `saturation_pressure` gives for an ideal gas."""
    vapour, condensate = _pair(name).at(temperature)[1].T
    return (vapour - condensate) * BOLTZMANN * temperature / molecular_mass(name)
