"""`helios fit`."""

import contextlib
import sys
from pathlib import Path
from typing import Any

import click

from helios_core import InputError
from helios_core.cli import check_outputs, model_options, print_json, say

from ..observations.command import data_options
from .fit_file import Fit
from .run import fit
from .summary import parameter_lines, summary_facts

_PATH = click.Path(path_type=Path, readable=False)
_IN_JSON = (
    "parameters",
    "chi2",
    "chi2_fine",
    "points",
    "log_evidence",
    "effective_samples",
    "models",
    "failed",
)


@click.command("fit")
@click.argument("data", nargs=-1, required=True, type=_PATH)
@click.option("--config", type=_PATH, metavar="CONFIG.toml", help="The model, as `helios solve` takes it.")
@click.option(
    "--free",
    multiple=True,
    metavar="KEY=LOW:HIGH[:log]",
    help="A free parameter and its prior, or KEY=MEAN+-SIGMA. KEY is any numeric key, or inflation, "
    "hot_fraction, distance or offset.NAME. Repeat it for more.",
)
@click.option(
    "--offset", "offsets", multiple=True, metavar="NAME", help="Fit an offset to this instrument or file."
)
@model_options
@data_options
@click.option(
    "--sampler", default="nautilus", show_default=True, metavar="best|nautilus", help="How to search."
)
@click.option("--seed", type=int, default=0, show_default=True, help="Of the sampler.")
@click.option(
    "--workers", type=int, metavar="N", help="Models at a time on this machine. [default: one a core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="A running Dask cluster. [default: this machine]")
@click.option(
    "--timeout", type=float, default=600, show_default=True, metavar="SECONDS", help="For one model."
)
@click.option(
    "-o",
    "--output",
    type=_PATH,
    metavar="FIT.nc",
    help="The fit, as NetCDF. [default: a free name like fit.nc]",
)
@click.option("--plot", type=_PATH, metavar="FIGURE.png", help="Draw the fit (PNG, PDF or SVG).")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr.")
def command(
    data: tuple[Path, ...],
    free: tuple[str, ...],
    choices: dict[str, Any],
    reading: dict[str, Any],
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Fit eclipse depths, transit depths or fluxes with models that are in equilibrium.

    If the fit is stopped, the same command goes on with it.

    \b
    helios fit eclipse.txt --planet WASP-77Ab -o fit.nc --plot fit.png \\
        --free chemistry.metallicity=0.03:100:log --free chemistry.c_to_o=0.1:1.2
    """
    output = output or _free_name()
    check_outputs(output, plot, data)
    check_outputs(plot, None, data)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            found = fit(data, _priors(free), output=output, **arguments, **reading, **choices)
    except KeyboardInterrupt:
        say("The finished models are safe. To go on, run the command again.", "Interrupted")
        raise
    _report(found, as_json)
    say(f"Saved {output}", err=as_json)
    if plot:
        found.plot(plot)
        say(f"Saved {plot}", err=as_json)
    if as_json:
        keys = (*_IN_JSON, "seconds", "sampler", "warnings", "notes")
        print_json({key: found.attributes[key] for key in keys} | {"output": str(output)})


def _free_name() -> Path:
    """A fit takes minutes, so it is saved even if no name is given, and over nothing."""
    number = 1
    while (path := Path(f"fit{number if number > 1 else ''}.nc")).exists():
        number += 1
    return path


def _priors(assignments: tuple[str, ...]) -> dict[str, str]:
    priors: dict[str, str] = {}
    for text in assignments:
        key, _, prior = (part.strip() for part in text.rpartition("="))
        if not key or not prior:
            raise InputError(f"--free {text}: write it as KEY=LOW:HIGH, KEY=LOW:HIGH:log or KEY=MEAN+-SIGMA.")
        if key in priors:
            raise InputError(f"{key} is free twice. Keep one.")
        priors[key] = prior
    return priors


def _report(found: Fit, as_json: bool) -> None:
    first, *others = found.warnings or [""]
    if about_opacities := "error of the opacities" in first:  # before any number is read
        say(first, "Warning")
    say(found.attributes["title"], err=as_json)
    for line in parameter_lines(found):
        say(f"  {line}", err=as_json)
    for name, value in summary_facts(found).items():
        say(f"  {name:<14}{value}", err=as_json)
    for label, texts in (("Note", found.notes), ("Warning", others if about_opacities else found.warnings)):
        for text in texts:
            say(text, label)
