"""The flags that say how observations are to be read, for any command that takes some."""

import functools
from collections.abc import Callable
from typing import Any

import click

from .dataset import READING_ARGUMENTS
from .fluxes import FLUX_UNITS
from .headings import ROLES
from .point import KINDS
from .units import DEPTH_UNITS


def _by_file(flag: str, value: str, text: str) -> Any:
    return click.option(flag, multiple=True, metavar=f"[FILE=]{value}", help=text)


_OPTIONS = (
    _by_file("--kind", "|".join(KINDS), "What a file holds, if it does not say."),
    click.option("--distance", metavar="PC", help="Of an object whose fluxes are given: pc, or with a unit."),
    click.option("--depth-unit", metavar="|".join(DEPTH_UNITS), help="For files that do not state it."),
    _by_file("--flux-unit", "UNIT", f"For files that do not state it: {FLUX_UNITS}, among others."),
    click.option("--wavelength-unit", metavar="um|nm|Angstrom", help="For files that do not state it."),
    _by_file(
        "--columns",
        "A,B,...",
        f"What each column is: {', '.join(ROLES)}, or skip; each may have a [unit]. Or pick some, as in "
        '"depth [ppm]=3, error=4". Repeat it for more files.',
    ),
    click.option(
        "--filter",
        "filters",
        multiple=True,
        metavar="[WHICH=]NAME|FILE",
        help="A response curve, for the points inside it, or for those with the wavelength or label WHICH.",
    ),
    _by_file("--resolving-power", "R", "Blur the model with a Gaussian whose FWHM is the wavelength over R."),
    _by_file("--covariance", "MATRIX", "A file with the covariance of a table's rows: text, FITS or .npy."),
    _by_file("--limit-sigma", "N", "Upper limits that have no error lie N σ above zero."),
)


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags, and hands them over as one argument `reading`, for `Dataset.read`."""

    @functools.wraps(command)
    def with_reading(*arguments: Any, **flags: Any) -> Any:
        reading = {name: flags.pop(name) for name in READING_ARGUMENTS}
        return command(*arguments, reading=reading, **flags)

    decorated: Callable[..., Any] = with_reading
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
