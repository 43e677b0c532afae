"""The linearised energy balance: its solution, and a Jacobian that serves at other temperatures than its own."""

import functools

import attrs
import numpy as np

from ..constants import STEFAN_BOLTZMANN
from .spectral import Array


def balancing_step(matrix: Array, temperature: Array, heating: Array) -> Array:
    """The δ ln T that cancels `heating`, or each column of it. Raises LinAlgError.

    `matrix` is d heating[i] / d ln T[j].
    """
    idle = 1e-30 * STEFAN_BOLTZMANN * temperature**4  # holds a layer with no opacity where it is
    matrix = matrix - np.diag(idle)
    scale = 1 / np.abs(matrix).max(axis=1)  # thin and thick layers differ by many powers of ten
    return _finite(np.linalg.solve(matrix * scale[:, None], (heating.T * -scale).T))


def _finite(step: Array) -> Array:
    if not np.abs(step).max() < np.inf:
        raise np.linalg.LinAlgError("the step is not finite")
    return step


@attrs.frozen(eq=False, slots=False)
class KeptJacobian:
    """A State's Jacobian, carried along to nearby temperatures as dB/dT grows. The core builds it."""

    _temperature: Array
    _matrix: Array

    def at(self, temperature: Array) -> Array:
        """d heating[i] / d T[j], as estimated for `temperature`."""
        return self._matrix * (temperature / self._temperature) ** 2

    def step(self, temperature: Array, heating: Array) -> Array:
        """The δ ln T that would cancel `heating`, with no convection. Raises LinAlgError."""
        return _finite(self._response @ heating * (self._temperature / temperature) ** 3)

    @functools.cached_property
    def _response(self) -> Array:
        """The step for a unit of heating in each layer."""
        temperature = self._temperature
        return balancing_step(self._matrix * temperature, temperature, np.eye(temperature.size))
