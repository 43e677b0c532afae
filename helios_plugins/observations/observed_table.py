"""A table of observations as it is written, whichever of the formats holds it."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import TextTable
from helios_core.plugin import Array

MAX_ROWS = 100_000
FLUX_UNIT_LIKE = re.compile(r"jy$|^w\b|^ergs?\b|^flam$|^fnu$|mag$|^ab$|^vega$", re.IGNORECASE)
_NO_VALUE = re.compile(r"|\"\"|-+|\.\.\.|…|nan|null|none|#?n/?a|[<>≤≥].*", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(r"[\s_(\[]+(frac(?:tion)?|ppt|per[ _]?cent|%)[)\]]?$", re.IGNORECASE)


@attrs.frozen(eq=False, slots=False)
class ObservedTable:
    text: TextTable
    counted_in: str = "line"
    """Or "row", where the lines of the file are not known."""
    covariance: Array | None = None
    """Between its rows."""

    @property
    def path(self) -> Path:
        return self.text.path

    @functools.cached_property
    def keys(self) -> list[str]:
        """Each heading without its unit, letter case, spaces and punctuation."""
        names = (_UNIT_IN_NAME.sub("", name).replace("±", "").replace("+/-", "") for name in self.text.names)
        signed = (re.sub(r"^\+|\+$", "plus", re.sub(r"^-|-$", "minus", name)) for name in names)
        return [re.sub(r"[\W_]", "", name.casefold()) for name in signed]

    @functools.cached_property
    def units(self) -> tuple[str | None, ...]:
        in_names = map(_UNIT_IN_NAME.search, self.text.names)
        return tuple(
            unit or (match and match[1]) or None
            for unit, match in zip(self.text.units, in_names, strict=True)
        )

    def headed(self, columns: str | None, key: str, layout: str | None = None) -> "ObservedTable":
        """Under other headings: the user's, or those that the program `layout` means."""
        text = attrs.evolve(self.text, units=self.units, layout=layout or self.text.layout or "text")
        return attrs.evolve(self, text=text.with_columns(columns, key))

    def with_column(self, name: str, values: Array) -> "ObservedTable":
        text = self.text
        columns = [*map(text.text, range(len(text.names))), values.astype(str)]
        wider = attrs.evolve(
            text,
            names=(*text.names, name),
            units=(*text.units, None),
            values=np.column_stack([text.values, values]),
            cells=list(zip(*columns, strict=True)),
        )
        return attrs.evolve(self, text=wider)

    def require_one_planet(self) -> None:
        for column, key in enumerate(self.keys):
            if key in ("plntname", "plname", "planet") and len(planets := set(self.words(column))) > 1:
                some = ", ".join(sorted(planets)[:3])
                raise InputError(f"{self.path} holds several planets ({some}). Keep the rows of one.")

    def flux_unit_in_header(self) -> str | None:
        """One in brackets, if the header has no other."""
        bracketed = re.findall(r"[(\[]([^()\[\]\n]{1,30})[)\]]", "\n".join(self.text.header))
        units = {unit for unit in bracketed if FLUX_UNIT_LIKE.search(unit)}
        return units.pop() if len(units) == 1 else None

    def place(self, row: int) -> str:
        return f"{self.counted_in} {self.text.lines[row]}"

    def numbers(self, column: int, words: bool = False) -> Array:
        """NaN where a cell is empty or a limit. Other text is refused, unless `words` may stand there."""
        values = self.text.values[:, column]
        odd = np.flatnonzero(~np.isfinite(values)).tolist()
        cells = self.text.text(column) if odd else ()
        for row in odd:
            if not (
                _NO_VALUE.fullmatch(cell := cells[row])
                or (words and cell[0].isalpha() and np.isnan(values[row]))
            ):
                raise InputError(
                    f"{self.path}, {self.place(row)}: column {column + 1} holds '{cell[:40]}', where a number "
                    "is needed. Correct or remove the line."
                )
        return values.copy()

    def words(self, column: int) -> Sequence[str]:
        cells = self.text.text(column)
        empty = {cell for cell in set(cells) if _NO_VALUE.fullmatch(cell)}
        return ["" if cell in empty else cell for cell in cells]

    def keyword(self, pattern: str) -> str | None:
        """A value in the header: `INSTRUMENT = value`, or on the line under its name, as BeAR has it."""
        header = self.text.header
        for line, below in zip(header, [*header[1:], ""], strict=False):
            if match := re.fullmatch(rf"\\?(?:{pattern})\s*(?:[=:]\s*(.*))?", line, re.IGNORECASE):
                return (match[1] or below).strip("'\" ")
        return None


def from_cells(
    path: Path,
    headings: Sequence[tuple[str, str | None]],
    rows: dict[int, list[str]],
    header: Sequence[str],
    layout: str | None,
    counted_in: str = "line",
) -> ObservedTable:
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(f"{path} has {len(rows):,} rows. Observations may have 1 to {MAX_ROWS:,}.")
    text = TextTable(
        path=path,
        names=tuple(name for name, _ in headings),
        units=tuple(unit for _, unit in headings),
        values=np.array([[number_in(cell) for cell in row] for row in rows.values()]),
        cells=list(rows.values()),
        lines=np.array(list(rows)),
        header=tuple(header),
        layout=layout,
    )
    return ObservedTable(text, counted_in)


def number_in(cell: str) -> float:
    try:
        return float(cell or "nan")
    except ValueError:
        return np.nan
