"""Condensates that have a vapour of their own formula: H2O, NH3, CH4, CO2, KCl, Fe and others."""

import functools

import numpy as np

from helios_core import InputError
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Array

from ..species import molecular_mass
from .data import Thermodynamics, thermodynamics


@functools.cache
def vapours() -> tuple[str, ...]:
    """The gases that have a saturation pressure."""
    data = thermodynamics()
    return tuple(condensate for condensate in data.condensates if condensate in data.gases)


@functools.cache
def _pair(*names: str) -> Thermodynamics:
    for name in names:
        if name not in vapours():
            raise InputError(
                f"There is no saturation pressure of {name}. Choose one of {', '.join(vapours())}."
            )
    return thermodynamics().only(names, names)


def saturation_pressures(names: tuple[str, ...], temperature: Array) -> Array:
    """`saturation_pressure` of several gases at the cost of one, as (gases, temperatures)."""
    energy = _pair(*names).at(temperature)[0].T
    return BAR * np.exp(np.minimum(energy[len(names) :] - energy[: len(names)], 300))


def saturation_pressure(name: str, temperature: Array) -> Array:
    """dyn/cm² over the solid or the liquid, at each temperature (K). Past a critical point it soars."""
    return saturation_pressures((name,), temperature)[0]


def latent_heat(name: str, temperature: Array) -> Array:
    """erg/g of sublimation or evaporation: what the slope of `saturation_pressure` gives for an ideal gas."""
    vapour, condensate = _pair(name).at(temperature)[1].T
    return (vapour - condensate) * BOLTZMANN * temperature / molecular_mass(name)
