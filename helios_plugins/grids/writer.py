"""From the store to one NetCDF-4 file, a block of models at a time. docs/grids.md describes the format."""

import itertools
import json
import math
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import h5netcdf
import h5py
import numpy as np

from helios_core.plugin import Notice

from .._shared.hdf5 import ForgivingStream, hdf5_stream
from .grid_file import BLOCK_BYTES, FORMAT, FORMAT_VERSION, MOST_IN_BLOCK
from .points import Points, is_numeric, label
from .records import Entry, Record, blocks, parse_header
from .store import Store

_COORDINATES = ("pressure", "interface_pressure", "wavelength", "wavelength_edges")
_SUMMARY = {
    "converged": ("i1", "1", "whether an equilibrium was found"),
    "status": (h5py.string_dtype(), "1", "converged, or else the reason"),
    "iterations": ("i4", "1", "iterations of the stepper"),
    "solve_seconds": ("f8", "s", "time of the equilibrium loop"),
    "warning_count": ("i4", "1", "warnings about the model"),
}
_MOST_WARNINGS = 20


@attrs.define
class _Array:
    """One variable of the dataset."""

    name: str
    entry: Entry
    common: np.ndarray | None
    """The values of a coordinate, as long as all models agree on them."""
    filled: int = 0


class _Survey:
    """What the dataset needs room for, since models may differ in sizes, species and variables."""

    def __init__(self, records: Iterable[Record], taken: Iterable[str]) -> None:
        self.arrays: dict[str, _Array] = {}
        self.sizes: dict[str, int] = {}
        self.labels: dict[str, list[str]] = {}
        self.warnings: dict[str, tuple[str, int]] = {}  # by their wording: the first one, and how many models
        self.notes: list[str] | None = None  # those that all models have
        self.failures, self.header_bytes = 0, 0
        self._taken = {*taken, *_SUMMARY, "models"}
        for record in records:
            self.failures += record.failure is not None
            if record.header:
                self._add(record)
        self.sizes |= {name: len(words) for name, words in self.labels.items()}
        # NetCDF lets a variable have the name of a dimension only if it has no other.
        varying = {array.name for array in self.arrays.values() if array.common is None}
        self.dimensions = {
            name: self._unused(f"{name}_bin") if name in varying or name in taken else name
            for name in self.sizes
        }

    def _add(self, record: Record) -> None:
        text = zlib.decompress(record.header)
        self.header_bytes += len(text)
        attributes, layout = parse_header(text)
        notes = attributes["notes"]
        self.notes = notes if self.notes is None else [note for note in self.notes if note in notes]
        for wording, warning in {Notice(text).wording: text for text in attributes["warnings"]}.items():
            if wording in self.warnings or len(self.warnings) < _MOST_WARNINGS:
                first, count = self.warnings.get(wording, (warning, 0))
                self.warnings[wording] = first, count + 1
        for name, words in layout.labels.items():
            self.labels[name] = list(dict.fromkeys(self.labels.get(name, []) + words))
        numbers = np.frombuffer(record.arrays, "<f8")
        for key, (entry, span) in layout.numeric.items():
            if (array := self.arrays.get(key)) is None:
                is_coordinate = entry.name in _COORDINATES or entry.dimensions == [entry.name]
                common = numbers[span].reshape(entry.shape) if is_coordinate else None
                array = self.arrays[key] = _Array(self._unused(entry.name), entry, common)
            elif array.common is not None and array.common.tobytes() != numbers[span].tobytes():
                array.common = None
            array.filled += span.stop - span.start
            for name, size in zip(entry.dimensions, entry.shape, strict=True):
                if size > self.sizes.get(name, -1):
                    self.sizes[name] = size

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def shape(self, array: _Array) -> tuple[int, ...]:
        return tuple(self.sizes[name] for name in array.entry.dimensions)


def write(
    path: Path, points: Points, units: Mapping[str, str], store: Store, about: Mapping[str, Any]
) -> None:
    """`store` must hold every model. `about` becomes attributes of the file."""
    survey = _Survey(store.records(), [*points.columns, *(axis.name for axis in points.axes)])
    with hdf5_stream(path) as stream:
        with h5netcdf.File(stream, "w") as file:
            file.attrs.update(
                {"format": FORMAT, "format_version": FORMAT_VERSION, **about}
                | {"failures": survey.failures, "inputs": json.dumps(store.inputs)}
                | {
                    "warnings": json.dumps(dict(survey.warnings.values())),
                    "notes": json.dumps(survey.notes or []),
                }
            )
            _declare(file, points, units, survey)
        stream.check()
        with h5py.File(stream, "r+") as raw:  # h5netcdf takes a millisecond for each assignment
            _fill(raw, points, survey, store, stream)


