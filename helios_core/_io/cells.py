"""From the lines of a text file to cells and numbers: comments, separators and decimal commas."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._contracts.errors import InputError
from .files import text_pieces

MAX_LINE, MAX_LINES = 4_000_000, 25_000_000
_MAX_ROWS_OF_WORDS = 1_000_000
COMMENT = re.compile(r'\s*"?(?:#+(?!#|N/A|VALUE!|DIV/0!|REF!|NUM!|NAME\?)|%+|!+|//)')
END_COMMENT = re.compile(r"\s(?:#(?!#|[A-Z/0]{3,5}\b)|! |//).*")
NUMBER = re.compile(r"[-+]?(?:(?:\d[\d.,]*(?<!,)|[.,]\d+)(?:[ed][-+]?\d+|[-+]\d{3})?|nan|inf)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_PLAIN_CHARACTERS = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""}
)
_PLAIN_CHARACTERS |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # full-width ASCII


class Block(NamedTuple):
    """Some whole lines of a file."""

    first: int
    """The number of the first, from 1."""
    text: str
    lines: list[str]

    def content(self) -> dict[int, str]:
        """By number, the lines that are neither blank nor comments, without the comments at their ends."""
        return {
            number: END_COMMENT.sub("", line) if "#" in line or "!" in line or "//" in line else line
            for number, line in enumerate(self.lines, self.first)
            if not is_blank(line) and not COMMENT.match(line)
        }


def blocks(path: Path) -> Iterator[Block]:
    first, rest = 1, ""
    for piece in itertools.chain(text_pieces(path), ["\n"]):
        text, ends, rest = (
            rest + (piece if piece.isascii() else piece.translate(_PLAIN_CHARACTERS))
        ).rpartition("\n")
        if len(rest) > MAX_LINE:
            raise InputError(f"{path} has a line of over {MAX_LINE:,} characters. Check that it is a table.")
        if ends:
            yield (block := Block(first, text, text.split("\n")))
            first += len(block.lines)
        if first > MAX_LINES:
            raise InputError(
                f"{path} is past the limit of {MAX_LINES:,} lines for a table. Use a smaller one."
            )


def is_blank(line: str) -> bool:
    return not line.strip(' \t\f,;|"')


def split(line: str, separator: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.replace("\t", " ").strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    elif separator == " ":
        return line.split()
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def meaning_of_comma(path: Path, rows: Mapping[int, Sequence[str]]) -> str:
    """What stands for a comma inside a number: "." if it is the decimal mark, "" if it groups thousands."""
    cells = [(line, cell) for line, row in rows.items() for cell in row if NUMBER.fullmatch(cell)]
    commas = [(line, cell) for line, cell in cells if "," in cell]
    decimal = [(line, cell) for line, cell in commas if not _GROUPED.fullmatch(cell)]
    if not commas or (not decimal and any("." in cell or cell.count(",") > 1 for _, cell in commas)):
        return ""
    if decimal and not any("." in cell for _, cell in cells):
        return "."
    line, cell = (decimal or commas)[0]
    raise InputError(
        f"{path}, line {line}: the comma in '{cell}' may be a decimal mark, group thousands or part two "
        "columns. Write every number with a decimal point and no grouping."
    )


def to_number(cell: str, comma: str) -> float:
    if not NUMBER.fullmatch(cell):
        return np.nan
    cell = cell.replace(",", comma).lower().replace("d", "e")
    try:
        return float(re.sub(r"(\.\d+)([-+]\d{3})$", r"\1e\2", cell))  # Fortran drops the E of 1.0E-100
    except ValueError:
        return np.nan


def read_cells(path: Path, is_heading: Callable[[str], object]) -> tuple[list[str], dict[int, list[str]]]:
    """For tables that may hold words alone: the headings, and the cells of each line under them.

    The headings are the first line of which at least half is `is_heading`; there are none if no line is. The
    numbers under those come back with a decimal point and no grouping. Raises InputError.
    """
    numbered = (pair for block in blocks(path) for pair in enumerate(block.lines, block.first))
    lines = ((n, line) for n, line in numbered if not is_blank(line) and not COMMENT.match(line))
    layouts = (_as_headings(line, is_heading) for _, line in lines)
    separator, headings = next(filter(None, layouts), (" ", []))
    rows = {number: split(line, separator) for number, line in itertools.islice(lines, _MAX_ROWS_OF_WORDS)}
    if next(lines, None):
        raise InputError(f"{path} is past the limit of {_MAX_ROWS_OF_WORDS:,} rows. Use a smaller one.")
    places = {place for place, heading in enumerate(headings) if is_heading(heading)}
    with_commas = {
        number: {
            i: cell for i, cell in enumerate(row) if i in places and "," in cell and NUMBER.fullmatch(cell)
        }
        for number, row in rows.items()
    }
    comma = meaning_of_comma(path, {number: list(cells.values()) for number, cells in with_commas.items()})
    for number, cells in with_commas.items():
        for place, cell in cells.items():
            rows[number][place] = cell.replace(",", comma)
    return headings, rows


def _as_headings(line: str, is_heading: Callable[[str], object]) -> tuple[str, list[str]] | None:
    """The separator under which a line is headings, and those. One heading alone may have spaces under it."""
    for separator in (*(mark for mark in ";\t|," if mark in line), " ", "\0"):
        cells = split(line, separator)
        known, filled = sum(bool(is_heading(cell)) for cell in cells), sum(map(bool, cells))
        if known == filled or (2 * known >= filled and separator != " "):
            return ("\0" if len(cells) == 1 else separator), cells
    return None
