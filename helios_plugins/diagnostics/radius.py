"""The level at which the planet has its stated radius, and the altitudes above it."""

import numpy as np

from helios_core.constants import BAR, BOLTZMANN, MICRON
from helios_core.plugin import Solution, Variable

from .._shared.radius import is_placed
from .explain import distance_from_centre
from .transit import transit_radius

_KM = 1e5
_TRANSIT_BAND = (
    np.array([0.6, 1.0]) * MICRON
)  # TESS's, and about that of the surveys behind catalogues' radii


def radius_level(solution: Solution) -> float:
    """dyn/cm²."""
    pressure, level = solution.atmosphere.pressure, solution.settings["planet"]["radius_at"]
    if level == "transit":
        return _transit_level(solution)
    if level == "surface":
        return float(pressure[-1])
    light = solution.fluxes.contribution
    emitted = np.cumsum(solution.importance if light is None else light.sum(axis=1))
    above = np.append(0, emitted[: pressure.size // 2])
    return float(np.exp(np.interp(emitted[-1] / 2, above, np.log(pressure[::2]))))


def _transit_level(solution: Solution) -> float:
    """Where the planet's radius must be for its transit to have that radius. Each pass gains two digits."""
    air, planet, edges = solution.atmosphere, solution.setup.planet, solution.setup.grid.edges
    heights = np.repeat(BOLTZMANN * air.temperature[1::2] / (air.mean_mass[1::2] * air.gravity), 2)
    log_pressure = np.log(air.pressure)
    depth = np.append(0, np.cumsum(heights * np.diff(log_pressure)))
    shares = np.diff(np.log(np.clip(edges, *_TRANSIT_BAND)))
    if shares.sum() < 0.5 * np.ptp(np.log(_TRANSIT_BAND)):
        solution.setup.warn(
            "The spectrum does not reach 0.6 to 1 µm, so planet.radius is taken as the mean transit radius over "
            "its whole range. Widen the range, or set planet.reference_pressure."
        )
        shares = np.diff(np.log(edges))
    inside = np.flatnonzero(shares)
    bins = slice(inside[0], inside[-1] + 1)
    level = np.interp(np.log(0.01 * BAR), log_pressure, depth)
    for _ in range(2):
        # Gas past 10 radii is too thin to count here, and a transit spectrum says for itself if it is unbound.
        altitude = np.minimum(
            level - depth, planet.radius * (0.9 - 1e-3 * np.arange(depth.size) / depth.size)
        )
        seen = np.average(transit_radius(solution, altitude, bins)[0], weights=shares[bins])
        level -= planet.radius * (1 - planet.radius / seen)
    return float(np.exp(np.interp(level, depth, log_pressure)))


def altitudes(solution: Solution) -> dict[str, Variable]:
    altitude, law, radius = solution.altitude, "constant gravity", solution.setup.planet.radius
    if is_placed(solution):
        altitude, law = distance_from_centre(altitude, radius) - radius, "gravity falling with height"
    return {
        "altitude": Variable(("layer",), altitude[1::2] / _KM, "km", f"altitude, with {law}"),
        "interface_altitude": Variable(
            ("interface",), altitude[::2] / _KM, "km", "altitude of the interface"
        ),
        "reference_pressure": Variable(
            (),
            solution.reference_pressure / BAR,
            "bar",
            "where the radius is planet.radius, and the altitude 0",
        ),
    }
