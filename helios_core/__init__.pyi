from ._api.coupling import couple as couple
from ._api.given_profile import spectrum as spectrum
from ._api.model import Model as Model, solve as solve, solve_many as solve_many
from ._contracts.errors import (
    HeliosError as HeliosError,
    InputError as InputError,
    ModelWarning as ModelWarning,
    NotConvergedWarning as NotConvergedWarning,
    PluginError as PluginError,
)
from ._contracts.registry import component as component, register as register
from ._results.result import Result as Result

__version__: str
