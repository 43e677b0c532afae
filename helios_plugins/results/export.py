"""`helios export`."""

import csv
import io
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from click.core import ParameterSource

from helios_core import InputError, Result
from helios_core.cli import check_outputs, say
from helios_core.files import atomic_write, printable
from helios_core.plugin import hooks

FORMAT_VERSION = 1
_ROWS = {
    "profile": "layer",
    "spectrum": "wavelength",
    "interfaces": "interface",
    "contribution": None,
    "convergence": "iteration",
}
_FIRST = (
    "pressure",
    "temperature",
    "interface_pressure",
    "wavelength",
    "wavelength_lower",
    "wavelength_upper",
    "flux",
)


class _Column(NamedTuple):
    values: Any
    units: str
    description: str


@click.command("export")
@click.argument("result", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--table",
    type=click.Choice([*_ROWS, "samples"], case_sensitive=False),
    default="profile",
    help="Of a fit: samples, spectrum or profile. [default: profile; of a fit, samples]",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="TABLE.csv|TABLE.ecsv",
    help="[default: standard output]",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "ecsv"], case_sensitive=False),
    help="[default: by the output's ending, or csv]",
)
def command(result: Path, table: str, output: Path | None, form: str | None) -> None:
    """Write one table of a RESULT or a fit as CSV or ECSV, with units."""
    check_outputs(output, None, [result])
    form = form or (output.suffix[1:].lower() if output else "csv")
    if form not in ("csv", "ecsv"):
        raise InputError(
            f"Cannot tell the format of {output}. End its name in .csv or .ecsv, or add --format."
        )
    if opened := hooks().helios_open_output(path=result):
        if click.get_current_context().get_parameter_source("table") is ParameterSource.DEFAULT:
            table = next(iter(opened.tables))
        loaded, about = opened.best, opened.attributes
        columns = {
            name: _Column(v.values, v.units, v.description)
            for name, v in opened.tables.get(table, {}).items()
        }
    else:
        loaded = Result.load(result)
        about, rows = loaded.attributes, _ROWS.get(table)
        columns = _columns(loaded, rows) if rows else _contribution(loaded) if table == "contribution" else {}
    if not columns:
        raise InputError(f"{result} has no {table}. Choose another --table.")
    text = _ecsv(columns, {**loaded.attributes, **about}) if form == "ecsv" else _csv(columns)
    if output:
        with atomic_write(output) as draft:
            draft.write_text(text, encoding="utf-8", newline="")
        say(f"Saved the {table} in {output}", err=False)
    else:
        click.echo(text, nl=False)
    if not loaded.converged:
        say(f"{result} is no equilibrium: {loaded.status}.", "Not converged")
        raise click.exceptions.Exit(3)


def _columns(result: Result, rows: str) -> dict[str, _Column]:
    """Every variable along `rows`. One that also runs over names, such as the gases, gives a column a name."""
    columns, by_name = {}, {}
    if rows == "wavelength":
        edges = result.wavelength_edges_um
        columns["wavelength_lower"] = _Column(edges[:-1], "um", "blue edge of the bin")
        columns["wavelength_upper"] = _Column(edges[1:], "um", "red edge of the bin")
    for name, variable in result.variables.items():
        units, description = variable.units, variable.description
        if variable.dimensions == (rows,):
            columns[name] = _Column(variable.values, units, description)
        elif variable.dimensions[1:] == (rows,) and variable.dimensions[0] in result:
            for label, values in zip(result[variable.dimensions[0]], variable.values, strict=True):
                # A gas is headed by its formula alone, as `--chemistry FILE` reads it.
                heading = str(label) if name == "mixing_ratio" else f"{name}_{label}"
                by_name[heading] = _Column(values, units, f"{description}: {label}")
    return {name: columns[name] for name in _FIRST if name in columns} | columns | by_name


def _contribution(result: Result) -> dict[str, _Column]:
    if "contribution" not in result:
        return {}
    grids = np.meshgrid(result["wavelength"], result.pressure_bar)
    arrays = {"wavelength": grids[0], "pressure": grids[1], "contribution": result["contribution"]}
    return {
        name: _Column(values.T.ravel(), result.variables[name].units, result.variables[name].description)
        for name, values in arrays.items()
    }


def _as_text(word: str) -> str:
    """A spreadsheet must not take a name for a formula."""
    word = printable(word)
    return f"'{word}" if word.lstrip().startswith(tuple("=+-@")) else word


def _csv(columns: dict[str, _Column]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(
        _as_text(name if c.units in ("1", "") else f"{name} ({c.units})") for name, c in columns.items()
    )
    cells = (map(_as_text if c.values.dtype.kind == "U" else str, c.values) for c in columns.values())
    writer.writerows(zip(*cells, strict=True))
    return stream.getvalue()


def _ecsv(columns: dict[str, _Column], attributes: dict[str, Any]) -> str:
    from astropy.table import Column, Table

    facts = ("title", "helios_version", "converged", "status", "warnings", "settings")
    table = Table(
        [
            Column(
                c.values,
                _as_text(name),
                unit=None if c.units in ("1", "") else c.units,
                description=c.description,
            )
            for name, c in columns.items()
        ],
        meta={"format": "helios-rt table", "format_version": FORMAT_VERSION}
        | {name: attributes[name] for name in facts},
    )
    stream = io.StringIO()
    table.write(stream, format="ascii.ecsv")
    return stream.getvalue()
