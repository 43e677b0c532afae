"""Offers `helios compare`, and describes observations and filter curves. The readers are imported late."""

from collections.abc import Mapping
from pathlib import Path

from helios_core.plugin import Command, hookimpl


@hookimpl
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    from .describe import describe

    return describe(path, unnamed=False)


@hookimpl(trylast=True, specname="helios_inspect")
def helios_inspect_unnamed(path: Path) -> Mapping[str, str] | None:
    from .describe import describe

    return describe(path, unnamed=True)


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command(
            "compare", "Compare results with observed depths or fluxes.", f"{__package__}.command:command"
        )
    ]
