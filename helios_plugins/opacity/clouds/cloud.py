"""A prepared cloud: one spectrum, spread over a vertical profile."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere, Notice, Table, Term, option, outside_range

from .vertical import Profile, Tabulated, at_levels


def fraction_option() -> Any:
    return option(1.0, help="The share of the planet that the cloud covers.", minimum=0, maximum=1)


def cloud_terms(
    name: str,
    tables: Sequence[Table],
    rows: NDArray[np.integer],
    weights: Array,
    slopes: Array | None,
    fraction: float,
) -> list[Term]:
    """From the `tables` of absorption, of scattering, and of scattering times asymmetry."""
    term = functools.partial(Term, rows=rows, weights=weights, slopes=slopes, fraction=fraction)
    return [
        term(f"{name} absorption", tables[0]),
        term(f"{name} scattering", tables[1], scatters=True, forward=tables[2]),
    ]


@attrs.frozen(eq=False, kw_only=True)
class Cloud:
    name: str
    profile: Profile
    scale: float
    """Times the profile and the tables, this is cm²/g; or cm² a gas particle if `per_gas_particle`."""
    absorption: Table
    scattering: Table
    forward: Table
    fraction: float
    per_gas_particle: bool = False
    review_spectrum: Callable[[Atmosphere, Array], list[Notice]] | None = None

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        weights = self.scale * at_levels(self.profile, atmosphere.pressure)[:, None]
        rows = np.zeros(weights.shape, dtype=int)
        slopes: Array | None = np.zeros(weights.shape)
        if self.per_gas_particle:  # the mean mass may change with T
            weights, slopes = weights / np.reshape(atmosphere.mean_mass, (-1, 1)), None
        tables = self.absorption, self.scattering, self.forward
        return cloud_terms(self.name, tables, rows, weights, slopes, self.fraction)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        notices = self.review_spectrum(atmosphere, importance) if self.review_spectrum else []
        if isinstance(self.profile, Tabulated):
            # An end with no cloud is a natural end.
            ends = np.where(self.profile.amount[[0, -1]] > 0, self.profile.pressure[[0, -1]], (0, np.inf))
            return notices + outside_range(
                f"The profile of {self.name}", atmosphere, importance, pressure=tuple(ends)
            )
        return notices + left_out(self.name, self.profile, atmosphere)


def left_out(name: str, profile: Profile, atmosphere: Atmosphere) -> list[Notice]:
    """Warn if over 1% of a cloud lies past an end of the column."""
    top, bottom = atmosphere.pressure[[0, -1]]
    above, inside, below = profile.between(np.array([0, top, bottom, np.inf]))
    return [
        Notice(f"{name}: {share:.0%} of it lies {side} ({edge / BAR:.3g} bar) and is left out.")
        for part, side, edge in ((above, "above grid.top", top), (below, "below grid.bottom", bottom))
        if (share := part / (above + inside + below)) > 0.01
    ]
