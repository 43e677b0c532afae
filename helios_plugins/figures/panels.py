"""One function a panel. Each adds one result, in one colour, to matplotlib axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from helios_core import Result
from helios_core.plugin import Array

_MOST_NAMED = 7  # absorbers in a legend; the rest are summed
BESIDE = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "handlelength": 1.2}


def legend(owner: Any, handles: Sequence[Any], names: Sequence[str], **options: Any) -> None:
    """A legend of users' words, which are never read as mathematics."""
    for text in owner.legend(handles, [f" {name}" for name in names], **options).get_texts():
        text.set_parse_math(False)


def pressure_axis(axes: Any) -> None:
    axes.set(yscale="log", ylabel="Pressure (bar)")
    axes.yaxis.set_inverted(True)
    axes.margins(y=0)


def wavelength_axis(axes: Any) -> None:
    from matplotlib import ticker

    axes.set(xscale="log", xlabel="Wavelength (µm)")
    axes.margins(x=0)
    decades = np.ptp(np.log10(axes.get_xlim()))
    subs = (1,) if decades > 3 else (1, 2, 5)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=subs) if decades > 0.7 else ticker.AutoLocator())
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def lit_range(result: Result, starlight: bool = False) -> tuple[slice, Array]:
    """The bins that hold the light, and their edges: the tables' far ends hold none."""
    edges = result.wavelength_edges_um
    spans = []
    for name in ["flux"] + ["incident_flux"] * (starlight and "incident_flux" in result):
        light = np.cumsum(result[name] * np.diff(edges))
        spans.append(np.searchsorted(light, np.array([1e-4, 1 - 2e-3]) * light[-1]))
    first, last = np.min(spans), np.max(spans)
    if last == edges.size - 2 > first and edges[-1] > 10 * edges[-2]:
        last -= 1  # the paper's reddest bin runs on to 10 cm
    return slice(first, last + 1), edges[first : last + 2]


def _steps(
    axes: Any, result: Result, values: Array, colour: str, label: str, starlight: bool = False
) -> None:
    shown, edges = lit_range(result, starlight)
    axes.stairs(values[shown], edges, baseline=None, color=colour)
    axes.set(ylabel=label)
    wavelength_axis(axes)


def profile(axes: Any, result: Result, colour: str) -> None:
    axes.plot(result.temperature, result.pressure_bar, color=colour)
    if "convective_zone" in result and (zone := result["convective_zone"]).any():
        inside = (zone[:-1] > 0) | (zone[1:] > 0)
        convecting = np.where(inside, result.temperature, np.nan)
        (thick,) = axes.plot(convecting, result.pressure_bar, color=colour, linewidth=5, alpha=0.35)
        axes.legend([thick], ["convective"], loc="upper right")
    if result.surface_temperature is not None:
        bottom = result["interface_pressure"][-1]
        axes.plot(result.surface_temperature, bottom, "o", color=colour, markersize=4, clip_on=False)
    axes.set(xlabel="Temperature (K)")
    pressure_axis(axes)


def eclipse(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, 1e6 * result["eclipse_depth"], colour, "Eclipse depth (ppm)")


def flux(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, 1e-7 * result.flux, colour, "Flux (W/m²/µm)")  # from erg/s/cm²/cm


def transmission(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, 1e6 * result["transit_depth"], colour, "Transit depth (ppm)", starlight=True)


def brightness(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, result["brightness_temperature"], colour, "Brightness temperature (K)")


def albedo(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, result["albedo"], colour, "Albedo", starlight=True)


def radius(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, result["photosphere_radius"], colour, "Radius of the photosphere (Jupiter radii)")


def photosphere(axes: Any, result: Result, colour: str) -> None:
    _steps(axes, result, result["photosphere_pressure"], colour, "Pressure of the photosphere (bar)")
    axes.set(yscale="log")
    axes.yaxis.set_inverted(True)


