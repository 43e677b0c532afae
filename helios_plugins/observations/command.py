"""`helios compare`."""

from collections.abc import Iterable
from pathlib import Path

import click
import numpy as np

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
_MOST_POINTS = 200  # more are summarised


@click.command("compare")
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="RESULT.nc... OBSERVATIONS...")
@click.option("--depth-unit", metavar="|".join(DEPTH_UNITS), help="For files that do not state it.")
@click.option("--wavelength-unit", metavar="um|nm|Angstrom", help="For files that do not state it.")
@click.option(
    "--columns",
    multiple=True,
    metavar="[FILE=]A,B,...",
    help=f"What each column is: {', '.join(ROLES)}, or skip; each may have a [unit]. Or pick some, as in "
    '"depth [ppm]=3, error=4". Repeat it for more files.',
)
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
    columns: tuple[str, ...],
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
    reading = Reading(depth_unit=depth_unit, wavelength_unit=wavelength_unit)
    comparison = Comparison(results, observations, reading, filters, columns)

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


def _points(comparison: Comparison, indices: Iterable[int]) -> list[str]:
    lines = [f"{'µm':>9} {'observed':>9} {'error':>8} {'model':>9} {'residual':>9}  band"]
    for index in indices:
        point, band, model = (
            comparison.points[index],
            comparison.bands[index],
            comparison.fits[0].depths[index],
        )
        edges = "{:.4g} to {:.4g} µm".format(*band.span)
        lines.append(
            f"{point.wavelength:9.4f} {1e6 * point.depth:9.1f} {1e6 * point.error:8.1f} {1e6 * model:9.1f} "
            f"{(point.depth - model) / point.error:+8.2f}σ  {edges if band.name == 'flat' else band.name}"
        )
    return lines


def _summary(comparison: Comparison) -> list[str]:
    """Weighted means over ranges of wavelength, and the worst points."""
    microns, observed, model = comparison.wavelength, comparison.observed, comparison.fits[0].depths
    residual, weight = (observed - model) / comparison.error, comparison.error**-2.0
    lines = [f"{'µm':>19} {'points':>7} {'observed':>9} {'model':>9} {'χ²/points':>10}"]
    for part in np.array_split(np.argsort(microns, kind="stable"), _MOST_LISTED):
        seen, modelled = (
            1e6 * np.average(values[part], weights=weight[part]) for values in (observed, model)
        )
        span = f"{microns[part[0]]:.4f} to {microns[part[-1]]:.4f}"
        lines.append(
            f"{span:>19} {part.size:7} {seen:9.1f} {modelled:9.1f} {np.mean(residual[part] ** 2):10.2f}"
        )
    worst = np.argsort(-np.abs(residual))[:5]
    return [*lines, "", "The worst points; --json lists all", *_points(comparison, worst)]


def _table(comparison: Comparison) -> list[str]:
    fits, count = comparison.fits, len(comparison.points)
    lines = [f"{fits[0].name}, in ppm"]
    lines += _summary(comparison) if count > _MOST_POINTS else _points(comparison, range(count))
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
