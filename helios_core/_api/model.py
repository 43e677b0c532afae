"""A model that is set up once and solved many times, and the functions that solve in one call."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from .._config.arguments import Choices, configure
from .._config.choice import Choice, fields_of
from .._config.config import Config
from .._config.spectral_grid import SOLVE_BINS
from .._contracts.errors import InputError
from .._contracts.setup import Resources
from .._contracts.transfer import Device
from .._engine import run
from .._engine.assembly import Assembly
from .._engine.solution import Solution
from .._results.profiles import as_profile
from .._results.result import Result
from .given_profile import over_angle
from .python_warnings import with_warnings


class Model:
    """A planet with its components chosen and its files read.

    `config` is a TOML file, a mapping of settings, or a result to repeat. The choices are those of
    `helios solve`, such as `preset` and `planet`, as names, paths or component objects; `opacity` may be a
    list. `settings` maps keys such as "planet.gravity" to values, and wins over the rest.
    """

    def __init__(self, config: Any = None, **choices: Unpack[Choices]) -> None:
        self._assembly = Assembly(configure(Config(), config, choices), Resources(), SOLVE_BINS)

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
        for key in own.config.estimates:  # so that they go on following the other keys
            del settings["planet"][key]
        return Model, (settings,)

    def replace(self, config: Any = None, **choices: Unpack[Choices]) -> "Model":
        """A model with some choices changed. It shares the files that this one has read."""
        own, model = self._assembly, object.__new__(type(self))
        model._assembly = Assembly(configure(own.config, config, choices), own.resources, SOLVE_BINS)
        return model

    @property
    def settings(self) -> dict[str, Any]:
        """Every key with its value, by section."""
        return self._assembly.config.settings(self._assembly.built)

    @property
    def given(self) -> frozenset[str]:
        """The keys that are set, and not left to their defaults."""
        return self._assembly.config.given

    @property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file read."""
        return dict(self._assembly.setup.inputs)

    def backend_name(self, columns: int = 1) -> str:
        """The back end that would run, if `solve_many` were given this many such models."""
        return self._assembly.backend(columns)[0].name

    def solve(self, start: Any = None) -> Result:
        """Find the equilibrium. `start` is a temperature, one for each layer, a Result, or a profile's file.

        If there is none, this warns, and `converged` is False in the result. A KeyboardInterrupt carries
        the last state as its attribute `result`.
        """
        return with_warnings(run.equilibrium(self, self._assembly, start), self._assembly.resources)

    def solution(self, start: Any = None, *, fixed: bool = False, like: Solution | None = None) -> Solution:
        """For tools that run many models: the equilibrium with no Result made, no warning and no event.

        Look at its `failure`. With `fixed`, `start` is the temperature of each layer and any floor, and stays.
        `like` is a nearby solution: its Jacobian speeds a search up, and a fixed profile keeps its radius's level.
        """
        return run.solution(self._assembly, start, fixed, like)

    def spectrum(self, profile: Any, transmission: bool = False) -> Result:
        """The spectrum of a fixed profile, a Result or a file, on this model's layers and spectral grid.

        The light of a text table is integrated over angle, unless this model's solver was chosen.
        """
        own = self._assembly
        fixed = as_profile(profile, **own.config.values["profile"])
        if fixed.result is None and (config := over_angle(own.config)) is not own.config:
            own = Assembly(config, own.resources, SOLVE_BINS)
        return with_warnings(run.spectrum(own, fixed, transmission), own.resources)


def solve(config: Any = None, *, start: Any = None, **choices: Unpack[Choices]) -> Result:
    """Find a planet's equilibrium. `Model` describes the arguments, and `Model.solve` the start."""
    model = Model(config, **choices)
    return with_warnings(run.equilibrium(model, model._assembly, start))


def solve_many(models: Iterable[Model], starts: Sequence[Any] | None = None) -> list[Result]:
    """Solve models side by side, so that one launch of a kernel takes a batch of columns.

    Each result is what `model.solve(start)` gives. Make the models with `Model.replace`, so that they share
    their tables.
    """
    from .batching import solve_together

    members = list(models)
    if not all(isinstance(model, Model) for model in members):
        raise InputError("solve_many takes Models. Make them with Model(...) and model.replace(...).")
    if starts is not None and len(starts) != len(members):
        raise InputError(f"solve_many was given {len(starts)} starts for {len(members)} models.")
    assemblies = [model._assembly for model in members]

    def solve_one(index: int, backend: Choice, device: Device) -> Result:
        start = starts[index] if starts else None
        return run.equilibrium(members[index], assemblies[index], start, (backend, device))

    results = solve_together(assemblies, solve_one)
    return [with_warnings(result, own.resources) for result, own in zip(results, assemblies, strict=True)]
