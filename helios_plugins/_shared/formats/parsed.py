"""Large text tables are parsed once, and then kept in the cache under the checksum of their file."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core.files import checksum

from ..cache import cached_array

Arrays = dict[str, NDArray[Any]]
FORMAT_VERSION = 1  # raise it when a parser changes what comes out
WORTHWHILE = 2_000_000  # bytes; a smaller file is parsed in a moment


def parsed_once(path: Path, parse: Callable[[Path], Arrays]) -> Arrays:
    """`parse(path)`, through the cache."""
    if path.stat().st_size < WORTHWHILE:
        return parse(path)
    key = f"{checksum(path)} {parse.__name__} {FORMAT_VERSION}"

    def packed() -> NDArray[Any]:
        np.savez(archive := io.BytesIO(), **dict[str, Any](parse(path)))
        return np.frombuffer(archive.getbuffer(), np.uint8)

    return dict(np.load(io.BytesIO(cached_array("tables", key, packed).data)))
