"""Per-gas tables on the model's grid, and their weights at each level."""

from collections.abc import Collection, Sequence
from typing import Any

import attrs
import numpy as np

from helios_core.constants import BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Interpolator, Notice, Table, Term, outside_range

from .._shared.species import molecular_mass
from .catalogue import Absorber
from .coverage import abundant, matters, missing_opacity, no_abundance, wavelength_gap
from .wording import listing

_Range = tuple[float, float]


@attrs.frozen(eq=False)
class Gridded:
    absorber: Absorber
    table: Table


class MixedTables:
    """`covered` are the gases and pairs that any source has; None if another source reviews that."""

    def __init__(
        self,
        tables: Sequence[Gridded],
        rayleigh: Any,
        covered: Collection[tuple[str, ...]] | None,
        warns_of_unused: bool,
        star_temperature: float,
    ) -> None:
        self._star_temperature = star_temperature
        self._rayleigh, self._covered, self._warns_of_unused = rayleigh, covered, warns_of_unused
        self._absorbers = {entry.absorber.name: entry.absorber for entry in tables}
        # Tables with the same axes share one interpolation.
        groups: dict[bytes, tuple[Interpolator, bool, list[tuple[Gridded, float]]]] = {}
        for entry in tables:
            source, kelvin = entry.absorber.table, entry.absorber.temperatures
            pressures = source.pressures if source else None
            key = kelvin.tobytes() + b"|" + (b"" if pressures is None else pressures.tobytes())
            mass = molecular_mass(entry.absorber.gases[-1]) if source and source.per_gram else 1.0
            groups.setdefault(key, (Interpolator(kelvin, pressures), source is None, []))[2].append(
                (entry, mass)
            )
        self._groups = list(groups.values())

    def _terms(self, atmosphere: Atmosphere) -> list[Term]:
        ratios = atmosphere.composition.mixing_ratios
        per_gram = 1 / atmosphere.composition.mean_mass
        terms = []
        for interpolate, collisional, members in self._groups:
            present = [member for member in members if all(gas in ratios for gas in member[0].absorber.gases)]
            if not present:
                continue
            rows, weights, _ = interpolate(atmosphere.pressure, atmosphere.temperature)
            scale = per_gram
            if collisional:  # cm⁵/molecule² needs the number density too
                scale = scale * atmosphere.pressure / (BOLTZMANN * atmosphere.temperature)
            for entry, mass in present:
                amount = scale * mass
                for gas in entry.absorber.gases:
                    amount *= ratios[gas]
                terms.append(Term(entry.absorber.name, entry.table, rows, weights * amount[:, None]))
        return terms

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        return self._terms(atmosphere) + (self._rayleigh.opacity(atmosphere) if self._rayleigh else [])

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        used = {term.name: matters(term, atmosphere, importance) for term in self._terms(atmosphere)}
        notices = self._past_ranges(used, atmosphere, importance)
        unused = [entry for name, entry in self._absorbers.items() if name not in used]
        warning = not used or (self._warns_of_unused and any(len(entry.gases) == 1 for entry in unused))
        notices += no_abundance([entry.name for entry in unused], warning)
        if self._covered is not None:
            notices += missing_opacity(self._covered, atmosphere, importance)
        return notices + (self._rayleigh.review(atmosphere, importance) if self._rayleigh else [])

    def _past_ranges(self, used: dict[str, bool], atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        """One notice for all the tables that end alike, and one for all that absorb too little to matter."""
        by_edge: dict[tuple[_Range, _Range], list[str]] = {}
        by_span: dict[_Range, list[str]] = {}
        faint = []
        for name, significant in used.items():
            entry = self._absorbers[name]
            edges = [edge for edge in _edges(entry) if outside_range(name, atmosphere, importance, *edge)]
            gap = wavelength_gap(name, entry.wavelengths, atmosphere, importance)
            # An abundant gas may seem faint only because its table misses the light.
            missed = any(notice.warning for notice in gap) and abundant(entry.gases, atmosphere, importance)
            if not (significant or missed):
                if edges or gap:
                    faint.append(name)
                continue
            for edge in edges:
                by_edge.setdefault(edge, []).append(name)
            by_span.setdefault(entry.wavelengths, []).append(name)
        notices = []
        for edge, names in by_edge.items():
            notices += outside_range(listing(names), atmosphere, importance, *edge)
        for span, names in by_span.items():
            # CIA dies away towards the blue, so the starlight past its end is no loss.
            star = self._star_temperature if any(self._absorbers[name].table for name in names) else None
            notices += wavelength_gap(listing(names), span, atmosphere, importance, star)
        if faint:
            text = f"Also used past their ranges, but absorbing under 1% of any bin: {listing(faint, 12)}."
            notices.append(Notice(text, warning=False))
        return notices


def _edges(entry: Absorber) -> list[tuple[_Range, _Range]]:
    """The ranges of temperature and pressure, as four cases that each have one bound."""
    kelvin, any_value = entry.temperatures, (0.0, np.inf)
    edges = [((kelvin[0], np.inf), any_value), ((0.0, kelvin[-1]), any_value)]
    if entry.table:
        low, high = (float(f"{value:.7g}") for value in entry.table.pressures[[0, -1]])
        edges += [(any_value, (low, np.inf)), (any_value, (0.0, high))]
    return edges
