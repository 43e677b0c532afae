"""The spectrum of a temperature profile that is given, not solved for."""

from typing import Any, Unpack

from .._config.arguments import Choices, configure
from .._config.config import Config
from .._config.sections import MAX_LAYERS
from .._config.spectral_grid import SPECTRUM_BINS
from .._contracts.setup import Resources
from .._engine import run
from .._engine.assembly import Assembly
from .._results.profiles import Profile, as_profile
from .._results.result import Result
from ..constants import BAR
from .python_warnings import with_warnings

_COMMON_GASES = {"H2", "HE", "H2O", "CO", "CO2", "CH4", "N2", "NH3"}


def spectrum(
    profile: Any, config: Any = None, *, transmission: bool = False, **choices: Unpack[Choices]
) -> Result:
    """The emission of a fixed profile, over its own pressure range, in 3000 bins if the opacities allow.

    `profile` is a Result, a result file or a text table of P and T. A result brings its settings, which
    `config` and the choices override as in `Model`. With `transmission`, the result also has the variables
    `transit_depth` and `transit_radius`.
    """
    given = configure(Config(), config, choices)
    fixed = as_profile(profile, given.section("profile").pressure_unit)
    replaced = [kind for kind, choice in choices.items() if choice is not None]
    base = Config().updated_from(fixed.result or _spanning(fixed), replaced)
    # The run's own spectral grid was for its equilibrium; the spectrum starts from the finer default.
    base.values["spectrum"] = {}
    whole = configure(base, config, choices)
    if fixed.result is None and "layers" not in given.values["grid"]:
        whole = whole.updated({"grid.layers": _spanning(fixed)["grid.layers"]})
    assembly = Assembly(whole, Resources(), SPECTRUM_BINS)
    if fixed.result is None and "gravity" not in given.values["planet"]:
        assembly.setup.warn(
            "Only P and T are read from a table, so the gravity is HD 189733b's. Give --planet or "
            "planet.gravity, or name the result file if there is one."
        )
    gases = _COMMON_GASES & {word for heading in fixed.headings for word in heading.upper().split("_")}
    if len(gases) > 1 and "chemistry" not in given.choices:
        assembly.setup.warn(
            f"The mixing ratios in {fixed.path.name} are not used, and the gas is solar. Add --chemistry "
            f"{fixed.path.name}, or name the result file if there is one."
        )
    asked = {str(key).partition(".")[0] for key in choices.get("settings") or ()} | set(replaced)
    for section in sorted(asked & {"stepper", "convection", "heating"}):
        assembly.setup.warn(f"The settings of {section} have no effect on the spectrum of a fixed profile.")
    return with_warnings(run.spectrum(assembly, fixed, transmission))


def _spanning(profile: Profile) -> dict[str, Any]:
    """The column that spans the profile. It ends on a floor, which glows as the deeper gas would."""
    top, bottom = profile.ends
    layers = profile.pressure.size if profile.layered else max(101, profile.pressure.size - 1)
    grid = {"grid.top": top / BAR, "grid.bottom": bottom / BAR, "grid.layers": min(layers, MAX_LAYERS)}
    return grid | {"surface.enabled": True}
