"""The one reader of numeric text tables, as people and their programs write them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .files import read_text
from .text_header import describe_columns
from .units import KINDS, to_cgs

MAX_CELLS = 20_000_000

_COMMENT = re.compile(r'\s*"?(?:#+(?!#|N/A|VALUE!|DIV/0!|REF!|NUM!|NAME\?)|%+|!+|//)')
_END_COMMENT = re.compile(r"\s(?:#(?!#|[A-Z/0]{3,5}\b)|! |//).*")
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d[\d.,]*(?<!,)|[.,]\d+)(?:[ed][-+]?\d+|[-+]\d{3})?|nan|inf)", re.IGNORECASE
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_PLAIN_CHARACTERS = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""}
)

_PLAIN_CHARACTERS |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # full-width ASCII


@attrs.frozen(eq=False, kw_only=True)
class TextTable:
    """The rows of a text file, in the file's order, with what its header says of them."""

    path: Path
    values: Array
    """(rows, columns). NaN where a cell is empty or not a number: `column` refuses those."""
    names: tuple[str, ...]
    """Each column's heading without its unit, or "" if it has none."""
    units: tuple[str | None, ...]
    """Each column's unit as it is written, or None."""
    lines: NDArray[np.integer]
    """Each row's line in the file, counted from 1."""
    header: tuple[str, ...]
    """The lines above the data that are not blank, without their comment marks."""
    _cells: Sequence[Sequence[str]] = attrs.field(repr=False)

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that any has, whatever its letter case and punctuation."""
        keys = [_key(name) for name in self.names]
        for name in names:
            found = [index for index, key in enumerate(keys) if key == _key(name)]
            found = [index for index in found if self.units[index]] or found  # "p (bar)", not phosphorus
            if len(found) > 1:
                raise InputError(f"{self.path} has several columns named '{name}'. Rename all but one.")
            if found:
                return found[0]
        return None

    def column(self, index: int) -> Array:
        """A column of finite numbers. Raises InputError, with the line of the first cell that is not one."""
        if index >= len(self.names):
            raise InputError(f"{self.path} needs at least {index + 1} columns, but has {len(self.names)}.")
        values = self.values[:, index]
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            cell = self._cells[row][index]
            found = f"holds '{cell[:40]}'" if cell else "is empty"
            raise InputError(
                f"{self.path}, line {self.lines[row]}: column {index % len(self.names) + 1} {found}, where a "
                "finite number is needed. Correct or remove the line."
            )
        return values.copy()

    def axis(
        self,
        index: int,
        kind: Literal["pressure", "length"],
        unit: str | None,
        key: str | None,
        *,
        repeats: bool = False,
    ) -> tuple[Array, slice]:
        """A positive column in cgs, made to rise, and the slice that puts any other column in its order.

        Its unit is the header's, or `unit`, which the user gave as the option `key`. Raises InputError if
        the column is out of order, or has a value twice and `repeats` is false.
        """
        stated, known = self.units[index] if index < len(self.units) else None, KINDS[kind][1]
        values, own = self.column(index), to_cgs(stated or "", kind)
        size = to_cgs(unit, kind) if unit else own
        if unit and not size:
            raise InputError(f"{key}: '{unit}' is not a unit of {kind}. Use {known}.")
        if not size:
            found = f"gives '{stated}' as" if stated else "does not give"
            mend = f"Set {key} to" if key else "Put it in brackets after the column's name:"
            raise InputError(f"{self.path} {found} the unit of {kind} in column {index + 1}. {mend} {known}.")
        if own and abs(size / own - 1) > 1e-9:
            raise InputError(f"{self.path} gives the unit '{stated}', but {key} is '{unit}'. Remove one.")
        direction = -1 if np.sign(np.diff(values)).sum() < 0 else 1
        out_of_order = np.append(False, np.sign(np.diff(values)) * direction < (0 if repeats else 1))
        for row in np.flatnonzero((values <= 0) | out_of_order)[:1]:
            raise InputError(
                f"{self.path}, line {self.lines[row]}: {values[row]:g} in column {index + 1} is "
                f"{'not positive' if values[row] <= 0 else 'repeated or out of order'}. The column must be "
                "positive, and rise or fall throughout. Correct the line, or sort the rows."
            )
        order = slice(None, None, direction)
        return values[order] * size, order

    def text(self, index: int) -> tuple[str, ...]:
        """A column's cells as they are written, for labels."""
        return tuple(row[index] for row in self._cells)


