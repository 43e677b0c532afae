"""Refractive indices by wavelength."""

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.files import TextTable
from helios_core.plugin import Array

_FEW_ROWS = 120  # a table this short is used whole


@attrs.frozen(eq=False)
class Indices:
    wavelength: Array
    """cm, rising."""
    n: Array
    k: Array

    @classmethod
    def from_table(cls, table: TextTable, wavelength_unit: str | None) -> "Indices":
        """Columns named n and k; or else wavelength, n and k in that order."""
        n_column, k_column = table.find("n", "real"), table.find("k", "imaginary", "imag")
        w_column = table.find_quantity("wavelength")
        if n_column is None or k_column is None:
            n_column, k_column = (1, 2) if len(table.names) == 3 and not w_column else (None, None)
        if n_column is None or k_column is None or len(table.names) < 3 or len(table.lines) < 2:
            raise InputError(
                f"{table.path} is neither refractive indices (two or more rows of wavelength, n and k) nor "
                "Mie cross-sections in seven columns. Check the file, or head its columns 'wavelength (um) "
                " n  k'."
            )
        w_column = min({0, 1, 2} - {n_column, k_column}) if w_column is None else w_column
        wavelength, order = table.axis(
            w_column, "length", wavelength_unit, "opacity.mie.wavelength_unit", repeats=True
        )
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