def contribution(axes: Any, result: Result, colour: str) -> None:
    shown, edges = lit_range(result)
    interfaces = result["interface_pressure"]
    density = result["contribution"][:, shown] / np.diff(np.log10(interfaces))[:, None]
    finite = density[np.isfinite(density)]
    top = np.quantile(finite, 0.999) if finite.any() else 1.0
    mesh = axes.pcolormesh(edges, interfaces, density, cmap="Blues", vmin=0, vmax=top, rasterized=True)
    bar = axes.inset_axes((1.02, 0, 0.04, 1))
    axes.figure.colorbar(mesh, cax=bar, label="Share of the flux in a decade of pressure")
    line = axes.stairs(result["photosphere_pressure"][shown], edges, baseline=None, color="C1", linewidth=0.8)
    axes.legend([line], ["photosphere"], loc="upper left")
    pressure_axis(axes)
    wavelength_axis(axes)


def opacity(axes: Any, result: Result, colour: str) -> None:
    shown, edges = lit_range(result)
    shares = np.nan_to_num(result["opacity_share"][:, shown])
    order = np.argsort(-shares @ np.diff(np.log(edges)))
    named = [index for index in order if shares[index].max() > 0.02][:_MOST_NAMED]
    parts = [(str(result["absorber"][index]), shares[index], f"C{n}") for n, index in enumerate(named)]
    if (rest := np.delete(shares, named, axis=0).sum(axis=0)).any():
        parts.append(("others", rest, "0.8"))
    below, patches = np.zeros(edges.size - 1), []
    for _, share, fill in parts:
        patches.append(axes.stairs(below + share, edges, baseline=below, fill=True, color=fill, linewidth=0))
        below = below + share
    if parts:
        legend(axes, patches[::-1], [name for name, _, _ in parts][::-1], **BESIDE)
    axes.set(ylim=(0, 1), xlim=edges[[0, -1]], ylabel="Share of the opacity at the photosphere")
    wavelength_axis(axes)


def abundances(axes: Any, result: Result, colour: str) -> None:
    ratios = result["mixing_ratio"]
    order = [index for index in np.argsort(-ratios.max(axis=1)) if ratios[index].max() > 1e-12][:16]
    lines = [
        axes.plot(ratios[index], result.pressure_bar, "-" if n < 8 else "--", color=f"C{n}")[0]
        for n, index in enumerate(order)
    ]
    if lines:
        legend(axes, lines, result["species"][order], **BESIDE)
    axes.set(xscale="log", xlim=(1e-12, 2), xlabel="Volume mixing ratio")
    pressure_axis(axes)


def starlight(axes: Any, result: Result, colour: str) -> None:
    interfaces, incident = result["interface_pressure"], result["flux_down"][0]
    density = result["starlight_absorbed"] / incident / np.diff(np.log10(interfaces))
    axes.plot(density, result.pressure_bar, color=colour)
    if (floor := result["starlight_net"][-1] / incident) > 0.005:
        place = (0.97, 0.04 + 0.06 * len(axes.texts))
        axes.text(*place, f"{floor:.0%} in the floor", color=colour, ha="right", transform=axes.transAxes)
    axes.set(xlabel="Share of starlight absorbed in a decade of P")
    pressure_axis(axes)


def convergence(axes: Any, result: Result, colour: str) -> None:
    from matplotlib import ticker

    steps = np.arange(1, result["history_change"].size + 1)
    marker = "o" if steps.size < 60 else None
    for name, label in (("history_change", "change to come (K)"), ("history_imbalance", "heating over σT⁴")):
        values = np.where(result[name] > 0, result[name], np.nan)
        axes.semilogy(steps, values, marker=marker, markersize=4, label=label)
    layers = result["history_layers"]
    if (coarse := np.count_nonzero(layers != result.temperature.size)) and coarse < steps.size:
        axes.axvspan(0.5, coarse + 0.5, color="0.92", label="on fewer layers", zorder=0)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set(xlabel="Iteration", ylabel="Largest in any layer")
    axes.legend()
