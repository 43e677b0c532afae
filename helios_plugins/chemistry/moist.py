"""Moist air: water held to a relative humidity above a cold trap, and the adiabat that its latent heat gives."""

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Composition, Notice

from .._shared.species import composition_of, molecular_mass
from .._shared.thermo import latent_heat, saturation_pressure
from .tabulated import Tabulated

WATER = "H2O"
_TRIPLE_POINT, _CRITICAL_POINT = 273.16, 647.1  # K
_BOILING_RANGE = 0.5  # in the log of the saturation pressure
_STEAMY = 0.1  # water's share, from which the light that leaves hardly follows the surface
_TRACE = 1e-200  # stands for zero among logarithms


def moist_gradient(water: Array, capacity: Array, steepness: Array) -> Array:
    """dlnT/dlnP of saturated air that drops its rain, for any share of `water` by number up to 1.

    `capacity` is c_p / k a particle of the moist air, and `steepness` is dln(saturation pressure)/dlnT. The first
    law for a particle, capacity dlnT - dlnP + steepness dx / (1 - x) = 0, with dx = x (steepness dlnT - dlnP).
    """
    dry = 1 - water
    return (dry + steepness * water) / (dry * capacity + steepness**2 * water)


def _steepness(temperature: Array) -> Array:
    """L / RT of water."""
    kelvin = np.minimum(temperature, _CRITICAL_POINT)
    return latent_heat(WATER, kelvin) * molecular_mass(WATER) / (BOLTZMANN * kelvin)


@attrs.frozen(eq=False)
class MoistAir:
    """Water's share is the least of what the humidity allows there, what comes from below, and what `air` has.

    If `air` has no water, an ocean gives any amount. The other gases keep their proportions.
    """

    air: Tabulated
    humidity: float

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        others = dict(self.air.composition(pressure, temperature).mixing_ratios)
        total = sum(others.values())
        has_ocean = WATER not in others
        supply = np.maximum(others.pop(WATER, total) / total, _TRACE)
        saturated = np.maximum(self.humidity * saturation_pressure(WATER, temperature) / pressure, _TRACE)
        water = np.minimum(np.minimum.accumulate(saturated[::-1])[::-1], supply)
        local = np.minimum(saturated, supply)
        if has_ocean and saturated[-1] > 1:
            # Over a boiled ocean no other gas is left to fill a cold trap. This fades in, so that nothing jumps.
            left = max(1 - np.log(saturated[-1]) / _BOILING_RANGE, 0)
            water, local = water**left, local**left
        dry = sum(others.values())
        if np.min(dry) <= 0:
            raise InputError(
                "chemistry.relative_humidity needs a gas beside water, to be left where that condenses. Add one to "
                "chemistry.mixing_ratios, or for pure steam set chemistry.relative_humidity=0."
            )
        ratios = {name: ratio * (1 - water) / dry for name, ratio in others.items()}
        gas = composition_of(ratios | {WATER: water}, temperature)
        return attrs.evolve(
            gas, adiabat=_adiabat(gas, pressure, temperature, np.log(saturated) - np.log(supply), local)
        )

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        return [
            *self.air.review(atmosphere, importance),
            *self._boiling(atmosphere),
            *self._heavy(atmosphere),
        ]

    def _boiling(self, atmosphere: Atmosphere) -> list[Notice]:
        pressure, kelvin = atmosphere.pressure[-1:], atmosphere.temperature[-1:]
        has_ocean = WATER not in self.air.composition(pressure, kelvin).mixing_ratios
        water = atmosphere.composition.mixing_ratios[WATER][-1]
        if not has_ocean:
            return []
        if saturation_pressure(WATER, kelvin)[0] < pressure[0]:
            text = (
                f"The air over the ocean is {water:.0%} steam, on the verge of a runaway greenhouse. Its temperature "
                "hinges on the last few W/m², and may not settle. To limit the water, set chemistry.mixing_ratios.H2O."
            )
            return [Notice(text, effect=0.5)] if water > _STEAMY and kelvin[0] > _TRIPLE_POINT else []
        what = "Runaway greenhouse: the ocean boils" if kelvin[0] > _TRIPLE_POINT else "The ice evaporates"
        text = (
            f"{what} at {kelvin[0]:.0f} K. This result is for air that is {water:.0%} steam and held at "
            f"grid.bottom = {pressure[0] / BAR:g} bar; a whole ocean would make it far thicker and hotter. For a dry "
            "planet set chemistry.relative_humidity=0, or give the water that is left in chemistry.mixing_ratios.H2O."
        )
        return [Notice(text, effect=3)]

    def _heavy(self, atmosphere: Atmosphere) -> list[Notice]:
        """Guillot (1995): where warmer saturated air is the denser, it does not rise."""
        gas, kelvin = atmosphere.composition, atmosphere.temperature
        water = gas.mixing_ratios[WATER]
        saturated = water * atmosphere.pressure > 0.99 * self.humidity * saturation_pressure(WATER, kelvin)
        loading = water * (molecular_mass(WATER) / gas.mean_mass - 1) / np.maximum(1 - water, 1e-6)
        if not (stable := saturated & (_steepness(kelvin) * loading > 1)).any():
            return []
        text = (
            f"Below {atmosphere.pressure[stable][0] / BAR:.2g} bar water weighs this light air down enough to stop "
            "moist convection. That is left out, so the deep air may be too cool. For an upper limit, set "
            "convection.enabled=false."
        )
        return [Notice(text)]


def _adiabat(
    gas: Composition, pressure: Array, temperature: Array, dryness: Array, untrapped: Array
) -> Array:
    """The mean from the level below to the level above: dry up to the base of the cloud, and moist from there.

    At a point it would jump at the base, and a profile would hinge on which side of a level that falls. `dryness`
    is the log of the water that the air could hold over its supply, and `untrapped` its share with no cold trap.
    """
    steepness, dry = _steepness(temperature), gas.adiabatic_gradient
    moist = np.minimum(moist_gradient(untrapped, 1 / dry, steepness), dry)
    half = np.abs(np.gradient(np.log(pressure))) if pressure.size > 1 else np.zeros(1)  # of a layer, in ln P
    # How fast rising air nears its dew point, and then how fast it passes that of its supply, in ln T by ln P.
    nearing, passing = np.maximum(dry - 1 / steepness, 1e-3), np.maximum(moist - 1 / steepness, 0)
    below_base = (dryness / (steepness * np.maximum(half, 1e-9)) + passing) / (nearing + passing)
    # From 1/e to 1/e² of saturation. Steamy air is all but a cold trap at every level, and needs that slack.
    above_trap = np.log(untrapped) - np.log(gas.mixing_ratios[WATER]) - 1
    return moist + np.clip(np.maximum(below_base, above_trap), 0, 1) * (dry - moist)
