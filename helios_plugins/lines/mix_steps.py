"""How finely a premixed table must step in temperature and pressure, found by trying."""

from collections.abc import Callable

import numpy as np

from helios_core.plugin import Array, SpectralGrid

from .axes import PRESSURES, TEMPERATURES, Axes
from .mixer import Mixer

MOST_VALUES = 40_000_000  # of a table whose steps we choose: 160 MB as a file
# HELIOS 3 needs even steps, so the worst place sets them for the whole table.
_TEMPERATURES = [np.arange(TEMPERATURES[0], TEMPERATURES[-1] + 1, step) for step in (200, 100, 50, 25, 12.5)]
_PRESSURES = [np.geomspace(PRESSURES[0], PRESSURES[-1], 9 * count + 1) for count in (4, 6, 8)]
# The largest `_error` that is let pass. With these, equilibria keep within 3 K (tests/benchmarks/premixed.py).
_TEMPERATURE_TOLERANCE, _PRESSURE_TOLERANCE = 5.0, 2.0


def _error(true: Array, interpolated: Array, kelvin: float, grid: SpectralGrid) -> Array:
    """K at each pressure, from T⁴ ∝ opacity, with the error of the opacity weighed by a black body's light."""
    light = grid.planck(np.array([kelvin]))[0] + 1e-300
    floor = 1e-10 * (true @ grid.g_weights @ light / light.sum())[:, None, None] + 1e-100  # all but clear
    relative = np.abs(np.log((interpolated + floor) / (true + floor))) @ grid.g_weights
    return kelvin / 4 * relative @ light / light.sum()


def _between_temperatures(mixer: Mixer, kelvin: Array) -> float:
    bar, worst = PRESSURES[::2], 0.0
    cooler = mixer.at(kelvin[0], bar).absorption
    for middle, temperature in zip((kelvin[1:] + kelvin[:-1]) / 2, kelvin[1:], strict=True):
        true, warmer = (mixer.at(t, bar).absorption for t in (middle, temperature))
        worst, cooler = max(worst, _error(true, (cooler + warmer) / 2, middle, mixer.grid).mean()), warmer
    return worst / _TEMPERATURE_TOLERANCE


def _between_pressures(mixer: Mixer, bar: Array) -> float:
    worst = 0.0
    for kelvin in TEMPERATURES:
        values = mixer.at(kelvin, np.geomspace(bar[0], bar[-1], 2 * bar.size - 1)).absorption
        worst = max(
            worst, _error(values[1::2], (values[:-1:2] + values[2::2]) / 2, kelvin, mixer.grid).mean()
        )
    return worst / _PRESSURE_TOLERANCE


def choose_axes(mixer: Mixer, asked: Axes, advance: Callable[[], None]) -> tuple[Array, Array]:
    """K and bar. An axis that was not given is refined, the worse first, while the table stays small enough."""
    ladders = [
        [asked.kelvin] if asked.temperatures else list(_TEMPERATURES),
        [asked.bar] if asked.pressures else list(_PRESSURES),
    ]

    def excess(axis: int) -> float:
        advance()
        measure = (_between_temperatures, _between_pressures)[axis]
        return measure(mixer, ladders[axis][0]) if ladders[axis][1:] else 0.0

    excesses, points = [excess(0), excess(1)], mixer.grid.bins * mixer.grid.g_points
    while max(excesses) > 1:
        axis = int(np.argmax(excesses))
        if ladders[axis][1].size * ladders[1 - axis][0].size * points > MOST_VALUES:
            excesses[axis] = 0.0
        else:
            del ladders[axis][0]
            excesses[axis] = excess(axis)
    return ladders[0][0], ladders[1][0]


def cell_errors(mixer: Mixer, middle: float, bar: Array, rows: Array) -> Array:
    """K, at the centres of the cells between two `rows` of a table. The last pressure repeats."""
    interpolated = rows.mean(axis=0)
    if bar.size > 1:
        bar, interpolated = np.sqrt(bar[1:] * bar[:-1]), (interpolated[1:] + interpolated[:-1]) / 2
    errors = _error(mixer.at(middle, bar).absorption, interpolated, middle, mixer.grid)
    return np.append(errors, errors[-1])[: rows.shape[1]]
