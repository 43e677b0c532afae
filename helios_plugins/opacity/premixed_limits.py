"""Repeating, for one column, the limits of what a premixed table was made from."""

import re

import numpy as np

from helios_core.constants import BAR
from helios_core.plugin import Array, Atmosphere, Interpolator, Notice, outside_range

from .._shared.formats.mix_record import STEP_ERROR, MixRecord
from .._shared.formats.mixture import Mixture
from .coverage import probed_levels
from .limits import past_limits

_SHARE = 0.05  # of the light, from which a warning of the table's is repeated
_TOO_COARSE = Notice(
    "steps so coarse that temperatures may be off by over 3 K. Mix it again with finer --temperatures and "
    "--pressures or with neither, or use the per-gas tables.",
    effect=0.02,
)
_COARSE_STEP = 50.0  # K, for a table that has no measure of its error
# The first release stored its warnings as they were given, for the table's coldest and hottest rows.
_AT_ONE_END = re.compile(r"At (\S+) K: (.*)")
_PAST_RANGE = re.compile(r"(.*): \d+ of \d+ pressures .* out of range, (above|below) (\S+) (K|bar)")


def stored_limits(
    name: str, mixture: Mixture, atmosphere: Atmosphere, importance: Array, star_temperature: float
) -> list[Notice]:
    if mixture.record:
        found = _recorded(mixture, mixture.record, atmosphere, importance, star_temperature)
    else:
        found = [n for text in mixture.warnings for n in _worded(text, mixture, atmosphere, importance)]
        if mixture.chemistry and np.diff(mixture.absorption.temperatures).max(initial=0) > _COARSE_STEP:
            found.append(_TOO_COARSE)
    return [Notice(f"Mixed into {name}: {notice.text}", notice.warning, notice.effect) for notice in found]


def _recorded(
    mixture: Mixture, record: MixRecord, atmosphere: Atmosphere, importance: Array, star_temperature: float
) -> list[Notice]:
    axes = mixture.absorption
    rows, weights, _ = Interpolator(axes.temperatures, axes.pressures)(
        atmosphere.pressure, atmosphere.temperature
    )

    def at_levels(values: Array) -> Array:
        return (values.ravel()[rows] * weights).sum(axis=1)

    levels, above = probed_levels(importance), atmosphere.pressure / atmosphere.gravity
    used = {reach: (at_levels(peak) * above)[levels].max() > 0.01 for reach, peak in record.peaks.items()}
    notices = past_limits(used, atmosphere, importance, star_temperature)
    for text, holds in record.warnings.items():
        if holds.all():
            notices.append(Notice(text))
        elif (share := importance @ at_levels(holds)[1::2]) > _SHARE:
            notices.append(Notice(f"where {share:.0%} of the light comes from, {text}"))
    if importance @ record.step_error.ravel()[rows[1::2, 0]] > STEP_ERROR:
        notices.append(_TOO_COARSE)
    return notices


def _worded(text: str, mixture: Mixture, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
    end = _AT_ONE_END.match(text)
    if past := _PAST_RANGE.match(end[2] if end else text):
        what, side, edge, unit = past.groups()
        bound = float(edge) * (BAR if unit == "bar" else 1)
        span = (0.0, bound) if side == "above" else (bound, np.inf)
        return outside_range(
            what, atmosphere, importance, **{"pressure" if unit == "bar" else "temperature": span}
        )
    if not end:
        return [Notice(text, warning=not text.startswith("Tables not used"))]
    distance = np.abs(atmosphere.temperature[1::2] - float(end[1]))
    share = importance[distance <= np.ptp(mixture.absorption.temperatures) / 4].sum()
    return [Notice(text, warning=bool(share > 0.25))] if share > _SHARE else []
