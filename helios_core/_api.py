"""The functions that solve a model in one call."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from ._errors import InputError
from ._fixed_spectrum import fixed_spectrum
from ._model import Choices, Model
from ._python_warnings import told
from ._result import Result


def solve(config: Any = None, *, start: Any = None, **choices: Unpack[Choices]) -> Result:
    """Find a planet's equilibrium. `Model` describes the arguments, and `Model.solve` the start."""
    return told(Model(config, **choices)._solve_alone(start))


def solve_many(models: Iterable[Model], starts: Sequence[Any] | None = None) -> list[Result]:
    """Solve models side by side, so that one launch of a kernel takes a batch of columns.

    Each result is what `model.solve(start)` gives. Make the models with `Model.replace`, so that they share
    their tables.
    """
    from ._batching import solve_together

    models = list(models)
    if not all(isinstance(model, Model) for model in models):
        raise InputError("solve_many takes Models. Make them with Model(...) and model.replace(...).")
    if starts is not None and len(starts) != len(models):
        raise InputError(f"solve_many was given {len(starts)} starts for {len(models)} models.")
    results = solve_together(models, starts or [None] * len(models))
    return [told(result, model._assembly.resources) for result, model in zip(results, models, strict=True)]


def spectrum(
    profile: Any, config: Any = None, *, transmission: bool = False, **choices: Unpack[Choices]
) -> Result:
    """The emission of a fixed profile, over its own pressure range, in 3000 bins if the opacities allow.

    `profile` is a Result, a result file or a text table of P and T. A result brings its settings, which
    `config` and the choices override as in `Model`. With `transmission`, the result also has the variables
    `transit_depth` and `transit_radius`.
    """
    return told(fixed_spectrum(profile, config, choices, transmission))
