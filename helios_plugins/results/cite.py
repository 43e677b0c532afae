"""`helios cite`."""

import re
from pathlib import Path

import click

from helios_core.cli import say
from helios_core.plugin import hooks

from .._shared.citations import MALIK_2017
from ..grids.models import models_in


@click.command("cite")
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def command(results: tuple[Path, ...]) -> None:
    """Print BibTeX for the methods and data that RESULTS, a fit or a grid's models used."""
    entries = {_key(MALIK_2017): MALIK_2017}
    packages: dict[str, None] = {}
    files: dict[str, None] = {}
    for path in results:
        if opened := hooks().helios_open_output(path=path):
            entries |= {_key(entry): entry for entry in opened.attributes["citations"]}
            files |= {Path(name).name: None for name in opened.attributes["inputs"]}
        for result in [opened.best] if opened else (model.result for model in models_in(path, [])):
            for entry in result.attributes["citations"]:
                entries.setdefault(_key(entry), entry)
            packages |= {f"{p['package']} {p['version']}".strip(): None for p in result.attributes["plugins"]}
            files |= {Path(name).name: None for name in result.inputs}
    # BibTeX would take an @ in a comment for an entry.
    say("% Computed with " + re.sub(r"[@\s]", " ", ", ".join(packages)), err=False)
    for entry in entries.values():
        say("\n" + entry.strip().expandtabs(2), err=False)
    if files:
        some = ", ".join(list(files)[:12]) + ", …" * (len(files) > 12)
        say(f"Cite the sources of the files that were read, too: {some}.", "Note")


def _key(entry: str) -> str:
    match = re.search(r"@\w+\s*[{(]\s*([^,\s]+)", entry)
    return match[1].lower() if match else entry
