"""Offers the planets by name. The archive is read only for a name that is not one of our own."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from helios_core import InputError
from helios_core.plugin import hookimpl

from .catalogue import JWST_PLANETS, PLANETS, find_planet

if TYPE_CHECKING:
    from helios_core.plugin import Notice, Solution


@hookimpl(trylast=True)
def helios_planet(name: str) -> Mapping[str, Any] | None:
    if own := find_planet(name):
        return own
    from . import archive

    return entry.settings if (entry := archive.find(name)) else None


@hookimpl
def helios_planet_names() -> Iterable[str]:
    from . import archive

    return [*PLANETS, *JWST_PLANETS, *archive.names()]


@hookimpl
def helios_review(solution: "Solution") -> Iterator["Notice"]:
    """Tell of the figures in use that the archive does not simply have."""
    name = solution.settings["planet"].get("name")
    if not name or find_planet(name):
        return
    from helios_core.plugin import Notice

    from . import archive

    with contextlib.suppress(InputError):  # a repeat of a result needs no archive
        if entry := archive.find(name):
            for key, remark in entry.remarks.items():
                section, _, option = key.partition(".")
                if solution.settings[section].get(option) == entry.settings[key]:
                    yield Notice(f"{name}: {key} {remark}.", warning=False)
