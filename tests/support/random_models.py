"""Seeded random models over the whole range that we claim, and a check of an answer that asks no stepper."""

import numpy as np

from helios_core.constants import AU, BOLTZMANN, SOLAR_RADIUS, STEFAN_BOLTZMANN
from helios_core.plugin import Variable, hookimpl

PURE_GASES = [
    {"CO2": 1},
    {"H2O": 1},
    {"CH4": 1},
    {"N2": 0.989, "CO2": 0.001, "H2O": 0.01},
    {"H2": 0.85, "He": 0.15},
]


def random_choices(seed, data):
    """Keywords of Model.replace."""
    rng = np.random.default_rng([2017, seed])

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def chance(probability):
        return bool(rng.random() < probability)

    irradiation = 0 if chance(0.15) else rng.uniform(50, 4000)
    internal = 0 if irradiation and chance(0.3) else spread(30, 2500)
    star, bottom = rng.uniform(2800, 8000), spread(1e-3, 1e4)
    star = max(star, 1.5 * irradiation)
    settings = {
        "planet.gravity": spread(100, 3e5),
        "planet.internal_temperature": internal,
        "planet.redistribution": rng.uniform(0.25, 1) if irradiation else 0,
        "planet.semi_major_axis": SOLAR_RADIUS * (star / (irradiation or 1000)) ** 2 / AU,
        "star.temperature": star,
        "star.radius": 1,
        "grid.layers": round(spread(20, 300)),
        "grid.bottom": bottom,
    }
    if chance(0.5):
        settings["convection.enabled"] = True
        if chance(0.5):
            settings["convection.adiabat"] = rng.uniform(0.1, 0.4)
    if irradiation and chance(0.3):
        settings["star.zenith_angle"] = rng.uniform(0, 88)
    if chance(0.5):
        settings |= {"surface.enabled": True, "surface.albedo": rng.uniform(0, 0.9)}

    opacity, chemistry = [data / "ktables/hitemp80"], {"name": "analytic"}
    if chance(0.15):
        opacity = [data / "premixed/solar_70bins.h5"]
    elif chance(0.3):
        chemistry = {"name": "constant", "mixing_ratios": PURE_GASES[rng.integers(len(PURE_GASES))]}
    else:
        chemistry |= {"metallicity": spread(0.1, 1000), "c_to_o": rng.uniform(0.1, 1.2)}
    if chance(0.3):
        base, depth = spread(1e-4, bottom), spread(0.1, 100)
        deck = {
            "name": "deck",
            "top": base / 10,
            "albedo": rng.uniform(0, 1),
            "asymmetry": rng.uniform(0, 0.9),
        }
        mie = {"name": "mie", "path": data / "clouds/MgSiO3.dat", "radius": 1, "base": base}
        opacity.append((deck if chance(0.7) else mie) | {"optical_depth": depth})
    return {"opacity": opacity, "settings": settings | {"chemistry": chemistry}}


class FreshBalance:
    """Adds to each result the heating and emission of a flux calculation made after the loop."""

    @hookimpl
    def helios_result_variables(self, solution):
        gas = solution.atmosphere.composition
        ideal = BOLTZMANN / (gas.mean_mass * gas.heat_capacity) if gas.adiabat is None else gas.adiabat
        return {
            "test_heating": Variable(("unknown",), solution.fluxes.heating, "1", ""),
            "test_emission": Variable(("unknown",), solution.fluxes.emission, "1", ""),
            "test_adiabat": Variable(("interface",), ideal[::2], "1", ""),
        }


def faults(result):
    """What is wrong with a result that was made with FreshBalance registered."""
    settings, floor = result.settings, result.surface_temperature is not None
    temperature, pressure = result.temperature, result.pressure_bar
    if floor:
        temperature = np.append(temperature, result.surface_temperature)
        pressure = np.append(pressure, result["interface_pressure"][-1])
    internal = STEFAN_BOLTZMANN * settings["planet"]["internal_temperature"] ** 4
    # What radiation does not carry, convection must.
    missing = internal - result["flux_net"]
    slack = 1e-4 * result["flux_up"][0]
    adiabatic = np.zeros(missing.size, dtype=bool)
    found = []
    if settings["convection"]["enabled"]:
        adiabat = settings["convection"].get("adiabat", result["test_adiabat"][1 : temperature.size])
        excess = np.diff(np.log(temperature)) / np.diff(np.log(pressure)) - adiabat
        adiabatic[1 : temperature.size] = excess > -1e-4
        if excess.max() > 1e-4:
            found.append("unstable lapse rate")
    if missing.min() < -slack or result["flux_convective"].min() < 0:
        found.append("negative convective flux")
    if np.abs(missing[~adiabatic]).max() > slack:
        found.append("net flux is not the internal flux")
    # Thin layers hold too little of the flux for that to see them, so compare with their own emission.
    heating = result["test_heating"].copy()
    heating[-1] += internal * floor
    zone = np.cumsum(~adiabatic[: temperature.size])
    if (np.abs(np.bincount(zone, heating)) > 1e-4 * np.bincount(zone, result["test_emission"])).any():
        found.append("a layer or zone is out of balance")
    return found
