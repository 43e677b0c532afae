"""A text table that has been read: finding its columns, and their values in our units."""

import itertools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .given_columns import given_headings
from .layouts import known_layout
from .text_header import HEADINGS, simplified, unit_in_comments
from .units import EXAMPLES, common_unit, to_kelvin, unit_size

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
    _cells: Iterable[Sequence[str]] = attrs.field(repr=False)
    layout: str | None = None
    """The program whose layout `with_columns` recognised."""
    given: frozenset[int] = frozenset()
    """The columns that the user named."""
    _key: str | None = None
    _one_by_one: bool = False

    def with_columns(self, columns: str | None, key: str) -> "TextTable":
        """The table under the headings that the user gave, if any, as the option `key`. Raises InputError.

        `columns` is "skip, P [bar], T [K]" for the columns in order, or "T [K]=3, albedo=Basalt" to pick some
        by number or heading. A column headed log10(X), by the user or the file, becomes X.
        """
        table = attrs.evolve(self, key=key, given=frozenset())
        known = None if self.layout else known_layout(self.header, self.names, self.units, self.values)
        if known:
            table = attrs.evolve(table._headed(known[1], key), layout=known[0], given=frozenset())
        if columns and columns.strip():
            table = table._headed(columns, key)
        return table._without_logarithms()

    def _headed(self, columns: str, key: str) -> "TextTable":
        names, units, given = given_headings(self.path, self.names, self.units, columns, key)
        return attrs.evolve(self, names=names, units=units, given=given, one_by_one="=" in columns)

    def _without_logarithms(self) -> "TextTable":
        values, names = self.values, list(self.names)
        for index, match in enumerate(map(_LOGARITHM.fullmatch, self.names)):
            if match and ((name := match[1] or match[2]) not in self.names or index in self.given):
                values = values.copy() if values is self.values else values
                with np.errstate(over="ignore"):
                    names[index], values[:, index] = name, 10 ** values[:, index]
        return attrs.evolve(self, names=tuple(names), values=values)

    def refusal(self, cause: str, example: str) -> InputError:
        """An error with the `cause`, what was understood of the file, and the way to say what its columns are.

        `example` is a value of `columns` with N for each column, such as "P [bar]=N, T [K]=N".
        """
        mend = f'set {self._key}="{example}"' if self._key else f"head them like {example.replace('=N', '')}"
        if self._key and self.given and self._one_by_one:
            mend = f'add "{example}" to {self._key.partition(" ")[0]}, after a comma'
        elif self._key and self._by_flag:  # perhaps with the file that it is for
            flag, _, file = self._key.partition(" ")
            mend = f'add {flag} "{file}{example}"'
        each = ", with a column's number or heading for N" if self._key and "=N" in example else ""
        return InputError(
            f"{self.path}: {cause}.\nRead as {self.summary()}.\nTo say which is which, {mend}{each}."
        )

    @property
    def _by_flag(self) -> bool:
        return bool(self._key and self._key.startswith("--"))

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
        for index in sorted(self.given - set(used))[:1] if self._one_by_one else ():
            raise InputError(
                f"{self._key}: '{self.names[index]}' is not a column that is read here. Correct it."
            )

    def _given_first(self) -> list[Sequence[int]]:
        return [sorted(self.given), range(len(self.names))]

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that any has, whatever its letter case and punctuation."""
        keys = [simplified(name) for name in self.names]
        for among, name in itertools.product(self._given_first(), names):
            found = [index for index in among if keys[index] == simplified(name)]
            found = [index for index in found if self.units[index]] or found  # "p (bar)", not phosphorus
            if len(found) > 1 and name != "p":
                raise self.refusal(f"it has several columns named '{name}'", f"{name}=N")
            if found:
                return found[0]
        return None

    def find_quantity(self, quantity: str) -> int | None:
        """The column of "pressure", "temperature", "wavelength" or "wavenumber": by name, else by unit."""
        kind = "length" if quantity == "wavelength" else quantity
        in_unit = [i for i, unit in enumerate(self.units) if (common_unit(unit or "") or [None])[0] == kind]
        named = self.find(*HEADINGS[quantity])
        phosphorus = named is not None and self.names[named] == "P" and not self.units[named]
        if len(in_unit) == 1 and (named is None or (phosphorus and named not in self.given)):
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
            cell = next(itertools.islice(self._cells, row, None))[index]
            found = f"holds '{cell[:40]}'" if cell else "is empty"
            raise InputError(
                f"{self.path}, line {self.lines[row]}: column {index % len(self.names) + 1} {found}, where a "
                "finite number is needed. Correct or remove the line."
            )
        return values.copy()

    def in_cgs(
        self, index: int, kind: Literal["pressure", "length"], unit: str | None, key: str | None
    ) -> Array:
        """A column in cgs. Its unit is the header's, or `unit`, which the user gave as the option `key`.

        Wavenumbers come back as wavelengths.
        """
        values, stated, known = self.column(index), self.units[index], EXAMPLES[kind]
        quantity = "pressure" if kind == "pressure" else "wavelength"
        stated = stated or unit_in_comments(self.header, quantity, kind)
        inverse = kind == "length" and (
            simplified(self.names[index]) in HEADINGS["wavenumber"]
            or (common_unit(self.units[index] or unit or "") or [None])[0] == "wavenumber"
        )
        wanted, what = ("cm-1", "wavenumber") if inverse else (kind, kind)
        if inverse:
            stated, known = self.units[index], "cm-1"
        own = unit_size(stated, wanted) if stated else None
        size = unit_size(unit, wanted) if unit else own
        if unit and not size:
            raise InputError(f"{key}: '{unit}' is not a unit of {what}, as {self.path} needs. Use {known}.")
        if not size:
            found = f"gives '{stated}' as" if stated else "does not give"
            mend = f"Set {key} to {known}" if key and not self._by_flag else f"It may be {known}"
            example = f"{what if inverse else quantity} [{known.partition(',')[0]}]=N"
            raise self.refusal(f"it {found} the unit of {what} in column {index + 1}. {mend}", example)
        if own and abs(size / own - 1) > 1e-9:
            raise InputError(f"{self.path} gives the unit '{stated}', but {key} is '{unit}'. Remove one.")
        if inverse:
            self.require(values > 0, values, "the wavenumber must be above 0")
        return 1 / (values * size) if inverse else values * size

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
        if kind == "pressure" and self._key and -50 < self.values[:, index].min() < 0:
            cause = f"column {index + 1} goes below 0, so it is no pressure, but may be its logarithm"
            raise self.refusal(cause, "log10(P) [bar]=N")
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
