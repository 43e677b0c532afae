"""Telling the user where a column goes past what its tables hold, whether they are mixed now or were before."""

from collections.abc import Mapping

import numpy as np

from helios_core.plugin import Array, Atmosphere, Notice, outside_range

from .._shared.formats.mix_record import Range, Reach
from .band_strength import Verdict
from .catalogue import Absorber
from .coverage import abundant, wavelength_gap
from .wording import listing


def reach_of(absorber: Absorber, verdict: Verdict) -> Reach:
    table = absorber.table
    return Reach(
        name=absorber.name,
        gases=absorber.gases,
        temperatures=absorber.temperatures[[0, -1]],
        pressures=[float(f"{value:.7g}") for value in table.pressures[[0, -1]]] if table else None,
        wavelengths=absorber.wavelengths,
        fault=verdict.fault and f"{absorber.path.name}: {verdict.fault}. Use another table of it.",
        fades_from=verdict.fades_from,
    )


def past_limits(
    used: Mapping[Reach, bool], atmosphere: Atmosphere, importance: Array, star_temperature: float
) -> list[Notice]:
    """One notice for all the tables that end alike, and one for all that absorb too little to matter.

    `used` says of each table whether it absorbs enough to matter.
    """
    by_edge: dict[tuple[Range, Range], list[str]] = {}
    by_span: dict[Range, list[Reach]] = {}
    faint, notices = [], [Notice(reach.fault, effect=0.5) for reach in used if reach.fault]
    for reach, significant in used.items():
        edges = [edge for edge in _edges(reach) if outside_range(reach.name, atmosphere, importance, *edge)]
        gap = wavelength_gap(reach.name, reach.wavelengths, atmosphere, importance)
        # An abundant gas may seem faint only because its table misses the light.
        missed = any(notice.warning for notice in gap) and abundant(reach.gases, atmosphere, importance)
        if not (significant or missed):
            if edges or gap:
                faint.append(reach.name)
            continue
        for edge in edges:
            by_edge.setdefault(edge, []).append(reach.name)
        by_span.setdefault(reach.wavelengths, []).append(reach)
        notices += _faded(reach, atmosphere, importance)
    for edge, names in by_edge.items():
        notices += outside_range(listing(names), atmosphere, importance, *edge)
    for span, group in by_span.items():
        # CIA dies away towards the blue, so the starlight past its end is no loss.
        star = star_temperature if any(reach.pressures for reach in group) else None
        notices += wavelength_gap(
            listing([reach.name for reach in group]), span, atmosphere, importance, star
        )
    if faint:
        text = f"Also used past their ranges, but absorbing under 1% of any bin: {listing(faint)}."
        notices.append(Notice(text, warning=False))
    return notices


def _faded(reach: Reach, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
    hot = importance * (atmosphere.temperature[1::2] > (reach.fades_from or np.inf))
    if hot.sum() < 0.05 or not abundant(reach.gases, atmosphere, hot):
        return []
    text = (
        f"{reach.name}: from {reach.fades_from:g} K its table lacks over half of a band, as line lists for room "
        f"temperature do. Such layers carry {hot.sum():.0%} of the light."
    )
    return [Notice(text, warning=False)]


def _edges(reach: Reach) -> list[tuple[Range, Range]]:
    """The ranges of temperature and pressure, as four cases that each have one bound."""
    (coldest, hottest), any_value = reach.temperatures, (0.0, np.inf)
    edges = [((coldest, np.inf), any_value), ((0.0, hottest), any_value)]
    if reach.pressures:
        low, high = reach.pressures
        edges += [(any_value, (low, np.inf)), (any_value, (0.0, high))]
    return edges
