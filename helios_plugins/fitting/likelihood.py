"""The likelihood of observations, given the free parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from helios_core import HeliosError, InputError
from helios_core.plugin import Array, Notice

from ..observations.dataset import Dataset
from .choosing import base_model, free_parameters, read_data
from .forward import Equilibria, Forward, Tangent, sides_for
from .light import with_hot_fraction
from .linearised import Linearised

_STEP = 1e-5  # of a coordinate, for differences


class Likelihood:
    """ln L as a function of the free parameters, with the planet in equilibrium at each.

    The arguments are those of `fit`. Call it with values in the order of `names`; a model that fails gives
    −inf. `prior_transform` is for nested samplers such as dynesty, and `log_posterior` for emcee.
    """

    def __init__(
        self,
        data: Any,
        free: Mapping[str, Any],
        config: Any = None,
        *,
        offsets: Iterable[str] = (),
        **choices: Any,
    ) -> None:
        self.data: Dataset = read_data(data, choices)
        self.notices: list[Notice] = list(self.data.notices)
        model = base_model(self.data, free, config, choices, self.notices)
        self.parameters = free_parameters(free, offsets, model, self.data)
        self.names: tuple[str, ...] = tuple(parameter.name for parameter in self.parameters)
        """The free parameters, in the order of their values."""
        self._offsets = {
            name: self.data.select(name.removeprefix("offset."))
            for name in self.names
            if name.startswith("offset.")
        }
        self._of_data = {*self._offsets, "inflation", "hot_fraction", "distance"}
        self.forward = Forward(model, sides_for(self.data))
        self._anchor_at = self.coordinates(self.prior_transform(np.full(len(self.names), 0.5)))
        self._anchor: Tangent | bool = False  # True once it has been tried in vain

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_anchor": False}

    def __call__(self, values: Sequence[float]) -> float:
        try:
            return self.evaluate(values)[0]
        except HeliosError:
            return -math.inf

    def prior_transform(self, shares: Sequence[float] | Array) -> Array:
        """From the unit cube to the parameters' values."""
        return np.array([each.quantile(share) for each, share in zip(self.parameters, shares, strict=True)])

    def log_posterior(self, values: Sequence[float]) -> float:
        """ln L and the log of the prior's density. No model is solved outside the prior."""
        prior = sum(each.log_density(value) for each, value in zip(self.parameters, values, strict=True))
        return prior + self(values) if prior > -math.inf else -math.inf

    def predict(self, values: Sequence[float]) -> Array:
        """The model at each point of the data. Raises HeliosError if it has no equilibrium."""
        return self.evaluate(values)[1]

    def start_near(self, values: Sequence[float] | Array) -> None:
        """Let every model start from what the equilibrium at `values` predicts for it, which is quicker nearby.

        Until then that is the middle of the prior. No model starts from the one before it, so the order of
        the calls cannot change an answer.
        """
        self._anchor_at, self._anchor = self.coordinates(values), False

    def coordinates(self, values: Sequence[float] | Array) -> Array:
        return np.array([each.coordinate(value) for each, value in zip(self.parameters, values, strict=True)])

    def values(self, coordinates: Array) -> Array:
        return np.array([each.value(place) for each, place in zip(self.parameters, coordinates, strict=True)])

    def evaluate(self, values: Sequence[float] | Array) -> tuple[float, Array, Equilibria]:
        """ln L, the prediction and the planet."""
        if self._anchor is False:
            try:
                self._anchor = self.tangent(self._anchor_at, self.solve(self._anchor_at))
                for side in self._anchor.linear:
                    side.make_exact()
            except HeliosError:
                self._anchor = True
        planet = self.solve(
            self.coordinates(values), self._anchor if isinstance(self._anchor, Tangent) else None
        )
        prediction = self.prediction(values, planet)
        return self.data.log_likelihood(prediction, self.inflation(values)), prediction, planet

    def solve(self, coordinates: Array, near: Tangent | None = None) -> Equilibria:
        return self.forward.solve(
            self.model_keys(self.values(coordinates)), near.starts(coordinates) if near else None
        )

    def model_keys(self, values: Sequence[float] | Array) -> dict[str, float]:
        named = zip(self.names, values, strict=True)
        return {name: float(value) for name, value in named if name not in self._of_data}

    def inflation(self, values: Sequence[float] | Array) -> float:
        return float(dict(zip(self.names, values, strict=True)).get("inflation", 1.0))

    def prediction(self, values: Sequence[float] | Array, planet: Equilibria) -> Array:
        named, light = dict(zip(self.names, values, strict=True)), planet.light
        if "hot_fraction" in named:
            light = light | {"eclipse": with_hot_fraction(light["eclipse"], named["hot_fraction"])}
        if min(named.get("distance", 1), named.get("inflation", 1), named.get("hot_fraction", 1)) <= 0:
            raise InputError("A distance, an inflation and a hot fraction must be above 0.")
        prediction = self.data.predict(light, named.get("distance"))
        for name, points in self._offsets.items():
            scale = np.where(
                self.data.kind == "flux", prediction, 1e-6
            )  # a share of a flux, or ppm of a depth
            prediction = prediction + points * scale * named[name]
        if not np.isfinite(prediction).all():
            first = self.data.wavelength[~np.isfinite(prediction)][0]
            raise InputError(
                f"The model has no value at {first:.4g} µm. Check that its star and tables reach there."
            )
        return prediction

    def tangent(self, coordinates: Array, planet: Equilibria) -> Tangent:
        """With the slopes of the prediction and of the temperatures by each coordinate."""
        steps = np.where(coordinates > 0.5, -_STEP, _STEP)  # towards the inside of the prior
        moved = [self.values(coordinates + step) for step in np.diag(steps)]
        of_model = [place for place, name in enumerate(self.names) if name not in self._of_data]
        linear = [Linearised(solution) for solution in planet.solutions]
        nudged = self.forward.nudged(planet, linear, [self.model_keys(moved[place]) for place in of_model])
        nudged_at = dict(zip(of_model, nudged, strict=True))
        planets = [nudged_at.get(place, planet) for place in range(steps.size)]

        def log_temperature(each: Equilibria) -> Array:
            return np.log([solution.state.temperature for solution in each.solutions])

        prediction = self.prediction(self.values(coordinates), planet)
        changes = np.array([self.prediction(*pair) for pair in zip(moved, planets, strict=True)]) - prediction
        warming = np.array([log_temperature(each) for each in planets]) - log_temperature(planet)
        return Tangent(
            coordinates, planet, linear, prediction, changes / steps[:, None], warming / steps[:, None, None]
        )
