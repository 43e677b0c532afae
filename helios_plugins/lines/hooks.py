"""Recognising line lists. This module loads on every run, so it imports the readers late."""

from collections.abc import Mapping
from pathlib import Path

from helios_core.plugin import Command, hookimpl


@hookimpl(tryfirst=True)
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    """First, since a looser reader of columns could take a line list for its own."""
    from .describe import describe

    return describe(path)


@hookimpl
def helios_commands() -> list[Command]:
    return [Command("ktable", "Build, mix and convert k-tables.", f"{__package__}.command:command")]
