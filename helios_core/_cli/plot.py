"""`helios plot`."""

from pathlib import Path

import click

from .. import _registry
from .._files import is_hdf5
from .._plotting import PANELS, check_figure_path, draw
from .._profiles import as_profile
from .._result import Result, Variable
from ..constants import BAR
from .output import check_outputs
from .text import say


@click.command("plot")
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--show",
    multiple=True,
    metavar="PANEL[,PANEL]",
    help=f"Any of {', '.join(PANELS)}; or all. [default: the profile and the spectra]",
)
@click.option(
    "-o",
    "--output",
    "--plot",
    type=click.Path(path_type=Path, readable=False),
    metavar="FIGURE.png",
    help="PNG, PDF or SVG. [default: the first result's name, with .png]",
)
def command(results: tuple[Path, ...], show: tuple[str, ...], output: Path | None) -> None:
    """Draw one or more RESULTS. Profiles and spectra that other codes wrote can be among them."""
    loaded = [_load(path) for path in results]
    output = output or results[0].with_suffix(".png")
    check_figure_path(output)
    check_outputs(output, None, results)
    labels = [path.stem for path in results]
    if len(set(labels)) < len(labels):
        labels = [str(path) for path in results]
    panels = [name for names in show for name in names.lower().replace(",", " ").split()]
    for text in draw(loaded, output, labels, panels):
        say(text, "Note")
    say(f"Saved {output}", err=False)


def _load(path: Path) -> Result:
    """A result, or as much of one as another code's file holds."""
    if is_hdf5(path) or not path.is_file():
        return Result.load(path)
    if spectrum := _registry.hooks().helios_read_spectrum(path=path):
        arrays = dict(zip(("wavelength_edges", "flux", "eclipse_depth"), spectrum, strict=True))
    else:
        profile = as_profile(path, None)
        arrays = {
            "pressure": profile.pressure / BAR,
            "temperature": profile.temperature,
            "interface_pressure": [end / BAR for end in profile.ends],
            "surface_temperature": profile.surface_temperature,
        }
    variables = {name: Variable((), values, "", "") for name, values in arrays.items() if values is not None}
    return Result(variables, {"title": path.name, "converged": True})
