"""The adiabat and the extra heating, as functions of the atmosphere."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._config.sections import ConvectionSection, HeatingSection
from .._contracts.atmosphere import Atmosphere, Notice, outside_range
from .._contracts.interpolator import Interpolator
from .._contracts.setup import Setup
from .._contracts.spectral import Array
from ..constants import BAR


def adiabat(section: ConvectionSection, setup: Setup) -> Callable[[Atmosphere], Array] | None:
    """dlnT/dlnP at each level, or None without convection."""
    value, how = section.adiabat, (section.pressure_unit, section.columns)
    if not section.enabled:
        if value is not None:
            setup.warn("convection.adiabat has no effect without convection.enabled = true.")
        return None
    if value is None:
        return lambda atmosphere: atmosphere.composition.adiabatic_gradient
    if not isinstance(value, Path):
        return lambda atmosphere: np.full(atmosphere.pressure.size, value)
    from .._io.adiabat_file import read_adiabat

    setup.use_file(value)
    return TabulatedAdiabat(value, *setup.cached(("adiabat", value, how), lambda: read_adiabat(value, *how)))


class TabulatedAdiabat:
    def __init__(self, path: Path, temperatures: Array, pressures: Array, values: Array) -> None:
        self._name, self._values = path.name, values.ravel()
        self._interpolator = Interpolator(temperatures, pressures)
        self._temperatures = (temperatures[0], temperatures[-1]) if temperatures.size > 1 else (0.0, np.inf)
        self._pressures = (pressures[0], pressures[-1])

    def __call__(self, atmosphere: Atmosphere) -> Array:
        rows, weights, _ = self._interpolator(atmosphere.pressure, atmosphere.temperature)
        return (self._values[rows] * weights).sum(axis=1)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        return outside_range(self._name, atmosphere, importance, self._temperatures, self._pressures)


def extra_heating(
    section: HeatingSection, setup: Setup, scale_heights: Callable[[Atmosphere], Array], levels: Array
) -> Callable[[Atmosphere], tuple[Array, Array]] | None:
    """erg/s/cm² in each layer, and its derivative by the layer's temperature. None if there is no file."""
    if (path := section.path) is None:
        return None
    from .._io.heating_file import read_heating

    units = section.pressure_unit, section.unit, section.columns
    pressure, values, by_volume = setup.cached(("heating", path, units), lambda: read_heating(path, *units))
    setup.use_file(path)
    if pressure[0] > levels[0] * 1.001 or pressure[-1] < levels[-1] * 0.999:
        setup.note(
            f"{path.name} covers {pressure[0] / BAR:.3g} to {pressure[-1] / BAR:.3g} bar; beyond, nothing is heated."
        )
    if (pressure[0] < levels[0] * 0.999 and values[pressure < levels[0]].any()) or (
        pressure[-1] > levels[-1] * 1.001 and values[pressure > levels[-1]].any()
    ):
        setup.warn(f"{path.name} has heating above grid.top or below grid.bottom, which is left out.")
    # Integrate first, so that the total does not depend on the layers. dz = H dlnP and dm = P dlnP / g.
    log_pressure = np.union1d(np.log(pressure), np.log(np.geomspace(pressure[0], pressure[-1], 4000)))
    density = np.interp(log_pressure, np.log(pressure), values)
    if not by_volume:
        density *= np.exp(log_pressure) / setup.planet.gravity
    total = np.concatenate([[0], np.cumsum(np.diff(log_pressure) * (density[1:] + density[:-1]) / 2)])

    def heating(atmosphere: Atmosphere) -> tuple[Array, Array]:
        layers = np.diff(np.interp(np.log(atmosphere.pressure[::2]), log_pressure, total))
        if not by_volume:
            return layers, 0 * layers
        layers *= scale_heights(atmosphere)[::2]
        return layers, layers / atmosphere.temperature[1::2]

    return heating
