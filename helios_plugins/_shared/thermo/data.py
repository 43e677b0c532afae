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
        self.constants = np.array([row[:TERMS] for row in (*gases.values(), *condensates.values())]).T.copy()
        entropy, capacity, melts, critical = np.reshape([r[TERMS:] for r in condensates.values()], (-1, 4)).T
        self._melting = [values[melts > 0, None] for values in (melts, entropy, capacity)]
        self._critical = critical[critical > 0]
        self._meltable, self._volatile = np.flatnonzero(melts), np.flatnonzero(critical)

    def only(self, gases: Sequence[str], condensates: Sequence[str]) -> "Thermodynamics":
        """These species alone, in this order. Raises KeyError."""
        return Thermodynamics(
            {name: self._given[0][name] for name in gases},
            {name: self._given[1][name] for name in condensates},
        )

    def at(self, kelvin: Array) -> Array:
        """G / RT, H / RT and c_p / R, as (3, temperatures, species)."""
        values = terms(kelvin) @ self.constants
        values[:, :, len(self.gases) :] += self.phase_changes(kelvin).transpose(0, 2, 1)
        return values

    def phase_changes(self, kelvin: Array) -> Array:
        """What `at` adds to `terms` times `constants`, as (3, condensates, temperatures)."""
        values = np.zeros((3, len(self.condensates), kelvin.size))
        values[:, self._meltable] = melting(kelvin, *self._melting)
        # No liquid forms past its critical point, at any pressure.
        values[0, self._volatile] += _STEEPNESS * np.maximum(1 - self._critical[:, None] / kelvin, 0) ** 2
        return values


@functools.cache
def thermodynamics() -> Thermodynamics:
    """All the species that there are data for."""
    stored = json.loads(CONSTANTS.read_text(encoding="utf-8"))
    return Thermodynamics(stored["gases"], stored["condensates"])
