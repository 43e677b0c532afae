"""A preset: named defaults that lie under all that the user sets."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from .._contracts import registry
from .._contracts.errors import InputError, PluginError
from .choice import Choice, choose, fields_of, with_option
from .keys import flatten
from .sections import DEFAULT_COMPONENTS, SECTIONS

# A key of the user's takes the place of these of the preset's, which would contradict it.
_DISPLACED: dict[tuple[str, str], dict[str, Any]] = {
    ("spectrum", "bins"): {"resolution": None},
    ("spectrum", "resolution"): {"bins": None},
    ("spectrum", "edges"): dict.fromkeys(("bins", "resolution", "shortest", "longest")),
    ("planet", "reference_pressure"): {"radius_at": "reference-pressure"},
}


@attrs.frozen
class Preset:
    name: str | None = None
    values: Mapping[str, Mapping[str, Any]] = attrs.field(factory=dict)
    """By section."""
    choices: Mapping[str, tuple[Choice, ...]] = attrs.field(factory=dict)
    """By kind. Their options are in `defaults`."""
    beside: tuple[Choice, ...] = ()
    """Opacity sources that are added to any choice of them."""
    estimates: Any = None
    is_spent: bool = False
    """Whether a result has taken its place. Only its name and `beside` are then of use."""

    def under(self, section: str, own: Mapping[str, Any]) -> dict[str, Any]:
        """The values of a section, given the user's `own`."""
        values = {} if self.is_spent else dict(self.values.get(section, ()))
        for key in own.keys() if values else ():
            displaced = _DISPLACED.get((section, key), {}) if own[key] is not None else {}
            values |= {name: value for name, value in displaced.items() if name in values}
        return values | dict(own)

    def adopt(self, kind: str, choices: list[Choice]) -> list[Choice]:
        """Components that the user names get the preset's options, if it has the same ones."""
        defaults = {choice.cls: choice.defaults for choice in (*self.choices.get(kind, ()), *self.beside)}
        adopted = [
            attrs.evolve(c, defaults={} if c.instance is not None else defaults.get(c.cls, {}))
            for c in choices
        ]
        lacking = [extra for extra in self.beside if all(extra.cls is not choice.cls for choice in choices)]
        return adopted + lacking * (kind == "opacity")


def load_preset(name: Any) -> Preset:
    if not isinstance(name, str):
        raise InputError(f"preset must be a name, such as giant, not {name!r}.")
    entry = registry.find("preset", name)
    source = registry.load(entry)
    try:
        return (
            _checked(entry.name, source)
            if isinstance(source, type)
            else _checked.__wrapped__(entry.name, source)
        )
    except InputError as error:
        raise PluginError(f"The preset '{entry.name}' of {entry.package} is faulty: {error}") from None


def preset_settings(source: Any) -> Mapping[str, Any]:
    """A preset is a mapping of settings, or a class that has one as `settings`."""
    settings = source if isinstance(source, Mapping) else getattr(source, "settings", None)
    if not isinstance(settings, Mapping):
        raise InputError("it must be a mapping of settings, or a class that has one as `settings`.")
    return settings


@functools.lru_cache(maxsize=32)
def _checked(name: str, source: Any) -> Preset:
    values: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    choices: dict[str, list[Choice]] = {}
    for (section, *path), value in flatten(preset_settings(source)):
        if section in DEFAULT_COMPONENTS and path in (["name"], ["sources"]):
            listed = value if isinstance(value, list | tuple) else [value]
            choices[section] = [choose(section, item, Path()) for item in listed]
        elif path[0] in fields_of(SECTIONS[section]) and (section, *path) != ("planet", "name"):
            values[section][path[0]] = with_option(
                SECTIONS[section], values[section], tuple(path), value, Path()
            )
        elif section in DEFAULT_COMPONENTS and section not in ("opacity", "backend"):
            (choice,) = choices.get(section) or [choose(section, DEFAULT_COMPONENTS[section], Path())]
            choices[section] = [choice.set(tuple(path), value, Path())]
        else:
            raise InputError(f"it cannot set '{'.'.join([section, *path])}'.")

    def as_defaults(listed: Any) -> tuple[Choice, ...]:
        return tuple(attrs.evolve(choice, options={}, defaults=choice.options) for choice in listed)

    beside = as_defaults(choose("opacity", item, Path()) for item in getattr(source, "opacity_beside", ()))
    by_kind = {kind: as_defaults(listed) for kind, listed in choices.items()}
    return Preset(name, values, by_kind, beside, getattr(source, "estimates", None))
