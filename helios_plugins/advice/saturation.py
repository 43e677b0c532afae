"""Advice on absorbers that would have condensed where the light comes from."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Notice, Solution

from .._shared.thermo.saturation import saturation_pressures, vapours

_VOLATILES = ("H2O", "NH3", "H2S", "CO2", "CH4", "CO", "N2")
_SUPERCRITICAL = 650  # K, above which none of those condenses
_FAR_PAST = 10  # times the saturation pressure
_LEAST_LIGHT = 0.1  # the share that such layers must carry
_LEAST_DEPTH = 0.1  # the optical depth that the gas must give them, in some bin
_LEAST_PREMIXED = 1e-6  # the mixing ratio from which a gas is taken to absorb in a premixed table


def review_saturation(solution: Solution) -> Iterator[Notice]:
    air = solution.atmosphere
    ratios = air.composition.mixing_ratios
    hot = _VOLATILES if air.temperature.min() > _SUPERCRITICAL else ()
    if not (names := tuple(name for name in vapours() if name in ratios and name not in hot)):
        return
    partial = np.array([ratios[name][1::2] for name in names]) * air.pressure[1::2]
    past = partial > _FAR_PAST * saturation_pressures(names, air.temperature[1::2])
    light = past @ solution.importance
    found = [i for i in np.flatnonzero(light > _LEAST_LIGHT) if _absorbs(solution, names[i], past[i])]
    if not found:
        return
    gases, share = [names[i] for i in found], float(past[found].any(axis=0) @ solution.importance)
    yield Notice(
        f"{', '.join(gases)} would condense: {'it is' if len(gases) == 1 else 'they are'} over {_FAR_PAST} times "
        f"past saturation in layers that carry {share:.0%} of the light, so the air absorbs too much there. "
        f"{_mend(solution, gases)}",
        effect=share,
    )


def _absorbs(solution: Solution, gas: str, layers: NDArray[np.bool_]) -> bool:
    air = solution.atmosphere
    own = [t for t in solution.terms if not t.scatters and gas in t.name.removesuffix(" CIA").split("-")]
    if not own:
        return (
            _is_premixed(solution)
            and air.composition.mixing_ratios[gas][1::2][layers].max() > _LEAST_PREMIXED
        )
    mass = layers * np.diff(air.pressure[::2]) / air.gravity  # g/cm²
    bins = slice(None, None, 1 + air.grid.bins // 100)
    depth = sum(mass @ (term.evaluate(bins)[1::2] * air.grid.g_weights).sum(axis=2) for term in own)
    return bool(np.max(depth) > _LEAST_DEPTH)


def _is_premixed(solution: Solution) -> bool:
    return any(source["name"] == "premixed" for source in solution.settings["opacity"]["sources"])


def _mend(solution: Solution, gases: list[str]) -> str:
    chemistry = solution.settings["chemistry"]
    if _is_premixed(solution):
        return "A premixed table cannot follow that: use tables of single gases, with --chemistry gibbs."
    if chemistry["name"] == "constant":
        if "H2O" in gases and not chemistry.get("relative_humidity"):
            return "For a cold trap of water, set chemistry.relative_humidity=1."
        return "Lower chemistry.mixing_ratios, or let them fall with height through chemistry.pressures."
    if chemistry["name"] == "file":
        return "Lower the file's mixing ratios there, or use --chemistry gibbs."
    if chemistry.get("condensation") == "none":
        return "Set chemistry.condensation=rainout."
    if chemistry["name"] == "gibbs":
        return "Quenched gases do not condense: leave chemistry.kzz out."
    return "Use --chemistry gibbs, in which what condenses rains out."
