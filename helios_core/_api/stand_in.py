"""A quick stand-in for a slow outside chemistry, made from the answers that it has given."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._contracts.atmosphere import Composition
from .._contracts.setup import Setup
from .._contracts.spectral import Array

Ratios = Mapping[str, Array]  # of each gas, in each layer

_SAME_TEMPERATURE = 1e-3  # K
_NO_DETOUR = 0.01  # in the log of a mixing ratio
_CONVINCING_ROUNDS = 6  # with fewer, some other layer may fit by chance


class StandIn:
    """A chemistry in which each layer's mixing ratios follow one temperature, as they have so far.

    `answers` are the layers' temperatures and ratios in each round. `fixed` makes a chemistry of given ratios.
    """

    _setup: Setup

    def __init__(
        self, answers: Sequence[tuple[Array, Ratios]], fixed: Callable[[Ratios], Any], negligible: float
    ) -> None:
        self._fixed, self._negligible = fixed, negligible
        self._gases = list({gas: None for _, ratios in answers for gas in ratios})
        kelvin = np.array([temperature for temperature, _ in answers])
        values = np.array([stacked(ratios, self._gases) for _, ratios in answers])
        self._latest_sum = values[-1].sum(axis=0)
        logs = np.log(values + negligible)
        self._leaders = _leaders(kelvin, logs)
        self._curves = [_curve(kelvin[:, leader], logs[:, :, i]) for i, leader in enumerate(self._leaders)]

    def ratios(self, kelvin: Array) -> Ratios:
        pairs = zip(self._curves, kelvin[self._leaders], strict=True)
        logs = np.array([curve(temperature) for curve, temperature in pairs]).T
        values = np.maximum(np.exp(logs) - self._negligible, 0)
        # Where the gases are the whole air, they keep their sum. Elsewhere they may not pass 1.
        total = np.maximum(values.sum(axis=0), 1e-300)
        wanted = np.where(self._latest_sum > 0.99, self._latest_sum, np.minimum(total, 1))
        return dict(zip(self._gases, values * (wanted / total), strict=True))

    def prepare(self, setup: Setup) -> "StandIn":
        self._setup = setup
        return self

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        centres = np.linspace(0, 1, 2 * len(self._curves) + 1)[1::2]
        kelvin = np.interp(centres, np.linspace(0, 1, temperature.size), temperature)  # on any layers
        return self._fixed(self.ratios(kelvin)).prepare(self._setup).composition(pressure, temperature)


def stacked(ratios: Ratios, gases: Sequence[str]) -> Array:
    """(gases, layers), with zeros for a gas that is not among the `ratios`."""
    absent = np.zeros_like(next(iter(ratios.values())))
    return np.array([ratios.get(gas, absent) for gas in gases])


def _detour(values: Array) -> Array:
    """How far `values` are from rising or falling steadily along their first axis."""
    return np.abs(np.diff(values, axis=0)).sum(axis=0) - np.abs(values[-1] - values[0])


def _leaders(kelvin: Array, logs: Array) -> NDArray[np.intp]:
    """For each layer, the one whose temperature its gases follow: itself, or one such as a quench level."""
    detours = np.array([_detour(logs[order]).sum(axis=0) for order in kelvin.argsort(axis=0).T])
    layers = np.arange(len(detours))
    fitting = (detours < _NO_DETOUR) & (len(kelvin) >= _CONVINCING_ROUNDS)
    nearest = np.where(fitting, np.abs(layers - layers[:, None]), np.inf).argmin(axis=0)
    return np.where(fitting.any(axis=0), nearest, layers)


def _curve(kelvin: Array, logs: Array) -> Callable[[float], Array]:
    """One layer's `logs`, (rounds, gases), as a function of `kelvin`. It passes through the latest.

    A gas looks back only as long as it rises or falls steadily with temperature. Where it does not, it also
    depends on other layers, and older answers would mislead.
    """
    knots, values = kelvin[-1:], logs[-1:]
    steady = np.ones(logs.shape[1], dtype=bool)
    for temperature, answer in zip(kelvin[-2::-1], logs[-2::-1], strict=True):
        if np.abs(knots - temperature).min() < _SAME_TEMPERATURE:
            continue
        place = int(np.searchsorted(knots, temperature))
        trial = np.insert(values, place, answer, axis=0)
        steady &= _detour(trial) < _NO_DETOUR
        if not steady.all():
            trial[place, ~steady] = _through(knots, values)(temperature)[~steady]
        knots, values = np.insert(knots, place, temperature), trial
    return _through(knots, values)


def _through(knots: Array, values: Array) -> Callable[[float], Array]:
    """A cubic that does not overshoot, and holds its end values."""
    from scipy.interpolate import PchipInterpolator

    if knots.size == 1:
        return lambda temperature: values[0]
    cubic = PchipInterpolator(knots, values)
    return lambda temperature: cubic(min(max(temperature, knots[0]), knots[-1]))
