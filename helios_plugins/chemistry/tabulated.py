"""Mixing ratios that the user gives: the same everywhere, along pressure, or on a grid of T and P."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere, Composition, Notice, option, outside_range

from .._shared.species import estimated_heat_capacities, formulas, mixture

SUM_TOLERANCE = 0.01
_ABSENT = 1e-150  # stands for zero among logarithms


@attrs.frozen(eq=False)
class Ratios:
    names: tuple[str, ...]
    values: Array
    """(temperatures, pressures, gases). An axis of length 1 holds everywhere."""
    pressure: Array = attrs.field(factory=lambda: np.array([BAR]))
    """dyn/cm², rising."""
    temperature: Array = attrs.field(factory=lambda: np.ones(1))
    """K, rising."""
    by_mass: bool = False


def background_option() -> Any:
    return option(
        None,
        help="The gas that fills what the mixing ratios leave, such as N2, or gases with their proportions, "
        "such as {H2 = 10, He = 1}. Without it the ratios must sum to 1.",
    )


def background_shares(background: str | Mapping[str, float] | None) -> dict[str, float]:
    if background is None:
        return {}
    parts = {background: 1.0} if isinstance(background, str) else background
    if min(parts.values(), default=0) <= 0:
        raise InputError("chemistry.background: give each gas a proportion above 0.")
    names, total = formulas(parts, "chemistry.background"), sum(parts.values())
    return {name: part / total for name, part in zip(names, parts.values(), strict=True)}


def _bracket(nodes: Array, points: Array) -> tuple[Any, Any, Array]:
    """The nodes on either side of each point, and the weight of the second, as a column."""
    place = np.interp(points, nodes, np.arange(len(nodes)))
    below = place.astype(np.intp)
    return below, np.minimum(below + 1, len(nodes) - 1), (place - below)[:, None]


class Tabulated:
    """A chemistry that interpolates the logarithms of Ratios in ln P and 1/T, and holds the end values."""

    def __init__(
        self,
        source: str,
        ratios: Ratios,
        background: str | Mapping[str, float] | None,
        replaceable: bool = False,
    ) -> None:
        """With `replaceable`, the caller lets the background take the place of one of its gases."""
        self._source, self._ratios, self._replaceable = source, ratios, replaceable
        shares = background_shares(background)
        if twice := sorted(set(shares) & set(ratios.names)):
            raise InputError(
                f"chemistry.background: {twice[0]} already has a mixing ratio in {source}. Give it only once: "
                "remove that, or set chemistry.background=none."
            )
        self._shares = np.array(list(shares.values()))
        self._mixture = mixture((*ratios.names, *shares))
        self._totals = ratios.values.sum(axis=2, keepdims=True)
        self._check_totals()
        self._logs = np.log(np.maximum(ratios.values, _ABSENT))

    def _check_totals(self) -> None:
        most, least = self._totals.max(), self._totals.min()
        if most > 1 + SUM_TOLERANCE:
            total, mend = most, "Give shares of all particles by number, or state a unit such as ppm"
            mend = mend if most > 2 else "Lower them, or leave the main gas to chemistry.background"
        elif least < 1 - SUM_TOLERANCE and not self._shares.size:
            absent = "N2" if "H2" in self._ratios.names else "H2"
            total, mend = (
                least,
                f"Add the missing gases, or name the rest, as in chemistry.background={absent}",
            )
        else:
            return
        row, level, _ = np.argwhere(self._totals == total)[0]
        gases = self._ratios.values[row, level]
        if self._replaceable and not self._shares.size and total < 2 and gases.max() > max(total - 1, 0.5):
            main = self._ratios.names[gases.argmax()]
            mend = f"To let {main} make up the difference at every level, set chemistry.background={main}"
        where = f" at {self._ratios.pressure[level] / BAR:.3g} bar" if len(self._ratios.pressure) > 1 else ""
        raise InputError(f"{self._source}: the mixing ratios sum to {total:.4g}{where}, not 1. {mend}.")

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        nodes = self._ratios
        if nodes.values.shape[:2] == (1, 1):
            ratios = np.repeat(nodes.values[0], len(pressure), axis=0)
        else:
            ratios = self._interpolated(pressure, temperature)
        if self._shares.size:
            rest = np.maximum(1 - ratios.sum(axis=1, keepdims=True), 0)
            ratios = np.hstack([ratios, rest * self._shares])
        return self._mixture.composition(np.ascontiguousarray(ratios.T), temperature)

    def _interpolated(self, pressure: Array, temperature: Array) -> Array:
        upper, lower, depth = _bracket(np.log(self._ratios.pressure), np.log(pressure))
        cold, hot, warmth = _bracket(-1 / self._ratios.temperature, -1 / temperature)

        def between(table: Array) -> Array:
            colder = table[cold, upper] * (1 - depth) + table[cold, lower] * depth
            if len(table) == 1:
                return colder
            return (
                colder * (1 - warmth) + (table[hot, upper] * (1 - depth) + table[hot, lower] * depth) * warmth
            )

        ratios = np.exp(between(self._logs))
        ratios[ratios < 2 * _ABSENT] = 0
        if not self._shares.size:  # between rows, keep the sum that the rows have
            ratios *= between(self._totals) / ratios.sum(axis=1, keepdims=True)
        return ratios

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        axes = {"temperature": self._ratios.temperature, "pressure": self._ratios.pressure}
        ranges = {key: (nodes[0], nodes[-1]) for key, nodes in axes.items() if len(nodes) > 1}
        notices = outside_range(self._source, atmosphere, importance, **ranges)
        total = self._totals.flat[np.abs(self._totals - 1).argmax()]
        if abs(total - 1) > 1e-4 and (total > 1 or not self._shares.size):
            text = f"{self._source}: the mixing ratios sum to {total:.5g}, and are used as they are."
            notices.append(Notice(text, warning=False))
        gas = self.composition(atmosphere.pressure, atmosphere.temperature)
        return notices + estimated_heat_capacities(gas)
