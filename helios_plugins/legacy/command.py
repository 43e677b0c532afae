"""`helios import`."""

from pathlib import Path

import click

from helios_core import InputError
from helios_core.cli import configuration_text, say
from helios_core.files import read_text

from .hooks import CHANGE_HELP
from .parameters import is_parameter_file
from .translation import translate


@click.command("import")
@click.argument("parameters", type=click.Path(path_type=Path, readable=False))
@click.option("--helios-set", multiple=True, metavar="KEY=VALUE", help=CHANGE_HELP)
def command(parameters: Path, helios_set: tuple[str, ...]) -> None:
    """Print the model in a PARAMETERS file of HELIOS 1, 2 or 3 as TOML. Its data files need not be present."""
    if not is_parameter_file(parameters):
        read_text(parameters, head=1024)  # says so if it cannot be read
        raise InputError(
            f"{parameters} is not a HELIOS parameter file: it has no keys such as 'TOA pressure'."
        )
    draft = translate(parameters, helios_set)
    given = draft.given
    for key, text in draft.lacking.items():
        if key not in draft.settings and key != "opacity.path":  # a number, where a file could still turn up
            raise InputError(f"{parameters}: {text}")
    for text in dict.fromkeys(draft.lacking.values()):
        given.warn(text)
    if "coupling mode" in given and given.flag("coupling mode"):
        given.warn("this is the model of one step. The coupling files are written only for the file itself.")
    given.note("'name' and 'output directory' have no key here: add -o or --helios-output to helios solve.")
    notices = given.account()
    comments = [f"Imported from {parameters}, a parameter file of HELIOS {given.version}."]
    comments += [f"{'Warning' if notice.warning else 'Note'}: {notice.text}" for notice in notices]
    if unused := given.switched_off():
        comments.append(f"Not needed, as other keys switch them off: {'; '.join(unused)}.")
    try:
        click.echo(configuration_text(draft.settings, comments), nl=False)
    except InputError as error:
        raise InputError(f"{parameters}: {error}") from None
    for notice in notices:
        if notice.warning:
            say(notice.text, "Warning")
