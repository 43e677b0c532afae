"""The one reader of numeric text tables, as people and their programs write them."""

import itertools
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
from .cells import COMMENT, END_COMMENT, NUMBER, is_blank, meaning_of_comma, plain_lines, split, to_number
from .given_columns import given_headings
from .text_header import HEADINGS, describe_columns, pressure_unit_in_comments, simplified
from .units import EXAMPLES, common_unit, to_kelvin, unit_size

MAX_CELLS = 20_000_000
_MOST_SHOWN = 12  # columns, in a message
_LOGARITHM = re.compile(r"log_?10[ _]*(?:\((.+)\)|(.+))", re.IGNORECASE)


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
    _key: str | None = None
    _picked: frozenset[int] = frozenset()

    def with_columns(self, columns: str | None, key: str) -> "TextTable":
        """The table under the headings that the user gave, if any, as the option `key`. Raises InputError.

        `columns` is "skip, P [bar], T [K]" for the columns in order, or "T [K]=3, albedo=Basalt" to pick some
        by number or heading. A column headed log10(X), by the user or the file, becomes X.
        """
        names, units, picked = self.names, self.units, frozenset[int]()
        if columns and columns.strip():
            names, units, picked = given_headings(self.path, names, units, columns, key)
        values, plain = self.values, list(names)
        for index, name in enumerate(names):
            if (match := _LOGARITHM.fullmatch(name)) and (
                index in picked or match[match.lastindex or 0] not in names
            ):
                values = values.copy() if values is self.values else values
                with np.errstate(over="ignore"):
                    plain[index], values[:, index] = match[1] or match[2], 10 ** values[:, index]
        return attrs.evolve(self, names=tuple(plain), units=units, values=values, key=key, picked=picked)

    def refusal(self, cause: str, example: str) -> InputError:
        """An error with the `cause`, what was understood of the file, and the way to say what its columns are.

        `example` is a value of `columns` with N for each column, such as "P [bar]=N, T [K]=N".
        """
        mend = f'set {self._key}="{example}"' if self._key else f"head them like {example.replace('=N', '')}"
        mend = mend.replace("set --columns=", "add --columns ")
        each = ", with a column's number or heading for N" if self._key and "=N" in example else ""
        return InputError(
            f"{self.path}: {cause}.\nRead as {self.summary()}.\nTo say which is which, {mend}{each}."
        )

    def summary(self) -> str:
        """The rows and columns in one line, with the range of each column."""
        shown = []
        for index, (name, unit) in enumerate(zip(self.names[:_MOST_SHOWN], self.units, strict=False)):
            numbers = self.values[np.isfinite(self.values[:, index]), index]
            span = f"{numbers.min():.4g} to {numbers.max():.4g}" if numbers.size else "no numbers"
            shown.append(
                " ".join(filter(None, [f"({index + 1})", name[:40], unit and f"[{unit[:40]}]", span]))
            )
        rows, width = self.values.shape
        more = f"; and {width - _MOST_SHOWN} more" * (width > _MOST_SHOWN)
        return f"{rows:,} row(s) from line {self.lines[0]}, in {width} column(s): {'; '.join(shown)}{more}"

    def require_used(self, *used: int | None) -> None:
        """Refuse a column that the user picked, if it is not among those `used`: its name is misspelt."""
        for index in sorted(self._picked - set(used))[:1]:
            raise InputError(
                f"{self._key}: '{self.names[index]}' is not a column that is read here. Correct it."
            )

    def _picks_first(self) -> list[Sequence[int]]:
        return [sorted(self._picked), range(len(self.names))]

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that any has, whatever its letter case and punctuation."""
        keys = [simplified(name) for name in self.names]
        for among, name in itertools.product(self._picks_first(), names):
            found = [index for index in among if keys[index] == simplified(name)]
            found = [index for index in found if self.units[index]] or found  # "p (bar)", not phosphorus
            if len(found) > 1 and name != "p":
                raise self.refusal(f"it has several columns named '{name}'", f"{name}=N")
            if found:
                return found[0]
        return None

    def find_quantity(self, quantity: str) -> int | None:
        """The column of "pressure", "temperature" or "wavelength": by its name, or else by its unit."""
        kind = "length" if quantity == "wavelength" else quantity
        in_unit = [i for i, unit in enumerate(self.units) if (common_unit(unit or "") or [None])[0] == kind]
        named = self.find(*HEADINGS[quantity])
        phosphorus = named is not None and self.names[named] == "P" and not self.units[named]
        if len(in_unit) == 1 and (named is None or (phosphorus and named not in self._picked)):
            return in_unit[0]
        return named

    def require(self, good: NDArray[np.bool_], values: Array, rule: str) -> None:
        """Raise InputError, with the `rule` and the line, at the first row that is not `good`."""
        for row in np.flatnonzero(~good)[:1]:
            raise InputError(f"{self.path}, line {self.lines[row]}: {rule}, not {values[row]:g}.")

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

    def in_cgs(
        self, index: int, kind: Literal["pressure", "length"], unit: str | None, key: str | None
    ) -> Array:
        """A column in cgs. Its unit is the header's, or `unit`, which the user gave as the option `key`."""
        values, stated, known = self.column(index), self.units[index], EXAMPLES[kind]
        if not stated and kind == "pressure":
            stated = pressure_unit_in_comments(self.header)
        own = unit_size(stated or "", kind)
        size = unit_size(unit, kind) if unit else own
        if unit and not size:
            raise InputError(f"{key}: '{unit}' is not a unit of {kind}. Use {known}.")
        if not size:
            found = f"gives '{stated}' as" if stated else "does not give"
            mend = f"Set {key} to" if key else "Put it in brackets after the column's name:"
            if self._key and not key:
                example = f"{'P [bar]' if kind == 'pressure' else 'wavelength [um]'}={index + 1}"
                raise self.refusal(f"it {found} the unit of {kind}, which may be {known}", example)
            raise InputError(f"{self.path} {found} the unit of {kind} in column {index + 1}. {mend} {known}.")
        if own and abs(size / own - 1) > 1e-9:
            raise InputError(f"{self.path} gives the unit '{stated}', but {key} is '{unit}'. Remove one.")
        return values * size

    def in_kelvin(self, index: int) -> Array:
        """A column of temperatures, which are in K unless its heading says Celsius."""
        if (offset := to_kelvin(self.units[index] or "K")) is None:
            cause = f"it gives the temperature in '{self.units[index]}', and not in K or Celsius"
            raise self.refusal(cause, "T [K]=N")
        kelvin = self.column(index) + offset
        self.require(kelvin > 0, kelvin, "the temperature must be above 0 K")
        return kelvin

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

        Raises InputError if the column is out of order, or has a value twice and `repeats` is false.
        """
        values = self.in_cgs(index, kind, unit, key)
        direction = -1 if np.sign(np.diff(values)).sum() < 0 else 1
        out_of_order = np.append(False, np.sign(np.diff(values)) * direction < (0 if repeats else 1))
        for row in np.flatnonzero((values <= 0) | out_of_order)[:1]:
            raise InputError(
                f"{self.path}, line {self.lines[row]}: {self.values[row, index]:g} in column {index + 1} is "
                f"{'not positive' if values[row] <= 0 else 'repeated or out of order'}. The column must be "
                "positive, and rise or fall throughout. Correct the line, or sort the rows."
            )
        order = slice(None, None, direction)
        return values[order], order

    def text(self, index: int) -> tuple[str, ...]:
        """A column's cells as they are written, for labels."""
        return tuple(row[index] for row in self._cells)


