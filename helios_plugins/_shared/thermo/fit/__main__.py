"""Fit the thermodynamic constants of all species."""

import json
from pathlib import Path

import click

from helios_core.files import atomic_write
from helios_core.plugin import Array

from ...species import atoms
from ..data import CONSTANTS
from ..form import TERMS
from . import selection
from .least_squares import fit
from .sources import PUBLISHED, from_barklem_collet, from_glenn, from_janaf, read_glenn

Rows = dict[str, list[float]]


def fit_all(glenn_path: Path, diatomics_path: Path, janaf: Path) -> tuple[Rows, Rows, dict[str, float]]:
    """The constants of the gases and of the condensates, and each one's largest error in G / RT."""
    glenn = read_glenn(glenn_path)
    gases: dict[str, Array] = {}
    condensates, errors = {}, {}
    for name in (*selection.ELEMENTS, *selection.IONS, *selection.MOLECULES):
        if name in selection.DIATOMICS:
            samples = from_barklem_collet(diatomics_path, tuple(atoms(name)))
        elif name in selection.JANAF_GASES:
            samples = from_janaf(janaf / f"{selection.JANAF_GASES[name]}.txt")
        else:
            samples = from_glenn(glenn[selection.glenn_name(name), True])
        gases[name], errors[name] = fit(name, samples, gases, is_gas=True)
    for name in selection.CONDENSATES:
        if name in selection.JANAF_CONDENSATES:
            samples = from_janaf(janaf / f"{selection.JANAF_CONDENSATES[name]}.txt")
        else:
            samples = PUBLISHED.get(name) or from_glenn(glenn[selection.glenn_name(name), False])
        constants, errors[f"{name}(c)"] = fit(name, samples, gases, is_gas=False)
        condensates[name] = [*constants.tolist(), samples.melts, samples.critical]
    return {name: constants[:TERMS].tolist() for name, constants in gases.items()}, condensates, errors


def _section(title: str, rows: Rows) -> str:
    return (
        f'"{title}": {{\n' + ",\n".join(f'"{name}": {json.dumps(row)}' for name, row in rows.items()) + "\n}"
    )


@click.command()
@click.argument("glenn", type=click.Path(exists=True, path_type=Path))
@click.argument("diatomics", type=click.Path(exists=True, path_type=Path))
@click.argument("janaf", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), default=CONSTANTS, help="Where to write.")
def main(glenn: Path, diatomics: Path, janaf: Path, output: Path) -> None:
    """Fit to GLENN, data/thermo.inp of github.com/nasa/cea; to DIATOMICS, the equilibrium constants of
    Barklem & Collet (2016) as barklem_collet_ks.h5 of github.com/ajwheeler/Korg.jl has them; and to JANAF,
    a folder of those tables by number, such as data/ of the Python package janaf."""
    gases, condensates, errors = fit_all(glenn, diatomics, janaf)
    with atomic_write(output) as draft:
        text = f"{{\n{_section('gases', gases)},\n{_section('condensates', condensates)}\n}}\n"
        draft.write_text(text, encoding="utf-8")
    worst = sorted(errors, key=errors.__getitem__, reverse=True)[:10]
    click.echo("Largest errors in G / RT: " + ", ".join(f"{name} {errors[name]:.3f}" for name in worst))


if __name__ == "__main__":
    main()
