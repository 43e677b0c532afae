"""Which lines of a text table are its rows, and their numbers. A long table is taken a block at a time."""

import array
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .cells import NUMBER, Block, meaning_of_comma, split, to_number

MAX_CELLS = 20_000_000
_MAX_FOOTER = 10_000  # lines


def _is_data(cells: list[str]) -> bool:
    """Whether a line is a row of data, even a damaged one, and not a title such as "HD 189733"."""
    filled = [cell for cell in cells if cell]
    numbers = [cell for cell in filled if NUMBER.fullmatch(cell)]
    if not numbers or all(re.match(r"[-+]?\.?\d", cell) for cell in filled):
        return bool(numbers)
    return 2 * len(numbers) >= len(filled) + all(cell.isdigit() for cell in numbers)


def find_layout(path: Path, lines: list[str]) -> tuple[str, int]:
    """The separator under which a sample of the lines makes the most sense, and the number of columns."""
    sample = lines[:: len(lines) // 30 + 1] + lines[-3:]
    layouts = []
    for preference, separator in enumerate(", \t|;"):
        rows = [split(line, separator) for line in sample]
        rows = [row for row in rows if any(map(NUMBER.fullmatch, row))]
        rows = [row for row in rows if _is_data(row)] or [
            row for row in rows[-1:] if NUMBER.fullmatch(row[0])
        ]
        if rows:
            width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
            cells = [cell for row in rows if len(row) == width for cell in row if cell]
            run_together = sum(bool(re.search(r"\d[\s;|]+[-+.]?\d", cell)) for cell in cells)
            score = sum(bool(NUMBER.fullmatch(cell)) for cell in cells) - 2 * run_together
            score -= sum(bool(re.search(r"^[,;|]|[,;|]$", cell)) for cell in cells)
            layouts.append((score, width > 1, preference, separator, width))
    if not layouts:
        raise InputError(f"{path} has no rows of numbers. Check that it is the file you meant.")
    return max(layouts)[3:]


def damaged(path: Path, line: int, cells: list[str], width: int) -> InputError:
    return InputError(
        f"{path}, line {line}: '{' '.join(cells)[:60]}' is not a row of {width} columns like the "
        "others. Correct the line, or start it with # if it is not data."
    )


def _starts_as_number(cells: list[str]) -> bool:
    return bool(re.match(r"[-+]?\.?\d", cells[0]))


def _used(cells: list[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


class Rows:
    """Gathers the rows, beginning with those in `head`, the content of the first lines."""

    def __init__(self, path: Path, head: dict[int, str], max_rows: int | None) -> None:
        self._path, self._max_rows = path, max_rows
        self.separator, self.width = find_layout(path, list(head.values()))
        self.values, self.lines = array.array("d"), array.array("i")  # these grow without being copied
        self.filled = np.zeros(self.width, dtype=bool)
        self._footer: dict[int, list[str]] = {}  # text since the last row
        self._short: tuple[int, list[str]] | None = None  # the first row that lacks its last cell
        self._comma: str | None = None
        self.first_rows: dict[int, list[str]] = {}
        self.first_rows = self._add_cells(self._from_first_row(head))
        # Columns of labels, or with gaps, are beyond NumPy's reader.
        self._irregular = np.flatnonzero(np.isnan(self.as_array()).any(axis=0)).tolist()

    def as_array(self) -> Array:
        return np.frombuffer(self.values).reshape(-1, self.width)

    def add(self, block: Block) -> None:
        if self._add_plain(block.text, np.arange(block.first, block.first + len(block.lines)), block.lines):
            return
        content = block.content()
        if content and not self._add_plain(
            "\n".join(content.values()), np.array(list(content)), list(content.values())
        ):
            self._add_cells({number: split(line, self.separator) for number, line in content.items()})

    def _is_row(self, cells: list[str]) -> bool:
        return _is_data(cells) or (len(cells) == self.width and bool(NUMBER.fullmatch(cells[0])))

    def _last_row(self, rows: dict[int, list[str]]) -> int:
        """A footer is text, but a last row may be damaged or cut short."""
        for number, cells in reversed(rows.items()):
            ends_as_number = len(cells) == self.width and _starts_as_number(cells[-1:])
            if self._is_row(cells) or _starts_as_number(cells) or ends_as_number:
                return number
        return 0

    def _from_first_row(self, head: dict[int, str]) -> dict[int, list[str]]:
        rows = {number: split(line, self.separator) for number, line in head.items()}
        last, width = self._last_row(rows), self.width
        widths = {width, width - 1} if _used(rows[last]) == width - 1 else {width}  # a trailing separator
        fitting = (n for n, cells in rows.items() if widths & {_used(cells)} or len(cells) == width)
        first = next((number for number in fitting if self._is_row(rows[number])), last)
        strays = [number for number, cells in rows.items() if number < first and _is_data(cells)]
        if len(strays) > 5:  # too many for a preamble
            raise damaged(self._path, strays[0], rows[strays[0]], width)
        return {number: cells for number, cells in rows.items() if number >= first}

    def _add_plain(self, text: str, numbers: np.ndarray, lines: list[str]) -> bool:
        """The quick way, for lines that are all rows as regular as the first. False if they are not."""
        if self._footer or self._short or any(mark in text for mark in '"#!') or not text.strip():
            return False
        if self._comma == "." and "." in text:
            return False
        if self._comma == "." or "D" in text:
            lines = (text.replace(",", ".") if self._comma == "." else text).replace("D", "e").split("\n")
        delimiter = None if self.separator == " " else self.separator
        converters: Any = dict.fromkeys(self._irregular, _number_or_label) or None
        try:
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, converters=converters, ndmin=2)
        except ValueError:
            return False
        if values.shape != (len(lines), self.width):
            return False
        if converters:
            known = ~np.isnan(values)
            if not known.any(axis=1).all():  # a line of text
                return False
            self.filled |= known.any(axis=0)
        self._keep(numbers, values)
        return True

    def _add_cells(self, rows: dict[int, list[str]]) -> dict[int, list[str]]:
        last = self._last_row(rows)
        self._footer |= rows
        rows = {number: cells for number, cells in self._footer.items() if number <= last}
        self._footer = {number: cells for number, cells in self._footer.items() if number > last}
        if len(self._footer) > _MAX_FOOTER:
            raise damaged(self._path, *next(iter(self._footer.items())), self.width)
        for number, cells in rows.items():
            if len(cells) != self.width:
                if _used(cells) not in (self.width, self.width - 1):
                    raise damaged(self._path, number, cells, self.width)
                if len(cells) < self.width:
                    self._short = self._short or (number, cells)
                rows[number] = [*cells, ""][: self.width]
        if rows:
            columns = list(zip(*rows.values(), strict=True))
            self.filled |= [any(cells) for cells in columns]
            if self._short and self.filled[-1]:
                raise damaged(self._path, *self._short, self.width)
            self._keep(np.array(list(rows)), self._numbers(rows, columns))
        return rows

    def _numbers(self, rows: dict[int, list[str]], columns: list[tuple[str, ...]]) -> Array:
        values, comma = np.empty((len(rows), self.width)), None
        if self._comma == ".":  # a decimal point would now be a contradiction
            comma = meaning_of_comma(self._path, self.first_rows | rows)
        for index, cells in enumerate(columns):
            joined = "\n".join(cells)
            try:
                values[:, index] = list(map(float, joined.replace("D", "e").split("\n")))
            except ValueError:
                if comma is None and "," in joined:
                    comma = self._comma = meaning_of_comma(self._path, self.first_rows | rows)
                values[:, index] = [to_number(cell, comma or "") for cell in cells]
        return values

    def _keep(self, numbers: np.ndarray, values: Array) -> None:
        self.values.frombytes(values.tobytes())
        self.lines.frombytes(numbers.astype(np.intc).tobytes())
        if self._max_rows and len(self.lines) > self._max_rows:
            raise InputError(f"{self._path} is past the limit of {self._max_rows:,} rows. Bin it down.")
        if len(self.values) > MAX_CELLS:
            raise InputError(
                f"{self._path} is past the limit of {MAX_CELLS:,} cells for a table. Use a smaller one."
            )


def _number_or_label(cell: str) -> float:
    """For NumPy's reader. What needs more thought is a ValueError."""
    cell = cell.strip()
    if not cell or (cell[0].isalpha() and cell[:3].lower() != "inf"):
        return np.nan
    return float(cell)
