"""`helios plot`."""

from pathlib import Path

import click

from helios_core import Result
from helios_core.cli import check_outputs, say
from helios_core.constants import BAR
from helios_core.files import is_hdf5, read_profile, read_table
from helios_core.plugin import Variable, hooks

from .._shared.columns_flag import columns_by_file, flag_for
from .layout import PANELS, check_figure_path, draw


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
@click.option(
    "--columns",
    multiple=True,
    metavar="[FILE=]A,B,...",
    help='What the columns of a text profile are, such as "skip, P [bar], T [K]".',
)
def command(
    results: tuple[Path, ...], show: tuple[str, ...], columns: tuple[str, ...], output: Path | None
) -> None:
    """Draw one or more RESULTS, or a fit. Profiles and spectra that other codes wrote can be among them.

    With --show, or beside other files, a fit stands for its best model.
    """
    output = output or results[0].with_suffix(".png")
    check_figure_path(output)
    check_outputs(output, None, results)
    if len(results) == 1 and not show and (opened := hooks().helios_open_output(path=results[0])):
        opened.plot(output)
        say(f"Saved {output}", err=False)
        return
    own, shared = columns_by_file(columns, results)
    loaded = [_load(path, own.get(path, shared), flag_for(path, results)) for path in results]
    labels = [path.stem for path in results]
    if len(set(labels)) < len(labels):
        labels = [str(path) for path in results]
    panels = [name for names in show for name in names.lower().replace(",", " ").split()]
    for text in draw(loaded, output, labels, panels):
        say(text, "Note")
    say(f"Saved {output}", err=False)


def _load(path: Path, columns: str | None, flag: str) -> Result:
    """A result, or as much of one as another code's file holds."""
    if opened := hooks().helios_open_output(path=path):
        return opened.best
    if is_hdf5(path) or not path.is_file():
        return Result.load(path)
    if spectrum := hooks().helios_read_spectrum(path=path):
        arrays = dict(zip(("wavelength_edges", "flux", "eclipse_depth"), spectrum, strict=True))
    else:
        layered = hooks().helios_read_profile(path=path)
        pressure, temperature, floor = layered or (
            *read_profile(read_table(path).with_columns(columns, flag)),
            None,
        )
        bottom = pressure[-1] * (pressure[1] / pressure[0]) ** (0.5 if layered else 0)
        arrays = {
            "pressure": pressure / BAR,
            "temperature": temperature,
            "interface_pressure": [bottom / BAR],
            "surface_temperature": floor,
        }
    variables = {name: Variable((), values, "", "") for name, values in arrays.items() if values is not None}
    return Result(variables, {"title": path.name, "converged": True})
