"""Looking into `Model.settings`, and into the choices that it came from."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from helios_core import Model
from helios_core.plugin import Notice, Setup

from ..workers.settings import KINDS, class_of, components, is_object, sections
from .variations import canonical

CORE_UNITS = {
    "planet.gravity": "cm/s2",
    "planet.mass": "M_jup",
    "planet.radius": "R_jup",
    "planet.semi_major_axis": "au",
    "planet.internal_temperature": "K",
    "planet.reference_pressure": "bar",
    "star.temperature": "K",
    "star.radius": "R_sun",
    "star.zenith_angle": "deg",
    "grid.top": "bar",
    "grid.bottom": "bar",
    "spectrum.edges": "um",
    "spectrum.shortest": "um",
    "spectrum.longest": "um",
}


def dotted(settings: Mapping[str, Any]) -> dict[str, Any]:
    """With the sections opened."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        is_section = isinstance(value, Mapping) and "." not in key
        flat |= {f"{key}.{name}": item for name, item in value.items()} if is_section else {key: value}
    return flat


def fields_of(cls: type) -> dict[str, Any]:
    return attrs.fields_dict(cls) if attrs.has(cls) else {}


def whole_settings(model: Model, given: list[Mapping[str, Any]]) -> dict[str, Any]:
    """Settings that make the model again: with the components that are objects, and options that are None.

    `given` is what the model was made from; later wins.
    """
    settings = model.settings
    chosen = {canonical(key): value for each in given for key, value in dotted(each).items()}
    for kind in KINDS:
        choice = chosen.get(kind)
        items = choice if isinstance(choice, list | tuple) else [choice]
        mentioned = {word for key in chosen if key.startswith(f"{kind}.") for word in key.split(".")}
        for section, item in itertools.zip_longest(sections(settings, kind), items):
            if section["name"] != "auto":
                _complete(kind, section, item if isinstance(item, Mapping) else {"name": item}, mentioned)
    return settings


def leaving_to_preset(settings: dict[str, Any], model: Model) -> dict[str, Any]:
    """A preset may work a key of the planet out from the others, so what the user has not set stays unset."""
    if "preset" not in settings:
        return settings
    given = model.given | {"star.name"}
    return settings | {
        section: {name: value for name, value in settings[section].items() if f"{section}.{name}" in given}
        for section in ("planet", "star")
    }


def _complete(kind: str, section: dict[str, Any], item: Mapping[str, Any], mentioned: set[str]) -> None:
    if has_object := is_object(item.get("name")):
        section["name"] = item["name"]
    for name, field in fields_of(class_of(kind, section["name"])).items():
        if has_object and not (field.metadata.get("help") or name in mentioned or name in item):
            section.pop(name, None)  # not an option: only the object has it whole
        elif field.init and name not in section and (has_object or field.default is not None):
            section[name] = None


class _Listener:
    """A stepper that only keeps what a model has to say of its settings."""

    def prepare(self, setup: Setup) -> "_Listener":
        self.notices = setup.notices
        return self

    def iterate(self, problem: Any, start: Any) -> Iterator[Any]:
        return iter(())


def notices(model: Model) -> list[Notice]:
    model.replace(stepper=(listener := _Listener()))
    return listener.notices


def look_up(settings: Mapping[str, Any], key: str) -> tuple[Any, str | None]:
    """The value of a key as a user spells it, or None, and its unit."""
    kind, *path = canonical(key).split(".")
    if not path or kind not in settings:
        return None, None
    owners = [section for own, section in components(settings) if own == kind]
    if kind == "opacity" and len(path) > 1:
        named = [s for s in owners if str(s.get("label", s["name"])).lower().replace("-", "_") == path[0]]
        owners, path = (named, path[1:]) if named else (owners, path)
    name = path[0].lower().replace("-", "_")
    owner = next((section for section in owners if name in section), None)
    value = (owner or settings[kind]).get(name)
    if len(path) > 1:
        value = value.get(".".join(path[1:])) if isinstance(value, Mapping) else None
    field = fields_of(class_of(kind, owner["name"])).get(name) if owner else None
    return value, field.metadata.get("unit") if field else CORE_UNITS.get(f"{kind}.{name}")
