"""The opacity of all sources, with its slopes by differences where a source gives none."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from .._contracts.atmosphere import Atmosphere
from .._contracts.errors import InputError
from .._contracts.opacity import ProportionalScattering, Term
from .._contracts.spectral import Array
from .._contracts.table import Table
from .guard import Prepared, checked_opacity

NUDGE = 1e-6  # relative change of T for differences


def gather(
    sources: Sequence[Prepared], atmosphere: Atmosphere, warmer: Callable[[], Atmosphere] | None
) -> tuple[list[Term], ProportionalScattering | None]:
    """All Terms. They have slopes if `warmer`, the atmosphere at T (1 + NUDGE), is given, and else none."""
    terms: list[Term] = []
    proportional = []
    for source in sources:
        returned = checked_opacity(source, atmosphere)
        own = [term for term in returned if isinstance(term, Term)]
        proportional += [term for term in returned if not isinstance(term, Term)]
        if warmer is None:
            own = [term if term.slopes is None else attrs.evolve(term, slopes=None) for term in own]
        elif any(term.slopes is None for term in own):
            nudged = [term for term in checked_opacity(source, warmer()) if isinstance(term, Term)]
            if [term.name for term in nudged] != [term.name for term in own]:
                nudged = [next((warm for warm in nudged if warm.name == cold.name), cold) for cold in own]
            step = NUDGE * atmosphere.temperature[:, None]
            own = [_with_slopes(cold, warm, step) for cold, warm in zip(own, nudged, strict=True)]
        terms += own
    if len(proportional) > 1:
        raise InputError("opacity.sources: two sources fix the single-scattering albedo. Keep one.")
    return terms, proportional[0] if proportional else None


def _with_slopes(cold: Term, warm: Term, step: Array) -> Term:
    if cold.slopes is not None:
        return cold
    if cold.table is warm.table and np.array_equal(cold.rows, warm.rows):
        return attrs.evolve(cold, slopes=(warm.weights - cold.weights) / step)
    # Other rows or another table: list both, and let the kernel take the difference.
    table, forward, offset = cold.table, cold.forward, 0
    if cold.table is not warm.table:
        table, offset = _stacked(cold.table, warm.table), cold.table.rows
        forward = cold.forward and warm.forward and _stacked(cold.forward, warm.forward)
    return attrs.evolve(
        cold,
        table=table,
        forward=forward,
        rows=np.hstack([cold.rows, warm.rows + offset]),
        weights=np.hstack([cold.weights, 0 * warm.weights]),
        slopes=np.hstack([-cold.weights, warm.weights]) / step,
    )


def _stacked(first: Table, second: Table) -> Table:
    table = Table.blank(first.rows + second.rows, first.bins, first.g_points)
    np.concatenate([first.packed, second.packed], out=table.packed)
    return table
