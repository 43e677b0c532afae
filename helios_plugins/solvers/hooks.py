"""Offers random overlap. This module loads on every run, so it imports the kernel's job late."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from helios_core.plugin import hookimpl

if TYPE_CHECKING:
    from helios_core.plugin import Device, SpectralGrid, Term


@hookimpl(trylast=True)
def helios_random_overlap(terms: Sequence[Term], grid: SpectralGrid, device: Device) -> Term:
    from .overlap import random_overlap

    return random_overlap(terms, grid, device)
