"""`helios compare`."""

from pathlib import Path

import click

from helios_core import InputError
from helios_core.cli import check_outputs, print_json, say
from helios_core.files import is_hdf5

from .columns import ROLES
from .comparison import Comparison
from .drawing import draw
from .reading import Reading
from .units import DEPTH_UNITS

_PATH = click.Path(path_type=Path, readable=False)
_MOST_LISTED = 20


@click.command("compare")
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="RESULT.nc... OBSERVATIONS...")
@click.option("--depth-unit", metavar="|".join(DEPTH_UNITS), help="For files that do not state it.")
@click.option("--wavelength-unit", metavar="um|nm|Angstrom", help="For files that do not state it.")
@click.option("--columns", metavar="A,B,...", help=f"What each column is: {', '.join(ROLES)}, or skip.")
@click.option(
    "--filter",
    "filters",
    multiple=True,
    metavar="[WHICH=]NAME|FILE",
    help="A response curve, for the points inside it, or for those with the wavelength or label WHICH.",
)
@click.option("--plot", type=_PATH, metavar="FIGURE.png", help="Draw models, data and residuals.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr.")
def command(
    files: tuple[Path, ...],
    depth_unit: str | None,
    wavelength_unit: str | None,
    columns: str | None,
    filters: tuple[str, ...],
    plot: Path | None,
    as_json: bool,
) -> None:
    """Compare results, or a grid's models, with observed eclipse depths.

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
    reading = Reading(columns=columns, depth_unit=depth_unit, wavelength_unit=wavelength_unit)
    comparison = Comparison(results, observations, reading, filters)

    for line in _table(comparison):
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


def _table(comparison: Comparison) -> list[str]:
    fits, count = comparison.fits, len(comparison.points)
    lines = [
        f"{fits[0].name}, in ppm",
        f"{'µm':>9} {'observed':>9} {'error':>8} {'model':>9} {'residual':>9}  band",
    ]
    for point, band, model in zip(comparison.points, comparison.bands, fits[0].depths, strict=True):
        edges = "{:.4g} to {:.4g} µm".format(*band.span)
        lines.append(
            f"{point.wavelength:9.4f} {1e6 * point.depth:9.1f} {1e6 * point.error:8.1f} {1e6 * model:9.1f} "
            f"{(point.depth - model) / point.error:+8.2f}σ  {edges if band.name == 'flat' else band.name}"
        )
    left_out = f", with {len(comparison.left_out)} left out" if comparison.left_out else ""
    lines.append(f"χ² = {fits[0].chi2:.2f} for {count} point{'s' * (count > 1)}{left_out}")
    if len(fits) > 1:
        lines += ["", f"{'rank':>5} {'χ²':>12} {'χ²/points':>10}  model"]
        for rank, fit in enumerate(fits[:_MOST_LISTED], 1):
            mark = "" if fit.converged else " (NOT CONVERGED)"
            lines.append(f"{rank:5} {fit.chi2:12.2f} {fit.chi2 / count:10.2f}  {fit.name}{mark}")
        if len(fits) > _MOST_LISTED:
            lines.append(f"and {len(fits) - _MOST_LISTED} more, which --json lists")
    return lines
