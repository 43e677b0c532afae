"""The panels of what condenses: how much of each condensate there is, and where each would form."""

from typing import Any

import numpy as np

from helios_core import Result, component
from helios_core.constants import BAR
from helios_core.plugin import Array, Setup

from .._shared.thermo import COLDEST, onset
from .panels import BESIDE, legend, pressure_axis, profile

_MAIN_CLOUDS = "Al2O3 CaTiO3 TiC SiC Fe SiO Mg2SiO4 Cr MnS Na2S KCl ZnS H2O NH4SH NH3 CH4".split()  # noqa: SIM905
_COOLING = np.geomspace(4000, COLDEST, 300)  # K


def _style(place: int) -> dict[str, str]:
    return {"color": f"C{place % 8}", "linestyle": "-" if place < 8 else "--"}


def condensates(axes: Any, result: Result, colour: str) -> None:
    amounts = result["condensate_amount"]
    shown = np.sort(np.argsort(-amounts.max(axis=1))[:16])[::-1]  # the highest cloud first
    lines = [axes.plot(amounts[index], result.pressure_bar, **_style(n))[0] for n, index in enumerate(shown)]
    legend(axes, lines, result["condensate"][shown], **BESIDE)
    axes.set(xscale="log", xlabel="Condensed, for one gas particle")
    axes.set_xlim(amounts[shown].max(axis=1).min() / 30, 3 * amounts.max())
    pressure_axis(axes)


def curves(axes: Any, result: Result, colour: str) -> None:
    """The profile, with the temperatures at which gas of its elements begins to form each main cloud."""
    profile(axes, result, "black")
    bar = np.geomspace(result.pressure_bar[0], result.pressure_bar[-1], 16)
    coldest, hottest = result.temperature.min(), result.temperature.max()
    options = _elements(result)
    axes.set_title(f"Condensation at {options.get('metallicity', 1):g} × solar metallicity")
    lines: list[Any] = []
    names = []
    for name, kelvin in _onsets(options, bar).items():
        if ((kelvin > 0.6 * coldest) & (kelvin < 1.2 * hottest)).sum() > 2:
            lines += axes.plot(kelvin, bar, linewidth=1, **_style(len(lines)))
            names.append(name)
    if lines:
        legend(axes, lines, names, **BESIDE)


def _elements(result: Result) -> dict[str, Any]:
    """The options of `gibbs` that the run's chemistry has too. What it does not state is solar."""
    given = result.settings.get("chemistry", {})
    given = given | given.get("equilibrium_options", {})
    options = {key: max(given[key], 1e-6) for key in ("metallicity", "c_to_o") if given.get(key) is not None}
    options["element_factors"] = given.get("element_factors", {})
    return options | {"condensation": "local" if given.get("condensation") == "local" else "rainout"}


def _onsets(options: dict[str, Any], bar: Array) -> dict[str, Array]:
    """K at each pressure, for gas that cools there; NaN if the condensate never forms."""
    chemistry = component("chemistry", "gibbs")(**options).prepare(Setup())
    found = {name: np.empty(bar.size) for name in _MAIN_CLOUDS}
    for index, pressure in enumerate(bar * BAR):
        amounts = chemistry.composition(np.full(_COOLING.size, pressure), _COOLING[::-1]).condensates
        for name, kelvin in found.items():
            place = onset(amounts[name][::-1]) if amounts[name].max() > 1e-12 else np.nan
            kelvin[index] = np.interp(place, np.arange(_COOLING.size), _COOLING)
    return found
