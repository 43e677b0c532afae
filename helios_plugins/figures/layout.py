"""Figures of results: which panels there are, and how they are laid out."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from helios_core import InputError, Result
from helios_core.files import atomic_write, check_writable, printable
from helios_core.plugin import suggest

from . import condensation, panels

_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
_MOST_PANELS = 40


class Panel(NamedTuple):
    draw: Callable[[Any, Result, str], None]
    variable: str
    """The variable without which a result is not drawn."""
    lacking: str = "Solve it again with this release."
    alone: bool = False
    """Whether each result takes a panel of its own."""


_NO_STAR = "It needs a run with a star."
_NO_CONTRIBUTION = "It needs a solver that gives contribution functions, such as noniso-scatter."
_NO_CONDENSATES = "It needs a run in which something condenses, as with --chemistry gibbs."
PANELS = {
    "profile": Panel(panels.profile, "temperature", "Name a result or a profile."),
    "spectrum": Panel(panels.eclipse, "eclipse_depth"),
    "flux": Panel(panels.flux, "flux", "Name a result or a spectrum."),
    "transmission": Panel(panels.transmission, "transit_depth", "Run `helios spectrum --transmission`."),
    "brightness": Panel(panels.brightness, "brightness_temperature"),
    "contribution": Panel(panels.contribution, "contribution", _NO_CONTRIBUTION, alone=True),
    "photosphere": Panel(panels.photosphere, "photosphere_pressure", _NO_CONTRIBUTION),
    "radius": Panel(panels.radius, "photosphere_radius", _NO_CONTRIBUTION),
    "opacity": Panel(panels.opacity, "opacity_share", _NO_CONTRIBUTION, alone=True),
    "abundances": Panel(panels.abundances, "mixing_ratio", alone=True),
    "condensates": Panel(condensation.condensates, "condensate", _NO_CONDENSATES, alone=True),
    "condensation": Panel(condensation.curves, "adiabat", alone=True),
    "starlight": Panel(panels.starlight, "starlight_absorbed", _NO_STAR),
    "albedo": Panel(panels.albedo, "albedo", _NO_STAR),
    "convergence": Panel(panels.convergence, "history_change", "A fixed profile has none.", alone=True),
}


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"Cannot draw {path}: end its name in one of {', '.join(_FORMATS)}.")
    check_writable(path)


def draw(
    results: Sequence[Result], path: Path, labels: Sequence[str] = (), show: Sequence[str] = ()
) -> list[str]:
    """Draw the panels named in `show`; by default the profile and the spectra. Returns what was left out."""
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    names = labels if len(results) > 1 else [results[0].attributes["title"]]
    names = [printable(name) for name in names]
    names = [n if r.converged else f"{n} (NOT CONVERGED)" for n, r in zip(names, results, strict=True)]
    cells, left_out = [], []
    for name, panel in _chosen(results, show).items():
        having = [index for index, result in enumerate(results) if panel.variable in result]
        if not having:
            raise InputError(f"--show {name}: there is none in {', '.join(labels or names)}. {panel.lacking}")
        if show and "all" not in show:
            left_out += [f"{names[i]} is not in '{name}'." for i in range(len(results)) if i not in having]
        cells += [(panel, [index]) for index in having] if panel.alone else [(panel, having)]
    if len(cells) > _MOST_PANELS:
        raise InputError(f"{len(cells)} panels are past the limit of {_MOST_PANELS}. Draw fewer at a time.")

    with matplotlib.style.context("helios_core.figures"):
        across = len(cells) if len(cells) <= 3 else 2 if len(cells) == 4 else 3
        down = math.ceil(len(cells) / across)
        figure = Figure(figsize=(max(4.9 * across, 6.5), 3.6 * down + 0.3))
        narrow = down == 1 and cells[0][0].draw is panels.profile
        grid = figure.add_gridspec(down, across, width_ratios=[2 if narrow else 3] + [3] * (across - 1))
        for place, (panel, indices) in enumerate(cells):
            axes = figure.add_subplot(grid[place])
            for index in indices:
                panel.draw(axes, results[index], f"C{index}")
            if panel.alone and len(results) > 1:
                axes.set_title(names[indices[0]], parse_math=False)
        if len(results) == 1:
            figure.suptitle(names[0], parse_math=False)
        else:
            lines = [Line2D([], [], color=f"C{index}") for index in range(len(results))]
            panels.legend(figure, lines, names, loc="outside upper center", ncols=2 * across)
        with atomic_write(path) as draft:
            figure.savefig(draft)
    return left_out


def _chosen(results: Sequence[Result], show: Sequence[str]) -> dict[str, Panel]:
    known = dict(PANELS)
    # Eclipse depths and fluxes cannot share an axis.
    eclipses = [PANELS["spectrum"].variable in result for result in results if "flux" in result]
    if not (eclipses and all(eclipses)):
        known["spectrum"] = known["flux"]
    for name in show:
        if name not in (*known, "all"):
            raise InputError(f"--show: there is no panel '{name}'. {suggest(name, [*known, 'all'])}")
    if show and "all" not in show:
        return {name: known[name] for name in show}
    wanted = known if show else ("profile", "spectrum", "transmission")
    present = {known[name]: name for name in wanted if any(known[name].variable in r for r in results)}
    return {name: panel for panel, name in present.items()}
