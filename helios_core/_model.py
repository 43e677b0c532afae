"""A model that is set up once and solved many times."""

import numbers
import os
from collections.abc import Mapping
from typing import Any, TypedDict, Unpack

import attrs
import numpy as np

from . import _registry
from ._assembly import Assembly
from ._choice import Choice, fields_of
from ._config import Config
from ._errors import InputError, PluginError, suggest
from ._files import checksum
from ._loop import Outcome, find_equilibrium
from ._problem import Problem
from ._profiles import Profile, as_profile, start_temperature
from ._python_warnings import told
from ._report import report
from ._result import Result
from ._setup import Resources
from ._solution import Solution
from ._transfer import Device
from ._warm_start import Precedent

SOLVE_BINS, SPECTRUM_BINS = 300, 3000  # Malik et al. (2017), section 2.3


class Choices(TypedDict, total=False):
    planet: str | None
    solver: Any
    stepper: Any
    backend: Any
    opacity: Any
    chemistry: Any
    star: Any
    threads: int | None
    settings: Mapping[str, Any] | None


def configure(base: Config, config: Any, choices: Mapping[str, Any]) -> Config:
    """Later wins: `config`, then the named choices, then `settings`."""
    for name in choices.keys() - Choices.__annotations__:
        hint = suggest(name, Choices.__annotations__)
        raise InputError(
            f"There is no argument '{name}'. {hint} Keys go in settings={{'section.key': value}}."
        )
    named = {name: value for name, value in choices.items() if value is not None}
    settings = named.pop("settings", {})
    if not isinstance(settings, Mapping):
        raise InputError(f"settings must be a mapping, such as {{'grid.layers': 51}}, not {settings!r}.")
    if "threads" in named:
        settings = {"backend.threads": named.pop("threads"), **settings}
    chosen = {f"{section}.name": value for section, value in named.items()}
    return (base if config is None else base.updated_from(config, named)).updated(chosen).updated(settings)


