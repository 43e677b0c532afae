"""The one reader of numeric text tables, as people and their programs write them."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from .._contracts.errors import InputError
from .cells import COMMENT, NUMBER, Block, blocks, is_blank, split
from .layouts import is_counter
from .table_rows import Rows, damaged
from .text_header import describe_columns
from .text_table import TextTable

_SAMPLE = 60  # lines with numbers, from which the layout is judged
_WORDS = re.compile(r'[\s,;|"]+')
_MAX_HEADER = 16_000_000  # characters


def read_table(path: Path, *, max_rows: int | None = None) -> TextTable:
    """Read columns of numbers, separated by spaces, tabs, commas, semicolons or bars. Raises InputError.

    Titles, comments and leading lines with another number of columns are the header. No row inside the data
    is ever skipped, unless it is blank or commented out. Reading stops as soon as a limit is passed.
    """
    stream = blocks(path)
    head = _head(path, stream)
    content = head.content()
    rows = Rows(path, content, max_rows)
    for block in stream:
        rows.add(block)
    lines = np.frombuffer(rows.lines, dtype=np.intc)
    above = {number: _uncommented(line) for number, line in enumerate(head.lines[: lines[0] - 1], 1)}
    above = {number: line for number, line in above.items() if not is_blank(line)}
    header = tuple(above.values())

    values, kept = rows.as_array(), np.flatnonzero(rows.filled).tolist()
    counted = is_counter(values[:, 0])
    names, units, named_at = describe_columns(header, rows.width, counted)
    if named_at is None and len(kept) < rows.width:  # margins, and tabs that only align
        names, units, named_at = describe_columns(header, len(kept), counted)
    else:
        kept = [index for index, name in enumerate(names) if name or rows.filled[index]]
        names, units = [names[index] for index in kept], [units[index] for index in kept]
    if named_at is not None and (any(units) or list(above)[named_at] in content):
        for number in list(above)[named_at + 1 :]:
            cells = split(content.get(number, "-"), rows.separator)
            counts_rows = cells[0] == str(lines.size) and len(cells) < len(kept)
            if 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) and not counts_rows:
                raise damaged(path, number, cells, rows.width)
    return TextTable(
        path=path,
        values=values if len(kept) == rows.width else values[:, kept],
        names=tuple(names),
        units=tuple(units),
        lines=lines,
        header=tuple(line.strip() for line in header),
        cells=_Cells(path, rows.separator, kept, lines, list(rows.first_rows.values())),
    )


def _head(path: Path, stream: Iterator[Block]) -> Block:
    """The first blocks, as one: the header, and enough rows to show the layout."""
    lines: list[str] = []
    size = numeric = 0
    for block in stream:
        lines += block.lines
        size += len(block.text) + 16 * len(block.lines)
        content = block.content().values()
        with_numbers = (line for line in content if any(map(NUMBER.fullmatch, _WORDS.split(line, 8))))
        numeric += len(list(itertools.islice(with_numbers, _SAMPLE)))
        if numeric >= _SAMPLE or (numeric and size > _MAX_HEADER):
            break
        if size > _MAX_HEADER:
            raise InputError(
                f"{path} has no rows of numbers in its first {len(lines):,} lines. Check the file."
            )
    return Block(1, "", lines)


def _uncommented(line: str) -> str:
    mark = COMMENT.match(line)
    return line[mark.end() :] if mark else line


@attrs.frozen(eq=False)
class _Cells:
    """The cells as they are written. Those of a long table are read again, in the rare case of need."""

    _path: Path
    _separator: str
    _columns: list[int]
    _lines: np.ndarray
    _first_rows: list[list[str]]

    def __iter__(self) -> Iterator[list[str]]:
        for cells in itertools.chain(self._first_rows, self._later_rows()):
            yield [cells[index] if index < len(cells) else "" for index in self._columns]

    def _later_rows(self) -> Iterator[list[str]]:
        if later := self._lines[len(self._first_rows) :].size:
            start = self._lines[-later]
            found = (
                line for block in blocks(self._path) for n, line in block.content().items() if n >= start
            )
            yield from (split(line, self._separator) for line in itertools.islice(found, later))