def read_table(path: Path) -> TextTable:
    """Read columns of numbers, separated by spaces, tabs, commas, semicolons or bars. Raises InputError.

    Titles, comments and leading lines with another number of columns are the header. No row inside the data
    is ever skipped, unless it is blank or commented out.
    """
    lines = plain_lines(path)
    content = {
        number: END_COMMENT.sub("", line) if "#" in line or "!" in line or "//" in line else line
        for number, line in enumerate(lines, 1)
        if not is_blank(line) and not COMMENT.match(line)
    }
    separator, width = _layout(path, list(content.values()))
    if len(content) * width > MAX_CELLS:
        raise InputError(f"{path} is past the limit of {MAX_CELLS:,} cells for a table. Use a smaller one.")
    numbers, rows = _data_rows(path, {n: split(line, separator) for n, line in content.items()}, width)
    above = {n: _uncommented(line) for n, line in enumerate(lines[: numbers[0] - 1], 1)}
    above = {n: line for n, line in above.items() if not is_blank(line)}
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
            cells = split(content.get(number, "-"), separator)
            if 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= len(cells):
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
    mark = COMMENT.match(line)
    return line[mark.end() :] if mark else line


def _is_data(cells: list[str]) -> bool:
    """Whether a line is a row of data, even a damaged one, and not a title such as "HD 189733"."""
    filled = [cell for cell in cells if cell]
    numbers = [cell for cell in filled if NUMBER.fullmatch(cell)]
    if not numbers or all(re.match(r"[-+]?\.?\d", cell) for cell in filled):
        return bool(numbers)
    return 2 * len(numbers) >= len(filled) + all(cell.isdigit() for cell in numbers)


def _layout(path: Path, lines: list[str]) -> tuple[str, int]:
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


def _data_rows(path: Path, cells_at: dict[int, list[str]], width: int) -> tuple[list[int], list[list[str]]]:
    numbers, rows = list(cells_at), list(cells_at.values())

    def is_row(cells: list[str]) -> bool:
        return _is_data(cells) or (len(cells) == width and bool(NUMBER.fullmatch(cells[0])))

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
            comma = meaning_of_comma(path, dict(zip(lines, rows, strict=True))) if comma is None else comma
            values[:, index] = [to_number(cell, comma) for cell in cells]
    return values
