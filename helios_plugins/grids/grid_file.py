"""Reading a grid's file."""

import contextlib
import json
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import InputError, Result
from helios_core.files import hdf5_format, unreadable
from helios_core.plugin import suggest

from .points import MAX_MODELS, Axis, Points, in_words, is_numeric, label
from .records import Record, blocks, encode, parse_header

FORMAT, FORMAT_VERSION = "helios-rt grid", 1
BLOCK_BYTES, MOST_IN_BLOCK = 8 << 20, 256  # what is held in memory at a time
_MOST_BYTES = 8 << 30  # of one model


def is_grid(path: str | os.PathLike[str]) -> bool:
    """Whether the file was written by `helios grid`, by its content."""
    try:
        return os.path.isfile(path) and hdf5_format(Path(path)) == FORMAT
    except InputError:
        return False


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        path.open("rb").close()
        if hdf5_format(path, {FORMAT: FORMAT_VERSION}) != FORMAT:
            raise InputError(f"{path} is not a grid of `helios grid`. `helios inspect` says what it is.")
        with h5py.File(path) as file:
            if "models" not in file:
                raise InputError(
                    f"{path} is a copy of a grid without the group 'models', as xarray saves it. Use the file "
                    "that `helios grid` wrote."
                )
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise unreadable(path, error) from None


def _column(stored: Any) -> np.ndarray:
    if stored.size > MAX_MODELS:
        raise ValueError("it has too many models")
    if stored.dtype.kind == "O":
        return stored.asstr()[...]
    return stored[...].astype(bool) if "dtype" in stored.attrs else stored[...]


