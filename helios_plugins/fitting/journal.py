"""The models of a fit under way, kept on disk so that a stopped fit loses none.

The file is text: a line of JSON that says which fit it is, then one for each model. A sampler with the same
seed asks for the same models again, so going on is starting anew with those answers at hand.
"""

import contextlib
import hashlib
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from helios_core import InputError
from helios_core.files import check_version, check_writable

FORMAT, FORMAT_VERSION = "helios-rt fit progress", 1

Point = tuple[float, ...]
Outcome = float | str  # ln L, or why the model failed


class Journal:
    """`beside` is the fit's output, or None to keep nothing. Each `identity` has a file of its own."""

    def __init__(self, beside: Path | None, identity: str) -> None:
        self.known: dict[Point, Outcome] = {}
        digest = hashlib.sha256(identity.encode()).hexdigest()
        self.path = beside and beside.with_name(f"{beside.name}.{digest[:10]}.progress")
        self._header = {"format": FORMAT, "format_version": FORMAT_VERSION, "identity": digest}
        if self.path:
            check_writable(self.path)
            if self.path.exists():
                self.known = read_journal(self.path)

    def add(self, outcomes: Iterable[tuple[Point, Outcome]]) -> None:
        new = dict(outcomes)
        self.known |= new
        if not (self.path and new):
            return
        entries: list[Any] = [] if self.path.exists() and self.path.stat().st_size else [self._header]
        entries += [[point, outcome] for point, outcome in new.items()]
        try:
            with self.path.open("a", encoding="ascii") as file:
                # The line end comes first, in case a kill has cut the last line short.
                file.write("".join(f"\n{json.dumps(entry)}" for entry in entries))
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Make room, and run the command again to go on."
            ) from None

    def remove(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)


def read_journal(path: Path) -> dict[Point, Outcome]:
    """A damaged line is passed over: its model is solved again."""
    known: dict[Point, Outcome] = {}
    for line in path.read_text(encoding="ascii", errors="replace").splitlines():
        entry = None
        with contextlib.suppress(ValueError):
            entry = json.loads(line)
        match entry:
            case {"format_version": int(version)}:
                check_version(path, version, FORMAT_VERSION)
            case [list(point), str(outcome) | float(outcome)] if all(
                isinstance(value, float) for value in point
            ):
                if isinstance(outcome, str) or not math.isnan(outcome):
                    known[tuple(point)] = outcome
    return known
