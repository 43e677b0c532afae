"""What a sampler is given, and what it returns.

A sampler is an attrs class in the entry-point group `helios.sampler`, with the method
`sample(task: SamplingTask) -> Samples`. Its fields, declared with `option`, are the keys `sampler.NAME`.
"""

from collections.abc import Callable

import attrs

from helios_core.plugin import Array

from .likelihood import Likelihood
from .optimum import Optimum


@attrs.frozen(eq=False)
class SamplingTask:
    likelihood: Likelihood
    log_likelihoods: Callable[[Array], Array]
    """Of many points at once, given as rows of values. It uses all workers, and remembers each answer on disk:
    a sampler that asks for the same points after a restart gets them at once."""
    optima: list[Optimum]
    """What least squares has found, the best first."""
    seed: int
    report: Callable[[str], None]
    """Shows a few words on how far the sampler is."""


@attrs.frozen(eq=False, kw_only=True)
class Samples:
    """A sampler's answer."""

    values: Array
    """(samples, parameters)."""
    weights: Array
    log_likelihood: Array | None = None
    """Of each sample. With it, the best of them may replace the least-squares fit as the best model."""
    log_evidence: float | None = None
    warnings: tuple[str, ...] = ()
