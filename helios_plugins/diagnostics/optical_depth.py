"""The level of optical depth 1."""

import attrs
import numpy as np

from helios_core.constants import BAR, JUPITER_RADIUS, SECOND_RADIATION
from helios_core.plugin import Array, Boundaries, Solution, Variable

from ..solvers.two_stream import Iso
from .explain import pressure_and_radius


def optical_depth_one(solution: Solution) -> dict[str, Variable]:
    """Where a vertical ray from space is down to 1/e, by absorption and scattering; or else the bottom."""
    with np.errstate(divide="ignore"):
        depth = -np.log(_transmission(solution))
    depth = np.clip(depth, 1e-30, 30)
    below, bins = np.maximum((depth >= 1).argmax(axis=0), 1), np.arange(depth.shape[1])
    # Optical depth is near a power of pressure, and levels are even in log P.
    upper, lower = np.log(depth[below - 1, bins]), np.log(depth[below, bins])
    inside = np.where(below > 1, upper / np.minimum(upper - lower, -1e-30), 1 / depth[1].clip(1))
    level = np.where(depth[-1] >= 1, 2 * (below - 1 + inside), 2 * (len(depth) - 1))
    pressure, radius = pressure_and_radius(solution, level)
    at = ("wavelength",)
    return {
        "tau_one_pressure": Variable(
            at, pressure / BAR, "bar", "pressure at which the vertical optical depth is 1"
        ),
        "tau_one_radius": Variable(at, radius / JUPITER_RADIUS, "R_jup", "radius there"),
    }


def _transmission(solution: Solution) -> Array:
    """(interfaces, bins), from space straight down, averaged over the g-points.

    An isothermal column over a black floor emits from each layer in proportion to the transmission lost
    across it. So one sweep of the kernel gives it, with a diffusivity of 1 and scatterers that absorb.
    """
    column, dark = solution.column, np.zeros(solution.setup.grid.bins)
    fixed = column.proportional
    boost = fixed.absorption + fixed.ratio if fixed else 1.0
    terms = tuple(
        attrs.evolve(
            term, weights=term.weights * (1 if term.scatters else boost), scatters=False, forward=None
        )
        for term in column.terms
        if term.light != "star"
    )
    kelvin = SECOND_RADIATION / column.grid.edges[0] / 10  # hot enough to glow in the bluest bin
    glowing = attrs.evolve(
        column,
        terms=terms,
        proportional=None,
        temperature=np.full_like(column.temperature, kelvin),
        surface_temperature=kelvin,
        boundaries=Boundaries(starlight=dark, zenith_cosine=None, albedo=dark, internal=dark),
        air_mass=None,
    )
    solver, emitted = Iso(diffusivity=1).prepare(solution.setup), np.zeros(())
    for share, patch in glowing.patches():
        contribution = solver.fluxes(patch).contribution
        assert contribution is not None
        emitted = emitted + share * contribution
    from_below = np.cumsum(emitted[::-1], axis=0)[::-1]
    return from_below / from_below[0]
