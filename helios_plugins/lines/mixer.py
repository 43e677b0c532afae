"""A chemistry and its opacity sources, summed at any temperature and pressures."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from helios_core import InputError, component
from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere, Setup, Term, random_overlap


@attrs.frozen(eq=False)
class Mixed:
    """The gas at one temperature. Each array runs over the pressures first."""

    air: Atmosphere
    """An isothermal column, with those pressures at the centres of its layers."""
    absorption: Array
    """(pressures, bins, g-points), cm²/g."""
    absorbing: list[Term]
    scattering: list[Term]


class Mixer:
    def __init__(self, setup: Setup, overlapping: bool) -> None:
        parts = (setup.chemistry, *setup.opacity)
        self.chemistry, *self.sources = (p.prepare(setup) if hasattr(p, "prepare") else p for p in parts)
        self.grid, self._gravity = setup.grid, setup.planet.gravity
        self._device = component("backend", "cpu")().open() if overlapping else None

    def _column(self, kelvin: float, bar: Array) -> Atmosphere:
        levels = np.exp(np.interp(np.arange(-1, 2 * bar.size) / 2, np.arange(bar.size), np.log(bar * BAR)))
        levels[[0, -1]] *= 0.999, 1.001
        temperature = np.full(levels.size, kelvin)
        return Atmosphere(levels, temperature, self._gravity, self.grid, self.chemistry.composition)

    def is_local(self, temperatures: Array, bar: Array) -> bool:
        """Whether the gas at the lowest pressure is the same with the rest of the column and without it."""
        for kelvin in temperatures:
            whole, alone = (self._column(kelvin, part).composition.mixing_ratios for part in (bar, bar[:1]))
            pairs = np.array([(whole[gas][1], alone[gas][1]) for gas in whole.keys() & alone.keys()])
            if pairs.size and not np.allclose(pairs[:, 0], pairs[:, 1], rtol=0.1, atol=1e-10):
                return False
        return True

    def at(self, kelvin: float, bar: Array) -> Mixed:
        air = self._column(kelvin, bar)
        terms = list(self._terms(air))
        absorbing = [term for term in terms if not term.scatters]
        return Mixed(air, self._sum(absorbing), absorbing, [term for term in terms if term.scatters])

    def _terms(self, air: Atmosphere) -> Iterator[Term]:
        """At the centres alone."""
        for source in self.sources:
            terms = source.opacity(air)
            for term in [terms] if isinstance(terms, np.ndarray) else terms:
                if not isinstance(term, Term) or term.forward or term.light != "all":
                    raise InputError(
                        "A premixed table holds only gases and Rayleigh scattering. Leave --opacity out."
                    )
                yield attrs.evolve(term, rows=term.rows[1::2], weights=term.weights[1::2], slopes=None)

    def _sum(self, terms: Sequence[Term]) -> Array:
        if not terms:
            raise InputError("The chemistry gives none of the tables' gases. Choose another --chemistry.")
        gases = [term for term in terms if term.table.g_points > 1]
        if self._device and len(gases) > 1:
            terms = [random_overlap(gases, self.grid, self._device), *(t for t in terms if t not in gases)]
        return sum((term.evaluate() for term in terms), np.zeros(self.grid.g_points))
