"""A gas or a CIA pair, with the table that was found for it."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from helios_core.plugin import Array
from helios_core.tables import GasTable, PairTable


@attrs.frozen(eq=False)
class Absorber:
    """A gas or a pair, and its table."""

    name: str
    """H2O, or H2-He CIA."""
    gases: tuple[str, ...]
    """Those whose mixing ratios multiply the table."""
    path: Path
    format: str
    table: GasTable | None = None
    bands: tuple[PairTable, ...] = ()
    """Of a pair that has no `table`."""

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(sorted(self.gases))

    @property
    def temperatures(self) -> Array:
        return np.unique(np.concatenate([part.temperatures for part in self.parts]))

    @property
    def wavelengths(self) -> tuple[float, float]:
        """The shortest and the longest, cm."""
        if self.table:
            return self.table.edges[0], self.table.edges[-1]
        ends = 1 / np.array([band.wavenumbers[[0, -1]] for band in self.bands])
        return ends.min(), ends.max()

    @property
    def parts(self) -> Sequence[GasTable | PairTable]:
        return (self.table,) if self.table else self.bands
