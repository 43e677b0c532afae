"""The equilibrium problem as a stepper sees it: heating as a function of temperature."""

import functools
from collections.abc import Iterator
from typing import Literal, Protocol, runtime_checkable

import attrs
import numpy as np

from .._contracts.atmosphere import Atmosphere
from .._contracts.kept_jacobian import KeptJacobian
from .._contracts.spectral import Array
from .._contracts.transfer import Column, Device, Fluxes
from ..constants import BAR, STEFAN_BOLTZMANN
from .gathering import NUDGE
from .geometry import even_levels
from .physics import Physics

FLUX_CRITERION = 1e-7  # Malik et al. (2017), section 2.2.4
ENERGY_CRITERION = 3e-5
NEUTRAL = 1e-6  # ln T: how near the adiabat a lapse rate must be to carry convection


@attrs.frozen(eq=False, slots=False)
class State:
    """The column at one set of temperatures. Arrays are over the layers, then the floor if there is one."""

    problem: "Problem"
    temperature: Array
    heating: Array
    """Net gain from radiation, the interior and extra heating, erg/s/cm². Convection is not in it."""
    jacobian: Array | None
    """d heating[i] / d T[j], if it was asked for."""
    adiabat: Array | None
    """With convection: the greatest stable ln(T[i + 1] / T[i])."""
    adiabat_slope: Array | None
    """With a full Jacobian: its derivative by the log of the temperature between the two."""
    fluxes: Fluxes
    atmosphere: Atmosphere
    rough: bool = False
    """Whether it may be in single precision. Such a state is never taken for an equilibrium."""
    detailed_column: Column | None = None
    """What the solver was given, if `detail` was asked for."""

    @functools.cached_property
    def kept_jacobian(self) -> KeptJacobian | None:
        """`jacobian`, for use in later steps."""
        return None if self.jacobian is None else KeptJacobian(self.temperature, self.jacobian)

    @functools.cached_property
    def heat_capacity(self) -> Array:
        """erg/K/cm². The floor is given that of the layer above it."""
        levels = self.atmosphere
        layers = levels.composition.heat_capacity[1::2] * np.diff(levels.pressure[::2]) / levels.gravity
        return np.append(layers, layers[-1])[: self.temperature.size]

    @functools.cached_property
    def convective_flux(self) -> Array:
        """Upward between neighbours, erg/s/cm²: what radiation leaves over, where the lapse is adiabatic."""
        flux = np.zeros(self.temperature.size - 1)
        if self.adiabat is not None:
            neutral = np.diff(np.log(self.temperature)) > self.adiabat - NEUTRAL
            heating, carried = self.heating.tolist(), 0.0
            for i, convects in zip(range(flux.size - 1, -1, -1), neutral[::-1].tolist(), strict=True):
                flux[i] = carried = max(carried + heating[i + 1], 0.0) if convects else 0.0
        return flux

    @functools.cached_property
    def residual(self) -> Array:
        """`heating` with convection: zero in equilibrium."""
        if self.adiabat is None:
            return self.heating
        residual = self.heating.copy()
        residual[:-1] += self.convective_flux
        residual[1:] -= self.convective_flux
        return residual

    @functools.cached_property
    def imbalance(self) -> float:
        """The paper's measure: the largest residual over the layer's σT⁴."""
        return float(np.abs(self.residual / self.temperature**4).max() / STEFAN_BOLTZMANN)

    @property
    def energy_imbalance(self) -> float:
        """Energy in less energy out of the whole column, over what leaves the top."""
        return float(self.heating.sum() / max(self.fluxes.up[0], 1e-300))


@attrs.frozen(eq=False)
class Step:
    """One iteration of a stepper."""

    state: State
    change: float
    """The largest change of temperature still to come, as far as the stepper knows, K."""
    settled: bool = False
    """Whether the stepper's own criteria are met."""
    note: str | None = None
    """Something to tell the user, such as a fallback."""


