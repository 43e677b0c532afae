"""A grid, checked and ready to hand out."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from helios_core import InputError, Model, PluginError

from ..workers.settings import is_object
from .points import Axis, Points, in_words, is_numeric
from .settings import dotted, leaving_to_preset, look_up, notices, whole_settings
from .variations import Variations, canonical
from .work import Task

MAX_CASES = 20_000
_CHECK_EACH = 200  # entries of an axis; of more, the extremes answer for the rest


class Plan:
    """A *case* is one combination of the values that are not numbers, such as names and files.

    It is resolved here, as `helios solve` would, into whole settings. A worker only puts numbers into one.
    """

    def __init__(self, config: Any, choices: Mapping[str, Any], variations: Variations) -> None:
        self._config, self._choices = (
            config,
            {k: v for k, v in choices.items() if k != "settings" and v is not None},
        )
        self._fixed = dotted(choices.get("settings") or {})
        self._root = Model()  # it has no options to carry over, and lets all the others share their tables
        self.inputs: dict[str, str] = {}
        first = variations.first()
        self._first = self._settings(self._model(first), first)
        self.points = self._with_integers(
            variations.points(lambda key, value: self._convert(first, key, value))
        )
        self.numeric = [key for key, column in self.points.columns.items() if is_numeric(column)]
        self.units = {key: look_up(self._first, key)[1] or "1" for key in self.numeric}
        self.cases: list[dict[str, Any]] = []
        self._tasks: dict[tuple[Any, ...], Task] = {}  # of each case, but for the numbers
        self._resolve_cases()
        self.numbers_choose_files = False
        self._check_numbers()
        self.line_key = self._line_key()
        axes = list(enumerate(self.points.axes))
        self.line_axis = next((i for i, a in axes if self.line_key in a.columns), len(axes) - 1)

    def _model(self, point: Mapping[str, Any]) -> Model:
        varied = set(map(canonical, point))
        settings = {key: value for key, value in self._fixed.items() if canonical(key) not in varied}
        model = self._root.replace(self._config, **self._choices, settings=settings | dict(point))
        self.inputs |= model.inputs
        return model

    def _checked(self, point: Mapping[str, Any]) -> Model:
        try:
            return self._model(point)
        except InputError as error:
            raise InputError(f"With {in_words(point)}: {error}") from None

    def _settings(self, model: Model, point: Mapping[str, Any]) -> dict[str, Any]:
        config = self._config if isinstance(self._config, Mapping) else {}
        return whole_settings(model, [config, self._choices, self._fixed, point])

    def _convert(self, first: Mapping[str, Any], key: str, value: Any) -> Any:
        point = {**first, key: value}
        return look_up(self._settings(self._checked(point), point), key)[0]

    def _with_integers(self, points: Points) -> Points:
        def typed(key: str, column: np.ndarray) -> np.ndarray:
            counts = is_numeric(column) and isinstance(look_up(self._first, key)[0], int)
            whole = counts and np.all((np.abs(column) < 1e15) & (column == np.round(column)))
            return column.astype(np.int64) if whole else column

        return Points(
            tuple(Axis(a.name, {k: typed(k, c) for k, c in a.columns.items()}) for a in points.axes)
        )

    def _names(self, point: Mapping[str, Any]) -> tuple[Any, ...]:
        return tuple(_token(value) for key, value in point.items() if key not in self.numeric)

    def _resolve_cases(self) -> None:
        distinct = []
        for axis in self.points.axes:
            firsts: dict[tuple[Any, ...], int] = {}
            for place in range(1 if all(map(is_numeric, axis.columns.values())) else len(axis)):
                firsts.setdefault(self._names(axis.entry(place)), place)
            distinct.append(firsts.values())
        if (count := math.prod(map(len, distinct))) > MAX_CASES:
            raise InputError(
                f"{count:,} combinations of names and files are past the limit of {MAX_CASES:,}. Split the grid."
            )
        for places in itertools.product(*distinct):
            point = self.points.at(places)
            settings = self._settings(model := self._checked(point), point)
            usual = notices(self._root.replace(own := self._without_defaults(settings, model)))
            said = [notice for notice in notices(model) if notice not in usual]
            self._tasks[self._names(point)] = Task(0, len(self.cases), own, said, {})
            self.cases.append(settings)

    def _without_defaults(self, settings: dict[str, Any], model: Model) -> dict[str, Any]:
        """What the user left to the default planet is left to it on the workers, so that their models say so."""
        if "preset" in settings:
            return leaving_to_preset(settings, model)
        own, defaults, given = dict(settings), dotted(self._root.settings), model.given | {"star.name"}
        for section in ("planet", "star"):
            own[section] = {
                name: value
                for name, value in settings[section].items()
                if (key := f"{section}.{name}") in given or key not in defaults or defaults[key] != value
            }
        return own

    def _check_numbers(self) -> None:
        read = dict(self.inputs)
        for number, axis in enumerate(self.points.axes):
            for place in self._places_to_check(axis):
                point = self.points.at([place * (other == number) for other in range(len(self.points.axes))])
                try:
                    settings = self._settings(self._checked(point), point)
                except PluginError:  # not bad input: the model will be recorded as failed
                    continue
                for key in self.numeric:
                    if isinstance(found := look_up(settings, key)[0], float) and found != point[key]:
                        raise InputError(f"{key} is varied under two names. Keep one.")
        self.numbers_choose_files = self.inputs != read

    def _places_to_check(self, axis: Axis) -> list[int]:
        columns = [column for column in axis.columns.values() if is_numeric(column)]
        if len(axis) <= _CHECK_EACH:
            return list(range(len(axis))) if columns else []
        telling = (
            f(c) for c in columns for f in (np.argmin, np.argmax, lambda c: np.argmax(c != np.round(c)))
        )
        return sorted(set(map(int, telling)))

    def _line_key(self) -> str | None:
        """The key along which models start from their neighbours: a continuous one that keeps the layers."""
        candidates = [
            ((len(axis.columns) == 1, len(axis)), key)
            for axis in self.points.axes
            for key, column in axis.columns.items()
            if column.dtype.kind == "f" and not canonical(key).startswith("grid.")
        ]
        return max(reversed(candidates), key=lambda pair: pair[0])[1] if candidates else None

    def try_start(self, start: Any) -> None:
        """Raises InputError if it is no start."""
        model = self._model(self.points.point(0) | {"stepper.max_iterations": 1})
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(PluginError):
            model.solve(start)

    def order(self) -> Iterator[int]:
        """Every model's number, a line of neighbours at a time."""
        axes, shape, along = self.points.axes, self.points.shape, self.line_axis
        stride, length = math.prod(shape[along + 1 :]), shape[along]
        places = np.arange(length)
        if self.line_key and len(axes[along].columns) == 1:
            places = np.argsort(axes[along].columns[self.line_key])
        for outer in range(0, len(self.points), stride * length):
            for start in range(outer, outer + stride):
                yield from (start + places * stride).tolist()

    def task(self, number: int) -> Task:
        point = self.points.point(number)
        numbers = {key: point[key] for key in self.numeric}
        return self._tasks[self._names(point)]._replace(number=number, numbers=numbers)


def _token(value: Any) -> Any:
    """Equal for equal names, and for one object: two objects may print alike."""
    if isinstance(value, list | tuple):
        return tuple(map(_token, value))
    return id(value) if is_object(value) and not isinstance(value, int | float) else value
