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

_NO_VALUE = re.compile(r"|-+|\.\.\.|…|nan|null|none|#?n/?a|[<>≤≥].*", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(r"[\s_(\[]+(frac(?:tion)?|ppt|per[ _]?cent|%)[)\]]?$", re.IGNORECASE)


@attrs.frozen(eq=False, slots=False)
class ObservedTable:
    text: TextTable
    counted_in: str = "line"
    """Or "row", where the lines of the file are not known."""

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
