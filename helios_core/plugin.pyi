from ._config.options import option as option
from ._contracts.atmosphere import (
    Atmosphere as Atmosphere,
    Composition as Composition,
    Notice as Notice,
    Planet as Planet,
    Star as Star,
    outside_range as outside_range,
)
from ._contracts.errors import suggest as suggest
from ._contracts.hookspecs import Command as Command, Progress as Progress, hookimpl as hookimpl
from ._contracts.interfaces import (
    Backend as Backend,
    Chemistry as Chemistry,
    OpacitySource as OpacitySource,
    Solver as Solver,
    StarModel as StarModel,
)
from ._contracts.interpolator import Interpolator as Interpolator
from ._contracts.kept_jacobian import KeptJacobian as KeptJacobian, balancing_step as balancing_step
from ._contracts.opacity import ProportionalScattering as ProportionalScattering, Term as Term
from ._contracts.registry import hooks as hooks
from ._contracts.setup import Setup as Setup
from ._contracts.spectral import Array as Array, SpectralGrid as SpectralGrid, gauss_points as gauss_points
from ._contracts.table import Table as Table
from ._contracts.transfer import (
    Boundaries as Boundaries,
    Column as Column,
    Device as Device,
    Fluxes as Fluxes,
    Job as Job,
)
from ._contracts.variable import Variable as Variable
from ._engine.physics import random_overlap as random_overlap
from ._engine.problem import Problem as Problem, State as State, Step as Step, Stepper as Stepper
from ._engine.solution import Solution as Solution
from ._io.units import parse_unit as parse_unit
