"""Offers `helios cache`."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command("cache", "Show or clear what is kept on disk to save time.", f"{__package__}.command:command")
    ]
