"""Starting models from their solved neighbours, without changing the answer.

A column may have two equilibria, and a start from a neighbour would stay on that neighbour's branch. So the
ends and the middle of a stretch are solved cold. Only if they lie on one smooth curve do the models between
start from it, and those are kept only if every one of them lands on it too.
"""

from collections.abc import Callable, Iterator

import numpy as np

from helios_core import Result
from helios_core.plugin import Array

from ..workers.process import Failure

_SLACK = 0.003  # in ln T


def positions(values: Array) -> Array:
    """Rising values, or their logarithms if those are spaced more evenly."""
    if values[0] <= 0:
        return values
    return min(values, np.log(values), key=lambda x: np.diff(x).max() / (x[-1] - x[0]))


class Line:
    """Models that differ in one number. `solve(place, start)` gives a Result, or the reason that there is none."""

    def __init__(self, values: Array, solve: Callable[[int, Array | None], Result | Failure]) -> None:
        self._x, self._solve = positions(values), solve
        self._known: dict[int, Array] = {}  # ln T of the converged

    def outcomes(self) -> Iterator[tuple[int, Result | Failure]]:
        last = self._x.size - 1
        yield from ((place, self._solved(place, None)) for place in (0, last))
        yield from self._between(0, last)

    def _between(self, low: int, high: int) -> Iterator[tuple[int, Result | Failure]]:
        if high - low < 2:
            return
        middle = (low + high) // 2
        yield middle, self._solved(middle, None)
        smooth = self._is_smooth(low, middle, high)
        for ends in ((low, middle), (middle, high)):
            warm: dict[int, Result | Failure] = {}
            if not smooth:
                yield from self._between(*ends)
            elif self._warm(*ends, warm):
                yield from warm.items()
            else:
                yield from ((place, self._solved(place, None)) for place in range(ends[0] + 1, ends[1]))

    def _warm(self, low: int, high: int, found: dict[int, Result | Failure]) -> bool:
        if high - low < 2:
            return True
        middle = (low + high) // 2
        found[middle] = self._solved(middle, self._start(middle, low, high))
        return (
            self._is_smooth(low, middle, high)
            and self._warm(low, middle, found)
            and self._warm(middle, high, found)
        )

    def _solved(self, place: int, start: Array | None) -> Result | Failure:
        outcome = self._solve(place, start)
        self._known.pop(place, None)
        if isinstance(outcome, Result) and outcome.converged:
            self._known[place] = np.log(np.append(outcome.temperature, outcome.surface_temperature or []))
        return outcome

    def _is_smooth(self, low: int, middle: int, high: int) -> bool:
        """Whether, in every layer, the middle is off the straight line by under half of what a jump would give."""
        if not {low, middle, high} <= self._known.keys():
            return False
        share = (self._x[middle] - self._x[low]) / (self._x[high] - self._x[low])
        change = self._known[high] - self._known[low]
        off = np.abs(self._known[middle] - self._known[low] - share * change)
        return bool(np.all(off <= min(share, 1 - share) / 2 * np.abs(change) + _SLACK))

    def _start(self, place: int, low: int, high: int) -> Array:
        """The parabola through the solved models on either side and the next nearest (Lagrange's form)."""
        x = self._x
        nodes = [low, high, min(self._known.keys() - {low, high}, key=lambda other: abs(x[other] - x[place]))]
        weights = [np.prod([(x[place] - x[j]) / (x[i] - x[j]) for j in nodes if j != i]) for i in nodes]
        guess = np.dot(weights, [self._known[node] for node in nodes])
        ends = self._known[low], self._known[high]
        return np.exp(np.clip(guess, np.minimum(*ends) - _SLACK, np.maximum(*ends) + _SLACK))
