"""From what the user asks to vary to the axes of a grid."""

import math
import numbers
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError

from .points import MAX_MODELS, Axis, Points, is_numeric, label
from .rows import read_rows

MAX_VALUES = 10_000_000  # along one axis

Convert = Callable[[str, Any], Any]
"""Given a key and a value with a unit, the number in the key's own unit."""

_AMOUNT = re.compile(r"[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?(?:\s*/\s*\d+|\s*[^\d\s.,_:/-][^:]*)?", re.IGNORECASE)
_RANGES = "Write START:STOP:COUNT, with :log after it for even ratios; under --sobol leave COUNT out."


@attrs.frozen
class _Range:
    start: str
    stop: str
    count: int | None
    log: bool

    def at(self, key: str, shares: np.ndarray, convert: Convert) -> np.ndarray:
        if _has_unit(self.start) != _has_unit(self.stop):
            raise InputError(f"{key}={self.start}:{self.stop}: give both ends a unit, or neither.")
        start, stop = (_number(key, end, convert) for end in (self.start, self.stop))
        if start is None or stop is None or not math.isfinite(stop - start):
            raise InputError(f"{key}={self.start}:{self.stop}: the ends of a range must be finite numbers.")
        if start == stop and shares.size > 1:
            raise InputError(f"{key}={self.start}:{self.stop}: the ends of a range must differ.")
        if not self.log:
            values = start * (1 - shares) + stop * shares
            return _rounded(np.where(np.abs(values) < 1e-14 * min(abs(start), abs(stop)), 0, values))
        if min(start, stop) <= 0:
            raise InputError(f"{key}={self.start}:{self.stop}: the ends of a log range must be above 0.")
        return _rounded(start * (stop / start) ** shares)


class Variations:
    """The arguments of `solve_grid` that say what varies. Units need a model, so there are two stages."""

    def __init__(self, vary: Mapping[str, Any], rows: Any, sobol: int | None, seed: int) -> None:
        if not isinstance(vary, Mapping):
            raise InputError("vary maps each key to its values, as in {'chemistry.metallicity': [1, 10]}.")
        self._columns, self._units = _rows(rows)
        self._vary = {str(key).strip(): _parsed(key, values) for key, values in vary.items()}
        self._sampled = [k for k, v in self._vary.items() if isinstance(v, _Range) and v.count is None]
        self._sobol, self._seed = sobol, seed
        self._check([*self._columns, *(str(key).strip() for key in vary)])

    def _check(self, keys: list[str]) -> None:
        if not keys:
            raise InputError("Nothing varies. Add --vary KEY=VALUES, such as chemistry.metallicity=0.1,1,10.")
        spelt = [canonical(key) for key in keys]
        for key, spelling in zip(keys, spelt, strict=True):
            if spelt.count(spelling) > 1:
                raise InputError(f"{key} is varied twice. Give all its values in one place.")
            if not re.fullmatch(r"[\w.+-]+", key) or spelling == "backend.threads":
                raise InputError(f"'{key}' cannot vary. Name a key such as chemistry.metallicity.")
        if self._sampled and self._sobol is None:
            raise InputError(f"The range of {self._sampled[0]} has no count. {_RANGES}")
        if self._sobol is not None and not self._sampled:
            raise InputError("--sobol samples the ranges that have no count. Add --vary KEY=START:STOP.")
        sizes = [self._sobol if self._sobol is not None else 1, len(next(iter(self._columns.values()), [0]))]
        sizes += [(v.count or 1) if isinstance(v, _Range) else len(v) for v in self._vary.values()]
        if not 1 <= sizes[0] <= MAX_VALUES or self._seed < 0:
            raise InputError(f"--sobol must be from 1 to {MAX_VALUES:,}, and --seed at least 0.")
        if math.prod(sizes) > MAX_MODELS or max(sizes) > MAX_VALUES:
            raise InputError(
                f"{math.prod(sizes):,} models are past the limit of {MAX_MODELS:,}, or of {MAX_VALUES:,} values "
                "of one key. Use fewer values, or --sobol."
            )

    def first(self) -> dict[str, Any]:
        """One value of each key, as it was given."""
        cells = {key: column[0] for key, column in self._columns.items()}
        cells |= {key: f"{cells[key]} {unit}" for key, unit in self._units.items()}
        return cells | {key: v.start if isinstance(v, _Range) else v[0] for key, v in self._vary.items()}

    def points(self, convert: Convert) -> Points:
        axes = []
        if self._columns:
            axes.append(Axis("row", {key: self._row_column(key, convert) for key in self._columns}))
        for key, values in self._vary.items():
            if self._sampled and key == self._sampled[0]:
                axes.append(self._sample(convert))
            elif key not in self._sampled:
                if isinstance(values, _Range):
                    column = values.at(key, np.linspace(0, 1, values.count or 1), convert)
                else:
                    column = _column(key, values, convert)
                _refuse_repeats(key, column)
                axes.append(Axis(key, {key: column}))
        return Points(tuple(axes))

    def _row_column(self, key: str, convert: Convert) -> np.ndarray:
        cells = self._columns[key]
        if key not in self._units:
            return _column(key, cells, convert)
        for cell in (cell for cell in cells if _plain(cell) is None):
            raise InputError(
                f"The column {key} is in {self._units[key]}, but holds '{cell}'. Write a number."
            )
        column = np.array(cells, float)
        ends = [float(column.min()), float(column.max())]  # units convert along a straight line
        return _rounded(
            np.interp(column, ends, [convert(key, f"{end!r} {self._units[key]}") for end in ends])
        )

    def _sample(self, convert: Convert) -> Axis:
        from scipy.stats import qmc

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of counts that are no power of 2, and of the keyword's name
            shares = qmc.Sobol(len(self._sampled), seed=self._seed).random(self._sobol)
        pairs = zip(self._sampled, shares.T, strict=True)
        return Axis("sample", {key: self._vary[key].at(key, share, convert) for key, share in pairs})


