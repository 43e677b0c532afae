"""A result in a few lines, for a terminal or a notebook."""

import html
from typing import Any

from .._io.printable import printable


def summary_rows(result: Any) -> list[tuple[str, str]]:
    """What `helios solve` prints of a Result, as names and values."""
    attributes = result.attributes
    if result.iterations:
        outcome = "converged" if result.converged else "NOT CONVERGED"
        state = f"{outcome} after {result.iterations} iterations, {result.solve_seconds:.2g} s"
    else:
        state = result.status
    pressure, temperature, edges = result.pressure_bar, result.temperature, result.wavelength_edges_um
    rows = [
        ("status", state),
        ("model", _model(result.settings)),
        ("back end", f"{attributes['backend']} ({attributes['device']})"),
        ("grid", f"{pressure.size} layers, {edges.size - 1} bins from {edges[0]:.3g} to {edges[-1]:.6g} µm"),
        (
            "temperature",
            f"{temperature[0]:.0f} K at {pressure[0]:.2g} bar, {temperature[-1]:.0f} K at {pressure[-1]:.4g} bar",
        ),
    ]
    if result.surface_temperature is not None:
        rows.append(("surface temperature", f"{result.surface_temperature:.1f} K"))
    rows.append(("effective temperature", f"{result['effective_temperature']:.1f} K"))
    if "bond_albedo" in result:
        rows.append(("Bond albedo", f"{result['bond_albedo']:.3f}"))
    if "transit_depth" in result:
        depth = 1e6 * result["transit_depth"]
        rows.append(("transit depth", f"{depth.min():.0f} to {depth.max():.0f} ppm"))
    if result.iterations:
        rows.append(
            ("energy balance", f"in less out is {result['energy_imbalance']:.1e} of the outgoing flux")
        )
        if result.settings["convection"]["enabled"]:
            rows.append(("convective zones", _zones(result)))
    return rows


def _model(settings: dict[str, Any]) -> str:
    """The numbers that are most often given in a wrong unit."""
    planet, metallicity = settings["planet"], settings["chemistry"].get("metallicity")
    text = f"{planet['gravity'] / 100:.4g} m/s², {planet['radius']:.4g} R_jup"
    return f"{text}, {metallicity:g} × solar metallicity" if isinstance(metallicity, float) else text


def _zones(result: Any) -> str:
    zone = result["convective_zone"]
    # From the centre above a zone's first interface to the centre, or the floor, below its last.
    pressure = [*result.pressure_bar, result["interface_pressure"][-1]]
    spans = ((zone == number).nonzero()[0] for number in range(1, zone.max() + 1))
    return ", ".join(f"{pressure[at[0] - 1]:.3g} to {pressure[at[-1]]:.4g} bar" for at in spans) or "none"


def as_html(result: Any) -> str:
    rows = summary_rows(result)
    rows += [("note", text) for text in result.notes] + [("warning", text) for text in result.warnings]
    left = 'style="text-align: left"'
    cells = "".join(
        f"<tr><th {left}>{html.escape(a)}</th><td {left}>{html.escape(printable(b))}</td></tr>"
        for a, b in rows
    )
    return f"<table><caption>{html.escape(printable(result.attributes['title']))}</caption>{cells}</table>"
