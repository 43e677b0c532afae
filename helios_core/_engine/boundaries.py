"""The light at the top and the bottom of the column."""

import math
from pathlib import Path

import numpy as np

from .._config.sections import PlanetSection, StarSection, SurfaceSection
from .._contracts.errors import InputError
from .._contracts.setup import Setup
from .._contracts.spectral import Array
from .._contracts.transfer import Boundaries
from ..constants import MICRON, STEFAN_BOLTZMANN
from .guard import Prepared


def has_star(planet: PlanetSection, star: StarSection) -> bool:
    return planet.redistribution > 0 and star.temperature > 0


def stellar_flux(model: Prepared, setup: Setup) -> Array:
    flux = np.asarray(model.call("flux", setup.star, setup.grid), dtype=float)
    if flux.shape != (setup.grid.bins,):
        raise model.fault(f"returned a flux of shape {flux.shape}, not ({setup.grid.bins},)")
    if (bad := ~((flux >= 0) & (flux < np.inf))).any():
        raise model.fault(
            f"returned a NaN or negative flux at {setup.grid.wavelength[bad][0] / MICRON:.3g} µm"
        )
    return flux


def boundaries(
    planet: PlanetSection,
    star: StarSection,
    surface: SurfaceSection,
    flux: Array | None,
    outside: float,
    setup: Setup,
) -> Boundaries:
    """`flux` is at the star's surface, or None without a star. Malik et al. (2017), section 2.2.2."""
    nothing = np.zeros(setup.grid.bins)
    starlight, cosine = nothing, None
    if flux is not None:
        if setup.planet.semi_major_axis <= setup.star.radius:
            raise InputError(
                f"planet.semi_major_axis ({planet.semi_major_axis:g} au) is inside the star "
                f"({star.radius:g} R_sun). Check the units of both."
            )
        cosine = None if star.zenith_angle is None else math.cos(math.radians(star.zenith_angle))
        dilution = (setup.star.radius / setup.planet.semi_major_axis) ** 2
        starlight = (
            (cosine or planet.redistribution) * dilution * _rescaling(flux, outside, star, setup) * flux
        )
    if surface.enabled:
        return Boundaries(
            starlight=starlight, zenith_cosine=cosine, albedo=_albedo(surface, setup), internal=nothing
        )
    if surface.albedo != 0:
        raise InputError("surface.albedo needs a floor. Set surface.enabled = true, or surface.albedo = 0.")
    internal = nothing
    if total := STEFAN_BOLTZMANN * planet.internal_temperature**4:
        shape = setup.grid.planck(planet.internal_temperature)
        if not shape.sum() > 1e-200:
            shape = np.arange(shape.size) == shape.size - 1
        internal = total * shape / shape.sum()
    return Boundaries(starlight=starlight, zenith_cosine=cosine, albedo=nothing + 1, internal=internal)


def _span(setup: Setup) -> str:
    return f"{setup.grid.edges[0] / MICRON:.3g} to {setup.grid.edges[-1] / MICRON:.3g} µm"


def share_outside(flux: Array, temperature: float) -> float:
    """The share of σT⁴ that is not in `flux`."""
    return float(1 - flux.sum() / (STEFAN_BOLTZMANN * temperature**4))


def starlight_outside(model: Prepared, flux: Array, setup: Setup) -> float:
    """The share of the star's light that is not in `flux`."""
    if not hasattr(model.component, "total_flux"):
        return share_outside(flux, setup.star.temperature)
    return max(float(1 - flux.sum() / model.call("total_flux", setup.star)), 0.0)


def _rescaling(flux: Array, outside: float, star: StarSection, setup: Setup) -> float:
    inside = 1 - share_outside(flux, star.temperature)
    if inside < 0.001 and star.conserve_flux:
        raise InputError(
            f"Less than 0.1% of the light of a {star.temperature:g} K star is in the spectral grid "
            f"({_span(setup)}). Check star.temperature, or use opacities that cover the star's light. "
            "For a window of a spectrum, set star.conserve_flux = false."
        )
    if outside > 1e-3:
        fate = "the rest is scaled up to make good" if star.conserve_flux else "it is dropped"
        tell = setup.warn if outside > 0.05 else setup.note
        tell(f"{outside:.1%} of the starlight is outside {_span(setup)}; {fate} (star.conserve_flux).")
    if abs(whole := inside / (1 - max(outside, 0)) - 1) > 1e-3:
        fate = "it is scaled to σT⁴" if star.conserve_flux else "it is used as it is"
        tell = setup.warn if outside < -0.05 else setup.note  # a star that knows its total warns for itself
        tell(f"The star's spectrum holds {1 + whole:.3f} times σT⁴; {fate} (star.conserve_flux).")
    return 1 / inside if star.conserve_flux else 1.0


def _albedo(surface: SurfaceSection, setup: Setup) -> Array:
    # A floor of albedo 1 could not emit, so its temperature would be undefined.
    most = 1 - 1e-8
    if not isinstance(path := surface.albedo, Path):
        return np.full(setup.grid.bins, min(path, most))
    from .._io.profile_files import read_albedo

    layout = surface.wavelength_unit, surface.columns
    wavelength, albedo = setup.cached(("albedo", path, layout), lambda: read_albedo(path, *layout))
    setup.use_file(path)
    edges = setup.grid.edges
    if wavelength[0] > edges[0] or wavelength[-1] < edges[-1]:
        setup.warn(
            f"{path.name} covers {wavelength[0] / MICRON:.3g} to {wavelength[-1] / MICRON:.3g} µm. Beyond, the "
            f"albedo is held at its end values, {albedo[0]:.3g} and {albedo[-1]:.3g}."
        )
    nodes = np.union1d(edges, wavelength)
    values = np.interp(nodes, wavelength, albedo)
    area = np.concatenate([[0], np.cumsum(np.diff(nodes) * (values[1:] + values[:-1]) / 2)])
    return np.clip(np.diff(area[nodes.searchsorted(edges)]) / setup.grid.widths, 0, most)
