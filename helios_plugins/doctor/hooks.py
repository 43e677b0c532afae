"""Offers `helios doctor`."""

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command(
            "doctor",
            "Report versions and hardware, and compare the back ends.",
            f"{__package__}.command:command",
        )
    ]
