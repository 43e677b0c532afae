"""Large text tables are parsed once, and then kept in the cache under the checksum of their file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from helios_core.files import checksum

from ..cache import cached_arrays

Arrays = dict[str, NDArray[Any]]
FORMAT_VERSION = 1  # raise it when a parser changes what comes out
WORTHWHILE = 2_000_000  # bytes; a smaller file is parsed in a moment


def parsed_once(path: Path, parse: Callable[[Path], Arrays]) -> Arrays:
    """`parse(path)`, through the cache."""
    if path.stat().st_size < WORTHWHILE:
        return parse(path)
    key = f"{checksum(path)} {parse.__name__} {FORMAT_VERSION}"
    return cached_arrays("tables", key, lambda: parse(path))
