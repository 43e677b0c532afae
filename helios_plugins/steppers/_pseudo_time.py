"""The fallback where Newton's method stalls: implicit steps in pseudo-time.

Newton stalls where the opacity feeds back so strongly that a layer's heating has a minimum that is not a
root. Such a layer must run away to its next stable state, which only something like time can make it do.
Each layer follows its `drift`: the step to the equilibrium of the present opacity.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from helios_core.plugin import Array, Step, balancing_step

from ._linear import Slopes, newton_step
from ._linearisation import Jacobian, Linearisation
from ._moves import moved, settling
from ._probing import with_exact_floor

_LEAST_REACH, _MOST_REACH = 0.02, 0.25  # of one step, in ln T
_STEPS_BETWEEN_TESTS = 10  # of the solver's Jacobian


def pseudo_time(model: Linearisation, temperature: Array, tolerance: float) -> Iterator[Step]:
    """Goes on for as long as it is asked to. Raises LinAlgError."""
    pace = _Pace(temperature.size)
    for count in itertools.count():
        model.move_to(temperature, Jacobian.FULL)
        if count % _STEPS_BETWEEN_TESTS == 0:
            model.starts_probing()
        unchanging = model.state  # before its first step, a model that probes has the frozen Jacobian
        if not model.probing:
            unchanging = with_exact_floor(model.problem.evaluate(temperature, "frozen"))
        frozen = Slopes.of(unchanging)
        drift, model.convecting = newton_step(model.state, frozen, model.convecting)
        remaining = model.step()
        change = float(np.abs(remaining * temperature).max())
        yield Step(model.state, change, settling(model.state, change, tolerance))
        pace.adapt(drift)
        close = max(np.abs(drift).max(), 0.1 * np.abs(remaining).max()) < 1e-4
        step = remaining if close else _implicit_step(model, frozen.heating, drift, pace)
        temperature = moved(temperature, pace.limited(step))


class _Pace:
    """For each layer, an inertia that slows it and a reach that limits its step in ln T."""

    def __init__(self, unknowns: int) -> None:
        self.inertia, self.reach = np.ones(unknowns), np.full(unknowns, _LEAST_REACH)
        self._last_drift = self._last_step = np.zeros(unknowns)

    def adapt(self, drift: Array) -> None:
        """A layer whose drift reverses is slowed. One that keeps striding the same way may stride further."""
        size = np.abs(drift)
        long = size > np.maximum(0.5 * np.abs(self._last_drift), 0.03 * size.max())
        swinging = long & (drift * self._last_drift < 0)
        striding = (drift * self._last_step > 0) & (np.abs(self._last_step) > 0.3 * self.reach)
        self.inertia = np.where(swinging, 3 * self.inertia + 1, 0.7 * self.inertia)
        growth = np.select([swinging, striding], [0.5, 2], default=1)
        self.reach = np.clip(growth * self.reach, _LEAST_REACH, _MOST_REACH)
        self._last_drift = drift

    def limited(self, step: Array) -> Array:
        self._last_step = np.clip(step, -self.reach, self.reach)
        return self._last_step


def _implicit_step(model: Linearisation, frozen: Array, drift: Array, pace: _Pace) -> Array:
    """Backward Euler, with more inertia where the step would pass its reach or go against the drift."""
    # Below zero where a layer's own opacity drives it on. Less inertia than that would step it backwards.
    restoring = np.diag(balancing_step(frozen, model.state.temperature, -model.slopes.heating))
    inertia = np.maximum(pace.inertia, 0.3 - 1.5 * restoring)
    within_reach = []
    for _ in range(30):
        step = model.step(drag=frozen * inertia)
        share = np.abs(step) / pace.reach
        if share.max() < 1:
            if step @ drift > 0:
                return step
            within_reach.append(step)
        inertia = np.where(share > 0.5 * share.max(), 2 * inertia + 0.5, inertia)
    # On a moist adiabat no inertia may bring the two into line, and the last step is then none at all.
    return within_reach[0] if within_reach else step
