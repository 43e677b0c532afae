"""The figure of a comparison: for each kind of data, models and points, and the residuals under them."""

from pathlib import Path
from typing import Any

import numpy as np

from helios_core.files import atomic_write

from .comparison import MOST_DRAWN, Comparison
from .fluxes import flux_at_earth
from .point import Kind

_LABELS = {"eclipse": "Eclipse depth (ppm)", "transit": "Transit depth (ppm)", "flux": "Flux (W m⁻² µm⁻¹)"}


def draw(comparison: Comparison, path: Path) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure

    kinds = comparison.data.kinds
    with matplotlib.style.context("helios_core.figures"):
        figure = Figure(figsize=(7.5, 5 * len(kinds)))
        axes = figure.subplots(2 * len(kinds), height_ratios=(3, 1) * len(kinds))
        for kind, top, bottom in zip(kinds, axes[::2], axes[1::2], strict=True):
            _panels(comparison, kind, top, bottom)
        with atomic_write(path) as draft:
            figure.savefig(draft)


def _panels(comparison: Comparison, kind: Kind, top: Any, bottom: Any) -> None:
    from matplotlib import ticker

    data = comparison.data
    own, scale = data.kind == kind, 1.0 if kind == "flux" else 1e6
    centre, spans = data.wavelength[own], np.array([channel.span for channel in data.channels])[own].T
    margin = min(1.1, (spans.max() / spans.min()) ** 0.1)
    left, right = spans.min() / margin, spans.max() * margin
    size = 4 if centre.size < 60 else 2.5 if centre.size < 500 else 1
    points = top.errorbar(
        centre,
        scale * data.observed[own],
        scale * np.array([data.error_low[own], data.error_high[own]]),
        np.maximum([centre - spans[0], spans[1] - centre], 0),
        "ko",
        uplims=data.upper_limit[own],
        ms=size,
        lw=0.7 if centre.size < 200 else 0.3,
        zorder=3,
    )
    handles, names = [points], ["observed"]
    for number, fit in enumerate(comparison.fits[:MOST_DRAWN]):
        marks = {"color": f"C{number}", "marker": "s", "ms": size, "ls": "", "zorder": 2.9 - number / 100}
        if fit.light:
            result = fit.light[kind]
            edges = result.wavelength_edges_um
            first, last = np.clip(edges.searchsorted([left, right]) - 1, 0, edges.size - 2)
            spectrum = flux_at_earth(result, data.distance) if kind == "flux" else result[f"{kind}_depth"]
            steps = scale * spectrum[first : last + 1]
            top.stairs(steps, edges[first : last + 2], baseline=None, color=f"C{number}", alpha=0.6)
        handles += top.plot(centre, scale * fit.values[own], **marks)
        bottom.plot(centre, data.residuals(fit.values)[own], **marks)
        names.append(f"{fit.name}{'' if fit.converged else ' (NOT CONVERGED)'}: χ² = {fit.chi2:.1f}")
    place = "upper left" if kind == "eclipse" else "best"
    for text in top.legend(handles, [f" {name}" for name in names], loc=place).get_texts():
        text.set_parse_math(False)
    bottom.sharex(top)
    top.set(ylabel=_LABELS[kind], xscale="log", xlim=(left, right))
    top.tick_params(labelbottom=False)
    bottom.axhspan(-1, 1, color="0.9", zorder=0)
    bottom.set(xlabel="Wavelength (µm)", ylabel="(data − model) / σ")
    ticks = ticker.LogLocator(subs=(1, 2, 3, 5)) if right > 4 * left else ticker.AutoLocator()
    bottom.xaxis.set(major_locator=ticks, major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())
