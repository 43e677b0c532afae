"""An outside equilibrium code, made quick and smooth: solved on demand on a lattice of T and P."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from helios_core import PluginError
from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere, Composition, Notice, outside_range

from .._shared.species import mixture

Equilibrium = Callable[[Array, Array], Array]
"""From bar and K to mixing ratios of shape (points, gases), with a row of NaN where the code failed."""

_PRESSURES = (1e-13 * BAR, 1e5 * BAR)
_LOG_T_STEP, _LOG_P_STEP = 0.02, np.log(10) / 4
_STENCIL = np.arange(4)
# Catmull-Rom weights by power of the fraction: the interpolant has a continuous slope.
_CUBIC = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


class _Axis:
    """Nodes even in the logarithm, with spare ones outside the range."""

    def __init__(self, limits: tuple[float, float], step: float) -> None:
        self.limits, self._step = limits, step
        self.nodes = limits[0] * np.exp(step * np.arange(-1, int(np.log(limits[1] / limits[0]) / step) + 3))

    def stencil(self, values: Array) -> tuple[NDArray[np.integer], Array]:
        place = np.log(np.clip(values, *self.limits) / self.limits[0]) / self._step
        first = place.astype(np.intp)
        return first[:, None] + _STENCIL, np.vander(place - first, 4, increasing=True) @ _CUBIC


class Lattice:
    """A chemistry that interpolates the logarithms of what `solve` gives at the nodes around each level."""

    def __init__(
        self, code: str, names: tuple[str, ...], solve: Equilibrium, temperatures: tuple[float, float]
    ) -> None:
        self._code, self._solve, self._mixture = code, solve, mixture(names)
        self._kelvin, self._pressure = _Axis(temperatures, _LOG_T_STEP), _Axis(_PRESSURES, _LOG_P_STEP)
        count = len(self._kelvin.nodes) * len(self._pressure.nodes)
        self._logs = np.empty((count, len(names)))  # memory is taken only for the rows written
        self._solved = np.zeros(count, dtype=bool)
        self._lock = threading.Lock()

    def exact(self, pressure: Array, temperature: Array) -> Array:
        """The code's own mixing ratios, (levels, gases). Raises PluginError where it fails."""
        with self._lock:
            return self._checked(pressure, temperature)

    def _checked(self, pressure: Array, temperature: Array) -> Array:
        ratios = self._solve(pressure / BAR, temperature)
        for point in np.flatnonzero(~np.isfinite(ratios).all(axis=1))[:1]:
            raise PluginError(
                f"{self._code} found no equilibrium at {temperature[point]:.0f} K and "
                f"{pressure[point] / BAR:.3g} bar. Try other abundances or another chemistry."
            )
        return ratios

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        (rows, by_row), (columns, by_column) = (
            self._kelvin.stencil(temperature),
            self._pressure.stencil(pressure),
        )
        width = len(self._pressure.nodes)
        nodes = (rows[:, :, None] * width + columns[:, None, :]).reshape(-1, 16)
        with self._lock:
            if (missing := np.unique(nodes[~self._solved[nodes]])).size:
                found = self._checked(
                    self._pressure.nodes[missing % width], self._kelvin.nodes[missing // width]
                )
                self._logs[missing] = np.log(np.maximum(found, 1e-300))
                self._solved[missing] = True
        weights = (by_row[:, :, None] * by_column[:, None, :]).reshape(-1, 1, 16)
        ratios = np.exp((weights @ self._logs.take(nodes, axis=0))[:, 0].T, order="C")
        return self._mixture.composition(ratios / ratios.sum(axis=0), temperature)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        """Besides the ranges, compare the lattice with the code itself in every layer."""
        notices = outside_range(self._code, atmosphere, importance, self._kelvin.limits, _PRESSURES)
        pressure = np.clip(atmosphere.pressure[1::2], *_PRESSURES)
        kelvin = np.clip(atmosphere.temperature[1::2], *self._kelvin.limits)
        exact = self.exact(pressure, kelvin)
        used = np.array(list(self.composition(pressure, kelvin).mixing_ratios.values())).T
        error = np.abs(used - exact) / np.maximum(exact, 1e-8)
        layer, gas = np.unravel_index(error.argmax(), error.shape)
        text = (
            f"{self._code}: gas only, nothing condenses. Interpolation changes mixing ratios by at most "
            f"{error.max():.2%} ({self._mixture.names[gas]} at {pressure[layer] / BAR:.2g} bar)."
        )
        return [*notices, Notice(text, warning=bool(importance[error.max(axis=1) > 0.05].sum() > 0.01))]
