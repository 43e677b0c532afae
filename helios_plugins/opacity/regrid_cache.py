"""Large tables, once binned down, are kept on disk under a digest of their content and of the grid."""

import math

from helios_core.plugin import SpectralGrid, Table
from helios_core.tables import GasTable

from .._shared.cache import Entry
from .._shared.regrid import empty_table, regrid

FORMAT_VERSION = 1  # raise it when the binning or a reader changes what comes out
WORTHWHILE = 4_000_000  # values; a smaller table is binned in a moment


def cached_regrid(table: GasTable, grid: SpectralGrid, identity: str) -> Table:
    """`regrid`, through the cache. `identity` holds the checksum of the table's file, and how it is read."""
    if math.prod(table.shape) < WORTHWHILE or math.prod(table.shape[2:]) <= grid.bins * grid.g_points:
        return regrid(table, grid)
    entry = Entry("tables", f"{FORMAT_VERSION} {identity} {grid.key}")
    binned = empty_table(table, grid)
    if entry.read(into=binned.packed) is None:
        binned = regrid(table, grid)
        entry.write(binned.packed)
    return binned
