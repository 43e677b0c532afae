"""A Jacobian that serves at other temperatures than its own."""

import functools

import attrs
import numpy as np

from ..constants import STEFAN_BOLTZMANN
from .spectral import Array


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
        step = self._inverse @ heating * -((self._temperature / temperature) ** 3)
        if not np.abs(step).max() < np.inf:
            raise np.linalg.LinAlgError("the step is not finite")
        return step

    @functools.cached_property
    def _inverse(self) -> Array:
        idle = 1e-30 * STEFAN_BOLTZMANN * self._temperature**4  # holds a layer with no opacity where it is
        matrix = self._matrix * self._temperature - np.diag(idle)
        scale = 1 / np.abs(matrix).max(axis=1)
        return np.linalg.inv(matrix * scale[:, None]) * scale
