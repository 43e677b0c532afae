"""Offers `helios data`."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    return [Command("data", "Download opacity tables, stars and planets.", f"{__package__}.command:command")]
