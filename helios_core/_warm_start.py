"""What a converged run passes on to one that starts from it. It lives in memory alone."""

import contextlib

import attrs
import numpy as np

from ._kept_jacobian import KeptJacobian
from ._physics import Physics
from ._spectral import Array

_LONGEST_LINEAR_STEP = 0.1  # in ln T


@attrs.frozen(eq=False, kw_only=True)
class Precedent:
    """Fluxes are in erg/s/cm²."""

    jacobian: KeptJacobian
    unknowns: int
    starlight: float
    absorbed: Array | None
    """The starlight that each unknown absorbs; None with no star."""
    internal: float

    def adjusted(self, temperature: Array, physics: Physics) -> Array:
        """That run's temperatures, moved for the change in the energy that comes in."""
        starlight, internal = physics.incident_flux, physics.internal_flux
        before = self.starlight + self.internal
        if physics.extra_heating or not before or (starlight, internal) == (self.starlight, self.internal):
            return temperature
        if self.absorbed is not None and self.starlight and physics.adiabat is None:
            # Heating is linear in both fluxes, so the first Newton step needs no sweep.
            gain = (starlight / self.starlight - 1) * self.absorbed
            gain[-1] += internal - self.internal
            with contextlib.suppress(np.linalg.LinAlgError):
                step = self.jacobian.step(temperature, gain)
                if np.abs(step).max() < _LONGEST_LINEAR_STEP:
                    return temperature * (1 + 4 * step) ** 0.25
        return temperature * ((starlight + internal) / before) ** 0.25
