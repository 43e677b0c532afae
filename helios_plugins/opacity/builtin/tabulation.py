"""The closed forms as the kernels' tables, at the temperatures and pressures that a run has come to."""

import hashlib
import threading

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import SpectralGrid, Table

from ..._shared.cache import cached_array
from .alkali import Alkali
from .bands import TEMPERATURES, Floats, Pair
from .distribution import Distributions, bin_means
from .models import Model
from .molecule import Molecule

_CACHE_VERSION = 4  # raise it when the formulas change what comes out
_FINE = 20_000  # bins × g-points; on a finer grid a row is made about as fast as it is read
_HOT, _NOTHING = 3000.0, np.log(1e-32)  # K and cm², by which the end of the bands is found


def _cache_key(model: Model, grid: SpectralGrid) -> str:
    rest = model.span if isinstance(model, Pair) else (model.shared, model.mass)
    return f"{_CACHE_VERSION} {hashlib.sha256(model.bands.tobytes()).hexdigest()} {rest} {grid.key}"


def pair_table(pair: Pair, grid: SpectralGrid) -> Table:
    """cm⁵, with a row for each of the TEMPERATURES."""
    return Table(cached_array("builtin", _cache_key(pair, grid), lambda: bin_means(pair, grid)))


class GrowingTable:
    """The k-distributions of one gas. A run needs few of the rows, which saves time and memory.

    On a coarse grid, which serves equilibria, all pressures of a temperature are made together and kept in the
    cache. On a fine one, which serves the spectrum of one profile, each row is made alone.
    A row's values do not depend on when it was made, and never change.
    """

    def __init__(self, model: Molecule | Alkali, grid: SpectralGrid) -> None:
        self._model, self._coarse = model, grid.bins * grid.g_points <= _FINE
        self._key = _cache_key(model, grid)
        self._first_bin = _first_bin(model, grid)
        self._distributions = Distributions(model, attrs.evolve(grid, edges=grid.edges[self._first_bin :]))
        self._lock = threading.Lock()
        self._nodes: dict[int, Floats] = {}
        self._places = np.full(TEMPERATURES.size * model.pressures.size, -1)  # of the rows that were made
        # Rows take memory only once they are filled.
        self._room = Table.blank(self._places.size, grid.bins, grid.g_points)
        self._table = self._room.part(slice(0))

    def covering(self, rows: NDArray[np.integer]) -> tuple[Table, NDArray[np.integer]]:
        """A table with these rows of the model's whole [T, P] table, and where in it they are."""
        with self._lock:
            places = self._places[rows]
            if places.min() < 0:
                self._grow(rows[places < 0])
                places = self._places[rows]
            return self._table, places

    def _grow(self, rows: NDArray[np.integer]) -> None:
        start, new = self._table.rows, sorted(set(rows.tolist()))
        for place, row in enumerate(new, start):
            values = self._values(*divmod(row, self._model.pressures.size))
            self._room.fill(slice(place, place + 1), values.T, self._first_bin)
        self._places[new] = start + np.arange(len(new))
        self._table = self._room.part(slice(start + len(new)))  # a new one: a GPU keeps its copy of the old

    def _values(self, node: int, level: int) -> Floats:
        """(g-points, bins)."""
        kelvin, pressures = float(TEMPERATURES[node]), self._model.pressures
        if not self._coarse:
            return self._distributions.at(kelvin, pressures[level : level + 1])[0]
        if node not in self._nodes:
            key = f"{self._key} {node}"
            self._nodes[node] = cached_array(
                "builtin", key, lambda: self._distributions.at(kelvin, pressures)
            )
        return self._nodes[node][level]


def _first_bin(model: Molecule | Alkali, grid: SpectralGrid) -> int:
    """The bins before this lie to the blue of all the gas's bands, and stay zero."""
    if isinstance(model, Alkali):
        return 0
    wavenumber = np.arange(100.0, 60000, 200, dtype=np.float32)
    bluest = wavenumber[model.profiles(wavenumber, _HOT)[1] > _NOTHING].max() + 200
    return int(np.clip(grid.edges.searchsorted(1 / bluest) - 1, 0, grid.bins - 1))
