"""Rate, failures and time left, on stderr: one live line on a terminal, and a line now and then in a log."""

import collections
import datetime
import time

from rich.console import Console
from rich.live import Live
from rich.text import Text

from helios_core.files import printable

_WINDOW = 60  # s over which the rate is taken
_FIRST_LINE, _LONGEST_SILENCE = 2, 300  # s


class Progress:
    def __init__(self, total: int, done: int, failures: int, shown: bool) -> None:
        self._total, self.done, self._failures = total, done, failures
        self._console = Console(stderr=True, quiet=not shown, soft_wrap=True)
        self._live = None
        if self._console.is_terminal or self._console.is_jupyter:
            self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._began = time.monotonic()
        self._history = collections.deque([(self._began, done)])
        self._next_line = self._began + _FIRST_LINE

    def __enter__(self) -> "Progress":
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()
        self.tell(self._line())

    def tell(self, text: str) -> None:
        self._console.print(Text(printable(text)))

    def advance(self, done: int, failures: int) -> None:
        now = time.monotonic()
        self.done, self._failures = self.done + done, self._failures + failures
        if done and (now > self._history[-1][0] + 1 or self.done == self._total):
            self._history.append((now, self.done))
        while len(self._history) > 20 and self._history[0][0] < now - _WINDOW:
            self._history.popleft()
        if now < self._next_line:
            return
        if self._live:
            self._live.update(Text(self._line()), refresh=True)
        else:
            self.tell(self._line())
        self._next_line = now + (0.25 if self._live else min(now - self._began, _LONGEST_SILENCE))

    def _line(self) -> str:
        then, before = self._history[0]
        line = f"{self.done}/{self._total} models, {self._failures} failed"
        if not (rate := (self.done - before) / (time.monotonic() - then)):
            return line
        left = datetime.timedelta(seconds=round((self._total - self.done) / rate))
        return f"{line}, {rate:.3g} models/s, {left} left"
