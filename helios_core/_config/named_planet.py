"""A planet chosen by its name, from whichever plugin knows it; and its gravity, from a mass."""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from .._contracts import registry
from .._contracts.atmosphere import Notice
from .._contracts.errors import InputError, PluginError, suggest
from ..constants import GRAVITATION, JUPITER_MASS, JUPITER_RADIUS
from .choice import fields_of, with_option
from .options import OptionError
from .sections import SECTIONS

Key = tuple[str, ...]
Values = dict[str, dict[str, Any]]
_WEIGHT = ("gravity", "mass")  # either gives the other, so a model holds only one
_BODY = [("planet", "radius"), ("planet", "semi_major_axis")]
_HOST = [("star", key) for key in ("temperature", "radius", "log_g", "metallicity")]
_MOST_LISTED = 40


@attrs.frozen
class NamedPlanet:
    name: str
    values: Mapping[Key, Any]
    lacks: Mapping[Key, str] = attrs.field(factory=dict)
    """The keys that the user must supply, and why."""
    is_known: bool = True
    """False if no plugin here knows the name, and the values came beside it."""

    def apply(self, values: Values) -> None:
        """What this planet lacks must not be left over from another."""
        for section, key in self.lacks:
            for name in _WEIGHT if key in _WEIGHT else (key,):
                values[section].pop(name, None)
        for (section, key), value in self.values.items():
            set_value(values[section], key, value)

    def check_supplied(self, values: Values) -> None:
        given = {(section, key) for section in ("planet", "star") for key in values[section]}
        given |= {("planet", key) for key in _WEIGHT if values["planet"].keys() & _WEIGHT}
        if values["planet"].get("redistribution") == 0 or values["star"].get("temperature") == 0:
            given |= {("planet", "semi_major_axis"), *_HOST}  # there is no star
        if lacking := {".".join(key): why for key, why in self.lacks.items() if key not in given}:
            raise InputError(
                f"{self.name} lacks {'; '.join(f'{key} ({why})' for key, why in lacking.items())}. Give "
                f"{' '.join(f'--set {key}=VALUE' for key in lacking)}, or set that beside the name in your file."
            )


def named_planet(name: str, beside: Mapping[Key, Any] | None = None) -> NamedPlanet:
    """A name that nobody knows will do if all its numbers are `beside` it, as they are in a result."""
    if (found := registry.hooks().helios_planet(name=name)) is not None:
        return _checked(name, tuple(found.items()))
    beside = beside or {}
    if all(key in beside for key in (("planet", "gravity"), *_BODY, *_HOST)):
        weight = ("planet", "mass" if ("planet", "mass") in beside else "gravity")
        numbers = [(".".join(key), beside[key]) for key in (weight, *_BODY, *_HOST)]
        return attrs.evolve(_checked.__wrapped__(name, (("planet.name", name), *numbers)), is_known=False)
    known = list(registry.collect("helios_planet_names"))
    hint = suggest(name, known)
    if len(known) > _MOST_LISTED and hint.startswith("Known"):
        hint = f"None of the {len(known)} known names is like it."
    raise InputError(
        f"There is no planet '{name}'. {hint} `helios data fetch planets` brings every confirmed planet. For "
        "your own, leave the name out and set planet.label, planet.gravity or planet.mass, planet.radius, "
        "planet.semi_major_axis, star.temperature and star.radius."
    )


@functools.lru_cache(maxsize=64)
def _checked(name: str, found: tuple[tuple[str, Any], ...]) -> NamedPlanet:
    checked: dict[Key, Any] = {}
    lacks: dict[Key, str] = {}
    for dotted, value in found:
        section, _, key = dotted.partition(".")
        if section not in ("planet", "star") or key not in fields_of(SECTIONS[section]):
            raise PluginError(
                f"The plugin that knows '{name}' gives '{dotted}', which is no key of a planet."
            )
        if isinstance(value, Notice):
            lacks[section, key] = value.text
            continue
        try:
            checked[section, key] = with_option(SECTIONS[section], {}, (key,), value, Path())
        except OptionError as error:
            lacks[section, key] = f"it {error.problem.rstrip('.')}"
    if ("planet", "mass") in checked:
        checked.pop(("planet", "gravity"), None)
    return NamedPlanet(checked.get(("planet", "name"), name), checked, lacks)


def set_value(section: dict[str, Any], key: str, value: Any) -> None:
    """A gravity replaces an earlier mass, and the reverse. A mass of None leaves the gravity that it gave."""
    if key == "mass" and value is None:
        if "mass" in section:
            set_value(section, "gravity", gravity_from_mass(section))
        return
    for name in _WEIGHT if key in _WEIGHT else ():
        section.pop(name, None)
    section[key] = value


def gravity_from_mass(planet: Mapping[str, Any]) -> float:
    """GM/R² in cm/s², from the values of the section planet."""
    fields = fields_of(SECTIONS["planet"])
    mass, radius = planet["mass"], planet.get("radius", fields["radius"].default)
    gravity = GRAVITATION * mass * JUPITER_MASS / radius / radius / JUPITER_RADIUS**2
    if not fields["gravity"].metadata["minimum"] <= gravity <= fields["gravity"].metadata["maximum"]:
        raise InputError(
            f"planet.mass ({mass:g} M_jup) and planet.radius ({radius:g} R_jup) give a gravity of {gravity:.3g} "
            'cm/s², which no planet has. Check both; for Earth\'s units write "5 M_earth" and "1.5 R_earth".'
        )
    return gravity


def settle_weight(planet: dict[str, Any], together: Mapping[Key, Any]) -> None:
    """A mass and a gravity that are set `together` must agree, as a result's do. The mass is then kept."""
    if not all(("planet", key) in together for key in _WEIGHT):
        return
    gravity, mass = (
        with_option(SECTIONS["planet"], {}, (key,), together["planet", key], Path()) for key in _WEIGHT
    )
    if mass is None:
        return
    set_value(planet, "mass", mass)
    if not math.isclose(derived := gravity_from_mass(planet), gravity, rel_tol=1e-3):
        raise InputError(
            f"planet.gravity is {gravity:g} cm/s², but planet.mass and planet.radius give {derived:.5g}. Set "
            "planet.gravity or planet.mass, not both."
        )
