"""Variables that say where a spectrum comes from. They are made for every result, so they must be cheap."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from helios_core.constants import BAR, JUPITER_RADIUS
from helios_core.plugin import Array, Solution, Term, Variable

from .brightness import brightness_temperature

_SPECTRUM = ("wavelength",)
_BINS_AT_ONCE = 1024


def explain(solution: Solution) -> dict[str, Variable]:
    kelvin = brightness_temperature(solution.setup.grid.edges, solution.thermal_spectrum)
    brightness = Variable(_SPECTRUM, kelvin, "K", "brightness temperature of the thermal flux")
    return {"brightness_temperature": brightness} | _emission(solution)


def distance_from_centre(altitude: Array, radius: float) -> Array:
    """cm, with gravity falling as 1/r², from the altitude that constant gravity gives. NaN if unbound.

    The two describe the same potential: g z = g R² (1/R − 1/r).
    """
    return radius / np.where(altitude < radius, 1 - altitude / radius, np.nan)


def pressure_and_radius(solution: Solution, level: Array) -> Array:
    """dyn/cm² and cm at fractional levels."""
    levels = np.arange(solution.atmosphere.pressure.size)
    pressure = np.exp(np.interp(level, levels, np.log(solution.atmosphere.pressure)))
    altitude = np.interp(level, levels, solution.altitude)
    return np.array([pressure, distance_from_centre(altitude, solution.setup.planet.radius)])


def photosphere_radius(solution: Solution) -> Array:
    """cm in each bin. It is planet.radius where there is no light, or the solver does not say whence it comes."""
    radius, light = solution.setup.planet.radius, solution.fluxes.contribution
    if light is None:
        return np.full(solution.setup.grid.bins, radius)
    lit = light.sum(axis=0) > 1e-280
    level = np.where(lit, _median_level(light / np.where(lit, light.sum(axis=0), np.nan)), 0)
    return np.where(lit, pressure_and_radius(solution, level)[1], radius)


def _emission(solution: Solution) -> dict[str, Variable]:
    light = solution.fluxes.contribution
    if light is None:
        return {}
    total = light.sum(axis=0)
    lit = total > 1e-280
    share = light / np.where(lit, total, np.nan)
    level = np.where(lit, _median_level(share), 0)
    hide = np.where(lit, 1, np.nan)
    pressure, radius = hide * pressure_and_radius(solution, level)
    names, opacity = _opacity_shares(solution, np.rint(level).astype(int))
    return {
        "contribution": Variable(
            ("layer", "wavelength"),
            share[:-1].astype(np.float32),
            "1",
            "share of the bin's thermal flux that the layer emits",
        ),
        "bottom_contribution": Variable(
            _SPECTRUM, share[-1].copy(), "1", "share of the bin's thermal flux that the bottom emits"
        ),
        "photosphere_pressure": Variable(
            _SPECTRUM, pressure / BAR, "bar", "pressure above which half of the thermal flux is emitted"
        ),
        "photosphere_radius": Variable(
            _SPECTRUM, radius / JUPITER_RADIUS, "R_jup", "radius there, with gravity falling with height"
        ),
        "absorber": Variable(("absorber",), np.array(names, dtype=str), "1", "absorber or scatterer"),
        "opacity_share": Variable(
            ("absorber", "wavelength"),
            (opacity * hide).astype(np.float32),
            "1",
            "share of the extinction at the photosphere",
        ),
    }


def _median_level(share: Array) -> Array:
    """The fractional level above which half of each bin's light is emitted. The last row is the bottom's."""
    summed, bins = np.cumsum(share, axis=0), np.arange(share.shape[1])
    layer = (summed >= 0.5).argmax(axis=0)
    inside = 1 - (summed[layer, bins] - 0.5) / share[layer, bins]
    return 2 * np.minimum(layer + inside, len(share) - 1)


def _opacity_shares(solution: Solution, level: NDArray[np.integer]) -> tuple[list[str], Array]:
    """Each absorber's share at each bin's own level: taken at each g-point, and then averaged.

    The share of the mean opacity would hide a continuum under line cores that fill little of the bin.
    """
    terms, fixed = [term for term in solution.terms if term.light != "star"], solution.column.proportional
    names = list(dict.fromkeys([term.name for term in terms] + ["fixed scattering"] * bool(fixed)))
    weights = solution.setup.grid.g_weights
    shares = np.zeros((len(names), level.size))
    for start in range(0, level.size, _BINS_AT_ONCE):
        bins = np.arange(start, min(start + _BINS_AT_ONCE, level.size))
        parts: dict[str, Array | float] = defaultdict(float)
        for term in terms:
            values = term.fraction * _at_levels(term, level[bins], bins)
            if fixed and not term.scatters:
                parts["fixed scattering"] = parts["fixed scattering"] + fixed.ratio * values
                values = fixed.absorption * values
            parts[term.name] = parts[term.name] + values
        total = sum(parts.values(), np.zeros((weights.size, bins.size)))
        per_total = weights[:, None] / np.where(total > 1e-280, total, np.inf)
        for row, name in enumerate(names):
            shares[row, bins] = (parts[name] * per_total).sum(axis=0)
    return names, shares


def _at_levels(term: Term, level: NDArray[np.integer], bins: NDArray[np.integer]) -> Array:
    """cm²/g as (g-points, bins), each bin at its own level."""
    return np.einsum("bng,bn->gb", term.table.at(term.rows[level], bins[:, None]), term.weights[level])
