"""Offers the advice. This module loads on every run, so it imports the checks late."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from helios_core.plugin import hookimpl

if TYPE_CHECKING:
    from helios_core.plugin import Notice, Solution, Variable


@hookimpl
def helios_review(solution: Solution, variables: Mapping[str, Variable]) -> Iterable[Notice]:
    from . import absorbers, column, convection, idle, radius, saturation, settings, two_streams

    return [
        *settings.review_settings(solution),
        *idle.review_idle_keys(solution),
        *column.review_column(solution),
        *convection.review_convection(solution),
        *absorbers.review_absorbers(solution),
        *saturation.review_saturation(solution),
        *radius.review_radius(solution, variables),
        *two_streams.review_two_streams(solution),
    ]
