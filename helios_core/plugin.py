"""What the author of a component or a hook needs."""

from typing import TYPE_CHECKING

from ._lazy import exports

if TYPE_CHECKING:
    from ._atmosphere import Atmosphere, Composition, Notice, Planet, Star, outside_range
    from ._errors import suggest
    from ._hookspecs import Command, Progress, hookimpl
    from ._interfaces import Backend, Chemistry, OpacitySource, Solver, StarModel, Stepper
    from ._interpolator import Interpolator
    from ._kept_jacobian import KeptJacobian
    from ._opacity import ProportionalScattering, Term
    from ._options import option, parse_unit
    from ._overlap import random_overlap
    from ._problem import Problem, State, Step
    from ._registry import hooks
    from ._result import Variable
    from ._setup import Setup
    from ._solution import Solution
    from ._spectral import Array, SpectralGrid
    from ._table import Table
    from ._transfer import Boundaries, Column, Device, Fluxes, Job
else:
    __all__, __getattr__ = exports(
        __name__,
        {
            "_atmosphere": "Atmosphere Composition Notice Planet Star outside_range",
            "_errors": "suggest",
            "_hookspecs": "Command Progress hookimpl",
            "_interfaces": "Backend Chemistry OpacitySource Solver StarModel Stepper",
            "_interpolator": "Interpolator",
            "_kept_jacobian": "KeptJacobian",
            "_opacity": "ProportionalScattering Term",
            "_options": "option parse_unit",
            "_overlap": "random_overlap",
            "_problem": "Problem State Step",
            "_registry": "hooks",
            "_result": "Variable",
            "_setup": "Setup",
            "_solution": "Solution",
            "_spectral": "Array SpectralGrid",
            "_table": "Table",
            "_transfer": "Boundaries Column Device Fluxes Job",
        },
    )
