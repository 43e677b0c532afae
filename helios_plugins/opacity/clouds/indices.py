"""Refractive indices by wavelength."""

import re

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.files import TextTable
from helios_core.plugin import Array

_FEW_ROWS = 120  # a table this short is used whole
_REAL, _IMAGINARY = ("n", "real", "nn", "nreal", "re(n)"), ("k", "imaginary", "imag", "kk", "nimag", "im(n)")


def has_suffix(table: TextTable, suffix: str) -> bool:
    return suffix in map(str.lower, table.path.suffixes)


def with_known_layout(table: TextTable) -> TextTable:
    """With the headings that virga's .refrind and optool's .lnk leave out."""
    if has_suffix(table, ".lnk") and len(table.names) == 3 and stated_density(table):
        headed = table.with_columns(f"wavelength [{table.units[0] or 'um'}], n, k", "optool")
        return attrs.evolve(headed, layout="optool")
    if has_suffix(table, ".refrind") and len(table.names) >= 4 and not any(table.names):
        return attrs.evolve(table.with_columns("skip, wavelength [um], n, k", "virga"), layout="virga")
    rows = table.values[:, 0]
    if len(table.names) == 4 and not any(table.names) and rows[0] in (0, 1) and np.all(np.diff(rows) == 1):
        return attrs.evolve(table.with_columns("skip, wavelength, n, k", "rows"), layout="numbered rows")
    return table


def stated_density(table: TextTable) -> float | None:
    """g/cm³, from optool's line with the number of rows and the density."""
    for line in table.header[-2:]:
        if match := re.fullmatch(r"(\d{1,9})\s+(\d+\.?\d*(?:[eE][-+]?\d+)?)(?:\s+[#!].*)?", line):
            if int(match[1]) == len(table.lines):
                return float(match[2]) if 0 < float(match[2]) <= 30 else None
            if has_suffix(table, ".lnk"):
                raise InputError(
                    f"{table.path} announces {match[1]} rows, but has {len(table.lines)}. Copy it again, or "
                    "correct that number."
                )
    return None


@attrs.frozen(eq=False)
class Indices:
    wavelength: Array
    """cm, rising."""
    n: Array
    k: Array

    @classmethod
    def from_table(
        cls, table: TextTable, wavelength_unit: str | None, key: str = "opacity.mie.wavelength_unit"
    ) -> "Indices":
        """Columns named n and k; or else wavelength, n and k in that order."""
        n_column, k_column = table.find(*_REAL), table.find(*_IMAGINARY)
        axes = (table.find_quantity(quantity) for quantity in ("wavelength", "wavenumber"))
        w_column = next((index for index in axes if index is not None), None)
        if (n_column is None or k_column is None) and len(table.names) == 3 and not w_column:
            n_column, k_column = (1, 2) if n_column in (None, 1) and k_column in (None, 2) else (None, None)
        if w_column is None and len(table.names) >= 3 and n_column is not None and k_column is not None:
            w_column = min({0, 1, 2} - {n_column, k_column})
        if w_column is None or n_column is None or k_column is None or len(table.lines) < 2:
            raise table.refusal(
                "it is neither refractive indices (two or more rows of wavelength, n and k) nor Mie "
                "cross-sections in seven columns",
                "wavelength [um]=N, n=N, k=N",
            )
        table.require_used(w_column, n_column, k_column)
        wavelength, order = table.axis(w_column, "length", wavelength_unit, key, repeats=True)
        n, k = table.column(n_column), table.column(k_column)
        for row in np.flatnonzero((n <= 0) | (k < 0) | (np.maximum(n, k) > 1e4))[:1]:
            raise InputError(
                f"{table.path}, line {table.lines[row]}: n is {n[row]:g} and k is {k[row]:g}. Both must be "
                "under 10000, n above 0, and k at least 0."
            )
        # Where two laboratories' tables meet, a wavelength comes twice.
        wavelength, group, count = np.unique(wavelength, return_inverse=True, return_counts=True)
        return cls(wavelength, np.bincount(group, n[order]) / count, np.bincount(group, k[order]) / count)

    def at(self, wavelength: Array) -> NDArray[np.complex128]:
        """n − ik. Between rows, n and k are power laws, but k is linear next to a zero; past them, constant."""
        x, known = np.log(wavelength), np.log(self.wavelength)
        n = np.exp(np.interp(x, known, np.log(self.n)))
        power_law = np.exp(np.interp(x, known, np.log(self.k + 1e-300)))
        return n - 1j * np.where(np.interp(x, known, self.k == 0) > 0, np.interp(x, known, self.k), power_law)

    def corners(self, shortest: float, longest: float) -> Array:
        """The few wavelengths in a range that trace n to 1% and k to 5% (Douglas and Peucker's method)."""
        inside = (self.wavelength >= shortest) & (self.wavelength <= longest)
        if inside.sum() <= _FEW_ROWS:
            return self.wavelength[inside]
        x = np.log(self.wavelength[inside])
        curves = np.array([np.log(self.n[inside]) / 0.01, np.log(self.k[inside] + 1e-9) / 0.05])
        kept, spans = set(), [(0, x.size - 1)] if x.size else []
        while spans:
            first, last = spans.pop()
            kept |= {first, last}
            if last > first + 1:
                along = (x[first:last] - x[first]) / (x[last] - x[first])
                line = curves[:, [first]] + (curves[:, [last]] - curves[:, [first]]) * along
                miss = np.abs(curves[:, first:last] - line).max(axis=0)
                if miss.max() > 1:
                    worst = first + int(miss.argmax())
                    spans += [(first, worst), (worst, last)]
        return self.wavelength[inside][sorted(kept)]
