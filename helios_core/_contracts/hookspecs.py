"""The pluggy hooks: what is many-to-one. A docstring here is the contract.

Mark a function with `hookimpl`, and name its module in the entry-point group `helios` or pass it to
`helios_core.register`. Such modules are imported on every run, so they import heavy things late.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pluggy

if TYPE_CHECKING:
    import click

    from .atmosphere import Notice
    from .opacity import Term
    from .spectral import SpectralGrid
    from .transfer import Device
    from .variable import Variable

# These are the public classes of the same names, which are built on this module.
Model: TypeAlias = Any
Result: TypeAlias = Any
Solution: TypeAlias = Any

hookspec = pluggy.HookspecMarker("helios")
hookimpl = pluggy.HookimplMarker("helios")


class Command(NamedTuple):
    """A subcommand of `helios`, imported only when it is run."""

    name: str
    summary: str
    target: str
    """The click command, as "package.module:attribute"."""


class Progress(NamedTuple):
    """Where a solve has got to."""

    iteration: int
    layers: int
    change: float
    """The largest change of temperature still to come, as far as the stepper knows, K."""
    imbalance: float
    """The largest heating of a layer over its σT⁴."""
    temperature: Any
    """K at the layers' centres, then the floor if there is one."""


@hookspec
def helios_components() -> Iterable[tuple[str, str, type]]:  # type: ignore[empty-body]
    """Components besides those of the entry points, each as (kind, name, class)."""


@hookspec
def helios_commands() -> Iterable[Command]:  # type: ignore[empty-body]
    """Subcommands of `helios`."""


@hookspec(firstresult=True)
def helios_planet(name: str) -> Mapping[str, Any] | None:
    """If you know the planet, however it is spelt: the keys of the sections planet and star that its name
    stands for, such as "planet.gravity", with its usual spelling as "planet.name". For a figure that you
    lack, give a Notice that says why: the user must then set it."""


@hookspec
def helios_planet_names() -> Iterable[str]:  # type: ignore[empty-body]
    """The planets that you know, from which a misspelt name gets a suggestion."""


@hookspec(firstresult=True)
def helios_recognise(kind: str, path: Path) -> str | None:
    """The name of the component of this `kind` that reads the file or folder, through its option `path`."""


@hookspec
def helios_table_formats() -> Iterable[Any]:  # type: ignore[empty-body]
    """Readers of opacity files for the `tables` source, each a `helios_core.tables.TableFormat`."""


@hookspec(firstresult=True)
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    """If you know the file by its content: what it is, under "format", then its ranges with units."""


@hookspec(firstresult=True)
def helios_read_settings(
    path: Path, replaced: Mapping[str, tuple[str, ...]], flags: Mapping[str, Any]
) -> tuple[Mapping[str, Any], Iterable[Any], Mapping[str, str]] | None:
    """If the file is another code's configuration: the same model as our settings, Notices, and what it lacks.

    What it lacks maps keys, such as "star.path", to the error that stops the run unless the user sets that
    key or chooses its component anew. `replaced` has the names of the components that the user has chosen
    over the file's, by kind; opacity sources that you return all the same are kept beside those. `flags` has
    the values of `helios_solve_flags`, and is empty outside `helios solve`.
    """


@hookspec
def helios_solve_flags() -> Iterable[click.Option]:  # type: ignore[empty-body]
    """More flags for `helios solve`. Start their names with your plugin's."""


@hookspec
def helios_solve_writer(
    config: Path | None, flags: Mapping[str, Any]
) -> Callable[[Result], Iterable[Path]] | None:
    """Before `helios solve` runs: a function that will write more files from the result, converged or not,
    and return their paths. Refuse here what cannot be written. `flags` is as in `helios_read_settings`."""


@hookspec(firstresult=True)
def helios_read_profile(path: Path) -> tuple[Any, Any, float | None] | None:
    """If the file is another code's profile: pressure (dyn/cm²) and temperature (K) of the layers' centres
    from the top down, and the temperature of the floor or None."""


@hookspec(firstresult=True)
def helios_read_spectrum(path: Path) -> tuple[Any, Any, Any] | None:
    """If the file is another code's spectrum: the bins' edges (µm, rising), the outgoing flux in each
    (erg/s/cm²/cm), and the eclipse depth or None."""


@hookspec(firstresult=True)
def helios_random_overlap(terms: Sequence[Term], grid: SpectralGrid, device: Device) -> Term | None:
    """The k-distributions of several gases as one, their lines taken as uncorrelated; with slopes if any has."""


@hookspec(firstresult=True)
def helios_radius_level(solution: Solution) -> float | None:
    """The pressure (dyn/cm²) of the level that `planet.radius_at` names. Do not use `solution.altitude`."""


@hookspec(firstresult=True)
def helios_open_output(path: Path) -> Any:
    """If a tool of yours wrote the file: an object for `helios plot`, `export` and `cite`. It has `plot(path)`;
    `tables`, each a mapping of Variables; `best`, a Result; and `attributes`, with "citations" and "inputs"."""


@hookspec
def helios_result_variables(solution: Solution) -> Mapping[str, Variable] | None:
    """More variables for the result of a run."""


@hookspec
def helios_review(solution: Solution, variables: Mapping[str, Variable]) -> Iterable[Notice] | None:
    """What the user should know of a run's final state or of its settings. `variables` are the result's."""


@hookspec(firstresult=True)
def helios_figure_writer(path: Path) -> Callable[[Result], object] | None:
    """For `--plot`, before any work: a function that will draw a result there. Refuse here a name that you
    cannot write, or return None to leave it to another plugin."""


@hookspec
def helios_run_started(model: Model) -> None:
    """A solve begins."""


@hookspec
def helios_iteration(model: Model, progress: Progress) -> None:
    """An iteration has ended."""


@hookspec
def helios_run_finished(model: Model, result: Result) -> None:
    """A solve has ended, converged or not."""
