"""The fitted constants of every species. `fit/` makes them, and names their sources."""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from helios_core.plugin import Array

from .form import TERMS, melting, terms

CONSTANTS = Path(__file__).with_name("constants.json")
COLDEST, HOTTEST = 50.0, 6000.0  # K
_STEEPNESS = 1e4  # of the rise of G / RT past a critical point: by 1 at 1% in T


class Thermodynamics:
    """Ideal gases, then pure condensates, each at 1 bar. A condensate is solid or liquid, as is stable.

    A gas has TERMS constants. A condensate adds the rises of S / R and c_p / R on melting, the melting
    point and the critical point; 0 stands for none.
    """

    def __init__(
        self, gases: Mapping[str, Sequence[float]], condensates: Mapping[str, Sequence[float]]
    ) -> None:
        self._given = gases, condensates
        self.gases, self.condensates = tuple(gases), tuple(condensates)
        self._constants = np.array([row[:TERMS] for row in (*gases.values(), *condensates.values())]).T.copy()
        entropy, capacity, melts, critical = np.reshape([r[TERMS:] for r in condensates.values()], (-1, 4)).T
        self._melting = melts[melts > 0], entropy[melts > 0], capacity[melts > 0]
        self._critical = critical[critical > 0]
        self._meltable, self._volatile = (len(gases) + np.flatnonzero(t) for t in (melts, critical))

    def only(self, gases: Sequence[str], condensates: Sequence[str]) -> "Thermodynamics":
        """These species alone, in this order. Raises KeyError."""
        return Thermodynamics(
            {name: self._given[0][name] for name in gases},
            {name: self._given[1][name] for name in condensates},
        )

    def at(self, kelvin: Array, out: Array | None = None) -> Array:
        """G / RT, H / RT and c_p / R, as (3, temperatures, species)."""
        values = np.matmul(terms(kelvin), self._constants, out=out)
        if self._meltable.size:
            values[:, :, self._meltable] += melting(kelvin, *self._melting)
        if self._volatile.size:  # no liquid forms past its critical point, at any pressure
            values[0][:, self._volatile] += (
                _STEEPNESS * np.maximum(1 - self._critical / kelvin[:, None], 0) ** 2
            )
        return values


@functools.cache
def thermodynamics() -> Thermodynamics:
    """All the species that there are data for."""
    stored = json.loads(CONSTANTS.read_text(encoding="utf-8"))
    return Thermodynamics(stored["gases"], stored["condensates"])
