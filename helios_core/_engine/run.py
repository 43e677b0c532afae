"""One run, from its start to its Result: an equilibrium, or the spectrum of a fixed profile."""

from typing import Any

import attrs
import numpy as np

from .._config.choice import Choice
from .._config.start import first_temperatures
from .._contracts import registry
from .._contracts.errors import InputError, PluginError
from .._contracts.setup import checksum
from .._contracts.transfer import Device
from .._results.profiles import Profile
from .._results.result import Result
from . import warm_start
from .assembly import Assembly
from .loop import Outcome, find_equilibrium
from .problem import Problem
from .report import report
from .solution import Solution


def equilibrium(
    model: Any, assembly: Assembly, start: Any, opened: tuple[Choice, Device] | None = None
) -> Result:
    """`model` is what the hooks are told of. `opened` is a back end in place of the assembly's own."""
    hooks, physics = registry.hooks(), assembly.physics
    backend, device = opened or assembly.opened_backend()
    if not (physics.incoming_flux or physics.extra_heating):
        raise InputError(
            "Nothing heats this atmosphere. Set planet.internal_temperature, or planet.redistribution above 0."
        )
    problem = Problem(physics, device, assembly.levels)
    first = first_temperatures(start, assembly.config, problem.pressure, problem.layers)
    if first is not None and (earlier := warm_start.left_by(start, first.size)):
        problem.borrowed_jacobian, first = earlier.jacobian, earlier.adjusted(first, physics)
    hooks.helios_run_started(model=model)
    outcome = find_equilibrium(
        problem,
        assembly.stepper,
        first,
        assembly.config.section("stepper").max_iterations,
        lambda progress: hooks.helios_iteration(model=model, progress=progress),
    )
    assert outcome.state is not None
    if (last := outcome.state).problem is not problem:  # it stopped on a coarser column
        outcome.state = problem.evaluate(
            Profile(last.problem.pressure, last.temperature).at(problem.pressure)
        )
    solution = Solution(assembly, outcome.state, device)
    result = report(solution, assembly, outcome, backend, device)
    if result.converged and (jacobian := outcome.jacobian or problem.borrowed_jacobian):
        warm_start.remember(result, jacobian, solution, physics)
    hooks.helios_run_finished(model=model, result=result)
    if outcome.interruption:
        outcome.interruption.result = result  # type: ignore[attr-defined]
        raise outcome.interruption
    return result


def spectrum(assembly: Assembly, profile: Profile, transmission: bool) -> Result:
    backend, device = assembly.opened_backend()
    problem = Problem(attrs.evolve(assembly.physics, adiabat=None), device, assembly.levels)
    state = problem.evaluate(profile.on(problem.pressure, problem.layers), detail=True)
    solution = Solution(assembly, state, device, transmission, "result" if profile.result else "table")
    result = report(solution, assembly, Outcome(state, profile.failure), backend, device)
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
