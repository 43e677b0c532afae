"""Offers `helios data`."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    return [Command("data", "List and download opacity tables.", f"{__package__}.command:command")]
