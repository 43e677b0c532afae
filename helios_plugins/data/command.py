"""`helios data`: tables to download."""

import click

from helios_core.cli import ProgressDisplay

from .._shared.datasets import DATASETS, Dataset, check_mirror, data_folder, find_dataset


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


class _Download(ProgressDisplay):
    """In the shape that pooch drives. It sets the total."""

    def update(self, size: int) -> None:
        self.advance(size, f"{(self.total or self.done) / 1e6:.3g} MB")

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        pass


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
    dataset = find_dataset(name)
    if mirror is not None:
        check_mirror(mirror)
    click.echo(f"{dataset.name}: {dataset.summary}\n{_terms(dataset)}")
    for file in dataset.missing():
        with _Download(file) as display:
            dataset.fetch(file, mirror, display)
    click.echo(
        f"All {len(dataset.files)} files are verified in {dataset.folder}. Use --opacity {dataset.name}."
    )
