"""Handing a result to the user: summary, JSON, file, figure and exit code."""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from .._contracts import registry
from .._contracts.errors import InputError, PluginError
from .._io.files import check_writable
from .._results.result import Result
from .._results.summary import summary_rows
from .main import NOT_CONVERGED
from .text import print_json, say

_JSON_VARIABLES = {
    "pressure_bar": "pressure",
    "temperature_K": "temperature",
    "surface_temperature_K": "surface_temperature",
    "effective_temperature_K": "effective_temperature",
    "bond_albedo": "bond_albedo",
    "energy_imbalance": "energy_imbalance",
    "starlight_outside": "starlight_outside",
    "convective_flux": "flux_convective",
    "wavelength_edges_um": "wavelength_edges",
    "flux": "flux",
    "eclipse_depth": "eclipse_depth",
    "geometric_albedo": "geometric_albedo",
}


def check_outputs(output: Path | None, plot: Path | None, inputs: Iterable[Any] = ()) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace one of the `inputs`."""
    if plot:
        _figure_writer(plot)
    if output:
        check_writable(output)
        if plot and output.resolve() == plot.resolve():
            raise InputError(f"-o and --plot both name {output}. Give each a file of its own.")
        for path in inputs:
            if path and output.exists() and os.path.exists(path) and output.samefile(path):
                raise InputError(f"-o {output} would overwrite an input of this run. Choose another name.")


def deliver(
    result: Result,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """Show and save a result as `helios solve` does, with `extra` in the JSON. Exits with 3 if not converged."""
    check_outputs(output, None, result.inputs)
    if not result.converged:
        # An earlier result is worth more than this one.
        output = _unused(output) if output and output.exists() else output or _unused(Path("helios.nc"))
        plot = _unused(plot) if plot and plot.exists() else plot
    if output:  # first, in case whatever reads our output stops reading
        result.save(output)
    say(result.attributes["title"], err=as_json)
    for name, value in summary_rows(result):
        say(f"  {name:<22}{value}", err=as_json)
    for label, texts in (("Note", result.notes), ("Warning", result.warnings)):
        for text in texts:
            say(text, label)
    if output:
        say(f"Saved {output}", err=as_json)
    if plot:
        _figure_writer(plot)(result)
        say(f"Saved {plot}", err=as_json)
    if as_json:
        keys = ("converged", "status", "iterations", "backend", "solve_seconds", "warnings", "notes")
        arrays = {key: result[name] if name in result else None for key, name in _JSON_VARIABLES.items()}
        print_json({key: result.attributes[key] for key in keys} | arrays | dict(extra or {}))
    if not result.converged:
        may_go_on = result.iterations and "cycle" not in result.status
        mend = f" To go on from the last state, add --start {output}" if may_go_on else ""
        say(f"{result.status}.{mend}", "Not converged")
        raise click.exceptions.Exit(NOT_CONVERGED)


def _figure_writer(path: Path) -> Callable[[Result], object]:
    if write := registry.hooks().helios_figure_writer(path=path):
        return write
    raise PluginError(f"No plugin draws {path}. `helios list-plugins` shows what is broken.")


def _unused(path: Path) -> Path:
    """A new name beside `path`. It is taken at once, since other jobs in the folder may want it too."""
    check_writable(path)
    for number in itertools.count(1):
        name = path.with_stem(f"{path.stem}.unconverged{number if number > 1 else ''}")
        with contextlib.suppress(FileExistsError):
            name.touch(exist_ok=False)
            break
    return name
