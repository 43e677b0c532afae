"""Gathering, one temperature after another, what a premixed table must remember of its making."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from helios_core.plugin import Array, Atmosphere, Notice

from .._shared.formats.mix_record import MixRecord, Reach
from ..opacity.mixed_tables import MixedTables
from .mixer import Mixed, Mixer

_SHARE_OF_LIGHT = re.compile(r"(\. They| that) carry [^.]*of the light")
_COUNT_OF_PRESSURES = re.compile(r",? in \d+ of \d+ pressures")


def review(components: Sequence[Any], air: Atmosphere, importance: Array | None = None) -> Iterator[Notice]:
    """What a solve would say of this column; unless told otherwise, if all its layers mattered alike."""
    layers = air.pressure.size // 2
    importance = np.full(layers, 1 / layers) if importance is None else importance
    for part in components:
        for notice in part.review(air, importance) or () if hasattr(part, "review") else ():
            text = _SHARE_OF_LIGHT.sub("", notice.text).replace("layers", "pressures")
            yield Notice(text, notice.warning)


class Recorder:
    def __init__(self, mixer: Mixer, shape: tuple[int, int]) -> None:
        self._shape, self._grid = shape, mixer.grid
        self._reaches = {r.name: r for s in mixer.sources if isinstance(s, MixedTables) for r in s.reaches}
        # Tables have their limits as numbers. Of the rest, only the warnings are known.
        self._others = [mixer.chemistry, *(s for s in mixer.sources if not isinstance(s, MixedTables))]
        self._strongest: dict[str, Array] = {}  # of each row of each table
        self._ratios: dict[str, Array] = {}
        self._condensates: dict[str, Array] = {}
        self._peaks: dict[Reach, Array] = {}
        self._warnings: dict[str, Array] = {}
        self._texts: dict[str, str] = {}  # the first that had each wording
        self._heat_capacity, self._adiabat = np.zeros((2, *shape))

    def _array(self, arrays: dict[Any, Array], key: Any) -> Array:
        if key not in arrays:
            arrays[key] = np.zeros(self._shape)
        return arrays[key]

    def add(self, row: int, mixed: Mixed) -> None:
        gas = mixed.air.composition
        self._heat_capacity[row] = gas.heat_capacity[1::2]
        if gas.adiabat is not None:
            self._adiabat[row] = gas.adiabat[1::2]
        for name, amount in gas.condensates.items():
            self._array(self._condensates, name)[row] = amount[1::2]
        for name, ratio in gas.mixing_ratios.items():
            self._array(self._ratios, name)[row] = ratio[1::2]
        for term in (term for term in mixed.absorbing if term.name in self._reaches):
            if term.name not in self._strongest:
                weights = self._grid.g_weights if term.table.g_points > 1 else np.ones(1)
                self._strongest[term.name] = (weights @ term.table.packed).max(axis=(1, 2))
            peaks = (self._strongest[term.name][term.rows] * term.weights).sum(axis=1)
            self._array(self._peaks, self._reaches[term.name])[row] = peaks
        self._add_warnings(row, mixed.air)

    def _add_warnings(self, row: int, air: Atmosphere) -> None:
        """A warning holds at a pressure if it is given when all the light comes from there."""
        everywhere = np.ones(self._shape[1])
        speaking = [p for p in self._others if any(notice.warning for notice in review([p], air, everywhere))]
        for column, importance in enumerate(np.eye(self._shape[1])):
            for notice in review(speaking, air, importance):
                if notice.warning:
                    text = self._texts.setdefault(notice.wording, _COUNT_OF_PRESSURES.sub("", notice.text))
                    self._array(self._warnings, text)[row, column] = 1

    def record(
        self, covered: Collection[tuple[str, ...]], standing: Sequence[str], errors: Array
    ) -> MixRecord:
        """The `standing` warnings hold everywhere."""
        return MixRecord(
            mixing_ratios=self._ratios,
            condensates=self._condensates,
            heat_capacity=self._heat_capacity,
            adiabat=self._adiabat if self._adiabat.all() else None,
            covered=frozenset(covered),
            peaks=self._peaks,
            warnings=self._warnings | {text: np.ones(self._shape) for text in standing},
            step_error=errors,
        )
