"""A finished model as bytes, for the wire and the disk: a JSON header, and its arrays end to end."""

import functools
import json
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from helios_core import Result
from helios_core.files import printable
from helios_core.plugin import Variable


class Record(NamedTuple):
    number: int
    failure: str | None
    """Why the model did not converge."""
    header: bytes
    """Two lines of JSON, compressed: the attributes, and a list of `Entry`. Empty if there is no result."""
    arrays: bytes
    """Little-endian float64."""


class Entry(NamedTuple):
    """What a header says of one variable."""

    name: str
    dimensions: list[str]
    shape: list[int]
    dtype: str
    units: str
    description: str
    text: Any
    """The values, if they are not numbers."""

    def variable(self, values: Any) -> Variable:
        values = np.array(values if self.text is None else self.text, self.dtype).reshape(self.shape)
        return Variable(tuple(self.dimensions), values, self.units, self.description)


def failed(number: int, reason: str) -> Record:
    return Record(number, one_line(reason), b"", b"")


def one_line(text: str) -> str:
    """One line that a NetCDF string can hold."""
    return printable(text[:2000])


def encode(number: int, result: Result, mirror: str = "") -> Record:
    """`mirror` is the folder that stood for / on the worker. It is taken off every path."""
    entries, arrays = [], []
    for name, v in result.variables.items():
        numeric = v.values.dtype.kind in "biuf"
        dtype, text = (v.values.dtype.str, None) if numeric else ("U", v.values.astype(str).tolist())
        entries.append((name, v.dimensions, v.values.shape, dtype, v.units, v.description, text))
        if numeric:
            arrays.append(v.values.astype("<f8").tobytes())
    header = f"{json.dumps(dict(result.attributes))}\n{json.dumps(entries)}"
    if mirror:
        header = header.replace(json.dumps(mirror)[1:-1], "")
    failure = None if result.converged else one_line(result.status)
    return Record(number, failure, zlib.compress(header.encode(), 1), b"".join(arrays))


class Layout:
    """The variables of a model. Many models have the same, so what follows from them is worked out once."""

    def __init__(self, text: bytes) -> None:
        self.entries = [Entry(*entry) for entry in json.loads(text)]
        self.labels: dict[str, list[str]] = {
            entry.name: entry.text
            for entry in self.entries
            if entry.text is not None and entry.dimensions == [entry.name]
            if len(set(entry.text)) == len(entry.text)
        }
        """The dimensions that are labelled with names, such as species."""
        self.numeric: dict[str, tuple[Entry, slice]] = {}
        """With its place in a record's arrays. Two models' variables share an array if the key is the same."""
        start = 0
        for entry in (entry for entry in self.entries if entry.text is None):
            key = f"{entry.name}({','.join(entry.dimensions)}) {entry.units}"
            self.numeric[key] = entry, slice(start, start := start + math.prod(entry.shape))
        self._selections: tuple[Any, dict[str, Any]] = None, {}

    def selections(self, shared: Mapping[str, list[str]]) -> dict[str, Any]:
        """Where each variable lies in an array that is large enough for all models, whose labels are `shared`."""
        if (known := self._selections)[0] is not shared:
            moved = {
                name: [shared[name].index(word) for word in own]
                for name, own in self.labels.items()
                if own != shared[name][: len(own)]
            }
            known = self._selections = (
                shared,
                {key: _selection(e, moved) for key, (e, _) in self.numeric.items()},
            )
        return known[1]


def _selection(entry: Entry, moved: Mapping[str, list[int]]) -> Any:
    if moved.keys().isdisjoint(entry.dimensions):
        return tuple(map(slice, entry.shape))
    return np.ix_(
        *(moved.get(name, range(size)) for name, size in zip(entry.dimensions, entry.shape, strict=True))
    )


_layout = functools.lru_cache(maxsize=128)(Layout)


def parse_header(text: bytes) -> tuple[dict[str, Any], Layout]:
    attributes, _, entries = text.partition(b"\n")
    return json.loads(attributes), _layout(entries)


def blocks(shape: tuple[int, ...], most: int) -> Iterator[tuple[int, tuple[int, ...], tuple[slice, ...]]]:
    """Runs of at most `most` models that are also boxes: the first's number, the box's shape and its slices."""
    split = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= most)
    inner, number = shape[split + 1 :], 0
    step = most // math.prod(inner)
    for outer in np.ndindex(shape[:split]):
        for start in range(0, shape[split], step):
            stop = min(start + step, shape[split])
            box = (*(1,) * split, stop - start, *inner)
            yield number, box, (*(slice(i, i + 1) for i in outer), slice(start, stop))
            number += math.prod(box)
