"""Fit the constants of the built-in opacities to published ones."""

import json
import re
from pathlib import Path
from typing import Any

import attrs
import click
import numpy as np

from helios_core import InputError
from helios_core.files import atomic_write
from helios_core.plugin import Array

from ..alkali import Alkali
from ..models import CONSTANTS, Model
from .search import search
from .starts import STARTS
from .targets import Targets, exo_fms
from .wings import fit_wings

# How far a constant may stray from its start for the cost of a gas's pull in the rms misfit.
_LEEWAY = {
    "strength": 2.0, "power": 1.0, "energy": 0.4, "red": 0.5, "blue": 0.5, "red_growth": 0.25,
    "blue_growth": 0.25, "tail": 0.4, "spacing": 1.5, "roughness": 0.7,
}  # fmt: skip
_SHARED_LEEWAY = 0.5
# The less its data resolve the bands, the more a gas is pulled to its start.
_PULLS = {"H2O": 0.003, "CO": 0.004, "CO2": 0.004, "CH4": 0.004, "NH3": 0.008, "TiO": 0.008, "VO": 0.008}
_PULL, _PAIRS_PULL = 0.015, 0.002
# Over so short a span of T, the data cannot tell how a band changes with it.
_KEEP_THEIR_STRENGTH = ("SO2", "OCS", "FeH", "CrH")


def _leeway(name: str, start: Any) -> Array:
    widths = np.exp(start.bands[:, 5:7]).mean(axis=1)
    leeway = _LEEWAY | {"centre": widths / 2, "drift": widths / 3}
    shared = dict.fromkeys(getattr(start, "shared", ()), _SHARED_LEEWAY)
    if name in _KEEP_THEIR_STRENGTH:
        leeway |= {"power": 0.0, "energy": 0.0, "drift": 0.0, "red_growth": 0.03, "blue_growth": 0.03}
        shared |= {"thronging": 0.0, "smoothing": 0.0}
    columns = [np.broadcast_to(leeway[column], widths.shape) for column in start.COLUMNS]
    return np.concatenate([*columns, list(shared.values())]) / _PULLS.get(
        name, _PAIRS_PULL if "-" in name else _PULL
    )


def fit(name: str, data: Path, iterations: int) -> tuple[Model, float]:
    """The fitted model and its rms misfit."""
    start = STARTS[name]
    if isinstance(start, Alkali):
        table = exo_fms(data, name).at([700, 900, 1100, 1500, 2000, 2500], [0.1, 1])
        floor = table.between(4900, 7600).k[:, :, 0, 0]
        return fit_wings(start, table.between(7500, 16400 if name == "K" else 24000), floor)
    targets, leeway = Targets(data, name, start), _leeway(name, start)
    if not targets.absorptances:
        return search(start, start, leeway, targets.means, 3 * iterations)
    rough = search(start, start, leeway / 3, targets.means, iterations // 3)[0]
    return search(rough, start, leeway, [*targets.means, *targets.absorptances], iterations)


def _entry(model: Model) -> dict[str, Any]:
    entry: dict[str, Any] = (
        {"kind": type(model).__name__} | attrs.asdict(model) | {"bands": model.bands.round(4).tolist()}
    )
    if "shared" in entry:
        entry["shared"] = {name: round(value, 4) for name, value in entry["shared"].items()}
    return entry


def _write(entries: dict[str, Any], output: Path) -> None:
    """One band a line."""
    text = json.dumps({name: entries[name] for name in STARTS if name in entries}, indent=1)
    with atomic_write(output) as draft:
        lines = re.sub(r"\[[^\[\]]*\]", lambda row: json.dumps(json.loads(row[0])), text)
        draft.write_text(lines + "\n", encoding="utf-8")


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("gases", nargs=-1, type=click.Choice(list(STARTS)))
@click.option("-o", "--output", type=click.Path(path_type=Path), default=CONSTANTS, help="The file to write.")
@click.option("--iterations", default=24, show_default=True, help="At most this many for each gas.")
def main(data: Path, gases: tuple[str, ...], output: Path, iterations: int) -> None:
    """Fit all gases, or those named, to the tables under DATA. The others keep their constants."""
    entries = json.loads(CONSTANTS.read_text(encoding="utf-8"))
    try:
        for name in gases or STARTS:
            model, misfit = fit(name, data, iterations)
            entries[name] = _entry(model)
            click.echo(f"{name}: rms misfit {misfit:.3f}")
        _write(entries, output)
    except InputError as error:
        raise click.UsageError(str(error)) from None


if __name__ == "__main__":
    main()
