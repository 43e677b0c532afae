"""The trial that a card must pass before `auto` takes it. The verdict is kept in the cache."""

import contextlib
import fcntl
import functools
import os
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import helios_core
from helios_core import HeliosError, PluginError
from helios_core.files import cache_folder

from ..._shared.cache import cached_json
from ..comparison import MODEL, Reference
from ..cpu import Cpu
from . import compiler, discovery

_KERNELS = ("sweep", "multistream", "overlap")
_COMPARED = (
    MODEL,
    MODEL | {"solver": "multistream", "opacity.mixing": "random-overlap"},
)  # they use all three
_TIMED: dict[str, Any] = {}  # the default model
_COLUMNS = 16


def objection(backend: Any) -> str:
    """Why `auto` should leave this back end's card alone, or "" if it passes."""
    cuda = discovery.driver()
    software = cuda.get_driver_version(), cuda.get_version(), *map(compiler.source_digest, _KERNELS)
    key = repr((discovery.cards()[backend.device], software, Cpu().open().description))
    return _verdict(backend, key, cache_folder("gpu-trial"))


@functools.cache
def _verdict(backend: Any, key: str, folder: Path) -> str:
    try:
        with _one_at_a_time(folder):
            return cached_json("gpu-trial", key, lambda: _try(backend))
    except HeliosError as error:  # the next run tries again: the card may only have been full
        return f"it failed: {error}"


def _try(backend: Any) -> str:
    for settings in _COMPARED:
        row = Reference(settings).compare(backend)
        if row["flux_error"] is None:
            raise PluginError(row["error"])
        if not row["agrees"]:
            return (
                "it differs from the CPU by {flux_error:.0e} in flux and {temperature_error_K:.0e} K".format(
                    **row
                )
            )
    ratio = _seconds(backend) / _seconds(Cpu())
    return "" if ratio < 1 else f"it takes {ratio:.1f} times as long as the CPU"


def _seconds(backend: Any) -> float:
    model = helios_core.Model(backend=backend, settings=_TIMED)
    with warnings.catch_warnings(action="ignore"):
        model.solve()  # makes and uploads the tables
        began = time.perf_counter()
        helios_core.solve_many([model.replace() for _ in range(_COLUMNS)])
    return time.perf_counter() - began


@contextlib.contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """A grid's processes all ask at once, and would spoil one another's timings."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
