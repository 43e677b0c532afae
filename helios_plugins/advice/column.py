"""Advice on a run's final state: where the column or the spectral range falls short."""

from collections.abc import Iterator

import numpy as np

from helios_core.constants import BAR, MICRON, STEFAN_BOLTZMANN
from helios_core.plugin import Notice, Solution


def review_column(solution: Solution) -> Iterator[Notice]:
    for check in (_bottom_shows, _emission_outside, _transparent_layers, _top_is_opaque):
        if text := check(solution):
            yield Notice(text)
    if text := _ratios_do_not_add_up(solution):
        yield Notice(text, effect=1)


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


def _ratios_do_not_add_up(solution: Solution) -> str | None:
    air, name = solution.atmosphere, solution.settings["chemistry"]["name"]
    if not (ratios := air.composition.mixing_ratios) or name == "helios-species":  # which tells for itself
        return None
    total = np.sum(list(ratios.values()), axis=0)
    if abs(total[level := abs(total - 1).argmax()] - 1) < 0.02:
        return None
    return (
        f"The mixing ratios of the chemistry '{name}' sum to {total[level]:.3g} at "
        f"{air.pressure[level] / BAR:.3g} bar. They should be shares of all particles, and sum to 1."
    )
