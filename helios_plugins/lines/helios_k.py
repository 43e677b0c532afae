"""HELIOS-K's output as one table: files named Out_*, one or more for each temperature and pressure."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Array, Notice, gauss_points
from helios_core.tables import GasTable

from .._shared.formats.common import gas_table
from .axes import check_values
from .helios_k_run import OUTPUT, Run, read_run
from .sources import entries

_FINE_ENOUGH = 1.001e-3  # 1/cm, for 1% in the flux: Malik et al. (2017)

_Grid = dict[tuple[float, float], list[Run]]  # at each T and P, by rising wavenumber


def output_files(paths: Sequence[Path]) -> list[Path]:
    """Those among the paths, in them or one folder down. A full spectrum stands for its sorted bins."""
    files = []
    for path in paths:
        folders = sorted(entry for entry in path.glob("[!.]*") if entry.is_dir()) if path.is_dir() else []
        own = list(_outputs(entries(path)))
        files += own or [file for folder in folders for file in _outputs(entries(folder))]
    return list(dict.fromkeys(files))


def _outputs(files: Sequence[Path]) -> Iterator[Path]:
    chosen: dict[str, Path] = {}
    names = [(name, file) for file in files if (name := OUTPUT.fullmatch(file.name))]
    for kind in (None, "_bin"):
        for name, file in names:
            if name["kind"] == kind:
                chosen.setdefault(name["name"], file)
    yield from chosen.values()


def _on_grid(runs: Sequence[Run]) -> _Grid:
    """Every T must have every P, and each of those every range of wavenumber."""
    grid: _Grid = {}
    for run in sorted(runs, key=lambda run: run.boundaries):
        parts = grid.setdefault((run.temperature, run.pressure), [])
        if parts and parts[-1].boundaries[-1] > run.boundaries[0]:
            raise InputError(
                f"{parts[-1].path} and {run.path} are for the same T, P and wavenumbers. Keep one."
            )
        parts.append(run)
    low, high = min(run.boundaries[0] for run in runs), max(run.boundaries[-1] for run in runs)
    for t, p in itertools.product(*(np.unique(axis) for axis in zip(*grid, strict=True))):
        parts = grid.get((t, p), [])
        ends, starts = (
            [low, *(run.boundaries[-1] for run in parts)],
            [*(run.boundaries[0] for run in parts), high],
        )
        for end, start in zip(ends, starts, strict=True):
            if end < start:
                raise InputError(
                    f"HELIOS-K's files must fill a grid, but none is for {t:g} K and {p / BAR:g} bar from "
                    f"{end:g} to {start:g} cm⁻¹. Add it."
                )
    return grid


def _check_alike(grid: _Grid) -> None:
    model = next(iter(grid.values()))
    for parts in grid.values():
        for run, other in zip(
            parts, model, strict=False
        ):  # they cover one range, so a difference shows early
            if (run.boundaries, run.values.shape) != (other.boundaries, other.values.shape):
                raise InputError(
                    f"{run.path} ({run.values.shape[0]:,} values) and {other.path} ({other.values.shape[0]:,}) "
                    "must have the same wavenumbers. Copy the shorter again, or remove one's T or P."
                )
            if _traits(run) != _traits(model[0]):
                raise InputError(
                    f"{run.path} differs from {model[0].path} in its gas, unit or kind. Remove it."
                )


def _traits(run: Run) -> tuple[object, ...]:
    return run.is_sorted, run.parameters.get("units", "0"), run.gas


def read_outputs(files: Sequence[Path]) -> tuple[GasTable, list[Path], list[Notice]]:
    """The table, every file that it is from, and what to tell the user."""
    runs = [read_run(file) for file in files]
    grid, first = _on_grid(runs), runs[0]
    if not first.gas:
        raise InputError(
            f"Nothing says what gas {first.path} is of. Name its folder like H2O or 1H2-16O__BT2."
        )
    check_values(len(runs) * first.values.shape[0] * (first.path.suffix != ".bin"), "Use .bin files.")
    _check_alike(grid)
    if (unit := first.parameters.get("units", "0")) not in ("0", "1"):
        raise InputError(f"{first.other_files[0]}: Units must be 0 (cm²/g) or 1 (cm²/molecule), not {unit}.")
    kelvin, pressures = (np.unique(axis) for axis in zip(*grid, strict=True))
    parts = next(iter(grid.values()))
    spans = list(itertools.pairwise(np.cumsum([0, *(run.values.shape[0] for run in parts)]).tolist()))
    edges = np.concatenate(
        [*(run.edges(run.values.shape[0])[:-1] for run in parts), parts[-1].boundaries[-1:]]
    )
    notices = list(_review(parts, np.diff(edges).max()))
    edges[0] = edges[0] or 1e-3 * edges[1]  # 0 cm⁻¹ has no wavelength

    def spectrum(parts: list[Run], bins: slice) -> Array:
        pieces = [
            run.values[max(bins.start - start, 0) : min(bins.stop, stop) - start]
            for run, (start, stop) in zip(parts, spans, strict=True)
            if start < bins.stop and bins.start < stop
        ]
        return np.concatenate(pieces)

    def read(rows: slice, bins: slice) -> Array:
        return np.array(
            [[spectrum(grid[t, p], bins) for p in pressures] for t in kelvin[rows]], dtype=np.float64
        )

    weights = gauss_points(first.values.shape[1])[1]
    table = gas_table(
        kelvin, pressures, 1 / edges, read, gas=first.gas, g_weights=weights, per_gram=unit == "0"
    )
    return table, list(dict.fromkeys(path for run in runs for path in (run.path, *run.other_files))), notices


def _review(parts: list[Run], step: float) -> Iterator[Notice]:
    if "units" not in parts[0].parameters:
        yield Notice("HELIOS-K's files state no unit; cm²/g, its default and DACE's, is taken.", False)
    if not parts[0].is_sorted and step > _FINE_ENOUGH:
        yield Notice(
            f"HELIOS-K sampled every {step:.3g} cm⁻¹. Fluxes good to 1% need 0.001 cm⁻¹ (Malik et al. 2017)."
        )
    for run in parts:
        count, width = run.values.shape[0], run.boundaries[-1] - run.boundaries[0]
        if not (run.count or run.is_sorted) and abs(width / float(f"{width / count:.2g}") - count) > 1.5:
            yield Notice(
                f"{run.path.name} has {count:,} values, an odd step of {width / count:.6g} cm⁻¹. If it is cut "
                "short, every band is out of place: check its size."
            )
