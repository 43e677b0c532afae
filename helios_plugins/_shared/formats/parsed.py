"""Large text tables are parsed once, and then kept in the cache under the checksum of their file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import __version__
from helios_core.files import cache_folder, checksum

from ..cache import cached_array

Arrays = dict[str, NDArray[Any]]
FORMAT_VERSION = 1  # raise it when a parser changes what comes out
WORTHWHILE = 2_000_000  # bytes; a smaller file is parsed in a moment


def parsed_once(path: Path, parse: Callable[[Path], Arrays]) -> Arrays:
    """`parse(path)`, through the cache."""
    if path.stat().st_size < WORTHWHILE:
        return parse(path)

    def make() -> NDArray[Any]:
        arrays = parse(path)
        record = np.empty((), [(name, array.dtype, array.shape) for name, array in arrays.items()])
        for name, array in arrays.items():
            record[name] = array
        return record

    name = f"{checksum(path)}-{parse.__name__}-{FORMAT_VERSION}-{__version__}.npy"
    record = cached_array(cache_folder("tables") / name, make, lambda kept: kept.dtype.names)
    return {name: record[name] for name in record.dtype.names or ()}
