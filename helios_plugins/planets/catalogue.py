"""The seven planets of Malik et al. (2017), table 2."""

import re
from typing import Any

_KEYS = (
    "planet.gravity",
    "planet.semi_major_axis",
    "planet.radius",
    "star.temperature",
    "star.radius",
    "star.log_g",
    "star.metallicity",
)
PLANETS = {
    "GJ 1214b": (768.0, 0.01411, 0.2479, 3252.0, 0.211, 5.04, 0.13),
    "HD 189733b": (1950.0, 0.03142, 1.216, 5050.0, 0.805, 4.53, 0.0),
    "WASP-8b": (5510.0, 0.0801, 1.038, 5600.0, 0.945, 4.5, 0.2),
    "WASP-12b": (1164.0, 0.02293, 1.776, 6300.0, 1.595, 4.16, 0.2),
    "WASP-14b": (10233.0, 0.036, 1.281, 6475.0, 1.306, 4.07, 0.0),
    "WASP-33b": (2884.0, 0.0259, 1.679, 7430.0, 1.509, 4.3, 0.0),
    "WASP-43b": (4699.0, 0.0152, 1.036, 4520.0, 0.667, 4.645, 0.0),
}


def _spelling(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def find_planet(name: str) -> dict[str, Any] | None:
    """The keys that a planet's name stands for, however it is spaced or cased."""
    known = next((known for known in PLANETS if _spelling(known) == _spelling(name)), None)
    return {"planet.name": known, **dict(zip(_KEYS, PLANETS[known], strict=True))} if known else None
