"""The flags that choose a model and say where its result goes, for every command that takes them."""

import functools
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .._contracts.errors import InputError

_MODEL_FLAGS = (
    ("preset", "NAME", "Today's physics for a giant, a dwarf or a rocky planet. [default: paper]"),
    ("planet", "NAME", "Such as WASP-39b; any, after `helios data fetch planets`. [default: HD189733b]"),
    ("opacity", "NAME|FILE|FOLDER", "An opacity source; repeat it to add more. [default: builtin]"),
    ("chemistry", "NAME", "[default: analytic]"),
    ("star", "NAME|FILE", "The star's spectrum. [default: blackbody]"),
    ("solver", "NAME", "[default: noniso-scatter]"),
    ("stepper", "NAME", "[default: newton]"),
    ("backend", "auto|cpu|cuda", "[default: auto]"),
    ("threads", "N", "Threads of the CPU kernels. [default: one a core]"),
)
_OTHER_OUTPUTS = {
    **dict.fromkeys((".csv", ".ecsv", ".txt"), "`helios export` makes a table of it."),
    **dict.fromkeys((".png", ".pdf", ".svg"), "A figure goes in --plot."),
    ".json": "--json prints JSON.",
}


def model_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a click command the flags of `helios solve` that choose a model.

    The function receives them as one argument, `choices`, to be passed on as `Model(config, **choices)`.
    """

    @functools.wraps(function)
    def gathering(**arguments: Any) -> Any:
        choices = {
            name: value for name, _, _ in _MODEL_FLAGS if (value := arguments.pop(name)) not in (None, ())
        }
        if assignments := arguments.pop("assignments"):
            choices["settings"] = dict(map(_assignment, assignments))
        return function(choices=choices, **arguments)

    decorated = click.option(
        "--set",
        "assignments",
        multiple=True,
        metavar="SECTION.KEY=VALUE",
        help='Any key, as in planet.gravity="19.5 m/s2"; repeat it for more. `helios init` lists the keys.',
    )(gathering)
    for name, metavar, text in reversed(_MODEL_FLAGS):
        decorated = click.option(f"--{name}", metavar=metavar, help=text, multiple=name == "opacity")(
            decorated
        )
    return decorated


def _assignment(text: str) -> tuple[str, Any]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise InputError(f"--set {text}: write it as section.key=value, such as grid.layers=51.")
    if value[0] in "[{\"'":
        try:
            return key, tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            pass  # such as [H2O,CO]: the option's own type reads it, or says what is wrong
    return key, value


def _result_path(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path is None:
        return None
    from .._results.result_file import holds_something_else

    if (ending := path.suffix.lower()) in _OTHER_OUTPUTS:
        raise InputError(f"-o {path}: a result is NetCDF, so end its name in .nc. {_OTHER_OUTPUTS[ending]}")
    if holds_something_else(path):
        raise InputError(f"-o {path} would overwrite a file that is not a result. Choose another name.")
    return path


def output_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a click command `-o`, `--plot` and `--json`, as the arguments `output`, `plot` and `as_json`."""
    path = click.Path(path_type=Path, readable=False)
    for option in (
        click.option(
            "--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr."
        ),
        click.option("--plot", type=path, metavar="FIGURE.png", help="Draw the result (PNG, PDF or SVG)."),
        click.option(
            "-o",
            "--output",
            type=path,
            metavar="RESULT.nc",
            callback=_result_path,
            help="Save the result as NetCDF.",
        ),
    ):
        function = option(function)
    return function
