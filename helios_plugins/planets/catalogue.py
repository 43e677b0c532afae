"""The planets that are known with no download."""

import re
from typing import Any

from helios_core.constants import EARTH_MASS, EARTH_RADIUS, JUPITER_MASS, JUPITER_RADIUS

_STAR_KEYS = ("star.temperature", "star.radius", "star.log_g", "star.metallicity")

# Malik et al. (2017), table 2: gravity (cm/s²), orbit (au), radius (R_jup), then the star.
PLANETS = {
    "GJ 1214b": (768.0, 0.01411, 0.2479, 3252.0, 0.211, 5.04, 0.13),
    "HD 189733b": (1950.0, 0.03142, 1.216, 5050.0, 0.805, 4.53, 0.0),
    "WASP-8b": (5510.0, 0.0801, 1.038, 5600.0, 0.945, 4.5, 0.2),
    "WASP-12b": (1164.0, 0.02293, 1.776, 6300.0, 1.595, 4.16, 0.2),
    "WASP-14b": (10233.0, 0.036, 1.281, 6475.0, 1.306, 4.07, 0.0),
    "WASP-33b": (2884.0, 0.0259, 1.679, 7430.0, 1.509, 4.3, 0.0),
    "WASP-43b": (4699.0, 0.0152, 1.036, 4520.0, 0.667, 4.645, 0.0),
}

# Mass (Earths), orbit (au), radius (Earths), then the star. docs/planets.md gives the sources.
JWST_PLANETS = {
    # The NASA Exoplanet Archive, as gen_tso 1.5.3 has it.
    "55 Cnc e": (7.99, 0.0154, 1.875, 5172, 0.943, 4.43, 0.35),
    "GJ 436b": (22.1, 0.0291, 4.17, 3416, 0.455, 4.79, 0.02),
    "GJ 486b": (2.77, 0.0171, 1.289, 3317, 0.324, 4.91, -0.15),
    "GJ 1132b": (1.837, 0.0157, 1.192, 3229, 0.221, 5.04, -0.17),
    "GJ 3470b": (13.9, 0.0355, 4.57, 3600, 0.547, 4.70, 0.20),
    "HAT-P-18b": (55.5, 0.0559, 10.705, 4870, 0.730, 4.61, 0.10),
    "HD 149026b": (120.8, 0.0446, 8.295, 6179, 1.41, 4.37, 0.32),
    "HD 209458b": (232.0, 0.0488, 15.581, 6091, 1.19, 4.45, 0.01),
    "K2-18b": (8.92, 0.1429, 2.37, 3457, 0.411, 4.86, 0.12),
    "LHS 1140b": (5.60, 0.0946, 1.73, 3096, 0.216, 5.04, -0.15),
    "LTT 9779b": (29.32, 0.0168, 4.72, 5443, 0.949, 4.35, 0.27),
    "TOI-270d": (4.20, 0.0738, 2.00, 3506, 0.380, 4.87, -0.20),
    "TRAPPIST-1b": (1.374, 0.0115, 1.116, 2566, 0.119, 5.24, 0.04),
    "TRAPPIST-1c": (1.308, 0.0158, 1.097, 2566, 0.119, 5.24, 0.04),
    "TRAPPIST-1e": (0.692, 0.0293, 0.920, 2566, 0.119, 5.24, 0.04),
    "WASP-18b": (3242, 0.0202, 13.899, 6432, 1.319, 4.31, 0.11),
    "WASP-39b": (89.31, 0.0483, 14.336, 5485, 0.939, 4.45, 0.01),
    "WASP-69b": (82.58, 0.0453, 11.21, 4792, 0.801, 4.57, 0.35),
    "WASP-76b": (284.1, 0.0330, 20.781, 6329, 1.756, 4.20, 0.37),
    "WASP-80b": (171.0, 0.0344, 11.198, 4143, 0.586, 4.66, -0.13),
    "WASP-96b": (152.6, 0.0453, 13.45, 5540, 1.05, 4.42, 0.14),
    "WASP-107b": (33.02, 0.0553, 10.48, 4430, 0.657, 4.50, 0.02),
    "WASP-121b": (371.9, 0.0257, 19.526, 6628, 1.461, 4.25, 0.17),
    # The Ariel Mission Candidate Sample of 2024-07-09, which takes each planet from one paper.
    "WASP-17b": (154.5, 0.0515, 22.317, 6650, 1.57, 4.16, -0.19),
    "WASP-77Ab": (529.8, 0.02335, 13.787, 5617, 0.91, 4.48, -0.10),
}


def spelling(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def jupiter_masses(earths: float) -> float:
    return float(f"{earths * EARTH_MASS / JUPITER_MASS:.6g}")


def jupiter_radii(earths: float) -> float:
    return float(f"{earths * EARTH_RADIUS / JUPITER_RADIUS:.6g}")


_NAMES = {spelling(name): name for name in (*PLANETS, *JWST_PLANETS)}


def find_planet(name: str) -> dict[str, Any] | None:
    """The keys that a planet's name stands for, however it is spaced or cased."""
    if (known := _NAMES.get(spelling(name))) is None:
        return None
    if known in PLANETS:
        gravity, orbit, radius, *star = PLANETS[known]
        body = {"planet.gravity": gravity, "planet.radius": radius}
    else:
        mass, orbit, radius, *star = JWST_PLANETS[known]
        body = {"planet.mass": jupiter_masses(mass), "planet.radius": jupiter_radii(radius)}
    host = dict(zip(_STAR_KEYS, star, strict=True))
    return {"planet.name": known, **body, "planet.semi_major_axis": orbit, **host}
