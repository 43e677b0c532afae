"""`helios spectrum`."""

from pathlib import Path
from typing import Any

import click

import helios_core
from helios_core.cli import check_outputs, deliver, model_options, output_options, running


@click.command("spectrum")
@click.argument("profile", type=click.Path(path_type=Path, readable=False))
@click.argument("config", required=False, type=click.Path(path_type=Path, readable=False))
@click.option("--transmission", is_flag=True, help="Add the transit depth of the same atmosphere.")
@model_options
@output_options
def command(
    profile: Path,
    config: Path | None,
    transmission: bool,
    choices: dict[str, Any],
    output: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Compute the spectrum of a fixed PROFILE, in 3000 bins where the opacities have that resolution.

    PROFILE is a result, whose settings then apply, or a text table of pressure and temperature. CONFIG and
    the flags override those settings.
    """
    check_outputs(output, plot, [profile, config])
    with running():
        result = helios_core.spectrum(profile, config, transmission=transmission, **choices)
    deliver(
        result, output, plot, as_json, {"transit_depth": result["transit_depth"]} if transmission else None
    )
