"""Per-gas tables on the model's grid, and their weights at each level."""

from collections.abc import Collection, Sequence
from typing import Any

import attrs

from helios_core.constants import BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Interpolator, Notice, Table, Term

from .._shared.formats.mix_record import Reach
from .._shared.species import molecular_mass
from .catalogue import Absorber
from .coverage import matters, missing_opacity, no_abundance
from .limits import past_limits


@attrs.frozen(eq=False)
class Gridded:
    absorber: Absorber
    table: Table
    reach: Reach


class MixedTables:
    """`covered` are the gases and pairs that any source has; None if another source reviews that.

    With `expects_all` the user has named the gases, and is warned of any that the chemistry lacks.
    """

    def __init__(
        self,
        tables: Sequence[Gridded],
        rayleigh: Any,
        covered: Collection[tuple[str, ...]] | None,
        expects_all: bool,
        star_temperature: float,
    ) -> None:
        self._star_temperature = star_temperature
        self._rayleigh, self._covered, self._expects_all = rayleigh, covered, expects_all
        self.reaches = [entry.reach for entry in tables]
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
        by_name = {reach.name: reach for reach in self.reaches}
        used = {by_name[term.name]: matters(term, atmosphere, importance) for term in self._terms(atmosphere)}
        notices = past_limits(used, atmosphere, importance, self._star_temperature)
        unused = [reach for reach in self.reaches if reach not in used]
        warning = not used or (self._expects_all and any(len(reach.gases) == 1 for reach in unused))
        notices += no_abundance([reach.name for reach in unused], warning)
        if self._covered is not None:
            notices += missing_opacity(self._covered, atmosphere, importance)
        return notices + (self._rayleigh.review(atmosphere, importance) if self._rayleigh else [])
