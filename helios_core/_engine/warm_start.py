"""What a converged run passes on to one that starts from it. It lives in memory alone."""

import contextlib
import weakref
from typing import Any

import attrs
import numpy as np

from .._contracts.kept_jacobian import KeptJacobian
from .._contracts.spectral import Array
from .._contracts.transfer import Fluxes
from .._results.result import Result
from .loop import Outcome
from .physics import Physics
from .solution import Solution

_LONGEST_LINEAR_STEP = 0.1  # in ln T


@attrs.frozen(eq=False, kw_only=True)
class WarmStart:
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


_left_by = weakref.WeakKeyDictionary[Result | Solution, WarmStart]()


def remember(owner: Result | Solution, outcome: Outcome, starlight: Fluxes | None, physics: Physics) -> None:
    if outcome.state and outcome.jacobian and not outcome.failure:
        _left_by[owner] = WarmStart(
            jacobian=outcome.jacobian,
            unknowns=outcome.state.temperature.size,
            starlight=physics.incident_flux,
            absorbed=starlight.heating if starlight else None,
            internal=physics.internal_flux,
        )


def left_by(start: Any, unknowns: int) -> WarmStart | None:
    """If `start` is from this process, with that many temperatures."""
    found = _left_by.get(start) if isinstance(start, Result | Solution) else None
    return found if found and found.unknowns == unknowns else None
