"""The command line's shell: finding commands, and turning errors into one message and an exit code."""

import gc
import os
import pkgutil
import sys
from typing import Any

import click

from .. import __version__
from .._contracts import registry
from .._contracts.errors import HeliosError, PluginError, suggest
from .._contracts.hookspecs import Command
from .._io.printable import printable

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130

_OWN_COMMANDS = (
    Command(
        "solve", "Find a planet's equilibrium temperatures and its spectrum.", f"{__package__}.solve:command"
    ),
    Command("init", "Write a commented configuration to start from.", f"{__package__}.init:command"),
    Command("list-plugins", "List the components, or the options of one.", f"{__package__}.listing:command"),
)


def _commands() -> dict[str, list[Command]]:
    found: dict[str, list[Command]] = {command.name: [command] for command in _OWN_COMMANDS}
    for command in sorted(registry.collect("helios_commands")):
        found.setdefault(command.name, []).append(command)
    return found


class _Shell(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        commands = _commands()
        if cmd_name not in commands:
            raise click.UsageError(f"There is no command '{cmd_name}'. {suggest(cmd_name, commands)}", ctx)
        targets = [command.target for command in commands[cmd_name]]
        if len(targets) > 1:
            raise PluginError(
                f"The command '{cmd_name}' is provided by both {' and '.join(targets)}. Uninstall one."
            )
        try:
            return pkgutil.resolve_name(targets[0])
        except Exception as error:
            raise PluginError(
                f"The command '{cmd_name}' ({targets[0]}) cannot be imported: {error}"
            ) from error

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, commands[0].summary) for name, commands in _commands().items()])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # --debug may stand after the command too.
        ctx.meta["debug"] = "--debug" in args
        return super().parse_args(ctx, [arg for arg in args if arg != "--debug"])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except Exception as error:
            if ctx.meta["debug"]:
                raise
            if isinstance(error, HeliosError):
                message, code = str(error), BAD_INPUT
            elif isinstance(error, MemoryError):
                message, code = "Out of memory. Use fewer bins, g-points or layers.", BAD_INPUT
            else:
                message, code = f"{type(error).__name__}: {error}. This is a bug; --debug shows where.", 1
            click.echo(f"Error: {printable(message, escape=True)}", err=True)
            ctx.exit(code)


@click.group(cls=_Shell, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="helios-rt")
@click.option("--debug", is_flag=True, expose_value=False, help="Show the traceback of an error.")
def cli() -> None:
    """Radiative-convective equilibrium and spectra of planetary atmospheres.

    Start with `helios solve`. Exit codes: 0 done, 2 bad input, 3 not converged (the last state is
    saved, after Ctrl-C too), 130 stopped by Ctrl-C with no result to save.
    """


def main() -> None:
    # Starting BLAS's threads is a good part of importing NumPy, and our matrices are too small for them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Start-up makes many objects and frees none, so collecting then, or at the exit, only costs time.
    gc.set_threshold(500_000)
    try:
        cli(prog_name="helios")
    finally:
        gc.freeze()
