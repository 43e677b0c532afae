"""The transmission spectrum: straight rays through spherical shells, with gravity falling with height."""

import itertools

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.constants import BAR, JUPITER_RADIUS, MICRON
from helios_core.plugin import Array, Solution, Variable, gauss_points

from .explain import distance_from_centre

_VALUES_AT_ONCE = 100_000  # levels × bins × g-points
_NODES, _WEIGHTS = gauss_points(4)


def transit(solution: Solution) -> dict[str, Variable]:
    setup, pressure = solution.setup, solution.atmosphere.pressure
    radius = distance_from_centre(solution.altitude, setup.planet.radius)
    if not radius[0] < setup.star.radius:
        fits = pressure[(radius < setup.star.radius).argmax()] / BAR
        mend = f"Raise grid.top past {fits:.2g} bar, or check" if radius[-1] < setup.star.radius else "Check"
        raise InputError(
            f"There is no transit spectrum: at {pressure[0] / BAR:.2g} bar the atmosphere is unbound or larger "
            f"than the star. {mend} planet.gravity, planet.radius and star.radius."
        )
    seen, blocked = transit_radius(solution, solution.altitude, slice(0, setup.grid.bins))
    _review(solution, blocked)
    probed = np.exp(np.interp(-seen, -radius, np.log(pressure)))
    at = ("wavelength",)
    return {
        "transit_pressure": Variable(at, probed / BAR, "bar", "pressure at the radius seen in transit"),
        "transit_depth": Variable(at, (seen / setup.star.radius) ** 2, "1", "transit depth"),
        "transit_radius": Variable(at, seen / JUPITER_RADIUS, "R_jup", "radius seen in transit"),
    }


def transit_radius(solution: Solution, altitude: Array, bins: slice) -> tuple[Array, Array]:
    """cm in each of the `bins`; and (rays, bins), the share of the starlight that each ray loses."""
    radius = distance_from_centre(altitude, solution.setup.planet.radius)
    blocked = _blocked(solution, _slant_columns(solution, altitude, radius), bins)
    # The disc under the bottom is opaque.
    return np.sqrt(radius[-1] ** 2 - np.diff(radius**2) @ (blocked[1:] + blocked[:-1]) / 2), blocked


def _slant_columns(solution: Solution, altitude: Array, radius: Array) -> Array:
    """g/cm² as (rays, levels), such that the optical depth of the ray that grazes a level is this @ κ.

    Between two levels κ is linear in ln P, and the density exponential, as hydrostatic balance has it.
    """
    pressure, planet = solution.atmosphere.pressure, solution.setup.planet
    thickness, folds = -np.diff(altitude), np.diff(np.log(pressure))
    density_at_top = pressure[:-1] * folds / (thickness * planet.gravity)
    ray, shell = np.tril_indices(radius.size, -1)  # each ray crosses the shells above its level
    outer, inner = (
        np.sqrt((radius[at] - radius[ray]) * (radius[at] + radius[ray])) for at in (shell, shell + 1)
    )
    distance = np.sqrt(radius[ray] ** 2 + (inner + (outer - inner) * _NODES[:, None]) ** 2)
    down = (altitude[shell] - planet.radius * (1 - planet.radius / distance)) / thickness[shell]
    mass = 2 * density_at_top[shell] * (outer - inner) * np.exp(folds[shell] * down)  # in and out
    columns = np.zeros((radius.size, radius.size))
    columns[ray, shell] = _WEIGHTS @ (mass * (1 - down))
    columns[ray, shell + 1] += _WEIGHTS @ (mass * down)
    return columns


def _blocked(solution: Solution, columns: Array, bins: slice) -> Array:
    """(rays, bins): the share of the starlight that is absorbed or scattered out of each ray."""
    grid, levels = solution.setup.grid, len(columns)
    terms = tuple(term for term in solution.column.terms if term.light != "thermal")
    patches = attrs.evolve(solution.column, terms=terms).patches()  # the limb is covered as the planet is
    blocked = np.zeros((levels, grid.bins))
    step = max(_VALUES_AT_ONCE // (levels * grid.g_points), 8)
    for (share, column), start in itertools.product(patches, range(bins.start, bins.stop, step)):
        some = slice(start, min(start + step, bins.stop))
        absorption, scattering, _ = column.opacity(some)
        depth = columns @ (absorption + scattering).reshape(levels, -1)
        blocked[:, some] -= share * np.expm1(-depth).reshape(absorption.shape) @ grid.g_weights
    return blocked[:, bins]


def _review(solution: Solution, blocked: Array) -> None:
    """Tell of the bins whose depth is set by an end of the column, and not by the gas."""
    setup, pressure = solution.setup, solution.atmosphere.pressure

    def where(bins: NDArray[np.bool_]) -> str:
        microns = setup.grid.wavelength[bins] / MICRON
        return f"{microns.size} of {bins.size} bins, between {microns[0]:.3g} and {microns[-1]:.3g} µm"

    # The gas above the top would add about this many scale heights.
    missed = blocked[min(pressure.searchsorted(np.e * pressure[0]), pressure.size - 1)]
    if (cut := missed > 0.2).any():
        setup.warn(
            f"The transit depth is too small in {where(cut)}: the limb is not yet clear at the top "
            f"({pressure[0] / BAR:.2g} bar). Lower grid.top."
        )
    if (clear := blocked[-1] < 0.99).any():
        tell = setup.note if solution.column.surface_temperature is not None else setup.warn
        tell(
            f"In {where(clear)}, the transit sees the bottom ({pressure[-1] / BAR:.3g} bar), which is taken as "
            "opaque. If that is not a real surface, raise grid.bottom."
        )