class Problem:
    """Find the temperatures at which each layer gains as much as it loses. The core builds it."""

    def __init__(self, physics: Physics, device: Device, levels: Array) -> None:
        self._physics, self._device, self._levels = physics, device, levels
        self.layers: int = levels.size // 2
        self.pressure: Array = np.concatenate([levels[1::2], levels[-1:]])[: self.layers + physics.floor]
        """dyn/cm² where each unknown temperature is: the layers' centres, then the floor if there is one."""
        self.noise: float = getattr(device, "noise", 0.0)
        """The relative error of the fluxes if the back end is in single precision, else 0."""
        self.borrowed_jacobian: KeptJacobian | None = None
        """If the start is a result of this size: that run's last Jacobian."""

    def with_layers(self, layers: int) -> "Problem":
        """The same problem on another number of layers."""
        return Problem(self._physics, self._device, even_levels(self._levels[0], self._levels[-1], layers))

    def first_guess(self) -> Array:
        """The temperature of a black body that gives off all that the column takes in."""
        flux = self._physics.incoming_flux
        return np.full(self.pressure.size, max((flux / STEFAN_BOLTZMANN) ** 0.25, 30.0))

    def evaluate(
        self,
        temperature: Array,
        jacobian: Literal["frozen", "full"] | None = None,
        *,
        rough: bool = False,
        detail: bool = False,
    ) -> State:
        """The State at `temperature`. A frozen Jacobian leaves out the change of opacity with temperature.

        `rough` allows single precision, which is quicker, for a state that is known not to be the last.
        `detail` adds the spectrum to the fluxes.
        """
        rough = rough and jacobian is None
        physics, temperature = self._physics, np.array(temperature, dtype=float)
        if (
            temperature.shape != self.pressure.shape
            or not 0 < temperature.min() <= temperature.max() < np.inf
        ):
            raise ValueError(f"asked for temperatures that are not {self.pressure.size} positive numbers")
        atmosphere = physics.atmosphere(self._levels, temperature[: self.layers])
        warmer = None
        if jacobian == "full":
            warmer = functools.cache(
                lambda: physics.atmosphere(self._levels, temperature[: self.layers] * (1 + NUDGE))
            )
        column = physics.column(
            atmosphere,
            temperature,
            self._device,
            warmer,
            jacobian=jacobian is not None,
            detail=detail,
            rough=rough,
        )
        fluxes = physics.transfer(column)
        heating, matrix = self._heating(fluxes), fluxes.jacobian
        if jacobian and matrix is None:
            matrix = self._differences(temperature, heating, column, frozen=jacobian == "frozen")
        if physics.extra_heating:
            extra, slope = physics.extra_heating(atmosphere)
            heating[: self.layers] += extra
            if matrix is not None and jacobian == "full":
                matrix = matrix + np.diag(np.append(slope, 0)[: heating.size])
        adiabat, slope_of_adiabat = self._adiabat(atmosphere), None
        if adiabat is not None and warmer and (nudged := self._adiabat(warmer())) is not None:
            slope_of_adiabat = (nudged - adiabat) / NUDGE
        kept = column if detail else None  # with random overlap it holds a large table
        return State(
            self, temperature, heating, matrix, adiabat, slope_of_adiabat, fluxes, atmosphere, rough, kept
        )

    def fault(self, state: State) -> str | None:
        """Why `state` is not an equilibrium, or None if it is one."""
        if state.problem is not self:
            return f"the state has {state.problem.layers} layers, not the {self.layers} asked for"
        limit = max(FLUX_CRITERION, self.noise)
        if not state.imbalance < limit:
            worst = np.abs(state.residual / state.temperature**4).argmax()
            return (
                f"the layer at {self.pressure[worst] / BAR:.3g} bar is out of balance by "
                f"{state.imbalance:.1e} of its σT⁴, where {limit:.0e} is allowed"
            )
        stray = np.abs(np.cumsum(state.residual[::-1])).max() / max(state.fluxes.up[0], 1e-300)
        if not stray < max(ENERGY_CRITERION, 100 * self.noise):
            return f"the net flux is off by up to {stray:.1e} of the flux that leaves the top"
        if (emission := state.fluxes.emission) is not None:
            # Thin layers hold too little of the flux for those two criteria to see them.
            zone = np.cumsum(np.append(True, state.convective_flux == 0)) - 1
            allowed = max(ENERGY_CRITERION, 100 * self.noise) * np.bincount(zone, emission)
            if (off := np.abs(np.bincount(zone, state.residual)) > allowed).any():
                where = self.pressure[off[zone]][0] / BAR
                return f"the layer at {where:.3g} bar does not emit what it absorbs"
        if state.adiabat is not None:
            excess = np.diff(np.log(state.temperature)) - state.adiabat
            if excess.max() > NEUTRAL:
                return f"the lapse rate at {self.pressure[excess.argmax()] / BAR:.3g} bar is unstable"
        return "the last state was evaluated only roughly" if state.rough else None

    def _heating(self, fluxes: Fluxes) -> Array:
        assert fluxes.heating is not None
        heating = fluxes.heating.copy()
        if self._physics.floor:
            heating[-1] += self._physics.internal_flux
        return heating

    def _adiabat(self, atmosphere: Atmosphere) -> Array | None:
        if self._physics.adiabat is None:
            return None
        gradient = self._physics.adiabat(atmosphere)[2::2][: self.pressure.size - 1]
        return gradient * np.log(self.pressure[1:] / self.pressure[:-1])

    def _differences(self, temperature: Array, heating: Array, column: Column, frozen: bool) -> Array:
        """The Jacobian of a solver that has none."""
        matrix = np.empty((heating.size, heating.size))
        for j in range(heating.size):
            nudged = temperature.copy()
            nudged[j] *= 1 + 1e-4
            atmosphere = self._physics.atmosphere(self._levels, nudged[: self.layers])
            if frozen:
                floor = nudged[-1] if self._physics.floor else None
                changed = attrs.evolve(
                    column, temperature=atmosphere.temperature, surface_temperature=floor, jacobian=False
                )
            else:
                changed = self._physics.column(atmosphere, nudged, self._device)
            matrix[:, j] = (self._heating(self._physics.transfer(changed)) - heating) / (
                nudged[j] - temperature[j]
            )
        return matrix


@runtime_checkable
class Stepper(Protocol):
    def iterate(self, problem: Problem, start: Array | None) -> Iterator[Step]:
        """Move from `start`, or from `problem.first_guess()`, to equilibrium; yield a Step each iteration.

        The run ends at the first Step that is settled and passes `problem.fault`, or when the stepper returns,
        perhaps with its reason in words. A class-level `iteration_limit` is the default of `stepper.max_iterations`.
        """
