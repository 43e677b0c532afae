"""`helios init`."""

from pathlib import Path
from typing import Any

import click

from .._config.arguments import configure
from .._config.config import Config
from .._config.template import template
from .._contracts.errors import InputError
from .._io.files import atomic_write
from .options import model_options
from .text import say


@click.command("init")
@click.argument(
    "path", default="helios.toml", type=click.Path(path_type=Path, readable=False, allow_dash=True)
)
@model_options
@click.option("--overwrite", is_flag=True, help="Replace PATH if it exists.")
def command(path: Path, choices: dict[str, Any], overwrite: bool) -> None:
    """Write a commented configuration to PATH (helios.toml; - prints it), with every key of the chosen model."""
    text = template(configure(Config(), None, choices))
    if str(path) == "-":
        click.echo(text, nl=False)
        return
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or add --overwrite to replace it.")
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8")
    say(f"Wrote {path}. Edit it, then run: helios solve {path}", err=False)
