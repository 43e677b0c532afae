"""Progress on stderr: one live line on a terminal, and a line now and then in a log."""

import collections
import contextlib
import datetime
import sys
import time
from collections.abc import Iterator
from typing import Any

from .._contracts.hookspecs import Progress, hookimpl
from .._contracts.registry import register
from .._io.printable import printable
from .text import say

_PATIENCE = 0.15  # s; quicker work is over before a display could be read
_FIRST_LINE, _LONGEST_SILENCE = 5, 300  # s, in a log
_WINDOW = 60  # s over which the rate is taken


class ProgressDisplay(contextlib.AbstractContextManager["ProgressDisplay"]):
    """Shows how far `task` is, in a `with` block: a count of `unit`, or else a share of `total`."""

    def __init__(
        self,
        task: str = "",
        total: float | None = None,
        *,
        unit: str = "",
        done: float = 0,
        shown: bool = True,
    ) -> None:
        self.total, self.done = total, done
        self._task, self._unit, self._shown, self._remark = task, unit, shown, ""
        self._live: Any = None
        self._is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._began = time.monotonic()
        self._next_line = self._began + (_PATIENCE if self._is_live else _FIRST_LINE)
        self._history = collections.deque([(self._began, done)])

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()
        if self._unit:
            self.tell(self._line())

    def tell(self, text: str) -> None:
        """Print a line that stays."""
        if self._live and self._live.is_started:
            self._live.console.out(printable(text), highlight=False)
        elif self._shown:
            say(text)

    def advance(self, amount: float = 1, remark: str = "") -> None:
        """Add to what is done. `remark` stands after the count."""
        now = time.monotonic()
        self.done, self._remark = self.done + amount, remark
        if amount and now > self._history[-1][0] + 1:
            self._history.append((now, self.done))
        while len(self._history) > 20 and self._history[0][0] < now - _WINDOW:
            self._history.popleft()
        if self._live or now < self._next_line or not self._shown:
            return
        if self._is_live:
            from rich.console import Console
            from rich.live import Live

            self._live = Live(console=Console(stderr=True), get_renderable=self._picture, transient=True)
            self._live.start(refresh=True)
        else:
            self.tell(self._line())
            self._next_line = now + min(now - self._began, _LONGEST_SILENCE)

    def _picture(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(self.total, self.done, width=12), Text(printable(self._line())))
        return row

    def _line(self) -> str:
        (then, before), now = self._history[0], time.monotonic()
        rate = (self.done - before) / max(now - then, 1e-9)
        parts = [self._remark]
        if self._unit:
            count = f"{self.done}/{self.total}" if self.total else self.done
            parts = [f"{count} {self._unit}", self._remark, f"{rate:.3g} {self._unit}/s" if rate else ""]
        elif self.total:
            parts.insert(0, f"{min(self.done / self.total, 1):.0%}")
        if not self.total:
            parts.append(f"{now - self._began:.0f} s")
        elif rate and self.done < self.total:
            parts.append(f"{datetime.timedelta(seconds=round((self.total - self.done) / rate))} left")
        return (f"{self._task}: " if self._task else "") + ", ".join(filter(None, parts))


class _Iterations(ProgressDisplay):
    @hookimpl
    def helios_iteration(self, progress: Progress) -> None:
        self.advance(
            remark=f"iteration {progress.iteration}, {progress.layers} layers: "
            f"change {progress.change:.2g} K, imbalance {progress.imbalance:.1e}"
        )


@contextlib.contextmanager
def live_progress() -> Iterator[None]:
    """Show the iterations of any solve in the block, if stderr is a terminal."""
    with contextlib.ExitStack() as stack:
        if sys.stderr.isatty():
            stack.callback(register(stack.enter_context(_Iterations())))
        yield
