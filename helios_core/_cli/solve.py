"""`helios solve`."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .._api.given_profile import spectrum
from .._api.model import Model
from .._config.arguments import configure
from .._config.config import Config
from .._config.start import is_kelvin
from .._contracts import registry
from .._contracts.errors import InputError, ModelWarning, NotConvergedWarning
from .._io.files import is_hdf5
from .._results.result import Result
from .options import model_options, output_options
from .output import check_outputs, deliver
from .progress import live_progress
from .text import say


@contextlib.contextmanager
def running() -> Iterator[None]:
    """For the block in which a command computes: shows progress, and keeps plugins' prints off stdout."""
    with warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr), live_progress():
        for category in (ModelWarning, NotConvergedWarning):  # deliver() tells of both
            warnings.simplefilter("ignore", category)
        yield


class _WithPluginFlags(click.Command):
    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if "helios.flags" not in ctx.meta:  # click tells parameters apart by identity
            ctx.meta["helios.flags"] = registry.collect("helios_solve_flags")
        own = super().get_params(ctx)
        return [*own[: len(self.params)], *ctx.meta["helios.flags"], *own[len(self.params) :]]


@click.command("solve", cls=_WithPluginFlags)
@click.argument("config", required=False, type=click.Path(path_type=Path, readable=False))
@model_options
@click.option("--start", metavar="RESULT.nc|KELVIN", help="The profile to start from.")
@output_options
def command(
    config: Path | None,
    choices: dict[str, Any],
    start: str | None,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find a planet's equilibrium temperatures and its spectrum.

    CONFIG is a TOML file (see `helios init`), a result to repeat, or a file that a plugin reads, such as a
    param.dat; flags override it. With no arguments this solves HD 189733b. Ctrl-C saves the last state, and
    --start goes on from it.
    """
    earlier = Result.load(start) if start and not is_kelvin(start) and is_hdf5(Path(start)) else None
    sections = {key.partition(".")[0].lower() for key in (*choices, *choices.get("settings", ()))}
    resuming = bool(earlier and not config and sections <= {"settings", "threads", "backend", "stepper"})
    if resuming:
        say(f"The model is that of {start}, since no other is given.", "Note")
        choices = choices | {"settings": {"stepper.max_iterations": None, **choices.get("settings", {})}}
    with running():
        whole = configure(Config(flags), earlier if resuming else config, choices)
        model = None if whole.held_profile else Model(whole)
    if start and not model:
        raise InputError(f"--start has no use: the temperatures are held at those of {whole.held_profile}.")
    inputs = model.inputs if model else [whole.held_profile]
    check_outputs(output, plot, [*inputs, config if config and not is_hdf5(config) else None])
    writers = registry.hooks().helios_solve_writer(config=config, flags=flags)
    if model and earlier and config is None and not resuming:
        _mention_other_planet(earlier, model, str(start))
    with running():
        try:
            result = model.solve(earlier or start) if model else spectrum(whole.held_profile, whole)
        except KeyboardInterrupt as interruption:
            if not hasattr(interruption, "result"):
                raise
            result = interruption.result
    try:
        deliver(result, output, plot, as_json)
    finally:
        for write in writers:
            for path in write(result):
                say(f"Saved {path}", err=as_json)


def _mention_other_planet(earlier: Result, model: Model, name: str) -> None:
    settings = model.settings
    changed = [
        s for s in settings if s not in ("stepper", "backend") and settings[s] != earlier.settings.get(s)
    ]
    if changed:
        say(
            f"Only the temperatures of {name} are used, and its settings differ in: {', '.join(changed)}. "
            f"To keep those too, run: helios solve {name} --start {name}",
            "Note",
        )
