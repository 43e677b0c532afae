"""Made-up physics that is hard on a stepper: steep in T, and not local. The models need no files."""

import attrs
import numpy as np

import helios_core
from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN
from helios_core.plugin import Composition

MASS = 2.3 * ATOMIC_MASS


def _log_saturation(pressure, temperature, boiling, steepness):
    """ln of the saturated share of a vapour that is just saturated at 1 bar and `boiling` K."""
    return steepness * (1 - boiling / temperature) - np.log(pressure / BAR)


@attrs.frozen
class ColdTrap:
    """No level holds more TiO than the driest below it. Where it condenses, `latent` raises the heat capacity."""

    boiling: float = 1800.0
    steepness: float = 30.0
    latent: float = 0.0

    def composition(self, pressure, temperature):
        saturation = _log_saturation(pressure, temperature, self.boiling, self.steepness)
        dryness = np.logaddexp.accumulate(np.append(0, -4 * saturation[::-1]))[
            :0:-1
        ]  # a soft running maximum
        left = np.exp(-dryness / 4)
        condensing = left * np.exp(-4 * saturation - dryness)
        ones = np.ones(pressure.size)
        capacity = BOLTZMANN / MASS * (3.5 + self.latent * condensing)
        return Composition({"H2": 0.85 * ones, "He": 0.15 * ones, "TiO": 1e-7 * left}, MASS * ones, capacity)


@attrs.frozen
class Gas:
    """Bands and windows that broaden with pressure, and TiO in the visible."""

    def opacity(self, atmosphere):
        microns = 1e4 * atmosphere.grid.wavelength
        bands = 3e-3 * 10 ** (1.3 * np.sin(5 * np.log(microns))) * np.minimum(microns, 2) ** 2
        oxide = 1e7 * atmosphere.composition.mixing_ratios["TiO"]
        broadening = 0.1 + np.sqrt(atmosphere.pressure / BAR)
        return np.outer(broadening, bands) + np.outer(oxide, 0.3 / (1 + microns**6))


@attrs.frozen
class SettlingCloud:
    """Grey. What condenses at a level is mixed upwards, and thins as the pressure to the power `settling`."""

    kappa: float = 1.0
    settling: float = 2.0
    boiling: float = 1700.0

    def opacity(self, atmosphere):
        pressure = atmosphere.pressure
        saturation = _log_saturation(pressure, atmosphere.temperature, self.boiling, 35)
        vapour = np.exp(-np.logaddexp.accumulate(np.append(0, -2 * saturation[::-1]))[::-1] / 2)
        weight = (pressure / BAR) ** self.settling
        return self.kappa * (weight * np.cumsum((np.diff(vapour) / weight)[::-1])[::-1])[:, None]


def random_model(kind, seed):
    """A `planet` with a cold trap, a `cloudy` dwarf, or a `moist` one whose adiabat dips where it rains."""
    uniform = np.random.default_rng([1969, seed]).uniform
    settings = {
        "spectrum": {"bins": 16, "g_points": 1, "shortest": 0.2, "longest": 100},
        "grid": {"layers": int(uniform(30, 90)), "top": 1e-5, "bottom": 300},
        "planet.gravity": 10 ** uniform(3, 5),
        "convection.enabled": True,
    }
    sources, chemistry = [Gas()], ColdTrap()
    if kind == "planet":
        settings["planet.semi_major_axis"] = 10 ** uniform(-1.9, -1.3)
        settings["planet.internal_temperature"] = uniform(100, 700)
        settings["planet.gravity"] = 10 ** uniform(2.8, 3.8)
    else:
        settings |= {"planet.redistribution": 0, "planet.internal_temperature": uniform(700, 1900)}
    if kind == "cloudy":
        sources.append(SettlingCloud(10 ** uniform(-1.5, 0.5), uniform(1, 5)))
    if kind == "moist":
        chemistry = ColdTrap(uniform(1500, 2500), uniform(15, 40), latent=10 ** uniform(0.5, 1.5))
    return helios_core.Model(opacity=sources, chemistry=chemistry, settings=settings, threads=1)