class Model:
    """A planet with its components chosen and its files read.

    `config` is a TOML file, a mapping of settings, or a result to repeat. The choices are those of
    `helios solve`, as names, paths or component objects; `opacity` may be a list. `settings` maps keys such
    as "planet.gravity" to values, and wins over the rest.
    """

    def __init__(self, config: Any = None, **choices: Unpack[Choices]) -> None:
        self._assembly = Assembly(configure(Config(), config, choices), Resources(), SOLVE_BINS)

    @classmethod
    def _of(cls, assembly: Assembly) -> "Model":
        model = cls.__new__(cls)
        model._assembly = assembly
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the settings, so that a model can go to another process. That reads the files anew."""
        own, settings = self._assembly, self.settings
        for kind, components in own.built.items():
            described = settings[kind]["sources"] if kind == "opacity" else [settings[kind]]
            for entry, choice, component in zip(described, own.config.chosen(kind), components, strict=True):
                if choice.entry is None or isinstance(choice.entry.origin, str):  # not installed by name
                    for option in fields_of(choice.cls):
                        entry.pop(option, None)
                    entry["name"] = component
        return Model, (settings,)

    def replace(self, config: Any = None, **choices: Unpack[Choices]) -> "Model":
        """A model with some choices changed. It shares the files that this one has read."""
        own = self._assembly
        return self._of(Assembly(configure(own.config, config, choices), own.resources, SOLVE_BINS))

    @property
    def settings(self) -> dict[str, Any]:
        """Every key with its value, by section."""
        return self._assembly.config.settings(self._assembly.built)

    @property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file read."""
        return dict(self._assembly.setup.inputs)

    def solve(self, start: Any = None) -> Result:
        """Find the equilibrium. `start` is a temperature, one for each layer, a Result, or a profile's file.

        If there is none, this warns, and `converged` is False in the result. A KeyboardInterrupt carries
        the last state as its attribute `result`.
        """
        return told(self._solve_alone(start), self._assembly.resources)

    def spectrum(self, profile: Any, transmission: bool = False) -> Result:
        """The spectrum of a fixed profile, a Result or a file, on this model's layers and spectral grid."""
        fixed = as_profile(profile, self._assembly.config.section("profile").pressure_unit)
        return told(self._spectrum(fixed, transmission), self._assembly.resources)

    def _spectrum(self, profile: Profile, transmission: bool) -> Result:
        assembly = self._assembly
        choice, backend = assembly.backend()
        device = assembly.open(choice, backend)
        problem = Problem(attrs.evolve(assembly.physics, adiabat=None), device, assembly.levels)
        state = problem._evaluate(profile.on(problem), detail=True)
        solution = Solution(assembly, state, device, transmission)
        result = report(solution, assembly, Outcome(state, profile.failure), choice, device)
        result.warnings.extend(profile.cautions(assembly.levels))
        if profile.path.name:  # it came from a file
            result.inputs[str(profile.path)] = checksum(profile.path)
        if transmission and "transit_depth" not in result:
            raise PluginError(
                "No plugin gave a transmission spectrum. `helios list-plugins` shows what is broken."
            )
        if transmission and not np.isfinite(result["transit_depth"]).all():
            raise PluginError("The transit depth is not finite. Please report the settings of this run.")
        return result

    def _solve_alone(self, start: Any) -> Result:
        choice, backend = self._assembly.backend()
        return self._solve(start, choice, self._assembly.open(choice, backend))

    def _solve(self, start: Any, backend: Choice, device: Device) -> Result:
        assembly, hooks = self._assembly, _registry.hooks()
        physics = assembly.physics
        if not (physics.incoming_flux or physics.extra_heating):
            raise InputError(
                "Nothing heats this atmosphere. Set planet.internal_temperature, or planet.redistribution above 0."
            )
        problem = Problem(physics, device, assembly.levels)
        first = self._first_temperatures(problem, start)
        precedent = start._precedent if isinstance(start, Result) else None
        if first is not None and precedent and precedent.unknowns == first.size:
            problem.borrowed_jacobian = precedent.jacobian
            first = precedent.adjusted(first, physics)
        listeners = hooks.helios_iteration
        hooks.helios_run_started(model=self)
        outcome = find_equilibrium(
            problem,
            assembly.stepper,
            first,
            assembly.config.section("stepper").max_iterations,
            lambda progress: listeners(model=self, progress=progress),
        )
        assert outcome.state is not None
        if outcome.state.problem is not problem:  # it stopped on a coarser column
            coarse = outcome.state
            outcome.state = problem.evaluate(
                Profile(coarse.problem.pressure, coarse.temperature).at(problem.pressure)
            )
        solution = Solution(assembly, outcome.state, device)
        result = report(solution, assembly, outcome, backend, device)
        if result.converged and (jacobian := outcome.jacobian or problem.borrowed_jacobian):
            result._precedent = Precedent(
                jacobian=jacobian,
                unknowns=problem.pressure.size,
                starlight=physics.incident_flux,
                absorbed=solution.starlight.heating if solution.starlight else None,
                internal=physics.internal_flux,
            )
        hooks.helios_run_finished(model=self, result=result)
        if outcome.interruption:
            outcome.interruption.result = result  # type: ignore[attr-defined]
            raise outcome.interruption
        return result

    def _first_temperatures(self, problem: Problem, start: Any) -> np.ndarray | None:
        if start is None:
            return None
        if isinstance(start, Result | os.PathLike) or (isinstance(start, str) and not is_kelvin(start)):
            unit = self._assembly.config.section("profile").pressure_unit
            return as_profile(start, unit).on(problem)
        if isinstance(start, str | numbers.Real) or np.ndim(start) == 0:
            return np.full(problem.pressure.size, start_temperature(start))
        values = np.array([start_temperature(value) for value in start])
        if values.size not in (problem.layers, problem.pressure.size):
            raise InputError(f"start: {values.size} temperatures were given for {problem.layers} layers.")
        return np.append(values, values[-1])[: problem.pressure.size]


def is_kelvin(text: str) -> bool:
    """Whether a start is a temperature, and not a file."""
    try:
        float(text.strip().removesuffix("K"))
    except ValueError:
        return False
    return True
