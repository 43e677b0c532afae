"""`helios inspect`: what a file is."""

import json
import tomllib
from pathlib import Path

import click

from helios_core import InputError, Result
from helios_core.cli import summary_rows
from helios_core.files import hdf5_format, printable, read_table, read_text, unreadable
from helios_core.plugin import hooks

from .particles import describe_particles
from .profiles import describe_profile, describe_unnamed_profile


def _head(path: Path) -> str:
    try:
        return read_text(path, head=1 << 16) if path.is_file() else ""
    except InputError:
        return ""


def _result(path: Path) -> dict[str, str] | None:
    if not (path.is_file() and hdf5_format(path) == "helios-rt result"):
        return None
    result = Result.load(path)
    facts = {"format": "helios-rt result", "title": result.attributes["title"]}
    return facts | dict(summary_rows(result)) | {"warnings": str(len(result.warnings))}


def _exported(path: Path) -> dict[str, str] | None:
    return _table(path, "table from helios export") if "format: helios-rt table" in _head(path) else None


def _configuration(path: Path) -> dict[str, str] | None:
    try:
        settings = tomllib.loads(_head(path))
    except tomllib.TOMLDecodeError:
        return None
    return {"format": "TOML configuration", "sections": ", ".join(settings)} if settings else None


def _known_table(path: Path) -> dict[str, str] | None:
    try:
        table = read_table(path)
    except InputError:
        return None
    return describe_profile(table) or describe_particles(table) or describe_unnamed_profile(table)


def _table(path: Path, what: str = "text table") -> dict[str, str] | None:
    """Any table with headings, such as an albedo, a heating profile or an adiabat."""
    try:
        table = read_table(path)
    except InputError:
        return None
    facts = {"format": what, "rows": str(len(table.values))}
    for name, unit, column in zip(table.names, table.units, table.values.T, strict=True):
        if name and (numbers := column[column == column]).size:
            facts[f"column {name}"] = f"{numbers.min():.4g} to {numbers.max():.4g} {unit or ''}".strip()
    return facts if len(facts) > 2 else None


@click.command("inspect")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(file: Path, as_json: bool) -> None:
    """Say what FILE is, with its ranges and units. A folder of tables serves too."""
    path = file.expanduser()
    if not path.exists():
        raise unreadable(path, FileNotFoundError())
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is not a regular file. Save its content to a file, and name that.")
    facts = (
        _result(path)
        or _exported(path)
        or hooks().helios_inspect(path=path)
        or _configuration(path)
        or _known_table(path)
        or _table(path)
    )
    if not facts:
        found = "is empty" if not path.stat().st_size else "is in no format that is known here"
        raise InputError(
            f"{path} {found}. Wanted an opacity or CIA table, a stellar spectrum, a table of mixing ratios, "
            "a temperature profile, a configuration or a result."
        )
    if as_json:
        click.echo(json.dumps({str(key): str(value) for key, value in facts.items()}))
        return
    width = max(len(str(key)) for key in facts)
    for key, value in facts.items():
        click.echo(f"{printable(str(key)):<{width}}  {printable(str(value))}")
