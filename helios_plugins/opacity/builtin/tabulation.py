"""The closed forms as the kernels' tables, at the temperatures that a run has come to."""

import threading

from helios_core.plugin import SpectralGrid, Table

from .distribution import Distributions
from .models import Alkali, Molecule


class GrowingTable:
    """The k-distributions of one gas. Most runs need a third of the temperatures, which saves time and memory.

    A row's values do not depend on when it was computed, and a Table that was handed out never changes.
    """

    def __init__(self, model: Molecule | Alkali, grid: SpectralGrid) -> None:
        self._model, self._distributions = model, Distributions(model, grid)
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
        pressures, stride = self._model.pressures, self._model.pressures.size
        for node in set(nodes) - set(self._nodes):
            values = self._distributions.at(self._model.temperatures[node], pressures)
            self._whole.fill(slice(node * stride, (node + 1) * stride), values.swapaxes(1, 2))
        self._nodes, self._table = nodes, self._whole.part(slice(nodes.start * stride, nodes.stop * stride))
