"""What the reader of an opacity file returns. Offer a new format through the hook `helios_table_formats`.

Everything is in cgs units, and every axis rises. The values are checked as they are read.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable

import attrs
import numpy as np

from ._contracts.errors import InputError
from ._contracts.spectral import Array, frozen_array

__all__ = ["GasTable", "PairTable", "TableFormat"]


def _axis(what: str) -> Callable[[object, object, Array], None]:
    def check(_table: object, _field: object, values: Array) -> None:
        if values.ndim != 1 or not values.size:
            raise InputError(f"its {what} must be a list of numbers, but have the shape {values.shape}.")
        wrong = ~(np.isfinite(values) & (values > 0))
        if wrong.any():
            raise InputError(f"its {what} must be positive, but entry {wrong.argmax() + 1} is not.")
        if (unsorted := np.diff(values) <= 0).any():
            entry = unsorted.argmax() + 2
            raise InputError(f"its {what} must be in order and not repeat, but entry {entry} breaks that.")

    return check


@attrs.frozen(eq=False, kw_only=True)
class GasTable:
    """The k-distributions or the sampled cross-sections of one gas."""

    gas: str
    """Its formula. If empty, it is taken from the file's name."""
    temperatures: Array = attrs.field(converter=frozen_array, validator=_axis("temperatures"))
    """K."""
    pressures: Array = attrs.field(converter=frozen_array, validator=_axis("pressures"))
    """dyn/cm²."""
    edges: Array = attrs.field(converter=frozen_array, validator=_axis("wavelengths"))
    """Of the bins, or of the intervals that the samples stand for, cm."""
    g_weights: Array = attrs.field(converter=frozen_array, default=(1.0,))
    """They sum to 1. Sampled cross-sections have one."""
    read: Callable[[slice, slice], Array]
    """Given slices of the temperatures and of the bins, the values as (temperatures, pressures, bins, g).
    A large table is asked for in pieces, and not at all once its binned form is cached."""
    per_gram: bool = False
    """Whether the values are cm² a gram of this gas, rather than cm² a molecule."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was understood."""

    def __attrs_post_init__(self) -> None:
        weights = self.g_weights
        if self.edges.size < 2:
            raise InputError("it needs at least two wavelengths, but has one.")
        if weights.ndim != 1 or not (np.all(weights > 0) and abs(weights.sum() - 1) < 1e-4):
            raise InputError(f"its g-point weights must be positive and sum to 1, not {weights.sum():g}.")
        object.__setattr__(self, "g_weights", frozen_array(weights / weights.sum()))

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The numbers of temperatures, pressures, bins and g-points."""
        return self.temperatures.size, self.pressures.size, self.edges.size - 1, self.g_weights.size


@attrs.frozen(eq=False, kw_only=True)
class PairTable:
    """One band of the collision-induced absorption of two gases. A file's bands of one pair add up."""

    gases: tuple[str, str] | None
    """Their formulas. If None, they are taken from the file's name."""
    temperatures: Array = attrs.field(converter=frozen_array, validator=_axis("temperatures"))
    """K."""
    wavenumbers: Array = attrs.field(converter=frozen_array, validator=_axis("wavenumbers"))
    """1/cm. The absorption is linear between them, and zero outside."""
    values: Array = attrs.field(converter=frozen_array)
    """(temperatures, wavenumbers), cm⁵/molecule²."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was understood."""

    def __attrs_post_init__(self) -> None:
        wanted = (self.temperatures.size, self.wavenumbers.size)
        if self.values.shape != wanted:
            raise InputError(f"its axes call for {wanted} values, but it has {self.values.shape}.")
        if self.wavenumbers.size < 2:
            raise InputError("it needs at least two wavenumbers, but has one.")
        if (wrong := ~(np.isfinite(self.values) & (self.values >= 0))).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"its values must be finite and not negative, but it has {self.values[row, column]:g} at "
                f"{self.temperatures[row]:g} K and {self.wavenumbers[column]:g} cm⁻¹."
            )


@runtime_checkable
class TableFormat(Protocol):
    """Reads one kind of opacity file."""

    @property
    def name(self) -> str:
        """What users call it, such as "NEMESIS k-table"."""

    def recognises(self, path: Path) -> bool:
        """Whether the file is of this kind, by a quick look at its content."""

    def read(self, path: Path) -> Sequence[GasTable | PairTable]:
        """What the file holds. For a bad file raise InputError: the path is put before your message."""
