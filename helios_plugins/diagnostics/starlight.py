"""What becomes of the starlight, and the planet's light beside its star's."""

import numpy as np

from helios_core.plugin import Array, Solution, Variable

from .._shared.radius import is_placed
from .explain import photosphere_radius

_SPECTRUM = ("wavelength",)
_FLUX, _SPECTRAL_FLUX = "erg s-1 cm-2", "erg s-1 cm-2 cm-1"
_LAMBERT = 2 / 3  # a Lambert sphere's geometric albedo over its spherical one (Seager 2010, chapter 3)


def starlight(solution: Solution) -> dict[str, Variable]:
    star, light, diffuse = solution.stellar_flux, solution.starlight, solution.diffuse_starlight
    if star is None or light is None or diffuse is None:
        return {}
    assert light.spectrum is not None and light.heating is not None and diffuse.spectrum is not None
    setup, incident = solution.setup, solution.column.boundaries.starlight
    widths, radius = setup.grid.widths, setup.planet.radius
    # The column's own share of the starlight stands for the heat that it gets, and not for what is seen: at
    # eclipse the whole day side is lit by the whole star.
    geometric_albedo = _LAMBERT * _ratio(diffuse.spectrum, incident)
    glowing = photosphere_radius(solution) if is_placed(solution) else radius
    glow = _ratio(solution.thermal_spectrum, star) * (glowing / setup.star.radius) ** 2
    depth = glow + np.nan_to_num(geometric_albedo) * (radius / setup.planet.semi_major_axis) ** 2
    return {
        "stellar_flux": Variable(_SPECTRUM, star / widths, _SPECTRAL_FLUX, "flux at the star's surface"),
        "incident_flux": Variable(_SPECTRUM, incident / widths, _SPECTRAL_FLUX, "starlight at the top"),
        "reflected_flux": Variable(_SPECTRUM, light.spectrum / widths, _SPECTRAL_FLUX, "reflected starlight"),
        "eclipse_depth": Variable(_SPECTRUM, depth, "1", "eclipse depth"),
        "albedo": Variable(
            _SPECTRUM, _ratio(light.spectrum, incident), "1", "share of the bin's starlight that is reflected"
        ),
        "geometric_albedo": Variable(
            _SPECTRUM, geometric_albedo, "1", "geometric albedo, if the disc reflects by Lambert's law"
        ),
        "bond_albedo": Variable(
            (), light.spectrum.sum() / incident.sum(), "1", "share of starlight reflected"
        ),
        "starlight_absorbed": Variable(
            ("layer",), light.heating[: light.up.size - 1].copy(), _FLUX, "starlight that the layer absorbs"
        ),
        "starlight_net": Variable(("interface",), light.down - light.up, _FLUX, "net downward starlight"),
    }


def _ratio(flux: Array, starlight: Array) -> Array:
    """NaN in a bin where the star is dark."""
    return flux / np.where(starlight > 1e-200, starlight, np.nan)
