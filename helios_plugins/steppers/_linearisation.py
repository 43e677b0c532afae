"""What Newton's method knows of a column: its latest state, its slopes there, and its convective zones."""

import enum
import functools
import weakref

import attrs
import numpy as np

from helios_core.plugin import Array, KeptJacobian, Problem, State

from ._linear import Mask, Slopes, newton_step
from ._probing import Probes, changes_the_step, with_exact_floor

# A run that borrows one of these probes from its first step.
_probed_jacobians = weakref.WeakSet[KeptJacobian]()


class Jacobian(enum.Enum):
    """The kinds of Jacobian that a step can use. A cold start goes FROZEN, FULL, REUSED."""

    FROZEN = enum.auto()  # new, without the opacity's change with T, which misleads far from equilibrium
    FULL = enum.auto()  # new, with that change
    REUSED = enum.auto()  # the last full one, since a sweep without a Jacobian is several times cheaper
    BORROWED = enum.auto()  # that of the run whose result is the start, on trial for one step


class Linearisation:
    """The opacity's change with T is the solver's local one, until that proves wrong and `probing` begins."""

    state: State

    def __init__(self, problem: Problem, probing: bool = False) -> None:
        self.problem = problem
        self.probing = probing or problem.borrowed_jacobian in _probed_jacobians
        self.convecting: Mask | None = None
        self._jacobian = problem.borrowed_jacobian
        self._adiabat_slopes = np.zeros((problem.pressure.size - 1, problem.pressure.size))

    def move_to(self, temperature: Array, kind: Jacobian, rough: bool = False) -> None:
        """`rough` allows single precision."""
        if kind in (Jacobian.REUSED, Jacobian.BORROWED):
            rough = rough and not self.probing and not self.problem.noise
            self.state = self.problem.evaluate(temperature, rough=rough)
        else:
            local = kind is Jacobian.FULL and not self.probing
            self.state = with_exact_floor(self.problem.evaluate(temperature, "full" if local else "frozen"))
            self._jacobian, self._adiabat_slopes = self.state.kept_jacobian, Slopes.of(self.state).adiabat
        self._kind, self._probes = kind, Probes(self.state)

    @property
    def slopes(self) -> Slopes:
        assert self._jacobian is not None
        temperature = self.state.temperature
        return Slopes(self._jacobian.at(temperature) * temperature, self._adiabat_slopes)

    def step(self, drag: Array | None = None) -> Array:
        """Newton's δ ln T, with `drag` added to the slopes of the heating. Raises LinAlgError."""
        assert self._jacobian is not None
        state, frozen = self.state, self._kind is Jacobian.FROZEN
        if self.probing and not frozen:
            step, slopes = self._probes.refined(self.slopes, functools.partial(self._solve, drag=drag))
            self.state = attrs.evolve(state, jacobian=slopes.heating / state.temperature)
            self._jacobian, self._adiabat_slopes = self.state.kept_jacobian, slopes.adiabat
            assert self._jacobian is not None
            _probed_jacobians.add(self._jacobian)
            return step
        if state.adiabat is None and drag is None and not frozen:
            return self._jacobian.step(state.temperature, state.heating)  # inverts once, for all reuses
        return self._solve(self.slopes, drag)

    def starts_probing(self) -> bool:
        """Test the solver's full Jacobian with one probe. If it is wrong, probe from this state on."""
        if self.probing:
            return False
        state = self.state
        if self._kind is not Jacobian.FULL:
            state = with_exact_floor(self.problem.evaluate(state.temperature, "full"))
        self.probing = changes_the_step(state, self.convecting)
        if self.probing and self._kind is Jacobian.FULL:
            self.move_to(state.temperature, Jacobian.FULL)
        return self.probing

    def _solve(self, slopes: Slopes, drag: Array | None) -> Array:
        if drag is not None:
            slopes = Slopes(slopes.heating + drag, slopes.adiabat)
        step, self.convecting = newton_step(self.state, slopes, self.convecting)
        return step
