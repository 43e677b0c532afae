"""`helios data`: opacity tables, model stars and planets to download."""

import textwrap

import click

from .._shared.datasets import DATASETS, Dataset, data_folder, find_dataset
from .fetching import Fetch, checked_mirror, size_in_words
from .selection import selected

_QUICK_TO_VERIFY = 10  # MB


@click.group("data")
def command() -> None:
    """Download opacity tables, stars and planets. They are kept in $HELIOS_DATA, or else your data folder."""


def _describe(dataset: Dataset, **more: str) -> None:
    facts = {"licence": dataset.licence, "credit": dataset.credit, "caution": dataset.caution, **more}
    for line in (dataset.summary, *(f"{label}: {text}" for label, text in facts.items() if text)):
        indents = {"initial_indent": "  ", "subsequent_indent": "    "}
        click.echo(textwrap.fill(line, 110, break_on_hyphens=False, **indents))  # type: ignore[arg-type]


def _gases(dataset: Dataset, names: list[str]) -> str:
    return " ".join(gas for gas, name in dataset.gases.items() if name in names)


def _state(dataset: Dataset) -> str:
    if not (here := dataset.here()):
        return "not downloaded"
    small = [name for name in here if (dataset.offered[name].megabytes or 0) < _QUICK_TO_VERIFY]
    expected = small if dataset.gases or not dataset.usual else dataset.usual
    if faulty := dataset.missing(expected):
        return f"{len(faulty)} of {len({*here, *expected})} files missing or damaged"
    return f"in {dataset.folder}"


@command.command("list")
def list_sets() -> None:
    """Show the sets, their licences, and whether they are here."""
    for dataset in DATASETS.values():
        usual = dataset.usual
        size = size_in_words(dataset, usual or list(dataset.offered)[:1]) + ("" if usual else " a file")
        click.echo(f"{dataset.name} ({size}, {_state(dataset)})")
        others = [name for name in dataset.offered if name not in usual]
        here = _gases(dataset, dataset.here())
        _describe(dataset, usual=_gases(dataset, usual), others=_gases(dataset, others), here=here)


@command.command()
@click.argument("name", required=False)
def path(name: str | None) -> None:
    """Print the folder of all downloads, or of the set NAME."""
    click.echo(find_dataset(name).folder if name else data_folder())


@command.command()
@click.argument("name")
@click.option("--gases", multiple=True, metavar="LIST", help="Tables such as H2O,CO; or usual, or all.")
@click.option("--planet", "planets", multiple=True, metavar="NAME", help="Stars: those around this host.")
@click.option("--temperature", metavar="K", help="Stars: those around this temperature, or LOW:HIGH.")
@click.option("--metallicity", metavar="DEX", help="Stars: [M/H], or LOW:HIGH. [default: the host's, or 0]")
@click.option(
    "--mirror",
    metavar="URL",
    envvar="HELIOS_DATA_MIRROR",
    show_envvar=True,
    help="Download from URL/NAME/FILE: a served copy of the data folder.",
)
def fetch(
    name: str,
    gases: tuple[str, ...],
    planets: tuple[str, ...],
    temperature: str | None,
    metallicity: str | None,
    mirror: str | None,
) -> None:
    """Download the set NAME, and verify it. Files that are here are kept, and a broken transfer resumes."""
    dataset = find_dataset(name)
    job = Fetch(dataset, None if mirror is None else checked_mirror(mirror))
    names = selected(dataset, gases, planets, temperature, metallicity)
    click.echo(f"{dataset.name} ({size_in_words(dataset, names)})")
    _describe(dataset, gases=_gases(dataset, names))
    job.bring(names)
    if job.unchecked:
        click.echo(f"No checksum is published for {len(job.unchecked)} of them, so our own are recorded.")
    files = "The file is" if len(names) == 1 else f"All {len(names)} files are"
    state = "now" if job.unchecked else "verified"
    click.echo(f"{files} {state} in {dataset.folder}. Use {dataset.use}.")
