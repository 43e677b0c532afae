"""The table of efficiencies, on a model's spectral grid."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from helios_core.constants import MICRON
from helios_core.plugin import Array, SpectralGrid, Table

from ..indices import Indices
from ..particles import bin_means
from .materials import WAVELENGTH
from .optics import ROWS, efficiencies, rows_and_weights

REFERENCE = 1 * MICRON  # where optical depths are told
_MOST_BINS = 1000  # on more, a row for each level takes less memory than one for each material and size


class Optics:
    def __init__(self, indices: Mapping[str, Indices], width: float, grid: SpectralGrid) -> None:
        self._width = width
        self._efficiencies = efficiencies(np.conj([each.at(WAVELENGTH) for each in indices.values()]), width)
        self._to_bins = bin_means(WAVELENGTH, grid)
        self._tables = self._binned(self._efficiencies) if grid.bins <= _MOST_BINS else None

    def _binned(self, values: Array) -> list[Table]:
        return [Table((self._to_bins @ part.T).T) for part in values]

    def _entries(
        self, materials: NDArray[np.integer], radius: Array, area: Array
    ) -> tuple[NDArray[np.integer], Array]:
        rows, weights = rows_and_weights(radius, self._width)
        return rows + ROWS * materials[:, None, None], weights * area[..., None]

    def mixed(
        self, materials: NDArray[np.integer], radius: Array, area: Array
    ) -> tuple[list[Table], NDArray[np.integer], Array]:
        """Tables, rows and weights for Terms. The particles' effective `radius` (cm) and geometric `area`
        (cm² a gram of gas) are (materials, levels)."""
        rows, weights = (np.hstack(tuple(part)) for part in self._entries(materials, radius, area))
        if self._tables:
            return self._tables, rows, weights
        levels = np.einsum("pliw,li->plw", self._efficiencies[:, rows], weights)
        return self._binned(levels), np.arange(len(rows))[:, None], np.ones((len(rows), 1))

    def extinction(self, materials: NDArray[np.integer], radius: Array, area: Array) -> Array:
        """cm² a gram of gas at the REFERENCE wavelength, as (materials, levels)."""
        rows, weights = self._entries(materials, radius, area)
        column = np.abs(WAVELENGTH - REFERENCE).argmin()
        return (self._efficiencies[:2, :, column].sum(axis=0)[rows] * weights).sum(axis=-1)
