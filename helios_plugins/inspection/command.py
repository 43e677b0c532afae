"""`helios inspect`: what a file is."""

import json
import re
import tomllib
from pathlib import Path

import click

from helios_core import InputError, Result
from helios_core.cli import summary_rows
from helios_core.files import TextTable, hdf5_format, printable, read_table, read_text, unreadable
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
    facts |= dict(summary_rows(result)) | {"warnings": str(len(result.warnings))}
    for number, (name, digest) in enumerate(result.inputs.items(), start=1):
        facts[f"input {number}"] = f"{name}\nSHA-256 {digest}"
        if origin := result.attributes["origins"].get(name):
            facts[f"origin {number}"] = origin
    return facts


def _exported(path: Path) -> dict[str, str] | None:
    if "format: helios-rt table" not in _head(path):
        return None
    return {"format": "table from helios export"} | _columns(read_table(path))


def _configuration(path: Path) -> dict[str, str] | None:
    try:
        settings = tomllib.loads(_head(path))
    except tomllib.TOMLDecodeError:
        return None
    return {"format": "TOML configuration", "sections": ", ".join(settings)} if settings else None


def _known_table(path: Path, columns: str | None = None) -> dict[str, str] | None:
    try:
        table = read_table(path)
    except InputError as error:
        if columns or re.search(r"is past the limit|, line \d+:", str(error)):  # a table, but a bad one
            raise
        return None
    headed = table.with_columns(columns, "--columns")
    facts = describe_particles(headed if columns else table) or describe_profile(headed)
    facts = facts or describe_unnamed_profile(headed)
    if columns or not facts:
        return (facts or {"format": "text table"}) | _columns(headed)
    return facts


def _columns(table: TextTable) -> dict[str, str]:
    facts = {"rows": str(len(table.values))}
    for index, (name, unit, column) in enumerate(zip(table.names, table.units, table.values.T, strict=True)):
        if name != "skip" and (numbers := column[column == column]).size:
            key = f"column {name if name and table.names.count(name) == 1 else index + 1}"
            facts[key] = f"{numbers.min():.4g} to {numbers.max():.4g} {unit or ''}".strip()
    return facts


@click.command("inspect")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--columns", metavar="A,B,...", help='Try headings for a text table, such as "skip, P [bar], T".'
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(file: Path, columns: str | None, as_json: bool) -> None:
    """Say what FILE is, with its ranges and units. A folder of tables serves too."""
    path = file.expanduser()
    if not path.exists():
        raise unreadable(path, FileNotFoundError())
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is not a regular file. Save its content to a file, and name that.")
    facts = (
        (_known_table(path, columns) if columns else None)
        or _result(path)
        or _exported(path)
        or hooks().helios_inspect(path=path)
        or _configuration(path)
        or _known_table(path)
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
        for number, line in enumerate(str(value).split("\n")):
            click.echo(f"{'' if number else printable(str(key)):<{width}}  {printable(line)}")
