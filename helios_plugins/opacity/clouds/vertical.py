"""How much cloud there is at each pressure, and its values at the levels of any column."""

from typing import Protocol

import attrs
import numpy as np

from helios_core.plugin import Array


class Profile(Protocol):
    def between(self, edges: Array) -> Array:
        """The integral of the amount over pressure between each pair of rising edges, dyn/cm²."""


def at_levels(profile: Profile, pressure: Array) -> Array:
    """The mean amount over the two half-layers beside each level.

    Solvers give a half-layer the mean of its two levels, or an isothermal layer the value at its centre.
    With these values both rules give the exact column, on any grid and however thin the cloud.
    """
    held, width = np.zeros((2, pressure.size + 1))
    held[1:-1], width[1:-1] = profile.between(pressure), np.diff(pressure)
    return (held[1:] + held[:-1]) / (width[1:] + width[:-1])


@attrs.frozen
class Slab:
    """An amount of 1 between two pressures."""

    top: float
    bottom: float

    def between(self, edges: Array) -> Array:
        return np.diff(np.minimum(np.maximum(edges, self.top), self.bottom))


@attrs.frozen(eq=False)
class Layered:
    """Layers that each hold an `amount`, evenly mixed between their rising `edges`."""

    edges: Array
    amount: Array

    def between(self, edges: Array) -> Array:
        return np.maximum(np.diff(np.interp(edges, self.edges, np.append(0, np.cumsum(self.amount)))), 0)


@attrs.frozen
class Tapered:
    """An amount of 1 at the base and none below. Above, particles a volume go as P^(1 / ratio)."""

    base: float
    ratio: float

    def between(self, edges: Array) -> Array:
        return self.base * self.ratio * np.diff(np.minimum(edges / self.base, 1.0) ** (1 / self.ratio))


@attrs.frozen(eq=False)
class Tabulated:
    """Amounts that are linear in ln P between the rows, and constant past them."""

    pressure: Array
    amount: Array

    def between(self, edges: Array) -> Array:
        cuts = np.union1d(edges, self.pressure[(self.pressure > edges[0]) & (self.pressure < edges[-1])])
        amount = np.interp(np.log(cuts), np.log(self.pressure), self.amount)
        steps = np.diff(cuts)
        # Of a step's width, the part beyond the logarithmic mean of its ends goes with the deeper amount.
        deeper = np.clip(cuts[1:] - steps / np.log1p(steps / cuts[:-1]), 0, steps)
        pieces = amount[:-1] * (steps - deeper) + amount[1:] * deeper
        return np.add.reduceat(pieces, cuts.searchsorted(edges[:-1]))
