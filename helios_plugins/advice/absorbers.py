"""Advice on absorbers that a real atmosphere would have, and this model lacks."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from helios_core.constants import BAR, MICRON, STEFAN_BOLTZMANN
from helios_core.plugin import Array, Notice, Solution


class _Optical(NamedTuple):
    gases: tuple[str, str]
    from_kelvin: float  # above it they have not condensed, near 0.1 bar at solar metallicity
    band: tuple[float, float]  # µm where they, and little else, absorb
    least_opacity: float  # cm²/g there: a hundredth of what they give
    outcome: str


_ALKALIS = _Optical(("Na", "K"), 950, (0.58, 0.60), 1e-3, "hundreds of kelvin")
_OXIDES = _Optical(("TiO", "VO"), 2000, (0.45, 0.56), 1e-3, "hundreds of kelvin, and make an inversion")


def review_absorbers(solution: Solution) -> Iterator[Notice]:
    if not _is_hydrogen_with_metals(solution):
        return
    temperature = solution.atmosphere.temperature[1::2]
    lacking = []
    for optical in (_ALKALIS, _OXIDES):
        warm = solution.importance * (temperature > optical.from_kelvin)
        matters = warm.sum() > (0.25 if optical is _ALKALIS else 0.6)
        if (matters or (optical is _ALKALIS and _leaks_in_the_optical(solution))) and _lacks(
            solution, optical, warm
        ):
            lacking.append(optical)
    if lacking:
        names = [gas for optical in lacking for gas in optical.gases]
        effect = (
            "shape the optical spectrum"
            if solution.profile_from
            else f"move the temperatures by {lacking[-1].outcome}"
        )
        yield Notice(
            f"{', '.join(names[:-1])} and {names[-1]} are left out, but at these temperatures they would {effect}. "
            "Use --preset giant or dwarf, or --chemistry gibbs, with opacities that have them.",
            effect=0.3,
        )


def _is_hydrogen_with_metals(solution: Solution) -> bool:
    def seen(*gases: str) -> float:
        ratios = solution.atmosphere.composition.mixing_ratios
        return sum(float(solution.importance @ ratios[gas][1::2]) for gas in gases if gas in ratios)

    return seen("H2", "H") > 0.3 and seen("H2O", "CO", "CH4") > 1e-6


def _leaks_in_the_optical(solution: Solution) -> bool:
    """Whether a cool planet glows from deep down, through the window that Na and K would close."""
    thermal, grid = solution.thermal_spectrum, solution.setup.grid
    optical, black = grid.wavelength < 0.9 * MICRON, grid.planck((thermal.sum() / STEFAN_BOLTZMANN) ** 0.25)
    return bool(thermal[optical].sum() > max(0.1 * thermal.sum(), 5 * black[optical].sum()))


def _lacks(solution: Solution, optical: _Optical, weights: Array) -> bool:
    ratios, air = solution.atmosphere.composition.mixing_ratios, solution.atmosphere
    sources = {source["name"] for source in solution.settings["opacity"]["sources"]}
    mixtures = [
        source.mixture(solution.setup) for source in solution.setup.opacity if hasattr(source, "mixture")
    ]
    if any(mixture.record for mixture in mixtures) and any(gas in ratios for gas in optical.gases):
        return False  # such a table names what it lacks
    if "premixed" not in sources:
        # Where the chemistry has them and the tables do not, the tables say so.
        by_gas = any(term.name in ratios for term in solution.terms)
        return by_gas and not any(gas in ratios for gas in optical.gases)
    # A premixed table need not say what is in it, so look at its opacity.
    first, last = air.grid.edges.searchsorted(np.array(optical.band) * MICRON) - 1
    if first < 0 or last >= air.grid.bins:
        return False
    depth = air.pressure[1::2] * (air.temperature[1::2] > optical.from_kelvin)
    layer = weights.argmax() if weights.any() else np.abs(depth - BAR).argmin()
    level = slice(2 * layer + 1, 2 * layer + 2)
    absorbers = [
        attrs.evolve(t, rows=t.rows[level], weights=t.weights[level])
        for t in solution.terms
        if not t.scatters
    ]
    opacity = sum(
        (term.evaluate(slice(first, last + 1)) * air.grid.g_weights).sum(axis=2) for term in absorbers
    )
    return bool(np.max(opacity) < optical.least_opacity)
