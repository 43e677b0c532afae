"""Advice on a run's final state: where the column, the spectral range or the physics falls short."""

from collections.abc import Iterator

import numpy as np

from helios_core.constants import BAR, MICRON, STEFAN_BOLTZMANN
from helios_core.plugin import Notice, Solution


def review_column(solution: Solution) -> Iterator[Notice]:
    for check in (_bottom_shows, _emission_outside, _transparent_layers, _top_is_opaque):
        if text := check(solution):
            yield Notice(text)
    yield from _optical_leak(solution)
    if solution.state.convective_flux[0] > 0:
        text = "A convective zone starts at the top, where lines are still opaque. Lower grid.top to see if it stays."
        yield Notice(text, warning=False)
    if "adiabat" not in solution.settings["convection"]:
        yield from _dissociating_zones(solution)


def _bottom_shows(solution: Solution) -> str | None:
    """The mirror stands for more gas, so it should be out of sight."""
    column, through, spectrum = solution.column, solution.fluxes.bottom_transmission, solution.fluxes.spectrum
    if column.surface_temperature is not None or through is None or spectrum is None or through.max() < 1e-9:
        return None
    from_bottom = through * (
        column.grid.planck(column.temperature[-1]) + through * column.boundaries.starlight
    )
    density = spectrum / np.diff(np.log(column.grid.edges))
    bright = density > 0.01 * density.max()
    share = np.minimum(from_bottom[bright] / spectrum[bright], 1).max(initial=0)
    if share < 0.05 and from_bottom.sum() < 0.01 * spectrum.sum():
        return None
    return (
        f"The bottom of the column ({column.pressure[-1] / BAR:g} bar) shows in the spectrum: up to {share:.0%} "
        "of a bin's light comes from it. Raise grid.bottom, or set surface.enabled if the planet has a floor."
    )


def _emission_outside(solution: Solution) -> str | None:
    effective = (solution.thermal_spectrum.sum() / STEFAN_BOLTZMANN) ** 0.25
    typical, grid = max(effective, 1.0), solution.setup.grid
    if (outside := 1 - grid.planck(typical).sum() / (STEFAN_BOLTZMANN * typical**4)) < 0.01:
        return None
    return (
        f"{outside:.0%} of a black body at {effective:.0f} K is outside {grid.edges[0] / MICRON:.3g} to "
        f"{grid.edges[-1] / MICRON:.3g} µm. The planet cannot cool there, so an equilibrium is too warm and the "
        "total flux too low. Use a wider spectral range."
    )


def _optical_leak(solution: Solution) -> list[Notice]:
    thermal, grid = solution.thermal_spectrum, solution.setup.grid
    optical, black = grid.wavelength < 0.9 * MICRON, grid.planck((thermal.sum() / STEFAN_BOLTZMANN) ** 0.25)
    if not thermal[optical].sum() > max(0.1 * thermal.sum(), 5 * black[optical].sum()):
        return []
    share = thermal[optical].sum() / thermal.sum()
    text = (
        f"{share:.0%} of the planet's own light leaves below 0.9 µm, where little absorbs it. In a real "
        "atmosphere Na and K close that window: try --chemistry chemcat, with opacities that have them."
    )
    return [Notice(text, warning=bool(share > 0.25))]


def _transparent_layers(solution: Solution) -> str | None:
    if (emission := solution.fluxes.emission) is None:
        return None
    idle = emission < 1e-28 * STEFAN_BOLTZMANN * solution.state.temperature**4
    if not idle.any():
        return None
    return f"{idle.sum()} layers absorb and emit nothing, so their temperatures mean nothing. Add an opacity source."


def _top_is_opaque(solution: Solution) -> str | None:
    if (share := solution.importance[0]) < 0.05 or solution.importance.size < 20:
        return None
    top = solution.atmosphere.pressure[0] / BAR
    return f"The top layer carries {share:.0%} of the light, so the column may start too deep. " + (
        f"Lower grid.top ({top:.3g} bar)."
    )


def _dissociating_zones(solution: Solution) -> list[Notice]:
    ratios, convecting = solution.atmosphere.composition.mixing_ratios, solution.state.convective_flux > 0
    if "H" not in ratios or "H2" not in ratios:
        return []
    atoms, molecules = (ratios[name][2::2][: convecting.size] for name in ("H", "H2"))
    if not (convecting & (atoms > 0.01) & (molecules > 0.01)).any():
        return []
    return [
        Notice(
            "H2 dissociates in a convective zone. The adiabat leaves out the heat that this takes up, so it is too "
            "steep there. Give convection.adiabat a table."
        )
    ]