def _models_in_block(survey: _Survey) -> int:
    size = 8 * sum(math.prod(survey.shape(array)) for array in survey.arrays.values())
    return min(MOST_IN_BLOCK, BLOCK_BYTES // (size + 1) + 1)


def _declare(file: Any, points: Points, units: Mapping[str, str], survey: _Survey) -> None:
    outer = tuple(axis.name for axis in points.axes)
    file.dimensions = dict(zip(outer, points.shape, strict=True)) | {
        survey.dimensions[name]: size for name, size in survey.sizes.items()
    }
    coordinates = [key for key in points.columns if key not in outer]
    for axis in points.axes:
        for key, column in axis.columns.items():
            _coordinate(file, key, axis.name, column).attrs["units"] = units.get(key, "1")
    for name, words in survey.labels.items():
        own = survey.dimensions.setdefault(name, name)
        _coordinate(file, own, own, np.array(words, dtype=object)).attrs["units"] = "1"
    for name, (dtype, unit, description) in _SUMMARY.items():
        file.create_variable(name, outer, dtype).attrs.update({"units": unit, "long_name": description})
    file["converged"].attrs["dtype"] = "bool"  # xarray's mark
    _, box, _ = next(blocks(points.shape, _models_in_block(survey)))
    for array in survey.arrays.values():
        inner, shape = tuple(survey.dimensions[name] for name in array.entry.dimensions), survey.shape(array)
        if array.common is not None:
            stored = file.create_variable(array.name, inner, "f8", data=array.common)
        else:
            mostly_padding = 2 * array.filled < len(points) * math.prod(shape)
            packing = {"chunks": box + shape, "compression": "gzip"} if mostly_padding else {}
            stored = file.create_variable(array.name, outer + inner, "f8", **packing)
        stored.attrs.update({"units": array.entry.units, "long_name": array.entry.description})
        if array.name in _COORDINATES:
            coordinates.append(array.name)
    if coordinates:
        file.attrs["coordinates"] = " ".join(coordinates)

    group = file.create_group("models")
    group.attrs["axes"] = json.dumps({axis.name: list(axis.columns) for axis in points.axes})
    group.attrs["labels"] = json.dumps(survey.labels)
    group.attrs["arrays"] = json.dumps({k: [a.name, a.common is None] for k, a in survey.arrays.items()})
    size = max(survey.header_bytes, 1)
    group.dimensions = {"byte": size, "boundary": len(points) + 1}
    group.create_variable("headers", ("byte",), "u1", chunks=(min(size, 1 << 18),), compression="gzip")
    group.create_variable("offsets", ("boundary",), "i8")


def _coordinate(file: Any, name: str, dimension: str, column: np.ndarray) -> Any:
    if is_numeric(column):
        return file.create_variable(name, (dimension,), column.dtype, data=column)
    if column.size and all(isinstance(value, bool) for value in column):
        stored = file.create_variable(name, (dimension,), "i1", data=column.astype("i1"))
        stored.attrs["dtype"] = "bool"
        return stored
    words = np.array([label(value) for value in column], dtype=object)
    return file.create_variable(name, (dimension,), h5py.string_dtype(), data=words)


def _fill(file: h5py.File, points: Points, survey: _Survey, store: Store, stream: ForgivingStream) -> None:
    varying = {key: array for key, array in survey.arrays.items() if array.common is None}
    datasets = {key: file[array.name] for key, array in varying.items()}
    records, offset = store.records(), 0
    headers, offsets = file["models/headers"], file["models/offsets"]
    for first, box, where in blocks(points.shape, _models_in_block(survey)):
        count = math.prod(box)
        arrays = {key: np.full((count, *survey.shape(array)), np.nan) for key, array in varying.items()}
        summary, texts = [], []
        for row, record in enumerate(itertools.islice(records, count)):
            assert record.number == first + row
            texts.append(zlib.decompress(record.header) if record.header else b"")
            if not record.header:
                summary.append((False, record.failure, 0, np.nan, 0))
                continue
            about, layout = parse_header(texts[-1])
            facts = about["iterations"], about["solve_seconds"], len(about["warnings"])
            summary.append((record.failure is None, record.failure or "converged", *facts))
            numbers, selections = np.frombuffer(record.arrays, "<f8"), layout.selections(survey.labels)
            for key, (entry, span) in layout.numeric.items():
                if key in arrays:
                    arrays[key][(row, *selections[key])] = numbers[span].reshape(entry.shape)
        for key, block in arrays.items():
            if block.size:
                datasets[key][where] = block.reshape(box + block.shape[1:])
        for (name, (dtype, _, _)), column in zip(_SUMMARY.items(), zip(*summary, strict=True), strict=True):
            file[name][where] = np.array(column, dtype).reshape(box)
        ends = offset + np.cumsum([0, *map(len, texts)])
        offsets[first : first + count + 1] = ends
        if ends[-1] > offset:
            headers[offset : ends[-1]] = np.frombuffer(b"".join(texts), "u1")
        offset = ends[-1]
        stream.check()
