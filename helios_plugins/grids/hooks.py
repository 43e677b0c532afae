"""Describing grid files. The reader is imported late."""

from pathlib import Path

from helios_core.plugin import Command, hookimpl


@hookimpl(tryfirst=True)
def helios_inspect(path: Path) -> dict[str, str] | None:
    from .grid_file import describe, is_grid

    return describe(path) if is_grid(path) else None


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command(
            "grid", "Solve a grid of models, on this machine or a cluster.", f"{__package__}.command:command"
        )
    ]
