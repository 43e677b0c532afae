"""`helios ktable`: build, mix and convert k-tables."""

import functools
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from helios_core import InputError
from helios_core.cli import check_outputs, model_options, running, say


class _Numbers(click.ParamType):
    name = "numbers"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        try:
            return tuple(map(float, re.split(r"\s*,\s*|\s+", value.strip("[], "))))
        except ValueError:
            self.fail(f"'{value}' is not a list of numbers. Write it like 500,1000,1500, without units.")


class _Path(click.Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return Path(value).expanduser()


_OUTPUT = click.option(
    "-o", "--output", required=True, type=_Path(), metavar="TABLE.h5", help="The file to write."
)
_AXES: dict[str, tuple[Any, str, str]] = {
    "temperatures": (_Numbers(), "K,K,...", "[default: 100 to 2900 in steps of 200]"),
    "pressures": (_Numbers(), "BAR,BAR,...", "[default: 1e-6 to 1000, two a decade]"),
    "range": (_Numbers(), "LOW,HIGH", "Wavenumbers in cm⁻¹. [default: the input's]"),
    "bins": (int, "N", "Bins, even in wavenumber. [default: the input's, or 300]"),
    "resolution": (float, "R", "Bins at this constant resolving power instead."),
    "g_points": (int, "N", "Gauss points in each bin. [default: 20]"),
}


def _axis_options(*left_out: str, **helps: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """The flags that set a table's axes, which the command receives as one argument, `axes`."""
    names = [name for name in _AXES if name not in left_out]

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def gathering(**arguments: Any) -> Any:
            from .axes import Axes

            return function(axes=Axes(**{name: arguments.pop(name) for name in names}), **arguments)

        decorated: Callable[..., Any] = gathering
        for name in reversed(names):
            kind, metavar, text = _AXES[name]
            flag = f"--{name.replace('_', '-')}"
            decorated = click.option(flag, type=kind, metavar=metavar, help=helps.get(name, text))(decorated)
        return _OUTPUT(decorated)

    return decorate


def _finish(output: Path, work: Callable[[], tuple[str, Any]]) -> None:
    from .messages import duration, tell

    began = time.monotonic()
    with running():
        what, notices = work()
    tell(notices)
    say(f"Saved {output} in {duration(time.monotonic() - began)}: {what}.", err=False)


@click.group("ktable")
def command() -> None:
    """Build, mix and convert k-tables."""


@command.command()
@click.argument("line_lists", metavar="LINELIST...", nargs=-1, required=True, type=_Path())
@_axis_options(
    range="Wavenumbers in cm⁻¹. [default: 0.1,30000]",
    bins="Bins, even in wavenumber. [default: 300]",
    resolution="Above 1: a constant resolving power, in place of --bins. Up to 1: the sampling step in cm⁻¹, "
    "which by default follows the lines' widths.",
)
@click.option("--cutoff", type=float, metavar="CM-1", help="Where lines end. [default: 100; 25 for water]")
@click.option(
    "--broadening",
    metavar="GAS[=SHARE],...",
    help="Such as air or self. [default: H2=0.85,He=0.15, or else air]",
)
@click.option(
    "--abundances", type=_Numbers(), metavar="X,X,...", help="Of each ExoMol isotopologue. [default: 1]"
)
@click.option("--cross-sections", is_flag=True, help="Write the full spectrum, not its k-distribution.")
@click.option("--backend", default="cpu", metavar="cpu|cuda", help="[default: cpu]")
@click.option("--threads", type=int, metavar="N", help="[default: one a core]")
def build(
    line_lists: tuple[Path, ...],
    output: Path,
    axes: Any,
    cross_sections: bool,
    backend: str,
    threads: int | None,
    **physics: Any,
) -> None:
    """Make the table of one gas from ExoMol folders, HITRAN or HITEMP files, or HELIOS-K's output.

    Files may be compressed. If it is interrupted, the same command goes on from the next (T, P).
    """
    from .build import build as build_table
    from .convert import convert_helios_k
    from .helios_k import output_files
    from .sources import make_recipe
    from .summation import Workers

    check_outputs(output, None, line_lists)
    if files := output_files(line_lists):
        fixed = physics | {"temperatures": axes.temperatures, "pressures": axes.pressures}
        for name, value in (fixed | {"cross-sections": cross_sections or None}).items():
            if value is not None:
                raise InputError(f"HELIOS-K has summed the lines already. Leave --{name} out.")
        for path in line_lists:
            if not output_files([path]):
                raise InputError(f"{path} is not HELIOS-K's output, as the rest is. Leave it out.")
        return _finish(output, lambda: convert_helios_k(files, axes, None, output))
    if output.suffix.lower() == ".kta":
        raise InputError(
            "build writes HDF5. Name the output .h5; `helios ktable convert` makes a .kta of that."
        )
    recipe = make_recipe(line_lists, **physics)
    check_outputs(output, None, recipe.files)
    _finish(
        output, lambda: (build_table(recipe, axes, cross_sections, Workers(backend, threads), output), ())
    )


@command.command()
@click.argument("folder", type=_Path())
@_axis_options(
    temperatures="[default: 100 to 2900, in even steps that keep a run within 3 K]",
    pressures="[default: 1e-6 to 1000, likewise]",
)
@model_options
def mix(folder: Path, output: Path, axes: Any, choices: dict[str, Any]) -> None:
    """Premix the per-gas and CIA tables in FOLDER with a chemistry, in HELIOS 3's layout."""
    from .mix import mix as mix_tables

    for name in choices.keys() & _NOT_FOR_MIX:
        raise InputError(f"--{name} has no bearing on a table. Leave it out.")
    check_outputs(output, None, [folder])
    _finish(output, lambda: mix_tables(folder, axes, choices, output))


_NOT_FOR_MIX = {"planet", "star", "solver", "stepper", "backend", "threads"}
_MIX_HELP = {
    "opacity": "A further source, such as h-minus or another folder.",
    "assignments": "A key of chemistry or opacity, as in chemistry.metallicity=10; repeat it for more.",
}
for _flag in mix.params:
    if isinstance(_flag, click.Option):
        _flag.hidden, _flag.help = _flag.name in _NOT_FOR_MIX, _MIX_HELP.get(str(_flag.name), _flag.help)


@command.command()
@click.argument("table", type=_Path())
@_axis_options(
    "temperatures", "pressures", g_points="Gauss points in each bin. [default: the input's, or 20]"
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["exomol", "helios", "nemesis"], case_sensitive=False),
    help="[default: helios for a mixture, nemesis for a .kta, else exomol]",
)
def convert(table: Path, output: Path, axes: Any, form: str | None) -> None:
    """Rebin TABLE, or change its format. It is any table that --opacity takes, or HELIOS-K's output."""
    from .convert import convert as convert_table

    check_outputs(output, None, [table])
    _finish(output, lambda: convert_table(table, axes, form, output))
