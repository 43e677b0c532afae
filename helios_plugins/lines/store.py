"""Lines parsed once into a scratch file, in sorted runs, and read back by wavenumber in bounded memory."""

import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.files import atomic_write
from helios_core.plugin import Array, Notice

from .parts import missing_parts
from .records import Lines
from .sources import Recipe

RUN_LINES = 1 << 20  # sorted together
SLICE_LINES = 1 << 17  # handed out together
_INDEX_STRIDE = 1 << 12
LOG_STRENGTH, ENERGY, ISOTOPOLOGUE, SHIFT, FIRST_WIDTH = range(5)  # then width and exponent by turns

Columns = NDArray[np.float32]


@attrs.frozen(eq=False)
class Run:
    """In the file: the positions as float64, then each other column as float32."""

    source: int
    offset: int
    count: int
    index: Array = attrs.field(converter=np.array)
    """Every 4096th position, and the last."""
    isotopologues: list[int]
    least: list[float]
    most: list[float]
    """Of each column."""


@attrs.frozen(eq=False)
class Store:
    path: Path
    runs: tuple[Run, ...]
    notices: tuple[Notice, ...]

    @property
    def count(self) -> int:
        return sum(run.count for run in self.runs)

    def slices(self, low: float, high: float) -> Iterator[tuple[Run, Array, Columns]]:
        """The lines between two wavenumbers: their positions, sorted, and their other columns."""
        with open(self.path, "rb") as stream:
            for run in self.runs:
                if run.index[-1] < low or run.index[0] > high:
                    continue
                start = max(int(run.index.searchsorted(low)) - 1, 0) * _INDEX_STRIDE
                stop = min(int(run.index.searchsorted(high, side="right")) * _INDEX_STRIDE, run.count)
                for first in range(start, stop, SLICE_LINES):
                    position = np.empty(min(SLICE_LINES, stop - first))
                    self._read(stream, run.offset + 8 * first, position)
                    begin, end = int(position.searchsorted(low)), int(position.searchsorted(high, "right"))
                    columns = np.empty((len(run.least), end - begin), dtype=np.float32)
                    for number, column in enumerate(columns):
                        self._read(
                            stream, run.offset + 4 * ((2 + number) * run.count + first + begin), column
                        )
                    if end > begin:
                        yield run, position[begin:end], columns

    def _read(self, stream: Any, offset: int, into: np.ndarray) -> None:
        stream.seek(offset)
        if stream.readinto(into) != into.nbytes:
            raise InputError(f"{self.path} is cut short. Run the command again to start afresh.")


def fill_store(
    folder: Path, recipe: Recipe, span: tuple[float, float], advance: Callable[[float], None], keep: bool
) -> Store:
    """The lines that reach `span`. With `keep`, a store that `folder` has is used, and a new one will last."""
    path, summary = folder / "lines.bin", folder / "lines.json"
    if keep and summary.exists():
        saved = json.loads(summary.read_text())
        return Store(
            path, tuple(Run(**r) for r in saved["runs"]), tuple(Notice(**n) for n in saved["notices"])
        )
    reach = span[0] - recipe.cutoff, span[1] + recipe.cutoff
    runs: list[Run] = []
    notices: list[Notice] = []
    try:
        with open(path, "wb") as stream:
            for number, source in enumerate(recipe.sources):
                chunks = source.read(recipe.broadening, advance, notices)
                runs += [_write_run(stream, number, parts) for parts in _gathered(chunks, *reach)]
            if keep:
                stream.flush()
                os.fsync(stream.fileno())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Each line takes up to 40 bytes.") from None
    if not runs:
        raise InputError(
            f"{recipe.sources[0].name} has no line within {recipe.cutoff:g} cm⁻¹ of the range, {span[0]:g} to "
            f"{span[1]:g} cm⁻¹. `helios inspect` shows what a list covers."
        )
    store = Store(
        path, tuple(runs), (*notices, *missing_parts(recipe.sources, *span), *_overlaps(recipe, runs))
    )
    if keep:
        with atomic_write(summary) as draft:
            saved = {name: list(map(attrs.asdict, getattr(store, name))) for name in ("runs", "notices")}
            draft.write_text(json.dumps(saved, default=np.ndarray.tolist))
    return store


def _gathered(chunks: Iterable[Lines], low: float, high: float) -> Iterator[list[tuple[Array, Columns]]]:
    parts, count = [], 0
    for lines in chunks:
        position = lines.position
        kept = (position > max(low, 0)) & (position <= high) & np.isfinite(lines.log_strength)
        rows = (lines.log_strength, lines.energy, lines.isotopologue, lines.shift)
        columns = np.array([*rows, *itertools.chain(*lines.widths)], dtype=np.float32)
        parts.append((position, columns) if kept.all() else (position[kept], columns[:, kept]))
        count += parts[-1][0].size
        if count >= RUN_LINES:
            yield parts
        if count >= RUN_LINES or not count:
            parts, count = [], 0
    if count:
        yield parts


def _write_run(stream: IO[bytes], source: int, parts: list[tuple[Array, Columns]]) -> Run:
    position = np.concatenate([part[0] for part in parts])
    order = position.argsort(kind="stable") if (np.diff(position) < 0).any() else slice(None)
    offset, position, least, most = stream.tell(), position[order], [], []
    stream.write(position.data)
    for number in range(len(parts[0][1])):
        column = np.concatenate([part[1][number] for part in parts])[order]
        stream.write(column.data)
        least.append(float(column.min()))
        most.append(float(column.max()))
        if number == ISOTOPOLOGUE:
            isotopologues = np.flatnonzero(np.bincount(column.astype(np.intp))).tolist()
    index = np.append(position[::_INDEX_STRIDE], position[-1])
    return Run(source, offset, position.size, index, isotopologues, least, most)


def _overlaps(recipe: Recipe, runs: list[Run]) -> Iterator[Notice]:
    """HITEMP comes in files of adjacent ranges, which is fine. Two lists over one range are not."""
    spans: dict[tuple[str, int], tuple[float, float]] = {}
    for run in runs:
        for number in run.isotopologues:
            key = recipe.sources[run.source].isotopologue(number).name, run.source
            low, high = spans.get(key, (np.inf, 0.0))
            spans[key] = min(low, run.index[0]), max(high, run.index[-1])
    for (name, first), (other, second) in itertools.combinations(spans, 2):
        lows, highs = zip(spans[name, first], spans[other, second], strict=True)
        if name == other and min(highs) > max(lows):
            yield Notice(
                f"{recipe.sources[first].name} and {recipe.sources[second].name} both have lines of {name} from "
                f"{max(lows):g} to {min(highs):g} cm⁻¹. Any that are in both count twice."
            )
            return