def canonical(key: str) -> str:
    """One spelling of the keys that mean the same."""
    section, _, rest = key.strip().partition(".")
    first, dot, deeper = rest.partition(".")
    path = first.lower().replace("-", "_") + dot + deeper
    return section.lower() if path in ("", "name", "sources") else f"{section.lower()}.{path}"


def _rows(rows: Any) -> tuple[dict[str, list[Any]], dict[str, str]]:
    if rows is None:
        return {}, {}
    if isinstance(rows, str | os.PathLike):
        cells, units = read_rows(Path(rows))
        return {key: [_word(key, cell) for cell in column] for key, column in cells.items()}, units
    rows = list(rows)
    if not rows or not all(isinstance(row, Mapping) and row and row.keys() == rows[0].keys() for row in rows):
        raise InputError("rows is a CSV file, or a list of mappings that all have the same keys.")
    return {key: [row[key] for row in rows] for key in rows[0]}, {}


def _parsed(key: str, values: Any) -> Any:
    if not isinstance(values, str):
        if isinstance(values, Mapping) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
            values = [values]
        if not (listed := list(values)):
            raise InputError(f"{key} has no values. Give it at least one.")
        return listed
    parts = [part.strip() for part in values.split(":")]
    if len(parts) == 1 or _is_label(key) or not any(map(_AMOUNT.fullmatch, parts)):
        return [_word(key, item) for item in _items(key, values)]
    if log := parts[-1].lower() == "log":
        parts.pop()
    counted = len(parts) == 3 and parts[2].isdecimal() and len(parts[2]) < 20 and int(parts[2]) > 0
    if not (len(parts) == 2 or counted) or not all(map(_AMOUNT.fullmatch, parts[:2])):
        raise InputError(f"{key}={values} is not a range. {_RANGES}")
    return _Range(parts[0], parts[1], int(parts[2]) if counted else None, log)


def _items(key: str, text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items = [""]
    for piece in re.findall(r"""\[[^\]]*\]|"[^"]*"|'[^']*'|.""", text, re.DOTALL):
        if piece == ",":
            items.append("")
        else:
            items[-1] += piece
    if not all(item.strip() for item in items):
        raise InputError(f"{key}={text} has an empty value. Write a list as 0.1,1,10.")
    return [item.strip() for item in items]


def _is_label(key: str) -> bool:
    """Its values are the user's own words, whatever they look like."""
    return canonical(key).endswith(".label")


def _word(key: str, text: str) -> Any:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    if _is_label(key):
        return text
    if re.fullmatch(r"\[[^\]]*\]", text):
        return [item.strip(" '\"") for item in text[1:-1].split(",") if item.strip()]
    return {"true": True, "false": False}.get(text.lower(), text)


def _plain(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return None
    try:
        return float(value)
    except ValueError:
        return None


def _has_unit(text: str) -> bool:
    return _plain(text) is None and not re.fullmatch(r"[\d\s/]+", text)


def _number(key: str, value: Any, convert: Convert) -> float | None:
    if (number := _plain(value)) is not None:
        return number
    if hasattr(value, "unit") or (isinstance(value, str) and _AMOUNT.fullmatch(value)):
        number = _plain(convert(key, value))
    return None if number is None else float(f"{number:.12g}")


def _column(key: str, values: list[Any], convert: Convert) -> np.ndarray:
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    amounts = []
    for value in values:
        if _is_label(key) or (number := _number(key, value, convert)) is None:
            return np.fromiter(values, object, len(values))
        amounts.append(number)
    return np.array(amounts)


def _rounded(values: np.ndarray) -> np.ndarray:
    """So that 0.3 in a range is the 0.3 that a user types to select it."""
    return np.fromiter((float(f"{value:.12g}") for value in values), float, values.size)


def _refuse_repeats(key: str, column: np.ndarray) -> None:
    words = column if is_numeric(column) else np.array([label(value) for value in column])
    values, counts = np.unique(words, return_counts=True, equal_nan=False)
    if counts.max() > 1:
        raise InputError(f"{key} has the value {label(values[counts.argmax()].item())} twice. Remove one.")
