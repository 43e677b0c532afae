"""Printing for people and for programs."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Mapping
from typing import Any

import click

from .._io.printable import printable


def say(text: str, label: str = "", *, err: bool = True) -> None:
    """Print a message, as text alone. A `label` such as "Warning" stands before it."""
    text = printable(f"{label}: {text}" if label else text, escape=True)
    if label and (sys.stderr if err else sys.stdout).isatty():
        width = min(shutil.get_terminal_size().columns, 120) - 1
        text = textwrap.fill(
            text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        text = (
            click.style(f"{label}:", fg="yellow" if label == "Warning" else None, bold=True)
            + text[len(label) + 1 :]
        )
    click.echo(text, err=err)


def print_json(fields: Any) -> None:
    """Print strict JSON on stdout: arrays become lists, and NaN becomes null."""
    click.echo(json.dumps(_json_value(fields), allow_nan=False))


def _json_value(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return _json_value(value.tolist())
    if isinstance(value, Mapping):
        return {key: _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
