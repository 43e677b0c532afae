"""`helios data`: tables to download."""

from typing import TYPE_CHECKING

import click

from .._shared.datasets import DATASETS, Dataset, check_mirror, data_folder, find_dataset

if TYPE_CHECKING:
    from rich.progress import Progress


@click.group("data")
def command() -> None:
    """List and download opacity tables. They are kept in $HELIOS_DATA, or else in your data folder."""


def _terms(dataset: Dataset) -> str:
    return f"  licence: {dataset.licence}\n  credit: {dataset.credit}"


@command.command("list")
def list_sets() -> None:
    """Show the sets, their licences, and whether they are here."""
    for dataset in DATASETS.values():
        missing, total = len(dataset.missing()), len(dataset.files)
        state = "not downloaded" if missing == total else f"{missing} of {total} files missing or damaged"
        state = state if missing else f"in {dataset.folder}"
        click.echo(
            f"{dataset.name} ({dataset.megabytes:g} MB, {state})\n  {dataset.summary}\n{_terms(dataset)}"
        )


@command.command()
@click.argument("name", required=False)
def path(name: str | None) -> None:
    """Print the folder of all downloads, or of the set NAME."""
    click.echo(find_dataset(name).folder if name else data_folder())


class _Bar:
    """A rich progress bar, in the shape that pooch drives."""

    def __init__(self, progress: "Progress", name: str) -> None:
        self._progress, self._task, self.total = progress, progress.add_task(name, total=None), 0

    def update(self, size: int) -> None:
        self._progress.update(self._task, total=self.total or None, advance=size)

    def reset(self) -> None:
        self._progress.reset(self._task)

    def close(self) -> None:
        self._progress.refresh()


@command.command()
@click.argument("name")
@click.option(
    "--mirror",
    metavar="URL",
    envvar="HELIOS_DATA_MIRROR",
    show_envvar=True,
    help="Download from URL/NAME/FILE: a served copy of the data folder.",
)
def fetch(name: str, mirror: str | None) -> None:
    """Download the set NAME, and verify it. Files that are here already are kept."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress

    dataset = find_dataset(name)
    if mirror is not None:
        check_mirror(mirror)
    click.echo(f"{dataset.name}: {dataset.summary}\n{_terms(dataset)}")
    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), DownloadColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        for file in dataset.missing():
            dataset.fetch(file, mirror, _Bar(progress, file))
    click.echo(
        f"All {len(dataset.files)} files are verified in {dataset.folder}. Use --opacity {dataset.name}."
    )
