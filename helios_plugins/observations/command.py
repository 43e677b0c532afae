"""`helios compare`."""

from pathlib import Path
from typing import Any

import click

from helios_core import InputError
from helios_core.cli import check_outputs, print_json, say
from helios_core.files import is_hdf5

from .comparison import Comparison
from .drawing import draw
from .options import data_options
from .report import report

__all__ = ["command", "data_options"]

_PATH = click.Path(path_type=Path, readable=False)


@click.command("compare")
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="RESULT.nc... OBSERVATIONS...")
@data_options
@click.option(
    "--full-errors",
    is_flag=True,
    help="Heed the two-sided errors and upper limits of eclipse depths too, as `helios fit` does.",
)
@click.option("--plot", type=_PATH, metavar="FIGURE.png", help="Draw models, data and residuals.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr.")
def command(
    files: tuple[Path, ...],
    reading: dict[str, Any],
    full_errors: bool,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Compare results, or a grid's models, with observed eclipse depths, transit depths or fluxes.

    Each spectrum is binned as the instrument would bin it. Models are ranked by χ², all on the same points.
    """
    check_outputs(None, plot)
    check_outputs(plot, None, files)
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("A file is named twice. Name each once.")
    results = [path for path in files if is_hdf5(path)]
    observations = [path for path in files if path not in results]
    if not (results and observations):
        lacking = "a table of observations" if results else "a result of `helios solve`"
        raise InputError(f"None of {', '.join(map(str, files))} is {lacking}. Name one.")
    comparison = Comparison(results, observations, reading, full_errors)
    check_outputs(plot, None, comparison.data.files)

    for line in report(comparison):
        say(line, err=as_json)
    fields = comparison.fields()
    for label, texts in (("Note", fields["notes"]), ("Warning", fields["warnings"])):
        for text in texts:
            say(text, label)
    if plot:
        draw(comparison, plot)
        say(f"Saved {plot}", err=as_json)
    if as_json:
        print_json(fields)
    if not (best := comparison.fits[0]).converged:
        say(f"{best.name} is no equilibrium, so its χ² means little.", "Not converged")
        raise click.exceptions.Exit(3)
