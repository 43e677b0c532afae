"""A table of observations as it is written: text columns, an IPAC table or a VOTable."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import read_table, read_text
from helios_core.plugin import Array

MAX_ROWS = 100_000
_NO_VALUE = re.compile(r"|-+|\.\.\.|…|nan|null|none|#?n/?a|[<>≤≥].*", re.IGNORECASE)


@attrs.frozen(eq=False, kw_only=True)
class ObservedTable:
    path: Path
    names: Sequence[str]
    units: Sequence[str | None]
    values: Array
    """(rows, columns); NaN where a cell is not a number."""
    cells: Sequence[Sequence[str]]
    """(columns, rows), as they are written."""
    places: Sequence[str]
    """Where each row is in the file, for messages."""
    header: Sequence[str]

    def numbers(self, column: int, words: bool = False) -> Array:
        """NaN where a cell is empty or a limit. Other text is refused, unless `words` may stand there."""
        values = self.values[:, column]
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            cell = self.cells[column][row]
            if not (_NO_VALUE.fullmatch(cell) or (words and cell[0].isalpha() and np.isnan(values[row]))):
                raise InputError(
                    f"{self.path}, {self.places[row]}: column {column + 1} holds '{cell[:40]}', where a number "
                    "is needed. Correct or remove the line."
                )
        return values.copy()

    def word(self, column: int, row: int) -> str:
        cell = self.cells[column][row]
        return "" if _NO_VALUE.fullmatch(cell) else cell

    def keyword(self, pattern: str) -> str | None:
        """A value in the header: `INSTRUMENT = value`, or on the line under its name, as BeAR has it."""
        for line, below in zip(self.header, [*self.header[1:], ""], strict=False):
            if match := re.fullmatch(rf"\\?(?:{pattern})\s*(?:[=:]\s*(.*))?", line, re.IGNORECASE):
                return (match[1] or below).strip("'\" ")
        return None


def read_observed_table(path: Path) -> ObservedTable:
    head = read_text(path, head=1 << 16)
    if re.search(r"<VOTABLE\b", head):
        table = _through_astropy(path, "votable")
    elif re.search(r"^\|\s*(?:double|real|float|char|long|int)\s*\|", head, re.MULTILINE):
        table = _through_astropy(path, "ascii.ipac")
    elif re.search(r'^"?(?:rowid|loc_rowid|plntname)"?,.*centralwavelng', head, re.MULTILINE | re.IGNORECASE):
        table = _through_astropy(path, "ascii.csv")  # mostly words, which read_table would take for titles
    else:
        plain = read_table(path)
        table = ObservedTable(
            path=path,
            names=plain.names,
            units=plain.units,
            values=plain.values,
            cells=[plain.text(column) for column in range(len(plain.names))],
            places=[f"line {line}" for line in plain.lines],
            header=plain.header,
        )
    if not 0 < len(table.places) <= MAX_ROWS:
        raise InputError(f"{path} has {len(table.places):,} rows. Observations may have 1 to {MAX_ROWS:,}.")
    return table


def _through_astropy(path: Path, form: str) -> ObservedTable:
    from astropy.table import Table

    text = read_text(path)
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of units that astropy does not know
            table = Table.read(io.BytesIO(text.encode()) if form == "votable" else lines, format=form)
    except Exception as error:
        raise InputError(f"{path} is a damaged table ({str(error)[:100]}). Download it again.") from None
    cells = [
        ["" if cell is None else str(cell).strip() for cell in column.tolist()] for column in table.itercols()
    ]
    return ObservedTable(
        path=path,
        names=table.colnames,
        units=[str(column.unit or "") or None for column in table.itercols()],
        values=np.array([[_number(cell) for cell in column] for column in cells]).T,
        cells=cells,
        places=[f"row {row + 1}" for row in range(len(table))],
        header=[line.strip() for line in lines if line.startswith("\\")],
    )


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan
