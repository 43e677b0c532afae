"""A result's error budget: its model solved again, with one thing changed at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from helios_core import HeliosError, InputError, Model, Result, spectrum
from helios_core.constants import MICRON
from helios_core.plugin import Solution

from . import refinements
from .change import Change, change
from .refinements import Keys

_HOT = 4000.0  # K; every absorber of starlight is a gas there


@attrs.frozen
class Trial:
    """One change to the model. It has a `change` once it has run, or else a `reason` why it has none."""

    name: str
    keys: Keys = attrs.field(factory=dict)
    start: float | None = None
    """K; by default the result's own temperatures."""
    change: Change | None = None
    reason: str | None = None
    failed: bool = False
    """Whether it applies but gave no answer, so that its error is unknown."""


class Budget:
    """`choices` are those of `Model`, for a back end or for files that have moved."""

    def __init__(self, result: Result, choices: Mapping[str, Any]) -> None:
        self._result, self._choices = result, choices
        self.is_fixed = result.status == "fixed profile"
        self.has_transit = "transit_depth" in result
        # `spectrum` would choose new bins for a result.
        own = {f"spectrum.{key}": value for key, value in result.settings["spectrum"].items()}
        self.kept: Keys = own if self.is_fixed else {}
        self._model = Model(result, **choices)
        # Each trial is compared with this, so that none is blamed for a new release or a changed table.
        self.repeated = self._run(Trial("repeat"))
        if not self.repeated.converged:
            raise InputError(
                f"The result's own settings no longer give an equilibrium ({self.repeated.status}). "
                "Solve it again with `helios solve`, and check that result."
            )

    def trials(self) -> Iterator[Trial]:
        """Each is run when it is asked for."""
        yield Trial("repeat", change=change(self._result, self.repeated))
        for trial in (*self._refinements(), *self._starts()):
            yield trial if trial.reason else self._measured(trial)

    def _measured(self, trial: Trial) -> Trial:
        try:
            found = self._run(trial)
        except HeliosError as error:
            return attrs.evolve(trial, reason=f"could not run: {error}", failed=True)
        if not found.converged:
            return attrs.evolve(trial, reason=f"did not converge: {found.status}", failed=True)
        return attrs.evolve(trial, change=change(self.repeated, found))

    def _run(self, trial: Trial) -> Result:
        if self.is_fixed:
            settings = self.kept | self._choices.get("settings", {}) | trial.keys
            choices = {**self._choices, "settings": settings}
            return spectrum(self._result, transmission=self.has_transit, **choices)
        return self._model.replace(settings=trial.keys).solve(trial.start or self._result)

    def _refinements(self) -> Iterator[Trial]:
        settings, held = self.repeated.settings, self._held({})
        grid = attrs.evolve(held.setup.grid, edges=self.repeated.wavelength_edges_um * MICRON)
        most, sampled = "there are as many as there can be", "these opacities have one value in each bin"
        has_many = grid.bins >= refinements.FINE_ENOUGH
        no_bins = f"there are {grid.bins} already" if has_many else "the table has no finer ones"
        overlap = refinements.random_overlap(settings)
        no_overlap = (
            "it changes nothing in premixed, sampled or grey opacities" if overlap else "it is in use"
        )
        if overlap and self._is_idle(overlap, held):
            overlap = {}
        for name, keys, reason in (
            ("layers", refinements.more_layers(settings), most),
            ("bins", refinements.finer_bins(settings, grid), no_bins),
            ("g-points", refinements.more_g_points(grid), sampled if grid.g_points == 1 else most),
            ("streams", refinements.more_streams(settings), most),
            ("random-overlap", overlap, no_overlap),
        ):
            yield Trial(name, keys, reason=None if keys else f"does not apply: {reason}")

    def _starts(self) -> Iterator[Trial]:
        effective = float(self.repeated["effective_temperature"])
        hot, cold = max(min(6 * effective, _HOT), 1.5 * effective), max(effective / 3, 1)
        reason = "does not apply: the temperatures were given" if self.is_fixed else None
        for name, kelvin in (("hot-start", hot), ("cold-start", cold)):
            yield Trial(name, start=float(f"{kelvin:.2g}"), reason=reason)

    def _held(self, keys: Keys) -> Solution:
        """The light of the result's temperatures."""
        floor = self.repeated.surface_temperature
        kelvin = np.append(self.repeated.temperature, [floor] if floor else [])
        return self._model.replace(settings=keys).solution(kelvin, fixed=True)

    def _is_idle(self, keys: Keys, held: Solution) -> bool:
        try:
            return np.allclose(self._held(keys).fluxes.up, held.fluxes.up, rtol=1e-7, atol=0)
        except HeliosError:  # the trial itself will tell of it
            return False
