"""Seeded random models for the preset rocky, and the Earths that test it."""

import numpy as np

from helios_core.constants import AU, EARTH_RADIUS, JUPITER_RADIUS, SOLAR_RADIUS, STEFAN_BOLTZMANN

WATT_PER_M2 = 1e3  # erg/s/cm²
SOLAR_CONSTANT = 1361 * WATT_PER_M2


def random_rocky(seed):
    """Keywords of Model or Model.replace: a clear planet, frozen to boiling, wet or dry, under 0.01 to 100 bar."""
    rng = np.random.default_rng([288, seed])

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    star = rng.uniform(2600, 6500)
    radius = (star / 5772) ** 1.8
    sunlight = SOLAR_CONSTANT * (spread(0.2, 2) if rng.random() < 0.7 else spread(2, 100))
    distance = radius * SOLAR_RADIUS * (STEFAN_BOLTZMANN * star**4 / sunlight) ** 0.5
    ratios = {"CO2": spread(1e-6, 1e-1) if rng.random() < 0.75 else rng.uniform(0.5, 0.95)}
    if rng.random() < 0.3:
        ratios["CH4"] = spread(1e-7, 1e-3)
    if rng.random() < 0.25:
        ratios["H2O"] = spread(1e-5, 4e-2)
    settings = {
        "planet.gravity": spread(300, 2500),
        "planet.radius": rng.uniform(0.5, 1.8) * EARTH_RADIUS / JUPITER_RADIUS,
        "planet.semi_major_axis": distance / AU,
        "planet.redistribution": 0.25 if rng.random() < 0.7 else rng.uniform(0.25, 2 / 3),
        "planet.internal_temperature": 0 if rng.random() < 0.5 else spread(10, 60),
        "star.temperature": star,
        "star.radius": radius,
        "surface.albedo": rng.uniform(0, 0.6),
        "grid.bottom": spread(0.01, 100),
        "chemistry.mixing_ratios": ratios,
        "chemistry.relative_humidity": 0 if rng.random() < 0.2 else rng.uniform(0.3, 1),
    }
    return {"preset": "rocky", "settings": settings}


def heated_from_below(watts):
    """The settings of a saturated Earth with no star and a black floor, which gives off this many W/m²."""
    return {
        "planet.redistribution": 0,
        "planet.internal_temperature": (watts * WATT_PER_M2 / STEFAN_BOLTZMANN) ** 0.25,
        "surface.albedo": 0,
        "chemistry.relative_humidity": 1,
    }
