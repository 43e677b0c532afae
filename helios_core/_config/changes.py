"""How a configuration differs from the defaults, or from the result that it comes from."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._contracts.errors import InputError
from .choice import fields_of
from .config import Config
from .options import plain
from .sections import DEFAULT_COMPONENTS, SECTIONS


def changed_keys(config: Config) -> frozenset[str]:
    """Those that differ from `config.reference`, or else from their defaults and the named planet's."""
    own, other = _unusual(config), _unusual(config.reference) if config.reference else {}
    return frozenset(key for key in own.keys() | other.keys() if own.get(key) != other.get(key))


def _unusual(config: Config) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for section, values in config.values.items():
        usual = {name: field.default for name, field in fields_of(SECTIONS[section]).items()}
        usual |= (
            config.implied(section) if section in ("planet", "star") else config.preset.under(section, {})
        )
        found |= {f"{section}.{key}": value for key, value in values.items() if value != usual[key]}
    for kind, choices in config.choices.items():
        usual_names = [choice.name for choice in config.preset.choices.get(kind, ())] or [
            DEFAULT_COMPONENTS[kind]
        ]
        if (
            names := [choice.name for choice in choices if choice not in config.preset.beside]
        ) != usual_names:
            found["opacity.sources" if kind == "opacity" else f"{kind}.name"] = names
        for choice in choices:
            found |= {f"{choice.section}.{key}": plain(value) for key, value in choice.unusual().items()}
    return found


def check_recorded_files(config: Config) -> None:
    """A result names its files, and the user who repeats it may never have typed their paths."""
    owners: list[tuple[str, Mapping[str, Any]]] = [*config.values.items()]
    owners += [(choice.section, choice.options) for choices in config.choices.values() for choice in choices]
    for section, values in owners if config.recorded_inputs else ():
        for key, path in values.items():
            gone = isinstance(path, Path) and not os.path.exists(path)
            if gone and any(Path(name).is_relative_to(path) for name in config.recorded_inputs):
                what, mend = f"{section}.{key}", f"--set {section}.{key}=NEW_PATH"
                if section.startswith("opacity.") and key == "path":
                    others = ", and --opacity for each other source" * (len(config.choices["opacity"]) > 1)
                    what, mend = "opacity table", f"--opacity NEW_PATH{others}"
                raise InputError(
                    f"The result names {path} as its {what}, and that is no longer there. If it has moved, "
                    f"add {mend}."
                )
