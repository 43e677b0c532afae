"""A look at a grid: the profiles and spectra of its models."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from helios_core import InputError, Result
from helios_core.files import atomic_write

from ..figures import panels
from .grid_file import Grid, point_of
from .points import label

_MOST_MODELS, _MOST_NAMED = 200, 16


def draw(grid: Grid, path: Path) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context("helios_core.figures"):
        figure = Figure(figsize=(11, 4), layout="constrained")
        profiles, spectra = figure.subplots(1, 2)
        numbers, lines, ends, brightest = [], [], [], 1e-7
        for number, result in _converged(grid):
            numbers.append(number)
            colour = matplotlib.colormaps["viridis"](0.9 * number / max(len(grid) - 1, 1))
            lines += profiles.plot(result.temperature, result.pressure_bar, color=colour, linewidth=1)
            flux = 1e-7 * result.flux  # from erg/s/cm²/cm
            spectra.stairs(flux, result.wavelength_edges_um, baseline=None, color=colour, linewidth=1)
            ends.append(panels.lit_range(result)[1][[0, -1]])
            brightest = max(brightest, flux.max())
        profiles.set(xlabel="Temperature (K)", ylabel="Pressure (bar)", yscale="log")
        profiles.invert_yaxis()
        spectra.set(xlabel="Wavelength (µm)", ylabel="Flux (W/m²/µm)", xscale="log", yscale="log")
        spectra.set_ylim(brightest * 1e-5, brightest * 2)
        spectra.xaxis.set_major_formatter("{x:g}")
        if numbers:
            spectra.set_xlim(np.min(ends), np.max(ends))
            named = np.unique(np.linspace(0, len(numbers) - 1, _MOST_NAMED).round().astype(int))
            names = [", ".join(map(label, point_of(grid, numbers[i]).values())) for i in named]
            title = "\n".join(grid.varied)
            panels.legend(figure, [lines[i] for i in named], names, title=title, loc="outside right center")
        figure.suptitle(f"{len(numbers)} converged models of {len(grid)}, dark to light in the grid's order")
        with atomic_write(path) as draft:
            figure.savefig(draft, dpi=150)


def _converged(grid: Grid) -> Iterator[tuple[int, Result]]:
    for number in np.unique(np.linspace(0, len(grid) - 1, _MOST_MODELS).round().astype(int)).tolist():
        with contextlib.suppress(InputError):
            if (result := grid.result(number)).converged:
                yield number, result
