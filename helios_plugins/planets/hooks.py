"""Offers the planets by name."""

from collections.abc import Iterable, Mapping
from typing import Any

from helios_core.plugin import hookimpl

from .catalogue import PLANETS, find_planet


@hookimpl(trylast=True)
def helios_planet(name: str) -> Mapping[str, Any] | None:
    return find_planet(name)


@hookimpl
def helios_planet_names() -> Iterable[str]:
    return PLANETS
