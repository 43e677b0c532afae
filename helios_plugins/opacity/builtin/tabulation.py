"""The closed forms as the kernels' tables, at the temperatures that a run has come to."""

import threading

from helios_core.plugin import SpectralGrid, Table

from ..._shared.cache import cached_array
from .distribution import Distributions, Floats
from .models import Alkali, Molecule

_CACHE_VERSION = 1  # raise it when the formulas change what comes out


class GrowingTable:
    """The k-distributions of one gas. Most runs need a third of the temperatures, which saves time and memory.

    A row's values do not depend on when it was computed, and a Table that was handed out never changes.
    """

    def __init__(self, model: Molecule | Alkali, grid: SpectralGrid) -> None:
        self._model, self._distributions = model, Distributions(model, grid)
        self._key = _cache_key(model, grid)
        self._lock = threading.Lock()
        self._nodes = range(0)
        # Rows take memory only once they are filled.
        self._whole = Table.blank(model.temperatures.size * model.pressures.size, grid.bins, grid.g_points)
        self._table = self._whole.part(slice(0))

    def covering(self, first: int, last: int) -> tuple[Table, int]:
        """A table with these rows of the model's whole [T, P] table, and which of those it starts at."""
        stride = self._model.pressures.size
        with self._lock:
            first, last = first // stride, last // stride
            if first not in self._nodes or last not in self._nodes:
                self._grow(range(min([first, *self._nodes]), max([last, *self._nodes]) + 1))
            return self._table, self._nodes.start * stride

    def _grow(self, nodes: range) -> None:
        stride = self._model.pressures.size
        for node in set(nodes) - set(self._nodes):
            self._whole.fill(slice(node * stride, (node + 1) * stride), self._at_node(node).swapaxes(1, 2))
        self._nodes, self._table = nodes, self._whole.part(slice(nodes.start * stride, nodes.stop * stride))

    def _at_node(self, node: int) -> Floats:
        pressures = self._model.pressures

        def make() -> Floats:
            return self._distributions.at(self._model.temperatures[node], pressures)

        return make() if self._key is None else cached_array("builtin", f"{self._key} {node}", make)


def _cache_key(model: Molecule | Alkali, grid: SpectralGrid) -> str | None:
    """Tabulating takes longer than a solve. Only the default grid is kept."""
    if grid != SpectralGrid.even():
        return None
    return f"{_CACHE_VERSION} {model.bands.tolist()} {model.shared} {model.mass}"
