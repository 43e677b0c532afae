"""A table of the whole mixture's opacity, which fixes the composition."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core.plugin import (
    Array,
    Atmosphere,
    Interpolator,
    Notice,
    Setup,
    SpectralGrid,
    Table,
    Term,
    option,
    outside_range,
)

from .._shared.formats import read_mixture
from .._shared.formats.common import blame
from .._shared.formats.mixture import Mixture
from .._shared.formats.origin import origin
from .._shared.regrid import regrid
from .coverage import covered_by, lost_detail, missing_opacity, wavelength_gap
from .premixed_chemistry import TableGas, is_followed
from .premixed_limits import stored_limits
from .rayleigh import Rayleigh
from .regrid_cache import cached_regrid

_BRING_RAYLEIGH = {"Rayleigh", "Tables", "Hitemp80"}
_SUM_OF_CORNERS = np.ones((4, 1))


@attrs.frozen
class Premixed:
    """A premixed table of HELIOS 3 or Exo-FMS, with its Rayleigh scattering."""

    path: Path = option(help="The table.")
    metallicity: float | None = option(
        None, above=0, help="What the table was made for, as a multiple of solar, if the file does not say."
    )
    c_to_o: float | None = option(None, above=0, help="The C/O that the table was made for, likewise.")
    rayleigh: bool = option(True, help="Use the table's Rayleigh scattering, unless `rayleigh` is a source.")

    def mixture(self, setup: Setup) -> Mixture:
        return setup.cached(("premixed", self.path), lambda: read_mixture(self.path))

    def _gas(self, setup: Setup) -> TableGas:
        stated = {key: value for key in ("metallicity", "c_to_o") if (value := getattr(self, key))}
        return setup.cached((self, "gas"), lambda: TableGas.of(self.path, self.mixture(setup), stated))

    def own_chemistry(self, setup: Setup) -> dict[str, Any]:
        return self._gas(setup).settings()

    def fixed_chemistry(self, setup: Setup) -> Any:
        return self._gas(setup).stand_in(setup)

    def native_grid(self, setup: Setup) -> SpectralGrid:
        table = self.mixture(setup).absorption
        with blame(self.path):
            return SpectralGrid(table.edges, table.g_weights)

    def prepare(self, setup: Setup) -> "PreparedMixture":
        mixture = self.mixture(setup)
        self._gas(setup).check(setup)
        stated = setup.cached(("origin", self.path), lambda: origin(self.path))
        identity, name = f"{setup.use_file(self.path, stated)} premixed", self.path.name
        with blame(self.path):
            absorption, rayleigh = setup.cached(
                ("premixed", self.path, setup.grid), lambda: _on_grid(mixture, setup.grid, identity)
            )
        for note in mixture.absorption.notes:
            setup.note(f"{name}: {note}")
        setup.notices.extend(lost_detail(name, mixture.absorption, setup.grid))
        others = {type(source).__name__ for source in setup.opacity}
        if rayleigh is None and self.rayleigh and not others & _BRING_RAYLEIGH:
            setup.warn(f"{name} has no Rayleigh scattering. Add it with --opacity rayleigh.")
        if mixture.mean_mass is None and not is_followed(setup):
            setup.warn(f"{name} has no collision-induced absorption. Add CIA tables with another --opacity.")
        if not self.rayleigh or any(isinstance(source, Rayleigh) for source in setup.opacity):
            if self.rayleigh and rayleigh is not None:
                setup.note(f"{name}: its Rayleigh scattering gives way to that of the source rayleigh.")
            rayleigh = None
        kind = PreparedMixture if mixture.mean_mass is None else PreparedMixtureWithMass
        return kind(name, mixture, absorption, rayleigh, setup)


def _on_grid(mixture: Mixture, grid: SpectralGrid, identity: str) -> tuple[Table, Table | None]:
    """Absorption in cm²/g, and Rayleigh scattering in cm² a particle."""
    absorption = cached_regrid(mixture.absorption, grid, identity)
    if mixture.rayleigh is None:
        return absorption, None
    rayleigh = regrid(mixture.rayleigh, SpectralGrid(grid.edges))
    values = rayleigh.values
    if np.all(values == values[0]):
        rayleigh = Table(values[:1])
    return absorption, rayleigh


class PreparedMixture:
    def __init__(
        self, name: str, mixture: Mixture, absorption: Table, rayleigh: Table | None, setup: Setup
    ) -> None:
        self._mixture, self._star_temperature = mixture, setup.star.temperature
        self._covered = covered_by(setup) if mixture.record else None
        self._name, self._absorption, self._rayleigh = name, absorption, rayleigh
        self._axes = mixture.absorption
        self._interpolate = Interpolator(self._axes.temperatures, self._axes.pressures)
        self._masses = np.empty(0) if mixture.mean_mass is None else mixture.mean_mass.ravel()

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        rows, weights, slopes = self._interpolate(atmosphere.pressure, atmosphere.temperature)
        terms = [Term("premixed", self._absorption, rows, weights, slopes=slopes)]
        if self._rayleigh is not None:
            # The cross-section and the mean mass are each interpolated, and then divided.
            masses = self._masses[rows]
            per_gram = 1 / ((weights * masses) @ _SUM_OF_CORNERS)
            change = -((slopes * masses) @ _SUM_OF_CORNERS) * per_gram**2
            if self._rayleigh.rows == 1:
                rows, weights, slopes = np.zeros((len(rows), 1), dtype=rows.dtype), per_gram, change
            else:
                weights, slopes = weights * per_gram, slopes * per_gram + weights * change
            terms.append(Term("Rayleigh", self._rayleigh, rows, weights, slopes=slopes, scatters=True))
        return terms

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        kelvin, pressures = self._axes.temperatures, self._axes.pressures
        ranges = (kelvin[0], kelvin[-1]), (pressures[0], pressures[-1])
        span = self._axes.edges[0], self._axes.edges[-1]
        gap = wavelength_gap(self._name, span, atmosphere, importance, self._star_temperature)
        notices = outside_range(self._name, atmosphere, importance, *ranges) + gap
        notices += stored_limits(self._name, self._mixture, atmosphere, importance, self._star_temperature)
        if self._covered is not None:
            notices += missing_opacity(self._covered, atmosphere, importance)
        return notices


class PreparedMixtureWithMass(PreparedMixture):
    def mean_mass(self, atmosphere: Atmosphere) -> Array:
        rows, weights, _ = self._interpolate(atmosphere.pressure, atmosphere.temperature)
        return (weights * self._masses[rows]).sum(axis=1)
