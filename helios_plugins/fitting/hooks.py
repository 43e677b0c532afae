"""Offers `helios fit`, and opens its files for the other commands. The reader is imported late."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from helios_core.plugin import Command, hookimpl


def _load(path: Path) -> Any:
    from helios_core.files import hdf5_format

    if not (path.is_file() and hdf5_format(path) == "helios-rt fit"):
        return None
    from .fit_file import Fit

    return Fit.load(path)


@hookimpl(tryfirst=True)
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    if (fit := _load(path)) is None:
        return None
    from .summary import describe

    return describe(fit)


@hookimpl
def helios_open_output(path: Path) -> Any:
    if (fit := _load(path)) is None:
        return None
    from types import SimpleNamespace

    from .summary import tables

    return SimpleNamespace(best=fit.best, attributes=fit.attributes, plot=fit.plot, tables=tables(fit))


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command(
            "fit", "Fit observed spectra, in equilibrium at every sample.", f"{__package__}.command:command"
        )
    ]
