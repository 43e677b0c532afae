"""Settings, nested or dotted, as keys with values."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._contracts.errors import InputError, suggest
from .choice import fields_of
from .sections import DEFAULT_COMPONENTS, SECTIONS

Key = tuple[str, ...]


def flatten(settings: Mapping[str, Any]) -> list[tuple[Key, Any]]:
    """In the order in which they apply: the preset, then names, and then the keys that those bring."""
    return sorted(
        _items(settings), key=lambda item: (item[0][0] != "preset", item[0][1] not in ("name", "sources"))
    )


def spelling(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _items(settings: Mapping[str, Any]) -> Iterator[tuple[Key, Any]]:
    for dotted, value in settings.items():
        section, *path = str(dotted).split(".")
        section = spelling(section)
        if section == "preset":
            yield ("preset", "name"), value.get("name") if isinstance(value, Mapping) else value
            continue
        if section not in SECTIONS:
            homes = [name for name, cls in SECTIONS.items() if section in fields_of(cls) and not path]
            hint = f"Did you mean '{homes[0]}.{section}'?" if homes else suggest(section, SECTIONS)
            raise InputError(f"There is no section '{section}', in '{dotted}'. {hint}")
        if path:
            yield (section, spelling(path[0]), *(part.strip() for part in path[1:])), value
        elif isinstance(value, Mapping):
            yield from _items({f"{section}.{key}": item for key, item in value.items()})
        elif section == "planet" or section in DEFAULT_COMPONENTS:
            yield (section, "name"), value
        else:
            keys = ", ".join(f"{section}.{name}" for name in fields_of(SECTIONS[section]))
            raise InputError(f"'{section}' is a section, not a key. Set one of {keys}.")
