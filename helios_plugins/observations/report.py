"""The table that `helios compare` prints."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .comparison import Comparison
from .point import KINDS, Kind

_MOST_LISTED = 20
_MOST_POINTS = 200  # more are summarised


def shown_unit(comparison: Comparison, kind: Kind) -> tuple[float, str]:
    """The factor to a unit in which the points of this kind are handy numbers, and its name."""
    if kind != "flux":
        return 1e6, "ppm"
    own = comparison.data.kind == kind
    largest = max(np.abs(comparison.data.observed[own]).max(), comparison.data.error[own].max())
    power = int(np.floor(np.log10(largest))) - 3
    return 10.0**-power, f"1e{power} W/m²/µm"


def report(comparison: Comparison) -> list[str]:
    data, fits, count = comparison.data, comparison.fits, len(comparison.data.points)
    lines: list[str] = []
    for kind in data.kinds:
        own, (scale, unit) = np.flatnonzero(data.kind == kind), shown_unit(comparison, kind)
        what = "" if data.kinds == ("eclipse",) else f" {KINDS[kind]}"
        where = f" at {data.distance:g} pc" if kind == "flux" else ""
        lines += [""] * bool(lines) + [f"{fits[0].name},{what}{where} in {unit}"]
        lines += (_summary if own.size > _MOST_POINTS else _points)(comparison, own, scale)
    left_out = f", with {len(data.left_out)} left out" if data.left_out else ""
    lines.append(f"χ² = {fits[0].chi2:.2f} for {count} point{'s' * (count > 1)}{left_out}")
    if len(fits) > 1:
        lines += ["", f"{'rank':>5} {'χ²':>12} {'χ²/points':>10}  model"]
        for rank, fit in enumerate(fits[:_MOST_LISTED], 1):
            mark = "" if fit.converged else " (NOT CONVERGED)"
            lines.append(f"{rank:5} {fit.chi2:12.2f} {fit.chi2 / count:10.2f}  {fit.name}{mark}")
        if len(fits) > _MOST_LISTED:
            lines.append(f"and {len(fits) - _MOST_LISTED} more, which --json lists")
    return lines


def _points(comparison: Comparison, indices: Iterable[np.integer], scale: float) -> list[str]:
    data, model = comparison.data, comparison.fits[0].values
    residuals = data.residuals(model)
    lines = [f"{'µm':>9} {'observed':>9} {'error':>8} {'model':>9} {'residual':>9}  band"]
    for index in indices:
        channel = data.channels[index]
        band = "{:.4g} to {:.4g} µm".format(*channel.span) if channel.name == "flat" else channel.name
        band += f", FWHM {channel.fwhm:.2g} µm" if channel.fwhm else ""
        observed = f"{'<' if data.upper_limit[index] else ''}{scale * data.observed[index]:.1f}"
        lines.append(
            f"{data.wavelength[index]:9.4f} {observed:>9} {scale * data.error[index]:8.1f} "
            f"{scale * model[index]:9.1f} {residuals[index]:+8.2f}σ  {band}"
        )
    return lines


def _summary(comparison: Comparison, own: NDArray[np.integer], scale: float) -> list[str]:
    """Weighted means over ranges of wavelength, and the worst points."""
    data, model = comparison.data, comparison.fits[0].values
    microns, residuals, weight = data.wavelength, data.residuals(model), data.error**-2.0
    lines = [f"{'µm':>19} {'points':>7} {'observed':>9} {'model':>9} {'χ²/points':>10}"]
    for part in np.array_split(own[np.argsort(microns[own], kind="stable")], _MOST_LISTED):
        seen, modelled = (scale * np.average(v[part], weights=weight[part]) for v in (data.observed, model))
        span = f"{microns[part[0]]:.4f} to {microns[part[-1]]:.4f}"
        lines.append(
            f"{span:>19} {part.size:7} {seen:9.1f} {modelled:9.1f} {np.mean(residuals[part] ** 2):10.2f}"
        )
    worst = own[np.argsort(-np.abs(residuals[own]))[:5]]
    return [*lines, "", "The worst points; --json lists all", *_points(comparison, worst, scale)]
