"""The preset for air over a surface."""

from typing import Any, ClassVar

from helios_core.constants import EARTH_RADIUS, JUPITER_RADIUS

from .numerics import NUMERICS

_EARTH = {
    "planet.gravity": 981,
    "planet.radius": round(EARTH_RADIUS / JUPITER_RADIUS, 6),
    "planet.semi_major_axis": 1,
    "star.temperature": 5772,
    "star.radius": 1,
    "star.log_g": 4.44,
}


class Rocky:
    """Today's physics for moist air over a surface; with no planet named, the Earth."""

    settings: ClassVar[dict[str, Any]] = {
        **NUMERICS,
        "chemistry": "constant",
        "chemistry.background": "N2",
        "chemistry.mixing_ratios": {"CO2": 4e-4},
        "chemistry.relative_humidity": 0.8,
        "star": "builtin",
        **_EARTH,
        "planet.redistribution": 0.25,
        "planet.radius_at": "surface",
        "surface.enabled": True,
        "surface.albedo": 0.3,  # it stands for the clouds too
        "grid.layers": 39,
        "grid.top": 1e-5,
        "grid.bottom": 1,
        "spectrum.g_points": 6,
        "spectrum.shortest": 0.2,
        "spectrum.longest": 200,
    }
