"""`helios cache`."""

from collections.abc import Sequence

import click

from helios_core import InputError
from helios_core.cli import say

from .._shared.cache_files import GIGABYTE, CachedFile, limit, our_files, remove, root


def _amount(files: Sequence[CachedFile]) -> str:
    megabytes = sum(file.size for file in files) / 1e6
    return f"{len(files)} {'entry' if len(files) == 1 else 'entries'}, {megabytes:,.1f} MB"


@click.group("cache", invoke_without_command=True)
@click.pass_context
def command(context: click.Context) -> None:
    """Show what is kept on disk to save time.

    $HELIOS_CACHE sets the folder, and $HELIOS_CACHE_GB the size past which the least used entries go.
    """
    if context.invoked_subcommand:
        return
    files = our_files()
    rows = {"folder": str(root()), "in all": f"{_amount(files)}, of at most {limit() / GIGABYTE:g} GB"}
    for kind in sorted({file.kind for file in files}):
        rows[f"  {kind}"] = _amount([file for file in files if file.kind == kind])
    for name, text in rows.items():
        say(f"{name:<{max(map(len, rows))}}  {text}", err=False)


@command.command()
def clear() -> None:
    """Remove every entry. Runs make again what they need. Downloads and other files are left alone."""
    files, failures = our_files(), []
    for file in files:
        try:
            remove(file)
        except OSError as error:
            failures.append(f"{file.path}: {error.strerror}")
    if failures:
        raise InputError(
            f"{len(failures)} of {len(files)} entries could not be removed, such as {failures[0]}. "
            "Check the folder's permissions."
        )
    say(f"Removed {_amount(files)}, from {root()}.", err=False)
    if (copies := root() / "columns").is_dir():
        say(f"{copies} is left: settings imported from HELIOS may name its files.", "Note")
