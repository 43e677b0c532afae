"""Offers `helios check`."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    summary = "Measure how much of a result is numerical error."
    return [Command("check", summary, f"{__package__}.command:command")]