def _key(name: str) -> str:
    return re.sub(r"[\s_.]", "", name).casefold()


def read_table(path: Path) -> TextTable:
    """Read columns of numbers, separated by spaces, tabs, commas, semicolons or bars. Raises InputError.

    Titles, comments and leading lines with another number of columns are the header. No row inside the data
    is ever skipped, unless it is blank or commented out.
    """
    text = read_text(path)
    lines = (text if text.isascii() else text.translate(_PLAIN_CHARACTERS)).split("\n")
    content = {
        number: _END_COMMENT.sub("", line) if "#" in line or "!" in line or "//" in line else line
        for number, line in enumerate(lines, 1)
        if line.strip(' \t\f,;|"') and not _COMMENT.match(line)
    }
    separator, width = _layout(path, list(content.values()))
    if len(content) * width > MAX_CELLS:
        raise InputError(f"{path} is past the limit of {MAX_CELLS:,} cells for a table. Use a smaller one.")
    numbers, rows = _data_rows(path, {n: _split(line, separator) for n, line in content.items()}, width)
    above = {n: _uncommented(line) for n, line in enumerate(lines[: numbers[0] - 1], 1)}
    above = {n: line for n, line in above.items() if line.strip(' \t,;|"')}
    header = tuple(above.values())

    names, units, named_at = describe_columns(header, width)
    filled = [index for index in range(width) if any(row[index] for row in rows)]
    if named_at is None and len(filled) < width:  # margins, and tabs that only align
        names, units, named_at = describe_columns(header, len(filled))
        rows = [[row[index] for index in filled] for row in rows]
    elif len(kept := [index for index in range(width) if index in filled or names[index]]) < width:
        names, units = [names[index] for index in kept], [units[index] for index in kept]
        rows = [[row[index] for index in kept] for row in rows]
    if named_at is not None and (any(units) or list(above)[named_at] in content):
        for number in list(above)[named_at + 1 :]:
            cells = _split(content.get(number, "-"), separator)
            if 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells):
                raise _damaged(path, number, cells, width)
    return TextTable(
        path=path,
        values=_values(path, numbers, rows),
        names=tuple(names),
        units=tuple(units),
        lines=np.array(numbers),
        header=tuple(line.strip() for line in header),
        cells=rows,
    )


def _uncommented(line: str) -> str:
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else line


