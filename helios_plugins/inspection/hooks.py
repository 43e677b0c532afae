"""Offers `helios inspect`."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command("inspect", "Say what a file is, with its ranges and units.", f"{__package__}.command:command")
    ]
