"""Telling how far two streams are off, for a profile that was not solved with them."""

from collections.abc import Iterator

import attrs
import numpy as np

from helios_core.constants import MICRON
from helios_core.plugin import Notice, Solution

from ..solvers.multistream import Multistream

_SCATTERING, _ABSORBING = ("iso-scatter", "noniso-scatter"), ("iso", "noniso", "exact-iso", "exact-noniso")


def review_two_streams(solution: Solution) -> Iterator[Notice]:
    solver, column = solution.settings["solver"], solution.column
    if solution.profile_from != "table" or solver["name"] not in _SCATTERING + _ABSORBING:
        return
    terms = [term for term in column.terms if term.light != "star"]
    dark = attrs.evolve(column.boundaries, starlight=0 * column.boundaries.starlight, zenith_cosine=None)
    glowing = attrs.evolve(
        column,
        terms=tuple(term for term in terms if solver["name"] in _SCATTERING or not term.scatters),
        boundaries=dark,
        air_mass=None,
    )
    exact, true = Multistream(streams=4, asymmetry=solver["asymmetry"]), np.zeros(column.grid.bins)
    for share, patch in glowing.patches():
        spectrum = exact.fluxes(patch).spectrum
        assert spectrum is not None
        true += share * spectrum
    density = true / np.diff(np.log(column.grid.edges))
    if not (bright := np.flatnonzero(density > 1e-3 * density.max())).size:
        return
    errors = solution.thermal_spectrum[bright] / true[bright] - 1
    worst, whole = errors[np.abs(errors).argmax()], solution.thermal_spectrum.sum() / true.sum() - 1
    where = column.grid.wavelength[bright[np.abs(errors).argmax()]] / MICRON
    text = (
        f"With two streams this spectrum is off by {whole:+.1%} in all, and by {worst:+.0%} at {where:.3g} µm, "
        "against an integration over angle. Use --solver multistream."
    )
    yield Notice(text, warning=bool(abs(worst) > 0.02), effect=float(abs(worst)))
