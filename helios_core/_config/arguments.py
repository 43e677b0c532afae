"""The arguments that choose a model in Python, and the order in which they apply."""

from collections.abc import Mapping
from typing import Any, TypedDict

from .._contracts.errors import InputError, suggest
from .config import Config


class Choices(TypedDict, total=False):
    preset: str | None
    planet: str | None
    solver: Any
    stepper: Any
    backend: Any
    opacity: Any
    chemistry: Any
    star: Any
    threads: int | None
    settings: Mapping[str, Any] | None


def configure(base: Config, config: Any, choices: Mapping[str, Any]) -> Config:
    """Later wins: the preset, `config`, then the named choices, then `settings`."""
    for name in choices.keys() - Choices.__annotations__:
        hint = suggest(name, Choices.__annotations__)
        raise InputError(
            f"There is no argument '{name}'. {hint} Keys go in settings={{'section.key': value}}."
        )
    named = {name: value for name, value in choices.items() if value is not None}
    settings = named.pop("settings", {})
    if not isinstance(settings, Mapping):
        raise InputError(f"settings must be a mapping, such as {{'grid.layers': 51}}, not {settings!r}.")
    if "threads" in named:
        settings = {"backend.threads": named.pop("threads"), **settings}
    chosen = {f"{section}.name": value for section, value in named.items()}
    base = base.as_asked or base
    if "preset" in named:  # the file's keys may be of its components
        base = base.updated({"preset": named["preset"]})
    return (base if config is None else base.updated_from(config, named)).updated(chosen).updated(settings)
