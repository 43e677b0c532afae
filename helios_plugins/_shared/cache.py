"""Arrays that are slow to compute, kept on disk."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.files import atomic_write


def cached_array(
    path: Path, make: Callable[[], NDArray[Any]], is_sound: Callable[[NDArray[Any]], Any]
) -> NDArray[Any]:
    """The array at `path` if it is sound, or else `make()`, which is saved there."""
    with contextlib.suppress(OSError, ValueError, EOFError):  # absent or damaged
        if is_sound(kept := np.load(path, allow_pickle=False)):
            return kept
    values = make()
    with contextlib.suppress(OSError, InputError):  # a cache that cannot be written costs only time
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as draft:
            np.save(draft, values)
    return values
