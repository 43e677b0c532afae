"""Offers `--plot` and `helios plot`. This module loads on every run, so it imports the drawing late."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from helios_core.plugin import Command, hookimpl

if TYPE_CHECKING:
    from helios_core import Result


@hookimpl(trylast=True)
def helios_figure_writer(path: Path) -> Callable[[Result], object]:
    from .layout import check_figure_path, draw

    check_figure_path(path)
    return lambda result: draw([result], path)


@hookimpl
def helios_commands() -> list[Command]:
    return [Command("plot", "Draw results.", f"{__package__}.command:command")]
