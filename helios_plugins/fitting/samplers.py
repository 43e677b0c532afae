"""The samplers that come with helios-rt."""

import warnings
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core.plugin import Array, option

from .focusing import Focus
from .optimum import Optimum
from .sampling import Samples, SamplingTask

_DRAWS = 4000
_RIVAL = 4.0  # in χ²: another optimum within it is as likely, for all that error bars can say


@attrs.frozen
class Best:
    """Least squares from several starts, with error bars from the curvature at the best fit."""

    starts: int = option(3, minimum=1, maximum=1000, help="Places in the prior from which to descend.")

    def sample(self, task: SamplingTask) -> Samples:
        best, *others = task.optima
        likelihood, cautions = task.likelihood, []
        if not best.settled:
            cautions.append("Least squares had not settled when it stopped. Use --sampler nautilus.")
        for rival in [other for other in others if other.cost < best.cost + _RIVAL][:1]:
            offset = rival.tangent.coordinates - best.tangent.coordinates
            if offset @ best.curvature @ offset > _RIVAL**2:
                named = zip(likelihood.names, likelihood.values(rival.tangent.coordinates), strict=True)
                cautions.append(
                    f"Another fit is about as good ({', '.join(f'{name} = {value:.3g}' for name, value in named)}), "
                    "and the error bars leave it out. Use --sampler nautilus."
                )
        bounded = np.array([parameter.prior != "gaussian" for parameter in likelihood.parameters])
        draws = _gaussian_inside(best, bounded, np.random.default_rng(task.seed))
        values = np.array([likelihood.values(draw) for draw in draws])
        return Samples(values=values, weights=np.ones(len(values)), warnings=tuple(cautions))


def _gaussian_inside(optimum: Optimum, bounded: NDArray[np.bool_], random: np.random.Generator) -> Array:
    """Draws from the Gaussian that the cost's slope and curvature give, cut at the ends of the priors.

    Many chains of Gibbs's sampler move side by side, each step along one principal axis, so that neither a
    narrow valley nor a parameter that the data leave free slows them.
    """
    from scipy.stats import truncnorm

    centre = optimum.tangent.coordinates
    stiffness, axes = np.linalg.eigh(optimum.curvature)
    stiffness = np.maximum(stiffness, 1e-6)
    lines = [
        *zip(axes.T, stiffness, strict=True),
        *zip(np.eye(centre.size), np.diag(optimum.curvature) + 1e-6, strict=True),
    ]
    draws = np.tile(np.where(bounded, np.clip(centre, 1e-9, 1 - 1e-9), centre), (_DRAWS, 1))
    for direction, curvature in lines * 8:
        moving = bounded & (np.abs(direction) > 1e-12)
        to_ends = np.stack([-draws[:, moving], 1 - draws[:, moving]]) / direction[moving]
        lowest, highest = (
            to_ends.min(axis=0).max(axis=1, initial=-np.inf),
            to_ends.max(axis=0).min(axis=1, initial=np.inf),
        )
        slope = ((draws - centre) @ optimum.curvature + optimum.gradient) @ direction
        mean, deviation = -slope / curvature, curvature**-0.5
        ends = (lowest - mean) / deviation, (np.maximum(highest, lowest + 1e-12) - mean) / deviation
        draws += np.outer(mean + deviation * truncnorm.ppf(random.random(_DRAWS), *ends), direction)
    return np.where(bounded, np.clip(draws, 0, 1), draws)


@attrs.frozen
class Nautilus:
    """Importance nested sampling by nautilus: the posterior and the evidence."""

    citations: ClassVar[tuple[str, ...]] = (
        "@article{Lange2023, author = {Lange, Johannes U.}, title = {NAUTILUS: boosting Bayesian importance "
        "nested sampling with deep learning}, journal = {MNRAS}, volume = {525}, pages = {3181--3194}, "
        "year = {2023}, doi = {10.1093/mnras/stad2441}}",
    )

    live_points: int | None = option(
        None, minimum=60, maximum=100_000, help="More find small modes; by default 80, and 40 a parameter."
    )
    effective_samples: int = option(
        1000, minimum=10, maximum=10_000_000, help="Go on until there are so many."
    )
    max_models: int = option(1_000_000, minimum=100, maximum=10**9, help="Give up after about so many.")

    def sample(self, task: SamplingTask) -> Samples:
        import nautilus

        likelihood, size = task.likelihood, len(task.likelihood.names)

        focus = Focus(likelihood.parameters, task.optima)

        def values_of(drawn: Array) -> tuple[Array, Array]:
            """With the log of the focus's density there."""
            shares = focus.shares(drawn[:, :size])
            return np.array([likelihood.prior_transform(row) for row in shares]), focus.log_density(shares)

        def log_likelihoods(drawn: Array) -> Array:
            task.report(
                f"{sampler.n_eff:.0f} of {self.effective_samples} samples"
                if sampler.explored
                else "exploring"
            )
            values, log_density = values_of(drawn)
            return task.log_likelihoods(values) - log_density

        sampler = nautilus.Sampler(
            lambda drawn: drawn,
            log_likelihoods,
            n_dim=max(size, 2),  # it needs two, so one parameter gets a companion that changes nothing
            n_live=self.live_points or 80 + 40 * size,
            n_networks=2,
            vectorized=True,
            seed=task.seed,
        )
        with warnings.catch_warnings(action="ignore"):  # of its networks' training
            finished = sampler.run(n_eff=self.effective_samples, n_like_max=self.max_models)
            drawn, log_weights, log_likelihood = sampler.posterior()
        values, log_density = values_of(drawn)
        stopped = f"The sampler stopped at sampler.max_models ({self.max_models}), unfinished. Raise it."
        return Samples(
            values=values,
            weights=np.exp(log_weights),
            log_likelihood=log_likelihood + log_density,
            log_evidence=float(sampler.log_z),
            warnings=() if finished else (stopped,),
        )
