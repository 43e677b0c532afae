"""One attempt of Newton's method, from a start until it stalls. A step's `size` is its largest δ ln T."""

from collections.abc import Generator

import attrs
import numpy as np

from helios_core.plugin import Array, Step

from ._linearisation import Jacobian, Linearisation
from ._moves import moved, settling

_NEAR = 0.05  # a size under which the balance is nearly linear
ROUGHLY_RIGHT = 0.02  # a size at which a coarse column has done its job
_ROUGH_ABOVE = 1e-5  # after a longer step, an old Jacobian is not yet within the criteria
_PATIENCE = 12  # iterations without gain

# Yields each iteration, and returns the best temperatures and whether they are near equilibrium.
Attempt = Generator[Step, None, tuple[Array, bool]]


def attempt(model: Linearisation, temperature: Array, tolerance: float | None, near: bool) -> Attempt:
    """With no `tolerance`, it ends once the profile is roughly right. `near` says that the start may be.

    A model that probes gives up sooner: frozen steps swing on such physics, and pseudo-time does better.
    """
    first = Jacobian.BORROWED if model.problem.borrowed_jacobian else Jacobian.FULL
    schedule = _Schedule(first if near else Jacobian.FROZEN)
    damping, watch = _Damping(temperature.size), _StallWatch(temperature)
    while not watch.stalled:
        kind = schedule.kind
        model.move_to(temperature, kind, schedule.may_be_rough)
        try:
            step = model.step()
            swings = kind is Jacobian.FROZEN and watch.half_stalled and damping.engaged
            if (swings or schedule.fell_short(step)) and model.starts_probing():
                step, schedule.last_size = model.step(), np.inf
        except np.linalg.LinAlgError:
            break
        state = model.state
        size, change = float(np.abs(step).max()), float(np.abs(step * temperature).max())
        trusted = kind in (Jacobian.FULL, Jacobian.REUSED)
        yield Step(state, change, trusted and tolerance is not None and settling(state, change, tolerance))
        if tolerance is None and size < ROUGHLY_RIGHT:
            return moved(temperature, step), True
        watch.record(temperature, size)
        if model.probing and (swings or (kind is Jacobian.FULL and schedule.misled(size))):
            break
        if schedule.misled(size):
            schedule.fall_back()
            continue
        schedule.advance(size, state.rough, goal=0.3 * (tolerance or 1) / temperature.max())
        temperature = moved(temperature, damping.applied(step, kind))
    return watch.best, False


@attrs.define
class _Schedule:
    """Chooses the kind of Jacobian for each iteration, from the sizes of the steps."""

    kind: Jacobian
    last_size: float = np.inf  # infinite where there is no step to compare with
    frozen_steps_due: int = 0

    @property
    def may_be_rough(self) -> bool:
        """Whether the next state cannot be the last, so that single precision will do."""
        return self.kind in (Jacobian.REUSED, Jacobian.BORROWED) and self.last_size > _ROUGH_ABOVE

    def fell_short(self, step: Array) -> bool:
        """Whether a step with a full Jacobian is longer than Newton's method should leave it."""
        return self.kind is Jacobian.FULL and np.abs(step).max() > min(0.5 * self.last_size, 2 * _NEAR)

    def misled(self, size: float) -> bool:
        """Whether a step is so long that its Jacobian must be wrong."""
        match self.kind:
            case Jacobian.BORROWED:
                return size > _NEAR
            case Jacobian.REUSED:
                return size > self.last_size
            case Jacobian.FULL:
                return size > (1.5 * self.last_size if self.last_size < np.inf else 0.5)
        return False

    def fall_back(self) -> None:
        """After a step that is discarded."""
        if self.kind is Jacobian.FULL:
            self.kind, self.frozen_steps_due = Jacobian.FROZEN, 3
        else:
            self.kind = Jacobian.FULL
        self.last_size = np.inf

    def advance(self, size: float, rough: bool, goal: float) -> None:
        """After a step that is taken. `goal` is the size at which the run will end."""
        if self.kind is Jacobian.FROZEN:
            self.frozen_steps_due -= 1
            if size < _NEAR and self.frozen_steps_due <= 0:
                self.kind = Jacobian.FULL
            return
        rate = size / max(self.last_size, 1e-300)
        # A new Jacobian costs about five steps with an old one.
        close = size * rate**6 < goal if self.kind is Jacobian.REUSED else size < _NEAR
        self.kind = Jacobian.REUSED if close and rate < 0.5 else Jacobian.FULL
        # What a rough step leaves is in part its noise, which says nothing against the Jacobian.
        self.last_size = max(size, _ROUGH_ABOVE) if rough else size


class _Damping:
    """A layer's share of its step is halved where the step reverses without shrinking, and else recovers."""

    def __init__(self, unknowns: int) -> None:
        self._share, self._previous = np.ones(unknowns), np.zeros(unknowns)

    @property
    def engaged(self) -> bool:
        return bool(self._share.min() < 1)

    def applied(self, step: Array, kind: Jacobian) -> Array:
        # Steps with an old Jacobian swing harmlessly, so they are not compared.
        compared = step if kind in (Jacobian.FROZEN, Jacobian.FULL) else np.zeros(step.size)
        lengths = np.abs(step)
        long = lengths > np.maximum(0.7 * np.abs(self._previous), 0.1 * lengths.max())
        swinging = long & (compared * self._previous < 0)
        self._share = np.where(swinging, self._share / 2, np.minimum(1.5 * self._share, 1))
        self._previous = compared
        return self._share * step


@attrs.define
class _StallWatch:
    """An attempt has stalled when its steps neither shrink nor carry the profile far."""

    best: Array
    least_size: float = np.inf
    patience: int = _PATIENCE
    extensions: int = 10

    @property
    def stalled(self) -> bool:
        return self.patience <= 0

    @property
    def half_stalled(self) -> bool:
        return self.patience <= _PATIENCE // 2

    def record(self, temperature: Array, size: float) -> None:
        self.patience -= 1
        if size < 0.7 * self.least_size:
            self.best, self.least_size, self.patience = temperature, size, _PATIENCE
        elif self.stalled and self.extensions and np.abs(np.log(temperature / self.best)).max() > np.log(2):
            # Not a stall but a runaway, such as a front of cooling that has further to travel.
            self.best, self.patience, self.extensions = temperature, _PATIENCE, self.extensions - 1
