"""The kernels' terms for the gases and pairs that can matter in a column.

One that cannot is neither tabulated nor mixed. Each fades out, so the opacity is continuous in the abundances.
"""

import functools
from collections.abc import Iterable, Mapping

import numpy as np

from helios_core.constants import BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Interpolator, Setup, Table, Term

from .alkali import Alkali
from .bands import TEMPERATURES, Pair
from .models import fitted
from .molecule import Molecule
from .tabulation import GrowingTable, pair_table

_NEGLIGIBLE = 4e-32  # cm² a particle of the whole gas, at a gas's strongest band: 1e-8 cm²/g in hydrogen
# A pair is lost beside H2-H2 if it is this much rarer, and counts in full from twice that.
_RARE_PAIRS = {
    "CO2-CO2": 1e-4, "N2-N2": 1e-3, "CO2-H2": 1e-3, "N2-H2": 1e-3, "H2-CH4": 1e-3, "H2O-H2O": 3e-6, "H2O-N2": 1e-3,
}  # fmt: skip
_AIR = ("N2", "O2", "CO2")  # all count as N2 in water's foreign continuum, which was measured in air
_INTERPOLATORS = {
    Molecule: Interpolator(TEMPERATURES, Molecule.pressures),
    Alkali: Interpolator(TEMPERATURES, Alkali.pressures),
    Pair: Interpolator(TEMPERATURES),
}


@functools.cache
def _partners(name: str) -> tuple[str, tuple[str, ...]]:
    """The gas that absorbs, and those that it may collide with; a lone gas is its own."""
    gas, _, partner = name.partition("-")
    return gas, _AIR if name == "H2O-N2" else (partner or gas,)


def present(names: Iterable[str], ratios: Mapping[str, Array]) -> list[str]:
    """The gases and pairs that the chemistry gives."""
    given = ratios.keys()
    return [
        name for name in names if _partners(name)[0] in given and not given.isdisjoint(_partners(name)[1])
    ]


@functools.cache
def _least_ratio(gas: str) -> float:
    model = fitted()[gas]
    assert not isinstance(model, Pair)
    return _NEGLIGIBLE / model.peak()


def pair_amount(name: str, ratios: Mapping[str, Array]) -> Array | None:
    """The product of the pair's mixing ratios; None if it is too rare at every level."""
    gas, partners = _partners(name)
    amount = ratios[gas] * functools.reduce(np.add, [ratios[other] for other in partners if other in ratios])
    if name not in _RARE_PAIRS or "H2" not in ratios:
        return amount
    least = _RARE_PAIRS[name] * np.square(ratios["H2"])
    return np.clip(2 * (amount - least), 0, amount) if np.count_nonzero(amount > least) else None


def _tabulate(name: str, setup: Setup) -> Table | GrowingTable:
    model = fitted()[name]
    return pair_table(model, setup.grid) if isinstance(model, Pair) else GrowingTable(model, setup.grid)


class Terms:
    """Those of some gases and pairs, on the grid of `setup`."""

    def __init__(self, names: tuple[str, ...], setup: Setup) -> None:
        self._names, self._setup = names, setup
        self._tables: dict[str, Table | GrowingTable] = {}
        self._present: dict[tuple[str, ...], list[str]] = {}  # by the gases that the chemistry gives

    def _table(self, name: str) -> Table | GrowingTable:
        if name not in self._tables:
            key = ("builtin", name, self._setup.grid.key)
            self._tables[name] = self._setup.cached(key, lambda: _tabulate(name, self._setup))
        return self._tables[name]

    def __call__(self, atmosphere: Atmosphere) -> list[Term]:
        ratios, stencils, terms = atmosphere.composition.mixing_ratios, {}, []
        if (gases := tuple(ratios)) not in self._present:
            self._present[gases] = present(self._names, ratios)
        for name in self._present[gases]:
            kind = type(fitted()[name])
            amount = (
                pair_amount(name, ratios)
                if kind is Pair
                else np.maximum(ratios[name] - _least_ratio(name), 0)
            )
            if amount is None or not (levels := np.count_nonzero(amount)):
                continue
            if kind not in stencils:
                rows, weights, _ = _INTERPOLATORS[kind](atmosphere.pressure, atmosphere.temperature)
                density = atmosphere.pressure / (BOLTZMANN * atmosphere.temperature) if kind is Pair else 1.0
                stencils[kind] = rows, weights * (density / atmosphere.composition.mean_mass)[:, None]
            (rows, weights), source = stencils[kind], self._table(name)
            if isinstance(source, Table):
                terms.append(Term(f"{name} CIA", source, rows, weights * amount[:, None]))
                continue
            if levels < amount.size:  # the levels without the gas need no rows of their own
                rows = np.where(amount[:, None] > 0, rows, rows[np.argmax(amount > 0), 0])
            terms.append(Term(name, *source.covering(rows), weights * amount[:, None]))
        return terms
