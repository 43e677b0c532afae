"""A result in the layouts of HELIOS 3's text files: the same header lengths, columns, order and units."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from helios_core import Result
from helios_core.constants import BAR, JUPITER_RADIUS, SOLAR_RADIUS, STEFAN_BOLTZMANN
from helios_core.plugin import Array

SIGNATURE = "helios-rt, text format 1"
_ABSENT, _NO_CONVECTION = "not_avail.", "not_calculated"
_KM = 1e5

_PROFILE = {
    "layer": 8, "temp.[K]": 18, "press.[10^-6bar]": 24, "altitude[cm]": 21, "height.of.layer[cm]": 23,
    "conv.unstable?[1:yes,0:no]": 30, "conv.lapse-rate?[1:yes,0:no]": 32, "pl.eff.temp.[K]": 18,
}  # fmt: skip
_SPECTRUM = {
    "bin": 8, "cent_lambda[um]": 18, "low_int_lambda[um]": 21, "delta_lambda[um]": 19, "F_down_at_TOA": 16,
    "F_up_at_TOA": 16, "planet/star flux ratio": 24,
}  # fmt: skip
_FLUXES = {
    "interface": 20, "press.[10^-6bar]": 24, "F_down": 25, "F_up": 25, "F_net": 23, "F_dir": 25,
    "delta_F_net (layer quantity)": 34, "F_net_conv": 24, "F_add_heat": 24, "F_intern": 12,
}  # fmt: skip
_COUPLING = {"press.[10^-6bar]": 24, "temp.[K]": 18}


def _text(titles: Sequence[str], columns: dict[str, int], rows: Iterable[Sequence[Any]]) -> str:
    def line(cells: Iterable[Any]) -> str:
        words = (cell if isinstance(cell, str) else f"{cell:g}" for cell in cells)
        return "".join(f"{word:<{width - 1}} " for word, width in zip(words, columns.values(), strict=False))

    return "\n".join([*titles, line(columns), *map(line, rows)])


def from_the_floor(result: Result) -> tuple[Array, Array]:
    """Pressure (dyn/cm²) and temperature at the bottom, then in each layer upward."""
    floor = result.surface_temperature or result["interface_temperature"][-1]
    pressure = np.append(result.pressure_bar, result["interface_pressure"][-1]) * BAR
    return pressure[::-1], np.append(result.temperature, floor)[::-1]


def profile(result: Result) -> str:
    pressure, temperature = from_the_floor(result)
    interfaces = result["interface_altitude"][::-1] * _KM
    altitude = np.round([interfaces[0], *(result["altitude"][::-1] * _KM)], 3) + 0.0
    if result.settings["convection"]["enabled"] and result.iterations:
        # A layer is on the adiabat if heat is carried through its top or its bottom. None is left unstable.
        carries = result["flux_convective"][::-1] > 0
        marks: list[Any] = [(0, int(on)) for on in carries | np.append(False, carries[:-1])]
    else:
        marks = [(_NO_CONVECTION, _NO_CONVECTION)] * pressure.size
    labels, heights = ["BOA", *range(pressure.size - 1)], [_ABSENT, *np.diff(interfaces)]
    columns = zip(labels, temperature, pressure, altitude, heights, marks, strict=True)
    rows = [[*cells, *mark] for *cells, mark in columns]
    rows[0].append((result["flux_up"][0] / STEFAN_BOLTZMANN) ** 0.25)
    return _text([f"The temperature profile, from the bottom up ({SIGNATURE})."], _PROFILE, rows)


def spectrum(result: Result) -> str:
    edges, depth = result.wavelength_edges_um, result.eclipse_depth
    # HELIOS counts only diffuse light as going down, so a beam is not in that column.
    diffuse = depth is not None and result.settings["star"].get("zenith_angle") is None
    down = result["incident_flux"] if diffuse else np.zeros(result.flux.size)
    ratio = [_ABSENT] * down.size if depth is None else _flux_ratio(result)
    microns = ([f"{x:.9g}" for x in column] for column in (result["wavelength"], edges[:-1], np.diff(edges)))
    rows = zip(range(down.size), *microns, down, result.flux, ratio, strict=True)
    titles = [
        f"The spectrum at the top, and the eclipse depth ({SIGNATURE}).",
        "Unit of flux: erg s^-1 cm^-3.",
    ]
    return _text(titles, _SPECTRUM, rows)


def _flux_ratio(result: Result) -> Array:
    """HELIOS's eclipse depth: the column's own flux over the star's, so its reflected part follows f."""
    planet, star = (result.settings[body]["radius"] for body in ("planet", "star"))
    areas = (planet * JUPITER_RADIUS / (star * SOLAR_RADIUS)) ** 2
    return areas * result.flux / np.where(result["stellar_flux"] > 1e-200, result["stellar_flux"], np.inf)


def fluxes(result: Result) -> str:
    names = ("flux_down", "flux_up", "flux_net", "flux_direct", "flux_convective")
    down, up, net, direct, convective = (result[name][::-1] for name in names)
    extra = np.zeros(net.size - 1)
    if result.settings["heating"].get("path"):  # the part of a layer's gain that no flux accounts for
        extra = result["residual_heating"][::-1] + np.diff(net + convective)
    pressure, gain = result["interface_pressure"][::-1] * BAR, extra - np.diff(net)
    columns = (
        range(net.size),
        pressure,
        down,
        up,
        net,
        direct,
        [*gain, _ABSENT],
        convective,
        [*extra, _ABSENT],
    )
    rows = [list(row) for row in zip(*columns, strict=True)]
    rows[0].append(STEFAN_BOLTZMANN * result.settings["planet"]["internal_temperature"] ** 4)
    titles = [f"Bolometric fluxes, from the bottom up ({SIGNATURE}).", "Unit of flux: erg s^-1 cm^-2."]
    return _text(titles, _FLUXES, rows)


def coupling_profile(pressure: Array, temperature: Array) -> str:
    return _text([], _COUPLING, zip(pressure, temperature, strict=True))
