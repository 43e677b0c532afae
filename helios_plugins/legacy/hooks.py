"""Recognises the files of HELIOS. This module loads on every run, so it imports the readers late."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from helios_core import InputError
from helios_core.plugin import Command, hookimpl

CHANGE_HELP = "Change a key of a HELIOS parameter file, as in coupling_iteration_step=3; repeat it for more."


@hookimpl
def helios_read_settings(
    path: Path, replaced: Mapping[str, tuple[str, ...]], flags: Mapping[str, Any]
) -> tuple[Mapping[str, Any], Iterable[Any], Mapping[str, str]] | None:
    from .parameters import is_parameter_file

    if not is_parameter_file(path):
        return None
    from .translation import translate

    draft = translate(path, flags.get("helios_set", ()), replaced)
    return draft.settings, draft.given.account(), draft.lacking


@hookimpl
def helios_solve_flags() -> list[Any]:
    import click

    return [
        click.Option(
            ["--helios-output"],
            type=click.Path(path_type=Path, readable=False),
            metavar="DIR",
            help="Write HELIOS's text files in DIR/NAME/. [default for a param.dat: its output directory]",
        ),
        click.Option(["--helios-set"], multiple=True, metavar="KEY=VALUE", help=CHANGE_HELP),
    ]


@hookimpl
def helios_solve_writer(
    config: Path | None, flags: Mapping[str, Any]
) -> Callable[[Any], Iterable[Path]] | None:
    root, changes, given = flags.get("helios_output"), flags.get("helios_set", ()), None
    if config:
        from .parameters import Parameters, is_parameter_file

        given = Parameters(config, changes) if is_parameter_file(config) else None
    if changes and not given:
        raise InputError("--helios-set changes a HELIOS parameter file, and none is given. Use --set.")
    if not (root or given):
        return None
    from .writer import plan

    return plan(given, root, config.stem if config else "helios")


@hookimpl
def helios_read_profile(path: Path) -> tuple[Any, Any, float | None] | None:
    from . import outputs

    return (
        outputs.read_profile(path) if outputs.kind_of(path) in (outputs.PROFILE, outputs.COUPLING) else None
    )


@hookimpl
def helios_read_spectrum(path: Path) -> tuple[Any, Any, Any] | None:
    from . import outputs

    return outputs.read_spectrum(path) if outputs.kind_of(path) == outputs.SPECTRUM else None


@hookimpl(tryfirst=True)
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    """First, since the readers of plain columns would take these files for their own."""
    from . import outputs, parameters, species

    if kind := outputs.kind_of(path):
        return outputs.describe(path, kind)
    if parameters.is_parameter_file(path):
        version = parameters.Parameters(path).version
        return {
            "format": f"HELIOS parameter file, version {version}",
            "use": "helios solve FILE, or helios import FILE",
        }
    if not species.is_species_file(path):
        return None
    entries = species.read_species(path)
    return {
        "format": "HELIOS species file",
        "absorbing": ", ".join(entry.name for entry in entries if entry.absorbing),
        "scattering": ", ".join(entry.name for entry in entries if entry.scattering) or "none",
    }


@hookimpl
def helios_commands() -> list[Command]:
    return [
        Command(
            "import", "Print a HELIOS parameter file as a configuration.", f"{__package__}.command:command"
        )
    ]