class Grid:
    """A grid of models in its file, which is read only as far as needed.

    Models are numbered from 0 as the dataset holds them: the last dimension runs fastest.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        with _opened(Path(path)) as file:
            layout = file["models"].attrs
            axes = json.loads(layout["axes"]).items()
            self._points = Points(
                tuple(Axis(name, {k: _column(file[k]) for k in keys}) for name, keys in axes)
            )
            self._labels, self._arrays = json.loads(layout["labels"]), json.loads(layout["arrays"])
            self._identity = _text(file.attrs["identity"])
            # The reader's own sum of sizes, so that a damaged file cannot make it allocate without bound.
            self._model_bytes = sum(
                8 * math.prod(file[name].shape[len(self._points.axes) * varies :])
                for name, varies in self._arrays.values()
            )
        if self._model_bytes > _MOST_BYTES:
            raise InputError(f"{path} is past the limit of 8 GiB for one model.")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Grid":
        """Open a grid file of this or any earlier release."""
        return cls(path)

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<Grid: {len(self)} models over {', '.join(self.varied)}>"

    @property
    def varied(self) -> tuple[str, ...]:
        """The keys that vary."""
        return tuple(self._points.columns)

    def to_xarray(self) -> Any:
        """The dataset, as `xarray.open_dataset` gives it: arrays are read when they are used."""
        import xarray

        return xarray.open_dataset(self.path, engine="h5netcdf")

    def result(self, which: int | Mapping[str, Any]) -> Result:
        """One model, by its number or by the values of the varied keys. Raises InputError if it has none."""
        number = self._find(which) if isinstance(which, Mapping) else int(which)
        if not 0 <= number < len(self):
            raise InputError(f"{self.path} has the models 0 to {len(self) - 1}, and no model {number}.")
        places = np.unravel_index(number, self._points.shape)
        with self._file() as file:
            (result,) = self._read(file, number, 1, tuple(slice(i, i + 1) for i in places))
            if result is None:
                reason = file["status"].asstr()[places]
                raise InputError(f"The model {in_words(self._points.point(number))} has no result: {reason}")
        return result

    def results(self) -> Iterator[tuple[dict[str, Any], Result]]:
        """The varied keys and the Result of each model that has one, converged or not, read as they are asked for."""
        for number, result in self._numbered():
            yield self._points.point(number), result

    def failures(self) -> Iterator[tuple[dict[str, Any], str]]:
        """The varied keys of each model that did not converge, and the reason."""
        with self._file() as file:
            for first, _, where in blocks(self._points.shape, 1 << 14):
                if (rows := np.flatnonzero(file["converged"][where] == 0)).size:
                    reasons = file["status"].asstr()[where].ravel()
                    yield from ((self._points.point(first + row), reasons[row]) for row in rows)

    @contextlib.contextmanager
    def _file(self) -> Iterator[Any]:
        with _opened(self.path) as file:
            if _text(file.attrs["identity"]) != self._identity:
                raise InputError(f"{self.path} has been replaced by another grid. Load it again.")
            yield file

    def _numbered(self) -> Iterator[tuple[int, Result]]:
        most = min(MOST_IN_BLOCK, BLOCK_BYTES // (self._model_bytes + 1) + 1)
        with self._file() as file:
            for first, box, where in blocks(self._points.shape, most):
                block = enumerate(self._read(file, first, math.prod(box), where), first)
                yield from ((number, result) for number, result in block if result is not None)

    def _read(self, file: Any, first: int, count: int, where: tuple[slice, ...]) -> Iterator[Result | None]:
        offsets = file["models/offsets"][first : first + count + 1]
        headers = file["models/headers"][offsets[0] : offsets[-1]].tobytes()
        offsets -= offsets[0]
        arrays = {}
        for key, (name, varies) in self._arrays.items():
            values = file[name][where] if varies else file[name][...]
            inner = values.shape[len(self._points.axes) * varies :]
            arrays[key] = (
                values.reshape(count, *inner) if varies else np.broadcast_to(values, (count, *inner))
            )
        for row in range(count):
            if not (header := headers[offsets[row] : offsets[row + 1]]):
                yield None
                continue
            attributes, layout = parse_header(header)
            selections = layout.selections(self._labels)
            own = {
                entry.name: arrays[key][row][selections[key]] for key, (entry, _) in layout.numeric.items()
            }
            variables = {entry.name: entry.variable(own.get(entry.name)) for entry in layout.entries}
            yield Result(variables, attributes)

    def _find(self, wanted: Mapping[str, Any]) -> int:
        for key in wanted.keys() - self._points.columns.keys():
            raise InputError(f"'{key}' does not vary in {self.path}. {suggest(key, self.varied)}")
        places = []
        for axis in self._points.axes:
            asked = {key: wanted[key] for key in axis.columns if key in wanted}
            fits = np.ones(len(axis), bool)
            for key, value in asked.items():
                fits &= _equal(axis.columns[key], value)
            if not fits.any():
                raise InputError(f"{self.path} has no model with {in_words(asked)}.")
            if fits.sum() > 1 and len(asked) < len(axis.columns):
                lacking = ", ".join(key for key in axis.columns if key not in asked)
                raise InputError(f"Several models in {self.path} fit. Give {lacking} too.")
            places.append(fits.argmax())
        return int(np.ravel_multi_index(places, self._points.shape))


def _equal(column: np.ndarray, value: Any) -> np.ndarray:
    if not is_numeric(column):
        return np.array([label(own) == label(value) for own in column])
    try:
        return np.isclose(column, float(value), rtol=1e-11, atol=0)
    except (TypeError, ValueError):
        return np.zeros(column.size, bool)


def summary(grid: Grid) -> dict[str, Any]:
    """The attributes that sum a grid up, and the unit of each varied key."""
    with grid._file() as file:
        return {
            "failures": int(np.ravel(file.attrs["failures"])[0]),
            "warned": sum(
                np.count_nonzero(file["warning_count"][where])
                for _, _, where in blocks(grid._points.shape, 1 << 16)
            ),
            "units": {key: _text(file[key].attrs["units"]) for key in grid.varied},
            "identity": grid._identity,
        } | {name: json.loads(file.attrs[name]) for name in ("warnings", "notes", "inputs")}


def point_of(grid: Grid, number: int) -> dict[str, Any]:
    """The varied keys of one model."""
    return grid._points.point(number)


def records(grid: Grid) -> Iterator[Record]:
    """The converged models, as the store holds them."""
    return (encode(number, result) for number, result in grid._numbered() if result.converged)


def describe(path: Path) -> dict[str, str]:
    grid = Grid(path)
    about = summary(grid)
    facts = {"format": "helios-rt grid", "models": f"{len(grid)}, of which {about['failures']} failed"}
    for key, column in grid._points.columns.items():
        if is_numeric(column):
            unit = "" if about["units"][key] == "1" else f" {about['units'][key]}"
            facts[key] = f"{np.unique(column).size} values, {column.min():g} to {column.max():g}{unit}"
        else:
            words = list(dict.fromkeys(map(label, column)))
            facts[key] = ", ".join(words[:10]) + (f" and {len(words) - 10} more" if words[10:] else "")
    return facts
