"""Offers the variables. This module loads on every run, so it imports their code late."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from helios_core.plugin import hookimpl

if TYPE_CHECKING:
    from helios_core.plugin import Solution, Variable


@hookimpl
def helios_result_variables(solution: Solution) -> Mapping[str, Variable]:
    from .explain import explain
    from .gas import gas_properties
    from .optical_depth import optical_depth_one
    from .radius import altitudes
    from .starlight import starlight

    variables = altitudes(solution) | starlight(solution) | explain(solution) | optical_depth_one(solution)
    variables |= gas_properties(solution)
    if solution.transmission:
        from .transit import transit

        variables |= transit(solution)
    return variables


@hookimpl(trylast=True)
def helios_radius_level(solution: Solution) -> float:
    from .radius import radius_level

    return radius_level(solution)
