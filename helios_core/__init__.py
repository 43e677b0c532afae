"""Radiative-convective equilibrium and spectra of planetary atmospheres."""

from typing import TYPE_CHECKING

from ._lazy import exports

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ._api import solve, solve_many, spectrum
    from ._coupling import couple
    from ._errors import HeliosError, InputError, ModelWarning, NotConvergedWarning, PluginError
    from ._model import Model
    from ._registry import component, register
    from ._result import Result
else:
    __all__, __getattr__ = exports(
        __name__,
        {
            "_api": "solve solve_many spectrum",
            "_coupling": "couple",
            "_errors": "HeliosError InputError ModelWarning NotConvergedWarning PluginError",
            "_model": "Model",
            "_registry": "component register",
            "_result": "Result",
        },
    )
