"""What a component may use while it prepares for a run."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

import attrs

from .atmosphere import Notice, Planet, Star
from .errors import unreadable
from .spectral import SpectralGrid

_T = TypeVar("_T")


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from None


class Resources:
    """Files read and tables built. Models that derive from one another share them."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def cached(self, key: Hashable, make: Callable[[], _T]) -> _T:
        with self._lock:
            if key not in self._values:
                self._values[key] = make()
            return self._values[key]


@attrs.frozen(eq=False, kw_only=True)
class Setup:
    """The model that a component is prepared for. The defaults, HD 189733b, serve a plugin's own tests."""

    grid: SpectralGrid = attrs.field(factory=SpectralGrid.even)
    planet: Planet = Planet(gravity=1950.0, radius=8.693e9, semi_major_axis=4.7e11, internal_temperature=0.0)
    star: Star = Star(temperature=5050.0, radius=5.6e10, log_g=4.53, metallicity=0.0)
    chemistry: Any = None
    """The chosen chemistry, with its options."""
    opacity: tuple[Any, ...] = ()
    """All the chosen opacity sources, with their options."""
    notices: list[Notice] = attrs.field(factory=list, init=False)
    inputs: dict[str, str] = attrs.field(factory=dict, init=False)
    origins: dict[str, str] = attrs.field(factory=dict, init=False)
    _resources: Resources = attrs.field(factory=Resources)

    def cached(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """`make()`, computed once for all models that derive from this one. Read files inside `make`.

        `make` does not run again, so call `use_file`, `warn` and `note` outside it.
        """
        return self._resources.cached(key, make)

    def use_file(self, path: Path, origin: str = "") -> str:
        """Record an input file in the result, with what it says of its `origin`, and return its SHA-256."""
        if origin:
            self.origins[str(path)] = origin
        digest = self.inputs[str(path)] = self.cached(("checksum", path), lambda: checksum(path))
        return digest

    def warn(self, text: str) -> None:
        """Tell the user of something that may change the answer."""
        self.notices.append(Notice(text))

    def note(self, text: str) -> None:
        """Tell the user of a choice made for them."""
        self.notices.append(Notice(text, warning=False))
