"""What an ExoMol list says of itself, in its .def or its newer .def.json."""

import json
import re
from pathlib import Path
from typing import Any

from helios_core import InputError
from helios_core.files import read_text

# How the comment starts in a .def, and the keys in a .def.json.
_DEFINITIONS = {
    "mass": ("isotopologue mass", ("isotopologue", "mass_in_Da")),
    "transitions": ("total number of transitions", ("dataset", "transitions", "number_of_transitions")),
    "files": ("no. of transition files", ("dataset", "transitions", "number_of_transition_files")),
    "width": ("default value of lorentzian half-width", ("broad", "default_Lorentzian_half-width")),
    "exponent": ("default value of temperature exponent", ("broad", "default_temperature_exponent")),
}
_NUMBER = re.compile(r"\s*(\d+\.?\d*(e[-+]?\d+)?)(\s|$)", re.IGNORECASE)


def read_definition(path: Path) -> dict[str, float]:
    """Those of the values that the file gives."""
    stated = _from_json(path) if ".json" in map(str.lower, path.suffixes) else _from_text(path)
    return {key: float(number[1]) for key, text in stated.items() if (number := _NUMBER.match(text))}


def _from_text(path: Path) -> dict[str, str]:
    """Its lines are `value # meaning`, and their number varies."""
    stated: dict[str, str] = {}
    for line in read_text(path).split("\n"):
        value, _, meaning = line.partition("#")
        for key, (start, _) in _DEFINITIONS.items():
            if _NUMBER.match(value) and meaning.strip().lower().startswith(start):
                stated.setdefault(key, value)
    return stated


def _from_json(path: Path) -> dict[str, str]:
    text = read_text(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Download it again, or remove it.") from None
    stated = {}
    for key, (_, route) in _DEFINITIONS.items():
        value: Any = content
        for step in route:
            value = value.get(step) if isinstance(value, dict) else None
        stated[key] = str(value)
    return stated
