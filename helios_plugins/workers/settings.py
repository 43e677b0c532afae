"""Looking into `Model.settings`."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import helios_core

KINDS = ("opacity", "chemistry", "star", "solver", "stepper", "backend")


def sections(settings: Mapping[str, Any], kind: str) -> list[dict[str, Any]]:
    return settings[kind]["sources"] if kind == "opacity" else [settings[kind]]


def components(settings: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each component's kind, and the mapping that has its name and options."""
    for kind in KINDS:
        for section in sections(settings, kind):
            if section["name"] != "auto":
                yield kind, section


def is_object(choice: Any) -> bool:
    return not (choice is None or isinstance(choice, str) or hasattr(choice, "__fspath__"))


def class_of(kind: str, choice: Any) -> type:
    if isinstance(choice, str):
        return helios_core.component(kind, choice)
    return choice if isinstance(choice, type) else type(choice)


def map_text(value: Any, change: Callable[[str], str]) -> Any:
    """A copy, with every string in it changed."""
    if isinstance(value, dict):
        return {key: map_text(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value
