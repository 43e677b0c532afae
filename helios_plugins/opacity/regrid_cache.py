"""Large tables, once binned down, are kept on disk under a digest of their content and of the grid."""

import contextlib
import hashlib
import math
from pathlib import Path

from helios_core import InputError, __version__
from helios_core.files import cache_folder
from helios_core.plugin import SpectralGrid, Table
from helios_core.tables import GasTable

from .._shared.formats.common import open_hdf5
from .._shared.hdf5 import hdf5_stream
from .._shared.regrid import empty_table, regrid

FORMAT_VERSION = 1  # raise it when the binning or a reader changes what comes out
WORTHWHILE = 4_000_000  # values; a smaller table is binned in a moment


def cached_regrid(table: GasTable, grid: SpectralGrid, identity: str) -> Table:
    """`regrid`, through the cache. `identity` holds the checksum of the table's file, and how it is read."""
    if math.prod(table.shape) < WORTHWHILE or math.prod(table.shape[2:]) <= grid.bins * grid.g_points:
        return regrid(table, grid)
    key = hashlib.sha256(f"{FORMAT_VERSION} {__version__} {identity} {grid.key}".encode()).hexdigest()
    path = cache_folder("tables") / f"{key}.h5"
    with contextlib.suppress(OSError, KeyError, TypeError, ValueError):  # absent or damaged
        return _load(path, empty_table(table, grid))
    binned = regrid(table, grid)
    with contextlib.suppress(OSError, InputError):  # a cache that cannot be written costs only time
        _save(path, binned)
    return binned


def _load(path: Path, table: Table) -> Table:
    with open_hdf5(path) as file:
        if file["values"].shape != table.packed.shape:
            raise ValueError(path)
        file["values"].read_direct(table.packed)
    return table


def _save(path: Path, table: Table) -> None:
    import h5py

    path.parent.mkdir(parents=True, exist_ok=True)
    with hdf5_stream(path) as stream, h5py.File(stream, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.create_dataset("values", data=table.packed, chunks=(1, *table.packed.shape[1:]), fletcher32=True)
