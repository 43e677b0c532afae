"""A planet chosen by its name, from whichever plugin knows it."""

import functools
from pathlib import Path
from typing import Any

from .._contracts import registry
from .._contracts.errors import InputError, PluginError, suggest
from .choice import fields_of, with_option
from .options import OptionError
from .sections import SECTIONS


def planet_settings(name: str) -> dict[tuple[str, str], Any]:
    """The keys that a planet's name stands for, checked as a user's would be."""
    if (found := registry.hooks().helios_planet(name=name)) is None:
        raise InputError(
            f"There is no planet '{name}'. {suggest(name, registry.collect('helios_planet_names'))} For any "
            "other planet, leave the name out and set planet.label, planet.gravity, planet.radius, "
            "planet.semi_major_axis, star.temperature and star.radius."
        )
    return _checked(name, tuple(found.items()))


@functools.lru_cache(maxsize=64)
def _checked(name: str, found: tuple[tuple[str, Any], ...]) -> dict[tuple[str, str], Any]:
    checked = {}
    for dotted, value in found:
        section, _, key = dotted.partition(".")
        if section not in ("planet", "star") or key not in fields_of(SECTIONS[section]):
            raise PluginError(
                f"The plugin that knows '{name}' gives '{dotted}', which is no key of a planet."
            )
        try:
            checked[section, key] = with_option(SECTIONS[section], {}, (key,), value, Path())
        except OptionError as error:
            raise InputError(f"{name}: {section}.{error}") from None
    return checked
