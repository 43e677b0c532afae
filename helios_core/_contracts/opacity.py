"""How opacity is handed to the kernels: tables that stay put, and weights for each level."""

import functools
from typing import Literal

import attrs
import numpy as np
from attrs.validators import ge, le
from numpy.typing import NDArray

from .spectral import Array
from .table import Table


@attrs.frozen(eq=False)
class Term:
    """One absorber or scatterer. Its opacity at a level, in cm²/g of the whole gas, is

        sum(weights[level, i] * table[rows[level, i]] for i in range(n))

    so the weights carry the interpolation, the abundance and the units.
    """

    name: str
    """What it is, for the user: H2O, H2-He CIA, Rayleigh."""
    table: Table
    rows: NDArray[np.integer]
    """(levels, n)."""
    weights: Array
    """(levels, n)."""
    slopes: Array | None = attrs.field(default=None, kw_only=True)
    """d weights / dT at each level, through the chemistry too. If None, the core takes differences."""
    scatters: bool = attrs.field(default=False, kw_only=True)
    """Whether this is scattering, in which case the table has one g-point."""
    forward: Table | None = attrs.field(default=None, kw_only=True)
    """For scattering: `table` times the asymmetry g0. If None, `solver.asymmetry` holds."""
    light: Literal["all", "star", "thermal"] = attrs.field(default="all", kw_only=True)
    """The light on which it acts, by origin: a semi-grey model treats the two apart."""
    fraction: float = attrs.field(default=1.0, kw_only=True, validator=[ge(0), le(1)])
    """The share of the planet that it covers. The smaller of two patches lies within the larger."""

    def evaluate(self, bins: slice = slice(None)) -> Array:
        """The opacity in cm²/g, as (levels, bins, the table's g-points). The kernels do not need this."""
        wanted = np.arange(self.table.bins)[bins]
        columns = zip(self.rows.T, self.weights.T, strict=True)
        parts = (weights[:, None, None] * self.table.at(rows[:, None], wanted) for rows, weights in columns)
        return functools.reduce(np.add, parts)


@attrs.frozen
class ProportionalScattering:
    """Scattering in proportion to the absorption κ of all other sources, at every spectral point.

    The scattering is `ratio` κ, and the absorption that remains is `absorption` κ.
    """

    ratio: float
    asymmetry: float = 0.0
    absorption: float = 1.0
