"""The best fit, by least squares from several starts, with the derivatives of the equilibrium."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from helios_core import HeliosError, InputError
from helios_core.plugin import Array

from .forward import Equilibria, Tangent
from .likelihood import Likelihood

_REACH = 7.0  # deviations of a Gaussian prior
_MOST_MODELS = 40  # from one start
_SETTLED = 0.02  # a gain in χ² that is not worth another step

Count = Callable[[Array, str | None], None]  # told of each model's values, and why it failed


@attrs.frozen(eq=False)
class Optimum:
    tangent: Tangent
    cost: float
    """−2 ln of the posterior's density in the coordinates, but for a constant."""
    curvature: Array
    """Half of the cost's second derivatives by the coordinates, as Gauss and Newton estimate them."""
    gradient: Array
    settled: bool


class _Descent:
    def __init__(self, likelihood: Likelihood, count: Count) -> None:
        self._likelihood, self._count, self._data = likelihood, count, likelihood.data
        self._gaussian = np.array([parameter.prior == "gaussian" for parameter in likelihood.parameters])
        self.bounds = np.where(self._gaussian, -_REACH, 0.0), np.where(self._gaussian, _REACH, 1.0)
        self._solved: dict[bytes, Equilibria] = {}
        self.tangent: Tangent | None = None

    def _terms(self, coordinates: Array, prediction: Array) -> Array:
        """Their squares sum to the cost. The last pays for inflating the errors, and is kept from nearing 0."""
        inflation = self._likelihood.inflation(self._likelihood.values(coordinates))
        misfit = self._data.residuals(prediction, inflation)
        price = -2 * self._data.log_likelihood(prediction, inflation) - misfit @ misfit
        price += 2 * self._data.log_likelihood(prediction) + np.square(self._data.residuals(prediction)).sum()
        return np.concatenate(
            [misfit, coordinates[self._gaussian], [math.sqrt(max(float(price) + 20 * misfit.size, 0))]]
        )

    def residuals(self, coordinates: Array) -> Array:
        values = self._likelihood.values(coordinates)
        try:
            planet = self._solved[coordinates.tobytes()] = self._likelihood.solve(coordinates, self.tangent)
            terms = self._terms(coordinates, self._likelihood.prediction(values, planet))
        except HeliosError as error:
            self._count(values, str(error))
            if self.tangent is None:
                raise
            return np.full(
                self._terms(coordinates, self.tangent.prediction).size, np.inf
            )  # a shorter step follows
        self._count(values, None)
        return terms

    def jacobian(self, coordinates: Array) -> Array:
        self.tangent = tangent = self._likelihood.tangent(coordinates, self._solved[coordinates.tobytes()])
        self._solved.clear()
        step, origin = 1e-6, self._terms(coordinates, tangent.prediction)
        moves = zip(step * np.eye(coordinates.size), step * tangent.prediction_slopes, strict=True)
        return (
            np.array([self._terms(coordinates + a, tangent.prediction + b) - origin for a, b in moves]).T
            / step
        )

    def run(self, start: Array, rivals: list[Optimum]) -> Optimum | None:
        """None if it is heading for an optimum that is known already."""
        from scipy.optimize import least_squares

        costs: list[float] = []

        def watch(intermediate_result: object) -> None:
            point, cost = intermediate_result.x, 2 * intermediate_result.cost  # type: ignore[attr-defined]
            costs.append(cost)
            if any(_joins(point, cost, rival) for rival in rivals) or (
                len(costs) > 1 and 0 < costs[-2] - cost < _SETTLED
            ):
                raise StopIteration

        limits = {"ftol": 1e-12, "xtol": 1e-5, "max_nfev": _MOST_MODELS}
        found = least_squares(self.residuals, start, self.jacobian, self.bounds, callback=watch, **limits)
        assert self.tangent is not None
        if any(_joins(found.x, 2 * found.cost, rival) for rival in rivals):
            return None
        curvature = found.jac.T @ found.jac
        if "inflation" in self._likelihood.names:  # −2 ln L curves twice as much in it as those terms show
            place = self._likelihood.names.index("inflation")
            curvature[place, place] = 2 * np.square(found.jac[:-1, place]).sum()
        return Optimum(self.tangent, 2 * found.cost, curvature, found.grad, found.status != 0)


def _joins(point: Array, cost: float, rival: Optimum) -> bool:
    """Whether the point is inside the bowl around the rival, and no better."""
    offset = point - rival.tangent.coordinates
    expected = offset @ rival.curvature @ offset + 2 * rival.gradient @ offset
    return bool(
        np.abs(offset).max() < 0.1 and cost > rival.cost - _SETTLED and cost - rival.cost > expected / 2 - 1
    )


def find_optima(likelihood: Likelihood, starts: int, seed: int, count: Count) -> list[Optimum]:
    """The distinct optima, the best first. The first start is the middle of the prior."""
    from scipy.stats import qmc

    size = len(likelihood.names)
    shares = np.vstack(
        [np.full(size, 0.5), 0.1 + 0.8 * qmc.LatinHypercube(size, seed=seed).random(starts + 3)]
    )
    optima: list[Optimum] = []
    failure, tried = None, 0
    for share in shares:  # the spare ones replace starts that fail
        try:
            found = _Descent(likelihood, count).run(
                likelihood.coordinates(likelihood.prior_transform(share)), optima
            )
        except HeliosError as error:
            failure = failure or error
            continue
        optima += [found] if found else []
        if (tried := tried + 1) == starts:
            break
    if not optima:
        raise InputError(f"None of the {len(shares)} starts of the fit gives a model. The first: {failure}")
    return sorted(optima, key=lambda optimum: optimum.cost)
