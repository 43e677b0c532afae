"""The figure of a fit: data, band and residuals for each kind; the temperatures; and the corner plot."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from helios_core.files import atomic_write, printable
from helios_core.plugin import Array

from ..figures import panels
from ..figures.layout import check_figure_path

_SIDES = {"planet": "C0", "day": "C1", "limb": "C0"}
_LABELS = {"eclipse": "Eclipse depth (ppm)", "transit": "Transit depth (ppm)", "flux": "Flux (W/m²/µm)"}


def draw(
    bands: Any,
    data: Any,
    parameters: Mapping[str, Mapping[str, Any]],
    samples: Mapping[str, Array],
    path: Path,
) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure

    check_figure_path(path)
    kinds = list(dict.fromkeys(data["kind"].values.tolist()))
    corner_size = max(4.6, 1.55 * len(parameters))
    with matplotlib.style.context("helios_core.figures"):
        size = (corner_size + 5, 3.9 * len(kinds) + corner_size)
        figure: Any = Figure(figsize=size, layout="none")  # type: ignore[arg-type]  # corner lays its own panels out
        *tops, bottom = figure.subfigures(len(kinds) + 1, height_ratios=[3.9] * len(kinds) + [corner_size])
        for top, kind in zip(tops, kinds, strict=True):
            here = data["kind"].values == kind
            _spectrum(top, kind, bands.isel(point=here), data.isel(point=here))
        left, right = bottom.subfigures(1, 2, width_ratios=(4.6, corner_size + 0.4))
        _temperatures(left, bands)
        _corner(right, parameters, samples)
        title = f"{bands.attrs['title']}: χ² = {bands.attrs['chi2']:.1f} for {bands.attrs['points']} points"
        tops[0].axes[0].set_title(printable(title), parse_math=False)
        with atomic_write(path) as draft:
            figure.savefig(draft)


def _spectrum(figure: Any, kind: str, bands: Any, data: Any) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1), gridspec_kw={"hspace": 0.06})
    figure.subplots_adjust(left=0.1, right=0.97, top=0.91, bottom=0.14)
    order, scale = np.argsort(data["wavelength"].values), 1 if kind == "flux" else 1e6
    data, bands = data.isel(point=order), bands.isel(point=order)
    microns, band, best = (
        data["wavelength"].values,
        scale * bands["spectrum_band"].values,
        scale * bands["spectrum_best"].values,
    )
    size, handles, names = 4 if microns.size < 60 else 2.2, [], []
    instruments = list(dict.fromkeys(data["instrument"].values.tolist()))
    colours = ["0.25", "C1", "C2", "C3", "C4", "C5"]
    for number, name in enumerate(instruments if len(instruments) <= len(colours) else [None]):
        own = (data["instrument"].values == name) | (name is None)
        marks = {"fmt": "o", "ms": size, "lw": 0.6, "color": colours[number], "alpha": 0.75}
        errors = scale * np.array([data["error_low"].values[own], data["error_high"].values[own]])
        limits = data["upper_limit"].values[own].astype(bool)
        handles.append(
            top.errorbar(microns[own], scale * data["observed"].values[own], errors, uplims=limits, **marks)
        )
        bottom.errorbar(microns[own], bands["residual"].values[own], **marks)
        names.append(printable(name) if name and len(instruments) > 1 else "observed")
    steps = np.diff(np.log(microns))
    for run in (
        np.split(np.arange(microns.size), np.flatnonzero(steps > min(6 * np.median(steps), 0.1)) + 1)
        if steps.size
        else [[0]]
    ):
        if len(run) > 2:  # a spectrum; photometry is not joined up
            top.fill_between(microns[run], band[0, run], band[4, run], color="C0", alpha=0.2, lw=0, zorder=3)
            shade = top.fill_between(
                microns[run], band[1, run], band[3, run], color="C0", alpha=0.4, lw=0, zorder=3
            )
            (line,) = top.plot(microns[run], best[run], color="C0", lw=1.1, zorder=4)
        else:
            shade = top.vlines(microns[run], band[1, run], band[3, run], color="C0", alpha=0.4, lw=7)
            (line,) = top.plot(microns[run], best[run], "s", color="C0", ms=4, zorder=4)
    panels.legend(top, [*handles, (shade, line)], [*names, "best model, with its credible band"], ncols=2)
    top.set(ylabel=_LABELS[kind])
    bottom.axhspan(-1, 1, color="0.9", zorder=0)
    bottom.set(ylabel="Residual (σ)")
    panels.wavelength_axis(bottom)
    bottom.set_xlim(microns[0] / 1.03, microns[-1] * 1.03)


def _temperatures(figure: Any, bands: Any) -> None:
    axes, pressure = figure.subplots(), bands["pressure"].values
    figure.subplots_adjust(left=0.21, right=0.95, top=0.93, bottom=0.14)
    for side in bands["side"].values.tolist():
        band, colour = bands["temperature_band"].sel(side=side).values, _SIDES[side]
        axes.fill_betweenx(pressure, band[0], band[4], color=colour, alpha=0.2, lw=0)
        axes.fill_betweenx(pressure, band[1], band[3], color=colour, alpha=0.4, lw=0)
        axes.plot(bands["temperature_best"].sel(side=side).values, pressure, color=colour, label=side)
    if bands["side"].size > 1:
        axes.legend()
    axes.set(xlabel="Temperature (K)")
    axes.set_title("Bands hold 68 and 95%", fontsize="small")
    panels.pressure_axis(axes)


def _corner(figure: Any, parameters: Mapping[str, Mapping[str, Any]], samples: Mapping[str, Array]) -> None:
    from corner import corner

    columns, labels, best = [], [], []
    for name, facts in parameters.items():
        is_log = facts["prior"].endswith(":log")
        columns.append(np.log10(samples[name]) if is_log else samples[name])
        best.append(np.log10(facts["best"]) if is_log else facts["best"])
        words = printable(name if name.startswith(("offset.", "star.")) else name.rpartition(".")[2]).replace(
            "$", r"\$"
        )
        labels.append("log₁₀ " * is_log + words + f"\n({facts['unit']})" * bool(facts["unit"]))
    ranges = [(column.min() - 1e-9, column.max() + 1e-9) for column in columns]
    corner(
        np.column_stack(columns),
        fig=figure,
        labels=labels,
        range=ranges,
        truths=best,
        truth_color="C1",
        color="C0",
        quantiles=(0.16, 0.5, 0.84),
        levels=(0.393, 0.865),  # 1σ and 2σ in two dimensions
        smooth=1.0,
        plot_datapoints=False,
        fill_contours=True,
        max_n_ticks=3,
        quiet=True,
    )
    for axes, column in zip(figure.axes[:: len(columns) + 1], columns, strict=True):
        low, median, high = np.percentile(column, (16, 50, 84))
        digits = int(np.clip(1 - np.floor(np.log10(max(high - low, 1e-12) / 2)), 0, 8))
        axes.set_title(
            f"${median:.{digits}f}^{{+{high - median:.{digits}f}}}_{{-{median - low:.{digits}f}}}$",
            fontsize="small",
        )
    for axes in figure.axes:
        axes.tick_params(labelsize="small")
        axes.grid(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize("small")
    figure.subplots_adjust(left=0.17, right=0.96, top=0.93, bottom=0.19)