def _split(line: str, separator: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.replace("\t", " ").strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    elif separator == " ":
        return line.split()
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _is_data(cells: list[str]) -> bool:
    """Whether a line is a row of data, even a damaged one, and not a title such as "HD 189733"."""
    filled = [cell for cell in cells if cell]
    numbers = [cell for cell in filled if _NUMBER.fullmatch(cell)]
    if not numbers or all(re.match(r"[-+]?\.?\d", cell) for cell in filled):
        return bool(numbers)
    return 2 * len(numbers) >= len(filled) + all(cell.isdigit() for cell in numbers)


def _layout(path: Path, lines: list[str]) -> tuple[str, int]:
    """The separator under which a sample of the lines makes the most sense, and the number of columns."""
    sample = lines[:: len(lines) // 30 + 1] + lines[-3:]
    layouts = []
    for preference, separator in enumerate(", \t|;"):
        rows = [_split(line, separator) for line in sample]
        rows = [row for row in rows if any(map(_NUMBER.fullmatch, row))]
        rows = [row for row in rows if _is_data(row)] or [
            row for row in rows[-1:] if _NUMBER.fullmatch(row[0])
        ]
        if rows:
            width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
            cells = [cell for row in rows if len(row) == width for cell in row if cell]
            run_together = sum(bool(re.search(r"\d[\s;|]+[-+.]?\d", cell)) for cell in cells)
            score = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) - 2 * run_together
            score -= sum(bool(re.search(r"^[,;|]|[,;|]$", cell)) for cell in cells)
            layouts.append((score, width > 1, preference, separator, width))
    if not layouts:
        raise InputError(f"{path} has no rows of numbers. Check that it is the file you meant.")
    return max(layouts)[3:]


def _data_rows(path: Path, split: dict[int, list[str]], width: int) -> tuple[list[int], list[list[str]]]:
    numbers, rows = list(split), list(split.values())

    def is_row(cells: list[str]) -> bool:
        return _is_data(cells) or (len(cells) == width and bool(_NUMBER.fullmatch(cells[0])))

    def ends_data(cells: list[str]) -> bool:  # a footer is text, but a last row may be damaged or cut short
        return (
            is_row(cells)
            or _starts_as_number(cells)
            or (len(cells) == width and _starts_as_number(cells[-1:]))
        )

    last = next(i for i in reversed(range(len(rows))) if ends_data(rows[i]))
    used = len(_trimmed(rows[last]))

    def fits(cells: list[str]) -> bool:  # with or without trailing separators
        return (
            len(cells) == width or len(_trimmed(cells)) == width or len(_trimmed(cells)) == used == width - 1
        )

    first = next((i for i, cells in enumerate(rows) if fits(cells) and is_row(cells)), last)
    if sum(map(_is_data, rows[:first])) > 5:  # too many for a preamble
        stray = next(i for i in range(first) if _is_data(rows[i]))
        raise _damaged(path, numbers[stray], rows[stray], width)
    trailing_separator = not any(len(row) == width and row[-1] for row in rows[first : last + 1])
    for index in range(first, last + 1):
        cells = rows[index]
        if len(cells) != width:
            if not fits(cells) or (len(cells) < width and not trailing_separator):
                raise _damaged(path, numbers[index], cells, width)
            rows[index] = [*cells, ""][:width]
    return numbers[first : last + 1], rows[first : last + 1]


def _starts_as_number(cells: list[str]) -> bool:
    return bool(re.match(r"[-+]?\.?\d", cells[0]))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _damaged(path: Path, line: int, cells: list[str], width: int) -> InputError:
    return InputError(
        f"{path}, line {line}: '{' '.join(cells)[:60]}' is not a row of {width} columns like the "
        "others. Correct the line, or start it with # if it is not data."
    )


def _values(path: Path, lines: list[int], rows: list[list[str]]) -> Array:
    values = np.empty((len(rows), len(rows[0])))
    comma = None
    for index, cells in enumerate(zip(*rows, strict=True)):
        try:
            values[:, index] = list(map(float, "\n".join(cells).replace("D", "e").split("\n")))
        except ValueError:
            comma = _meaning_of_comma(path, lines, rows) if comma is None else comma
            values[:, index] = [_number(cell, comma) for cell in cells]
    return values


def _meaning_of_comma(path: Path, lines: list[int], rows: list[list[str]]) -> str:
    """What stands for a comma inside a number: "." if it is the decimal mark, "" if it groups thousands."""
    cells = [(line, cell) for line, row in zip(lines, rows, strict=True) for cell in row]
    commas = [(line, cell) for line, cell in cells if "," in cell and _NUMBER.fullmatch(cell)]
    decimal = [(line, cell) for line, cell in commas if not _GROUPED.fullmatch(cell)]
    if not commas or (not decimal and any("." in cell or cell.count(",") > 1 for _, cell in commas)):
        return ""
    if decimal and not any("." in cell and _NUMBER.fullmatch(cell) for _, cell in cells):
        return "."
    line, cell = (decimal or commas)[0]
    raise InputError(
        f"{path}, line {line}: the comma in '{cell}' may be a decimal mark, group thousands or part two "
        "columns. Write every number with a decimal point and no grouping."
    )


def _number(cell: str, comma: str) -> float:
    if not _NUMBER.fullmatch(cell):
        return np.nan
    cell = cell.replace(",", comma).lower().replace("d", "e")
    try:
        return float(re.sub(r"(\.\d+)([-+]\d{3})$", r"\1e\2", cell))  # Fortran drops the E of 1.0E-100
    except ValueError:
        return np.nan
