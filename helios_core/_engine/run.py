"""One run, from its start to its Result: an equilibrium, or the spectrum of a fixed profile."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from .._config.choice import Choice
from .._config.start import first_temperatures
from .._contracts import registry
from .._contracts.errors import InputError, PluginError
from .._contracts.hookspecs import Progress
from .._contracts.setup import checksum
from .._contracts.transfer import Device
from .._results.profiles import Profile
from .._results.result import Result
from ..constants import BAR
from . import warm_start
from .assembly import Assembly
from .loop import Outcome, find_equilibrium
from .problem import Problem
from .report import report
from .solution import Solution


def settle(
    assembly: Assembly, start: Any, device: Device, listen: Callable[[Progress], None], like: Any = None
) -> tuple[Solution, Outcome]:
    """Seek the equilibrium. `like` is a nearby Result or Solution, whose Jacobian serves for the first steps."""
    physics = assembly.physics
    if not (physics.incoming_flux or physics.extra_heating):
        raise InputError(
            "Nothing heats this atmosphere. Set planet.internal_temperature, or planet.redistribution above 0."
        )
    problem = Problem(physics, device, assembly.levels)
    first = first_temperatures(start, assembly.config, problem.pressure, problem.layers)
    if first is not None and (earlier := warm_start.left_by(like or start, first.size)):
        problem.borrowed_jacobian = earlier.jacobian
        first = first if like else earlier.adjusted(first, physics)
    limit = assembly.config.section("stepper").max_iterations
    outcome = find_equilibrium(problem, assembly.stepper, first, limit, listen)
    assert outcome.state is not None
    if (last := outcome.state).problem is not problem:  # it stopped on a coarser column
        outcome.state = problem.evaluate(
            Profile(last.problem.pressure, last.temperature).at(problem.pressure)
        )
    solution = Solution(assembly, outcome.state, device)
    solution.failure, outcome.jacobian = outcome.failure, outcome.jacobian or problem.borrowed_jacobian
    return solution, outcome


def solution(assembly: Assembly, start: Any, fixed: bool, like: Solution | None) -> Solution:
    """See `Model.solution`."""
    device = assembly.opened_backend()[1]
    if fixed:
        state = Problem(assembly.physics, device, assembly.levels).evaluate(start, detail=True)
        return Solution(assembly, state, device, reference=like.reference_pressure if like else None)
    found, outcome = settle(assembly, start, device, lambda _: None, like)
    if outcome.interruption:
        raise outcome.interruption
    warm_start.remember(found, outcome, None, assembly.physics)
    return found


def equilibrium(
    model: Any, assembly: Assembly, start: Any, opened: tuple[Choice, Device] | None = None
) -> Result:
    """`model` is what the hooks are told of. `opened` is a back end in place of the assembly's own."""
    hooks = registry.hooks()
    backend, device = opened or assembly.opened_backend()
    hooks.helios_run_started(model=model)
    found, outcome = settle(
        assembly, start, device, lambda at: hooks.helios_iteration(model=model, progress=at)
    )
    result = report(found, assembly, outcome, backend, device)
    warm_start.remember(result, outcome, found.starlight, assembly.physics)
    hooks.helios_run_finished(model=model, result=result)
    if outcome.interruption:
        outcome.interruption.result = result  # type: ignore[attr-defined]
        raise outcome.interruption
    return result


def spectrum(assembly: Assembly, profile: Profile, transmission: bool) -> Result:
    backend, device = assembly.opened_backend()
    problem = Problem(attrs.evolve(assembly.physics, adiabat=None), device, assembly.levels)
    state = problem.evaluate(profile.on(problem.pressure, problem.layers), detail=True)
    earlier, level = profile.result, None
    if earlier and earlier.settings["planet"].get("radius_at") == assembly.config.section("planet").radius_at:
        level = earlier["reference_pressure"] * BAR if "reference_pressure" in earlier else None
    found = Solution(assembly, state, device, transmission, "result" if earlier else "table", level)
    result = report(found, assembly, Outcome(state, profile.failure), backend, device)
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
