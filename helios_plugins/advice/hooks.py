"""Offers the advice. This module loads on every run, so it imports the checks late."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from helios_core.plugin import hookimpl

if TYPE_CHECKING:
    from helios_core.plugin import Notice, Solution


@hookimpl
def helios_review(solution: Solution) -> Iterable[Notice]:
    from .column import review_column
    from .settings import review_settings

    return [*review_settings(solution), *review_column(solution)]
