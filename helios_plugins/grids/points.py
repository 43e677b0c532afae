"""The points of a grid: every combination of the entries of its axes."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from helios_core.files import printable

MAX_MODELS = 100_000_000


@attrs.frozen(eq=False)
class Axis:
    """One dimension. A list or a range has one column, named like it; rows and samples may have several."""

    name: str
    columns: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def entry(self, place: int) -> dict[str, Any]:
        return {key: column.item(place) for key, column in self.columns.items()}


@attrs.frozen(eq=False)
class Points:
    """Models are numbered as the dataset holds them: the last axis runs fastest."""

    axes: tuple[Axis, ...]

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @functools.cached_property
    def columns(self) -> dict[str, np.ndarray]:
        return {key: column for axis in self.axes for key, column in axis.columns.items()}

    def __len__(self) -> int:
        return math.prod(self.shape)

    def at(self, places: Any) -> dict[str, Any]:
        entries = (axis.entry(place) for axis, place in zip(self.axes, places, strict=True))
        return {key: value for entry in entries for key, value in entry.items()}

    def point(self, index: int | np.integer) -> dict[str, Any]:
        return self.at(np.unravel_index(index, self.shape))


def is_numeric(column: np.ndarray) -> bool:
    return column.dtype.kind in "if"


def label(value: Any) -> str:
    """A varied value as it is shown, and as a coordinate holds it if it is not a number."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(label, value))}]"
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def in_words(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={label(value)}" for key, value in point.items())
