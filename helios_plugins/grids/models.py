"""The results in the files that a command is given: one from a result file, many from a grid."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from helios_core import Result
from helios_core.plugin import Notice

from . import Grid, is_grid
from .points import in_words


class Named(NamedTuple):
    name: str
    varied: dict[str, Any]
    result: Result


def models_in(path: Path, notices: list[Notice], prefix: bool = False) -> Iterator[Named]:
    """A grid's models are named by their varied keys, after the file's name if `prefix` is true."""
    if not is_grid(path):
        yield Named(str(path), {}, Result.load(path))
        return
    grid, found = Grid.load(path), 0
    for varied, result in grid.results():
        found += 1
        yield Named(f"{path}: " * prefix + in_words(varied), varied, result)
    if found < len(grid):
        notices.append(Notice(f"{len(grid) - found} of the {len(grid)} models in {path} have no result."))
