"""Offers the commands."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command(
            "spectrum",
            "Compute the spectrum of a fixed temperature profile.",
            f"{__package__}.spectrum:command",
        ),
        Command(
            "export", "Write a result's profile or spectrum as CSV or ECSV.", f"{__package__}.export:command"
        ),
        Command("cite", "Print BibTeX for what a run used.", f"{__package__}.cite:command"),
    ]
