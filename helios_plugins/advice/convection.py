"""Advice on convection: where it is missing, and where its adiabat is not to be trusted."""

from collections.abc import Iterator

import numpy as np

from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Notice, Solution

_DENSE = 2e22  # particles/cm³, at which H2's own volume raises the pressure by about half


def review_convection(solution: Solution) -> Iterator[Notice]:
    if solution.profile_from:
        return
    if solution.state.adiabat is None:
        yield from _unstable(solution)
        return
    if solution.state.convective_flux[0] > 0:
        text = "A convective zone starts at the top, where lines are still opaque. Lower grid.top to see if it stays."
        yield Notice(text, warning=False)
    if "adiabat" not in solution.settings["convection"]:
        yield from _dissociating_zones(solution)
        yield from _dense_zones(solution)


def _unstable(solution: Solution) -> Iterator[Notice]:
    """How much cooler each layer would be if no lapse rate above it passed the adiabat."""
    air, gas = solution.atmosphere, solution.atmosphere.composition
    pressure, temperature = air.pressure[1::2], air.temperature[1::2]
    adiabat = gas.adiabatic_gradient[2:-1:2]
    excess = np.diff(np.log(temperature)) - adiabat * np.diff(np.log(pressure))
    # What a steep stretch adds, a gentle one below it can take back.
    gained = np.concatenate([[0], np.cumsum(excess)])
    too_hot = np.expm1(gained - np.minimum.accumulate(gained))
    if (worst := too_hot.max()) > 0.03:
        unstable = pressure[:-1][excess > 0] / BAR
        text = (
            f"Convection is off, but from {unstable[0]:.2g} to {unstable[-1]:.3g} bar the column is steeper than "
            f"its adiabat, and up to {worst:.0%} hotter than that would be. Set convection.enabled = true."
        )
        yield Notice(text, warning=bool(worst > 0.1), effect=float(worst))


def _dense_zones(solution: Solution) -> Iterator[Notice]:
    air, convecting = solution.atmosphere, solution.state.convective_flux > 0
    pressure, temperature = (values[2::2][: convecting.size] for values in (air.pressure, air.temperature))
    if (dense := convecting & (pressure / (BOLTZMANN * temperature) > _DENSE)).any():
        yield Notice(
            f"Below {pressure[dense][0] / BAR:.2g} bar the gas is too dense to be ideal, so the adiabat and the "
            "temperatures there are rough. Give convection.adiabat a table, or lower grid.bottom.",
            warning=solution.column.surface_temperature is not None,
        )


def _dissociating_zones(solution: Solution) -> list[Notice]:
    ratios, convecting = solution.atmosphere.composition.mixing_ratios, solution.state.convective_flux > 0
    if "H" not in ratios or "H2" not in ratios or solution.atmosphere.composition.adiabat is not None:
        return []
    atoms, molecules = (ratios[name][2::2][: convecting.size] for name in ("H", "H2"))
    if not (convecting & (atoms > 0.01) & (molecules > 0.01)).any():
        return []
    return [
        Notice(
            "H2 dissociates in a convective zone. The adiabat leaves out the heat that this takes up, so it is too "
            "steep there. Use --chemistry gibbs, or give convection.adiabat a table."
        )
    ]
