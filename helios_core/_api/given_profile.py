"""The spectrum of a temperature profile that is given, not solved for."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from .._config.arguments import Choices, configure
from .._config.config import Config
from .._config.sections import MAX_LAYERS, SpectrumSection
from .._config.spectral_grid import SPECTRUM_BINS
from .._contracts.errors import InputError
from .._contracts.setup import Resources
from .._contracts.spectral import SpectralGrid
from .._engine import run
from .._engine.assembly import Assembly
from .._io.files import is_hdf5
from .._results.profiles import Profile, as_profile
from .._results.result import Result
from ..constants import BAR, MICRON
from .python_warnings import with_warnings

_OVER_ANGLE = "multistream"
_COMMON_GASES = {"H2", "HE", "H2O", "CO", "CO2", "CH4", "N2", "NH3"}


def spectrum(
    profile: Any, config: Any = None, *, transmission: bool = False, **choices: Unpack[Choices]
) -> Result:
    """The emission of a fixed profile, over its own pressure range, in 3000 bins if the opacities allow.

    `profile` is a Result, a result file or a text table of P and T. A result brings its settings, which
    `config` and the choices override as in `Model`. A table's light is integrated over angle unless a solver
    is chosen. With `transmission`, the result also has `transit_depth`, `transit_radius` and `transit_pressure`.
    """
    if isinstance(profile, Result) or (isinstance(profile, str | os.PathLike) and is_hdf5(Path(profile))):
        fixed = as_profile(profile, None)
        assembly = Assembly(_of_result(fixed.result, config, choices), Resources(), SPECTRUM_BINS)
        return with_warnings(run.spectrum(assembly, fixed, transmission))
    base = Config().updated({"solver": _OVER_ANGLE})
    try:
        given = configure(base, config, choices)
    except InputError:  # a key of the two-stream solvers chooses them
        given = configure(base := Config(), config, choices)
    fixed = as_profile(profile, **given.values["profile"])
    whole = configure(base.updated(_spanning(fixed)), config, choices)
    assembly = Assembly(_finer(whole, whole.section("spectrum")), Resources(), SPECTRUM_BINS)
    if not given.given & {"planet.gravity", "planet.mass"}:
        whose = "the preset's" if "gravity" in whole.preset.under("planet", {}) else "HD 189733b's"
        assembly.setup.warn(
            f"Only P and T are read from a table, so the gravity is {whose}. Give --planet or "
            "planet.gravity, or name the result file if there is one."
        )
    gases = _COMMON_GASES & {word for heading in fixed.headings for word in heading.upper().split("_")}
    if len(gases) > 1 and "chemistry" not in given.choices:
        assembly.setup.warn(
            f"The mixing ratios in {fixed.path.name} are not used, and the gas is solar. Add --chemistry "
            f"{fixed.path.name}, or name the result file if there is one."
        )
    for remark in fixed.remarks:
        assembly.setup.note(remark)
    return with_warnings(run.spectrum(assembly, fixed, transmission))


def over_angle(config: Config) -> Config:
    """With the solver for a profile from elsewhere, unless the user has chosen one or set its keys."""
    chosen = (
        "solver" in config.named or config.chosen("solver")[0].options or "solver" in config.preset.choices
    )
    return config if chosen else config.updated({"solver": _OVER_ANGLE})


def _of_result(result: Any, config: Any, choices: Mapping[str, Any]) -> Config:
    """The result's range of wavelength is kept. Its bins were for an equilibrium, so they are made finer."""
    base = Config().updated_from(result, [kind for kind, choice in choices.items() if choice is not None])
    own = base.section("spectrum")
    base.values["spectrum"] = {"shortest": own.shortest, "longest": own.longest}
    if own.g_split:
        base.values["spectrum"] |= {"g_points": own.g_points, "g_split": own.g_split}
    whole = configure(base, config, choices)
    whole.reference = base
    return _finer(whole, own)


def _finer(config: Config, coarse: SpectrumSection) -> Config:
    """Unless the user chooses the bins: about 3000, spaced as the `coarse` ones of an equilibrium are."""
    asked = config.section("spectrum")
    if any(config.values["spectrum"].get(key) for key in ("bins", "resolution", "edges")):
        return config
    if coarse.edges and not (asked.shortest or asked.longest):
        return config.updated({"spectrum.edges": coarse.edges})
    usual = SpectralGrid.even(1).edges / MICRON
    folds = max(math.log((asked.longest or usual[1]) / (asked.shortest or usual[0])), 1)
    has_range = (
        coarse.shortest or coarse.longest
    )  # without one, the tables' own bins are the finest there are
    if coarse.resolution and (has_range or coarse.resolution * folds > SPECTRUM_BINS):
        return config.updated({"spectrum.resolution": max(coarse.resolution, SPECTRUM_BINS / folds - 1e-9)})
    if coarse.bins and (has_range or coarse.bins > SPECTRUM_BINS):
        return config.updated({"spectrum.bins": max(coarse.bins, SPECTRUM_BINS)})
    return config


def _spanning(profile: Profile) -> dict[str, Any]:
    """The column that spans the profile. It ends on a floor, which glows as the deeper gas would."""
    top, bottom = profile.ends
    layers = profile.pressure.size if profile.layered else max(101, profile.pressure.size - 1)
    grid = {"grid.top": top / BAR, "grid.bottom": bottom / BAR, "grid.layers": min(layers, MAX_LAYERS)}
    return grid | {"surface.enabled": True}
