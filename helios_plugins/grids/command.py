"""`helios grid`."""

import contextlib
import itertools
import sys
import time
from pathlib import Path
from typing import Any

import click

from helios_core import InputError
from helios_core.cli import check_outputs, model_options, print_json, say

from . import Grid, solve_grid
from .grid_file import summary
from .points import in_words

_SOME_FAILED = 3
_MOST_SHOWN, _MOST_IN_JSON = 5, 1000
_PATH = click.Path(path_type=Path, readable=False)


@click.command("grid")
@click.argument("config", required=False, type=_PATH)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=VALUES",
    help="A list a,b,c or a range START:STOP:COUNT[:log]; repeat it for all combinations.",
)
@click.option(
    "--rows", type=_PATH, metavar="FILE.csv", help="A table with keys as headings, and a model a row."
)
@click.option("--sobol", type=int, metavar="N", help="Sample the ranges START:STOP[:log] at N points.")
@click.option("--seed", type=int, default=0, show_default=True, help="Of the Sobol sample.")
@model_options
@click.option("--start", metavar="RESULT.nc|KELVIN", help="The profile that every model starts from.")
@click.option("--cold", is_flag=True, help="Start no model from its neighbours.")
@click.option("--without", multiple=True, metavar="VARIABLE,...", help="Leave these out, for a smaller file.")
@click.option("--scheduler", metavar="ADDRESS", help="A running Dask cluster. [default: this machine]")
@click.option(
    "--workers", type=int, metavar="N", help="Models at a time on this machine. [default: one a core]"
)
@click.option(
    "--timeout", type=float, default=3600, show_default=True, metavar="SECONDS", help="For one model."
)
@click.option("--retry", is_flag=True, help="Solve the failed models of an earlier run again.")
@click.option("--overwrite", is_flag=True, help="Start anew, and replace what is there.")
@click.option("-o", "--output", type=_PATH, required=True, metavar="GRID.nc", help="The grid, as NetCDF.")
@click.option("--plot", type=_PATH, metavar="FIGURE.png", help="Draw the models (PNG, PDF or SVG).")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr.")
def command(
    vary: tuple[str, ...],
    choices: dict[str, Any],
    output: Path,
    plot: Path | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Solve a grid of models, on this machine or a cluster.

    CONFIG and the flags of `helios solve` give what the models share, but each has one thread unless --threads
    says otherwise. If the run is stopped, the same command goes on with it. The exit code is 3 if any model
    failed.

    \b
    helios grid --vary chemistry.metallicity=0.1,1,10 \\
                --vary planet.internal_temperature=100:1000:10 -o grid.nc
    """
    check_outputs(output, plot)
    began = time.monotonic()
    try:
        with contextlib.redirect_stdout(sys.stderr):
            grid = solve_grid(output=output, vary=_variations(vary), **arguments, **choices)
    except KeyboardInterrupt:
        again = "without --overwrite" if arguments["overwrite"] else "again"
        say(f"The finished models are safe. To go on, run the command {again}.", "Interrupted")
        raise
    if plot:
        from .figure import draw

        draw(grid, plot)
    _report(grid, [output, plot], as_json, time.monotonic() - began)


def _variations(assignments: tuple[str, ...]) -> dict[str, str]:
    vary: dict[str, str] = {}
    for text in assignments:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(
                f"--vary {text}: write it as section.key=values, such as chemistry.metallicity=0.1,1,10. The rows "
                "of a file go in --rows."
            )
        if key in vary:
            raise InputError(f"{key} is varied twice. Give all its values in one place.")
        vary[key] = values
    return vary


def _report(grid: Grid, saved: list[Path | None], as_json: bool, seconds: float) -> None:
    about = summary(grid)
    failed, warnings = about["failures"], about["warnings"]
    failures = list(itertools.islice(grid.failures(), _MOST_IN_JSON)) if failed else []
    say(f"{len(grid)} models: {len(grid) - failed} converged, {failed} failed", err=as_json)
    for text in about["notes"]:
        say(text, "Note")
    for text in sorted(warnings, key=warnings.get, reverse=True)[:_MOST_SHOWN]:
        say(f"{text} (This or the like in {warnings[text]} of the models.)", "Warning")
    if len(warnings) > _MOST_SHOWN:
        say(f"There are more. In all, {about['warned']} models have some: see warning_count.", "Warning")
    for point, reason in failures[:_MOST_SHOWN]:
        say(f"{in_words(point)}: {reason}", "Failed")
    if failed:
        say("The variable 'status' has every model's reason. --retry solves the failed ones again.", "Note")
    for path in filter(None, saved):
        say(f"Saved {path}", err=as_json)
    if as_json:
        print_json(
            {"converged": not failed, "models": len(grid), "failed": failed, "seconds": seconds}
            | {"output": str(grid.path), "varied": grid.varied, "warnings": list(warnings)}
            | {"failures": [{"values": point, "reason": reason} for point, reason in failures]}
        )
    if failed:
        raise click.exceptions.Exit(_SOME_FAILED)
