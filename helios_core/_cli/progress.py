"""Live progress on a terminal."""

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Any

from .._contracts.hookspecs import Progress, hookimpl
from .._contracts.registry import register

_PATIENCE = 0.15  # s; a quicker solve is over before a display could be read


class _Display:
    def __init__(self) -> None:
        self._began = time.monotonic()
        self.status: Any = None

    @hookimpl
    def helios_iteration(self, progress: Progress) -> None:
        elapsed = time.monotonic() - self._began
        if elapsed < _PATIENCE:
            return
        text = (
            f"iteration {progress.iteration}, {progress.layers} layers: change {progress.change:.2g} K, "
            f"imbalance {progress.imbalance:.1e}, {elapsed:.0f} s"
        )
        if self.status is None:
            from rich.console import Console

            self.status = Console(stderr=True).status(text)
            self.status.start()
        self.status.update(text)


@contextlib.contextmanager
def live_progress() -> Iterator[None]:
    """Show the iterations of any solve in the block, if stderr is a terminal."""
    display = _Display()
    remove = register(display) if sys.stderr.isatty() else None
    try:
        yield
    finally:
        if remove:
            remove()
        if display.status:
            display.status.stop()
