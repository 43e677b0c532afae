"""The spectrum of a temperature profile that is given, not solved for."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._assembly import Assembly
from ._config import Config
from ._files import read_text
from ._model import SPECTRUM_BINS, Model, configure
from ._profiles import as_profile
from ._result import Result
from ._setup import Resources


def fixed_spectrum(
    profile: Any, config: Any, choices: Mapping[str, Any], transmission: bool = False
) -> Result:
    """See `helios_core.spectrum`."""
    given = configure(Config(), config, choices)
    fixed = as_profile(profile, given.section("profile").pressure_unit)
    replaced = [kind for kind, choice in choices.items() if choice is not None]
    base = Config().updated_from(fixed.result or fixed.settings(), replaced)
    # The run's own spectral grid was for its equilibrium; the spectrum starts from the finer default.
    base.values["spectrum"] = {}
    whole = configure(base, config, choices)
    if fixed.result is None and "layers" not in given.values["grid"]:
        whole = whole.updated({"grid.layers": fixed.settings()["grid.layers"]})
    assembly = Assembly(whole, Resources(), SPECTRUM_BINS)
    if fixed.result is None and "gravity" not in given.values["planet"]:
        assembly.setup.warn(
            "Only P and T are read from a table, so the gravity is HD 189733b's. Give --planet or "
            "planet.gravity, or name the result file if there is one."
        )
    if fixed.result is None and "chemistry" not in given.choices and _names_gases(fixed.path):
        assembly.setup.warn(
            f"The mixing ratios in {fixed.path.name} are not used, and the gas is solar. Add --chemistry "
            f"{fixed.path.name}, or name the result file if there is one."
        )
    asked = {str(key).partition(".")[0] for key in choices.get("settings") or ()} | set(replaced)
    for section in sorted(asked & {"stepper", "convection", "heating"}):
        assembly.setup.warn(f"The settings of {section} have no effect on the spectrum of a fixed profile.")
    return Model._of(assembly)._spectrum(fixed, transmission)


def _names_gases(path: Path) -> bool:
    """Whether a line that is no comment has two common gases, as the headings of mixing ratios would."""
    gas = r"\b(?:H2|He|H2O|CO|CO2|CH4|N2|NH3)\b"
    return bool(
        re.search(rf"^(?!#).*{gas}.+{gas}", read_text(path, head=1 << 16), re.MULTILINE | re.IGNORECASE)
    )
