"""What the user must know before trusting a fit."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from helios_core import Result
from helios_core.plugin import Array, Notice

from .likelihood import Likelihood

_FETCH = (
    "`helios data fetch exomolop` (R = 1000) or `helios data fetch sonora`, then use --opacity with that name"
)
_FEW_SAMPLES = 200


def opacity_error(spectra: Sequence[Result]) -> Iterator[Notice]:
    """`spectra` are the best model's, in the data's bins."""
    lead = "The error bars leave out the error of the opacities, and that can be much larger:"
    if any(source["name"] == "builtin" for source in spectra[0].settings["opacity"]["sources"]):
        why = "the built-in ones are approximate, and a good χ² on them proves nothing"
    elif any("coarser than" in text for spectrum in spectra for text in spectrum.notes + spectrum.warnings):
        why = "these tables are coarser than the data"
    else:
        return
    yield Notice(f"{lead} {why}. To publish, run {_FETCH}.")


def poor_fit(chi2: float, points: int, likelihood: Likelihood) -> Iterator[Notice]:
    """`chi2` is with the errors as they are given."""
    from scipy.stats import chi2 as distribution

    freedom = points - sum(name != "inflation" for name in likelihood.names)
    if freedom < 1:
        yield Notice(
            f"There are only {points} points for {len(likelihood.names)} parameters, so the priors decide."
        )
    elif distribution.sf(chi2, freedom) < 1e-3:
        mend = (
            "The inflated errors make up for that only if the misfit is noise."
            if "inflation" in likelihood.names
            else "The error bars mean little. Free more physics, add --offset, or add --free inflation=1:5."
        )
        yield Notice(f"The fit is poor: χ² is {chi2:.0f} for {freedom} degrees of freedom. {mend}")


def at_edges(likelihood: Likelihood, coordinates: Array) -> Iterator[Notice]:
    """`coordinates` are equally weighted samples."""
    for parameter, column in zip(likelihood.parameters, coordinates.T, strict=True):
        if parameter.prior == "gaussian":
            if abs(middle := np.median(column)) > 3:
                yield Notice(f"The data pull {parameter.name} {abs(middle):.1f}σ from its prior's mean.")
            continue
        if np.std(column) > 0.25 and np.histogram(column, 5, (0, 1))[0].min() > 0.1 * column.size:
            yield Notice(f"The data hardly constrain {parameter.name}: its error bar is the prior's.", False)
            continue
        for end, distance in ((parameter.first, column), (parameter.second, 1 - column)):
            # Is the density at the very end at least half of the greatest, and well above the prior's?
            counts = np.histogram(distance, 8, (0, np.quantile(distance, 0.95)))[0]
            if counts[0] > 0.5 * counts.max() and np.median(distance) < 0.35:
                yield Notice(
                    f"{parameter.name} piles up at the edge of its prior, {end:g}, so it is only a limit, and the "
                    "other parameters may be biased. Widen the prior if that is physical."
                )


def failed_models(
    likelihood: Likelihood, failed: list[tuple[Array, str]], models: int, coordinates: Array
) -> Iterator[Notice]:
    """A failed model counts as impossible, which matters if the posterior would have reached it."""
    if not failed:
        return
    values = np.array([point for point, _ in failed])
    offsets = np.array([likelihood.coordinates(point) for point in values]) - coordinates.mean(axis=0)
    spread = np.atleast_2d(np.cov(coordinates.T)) + 1e-12 * np.eye(coordinates.shape[1])
    near = np.einsum("ij,ji->i", offsets, np.linalg.solve(spread, offsets.T)) < 12 + 2 * coordinates.shape[1]
    biased = near.sum() > 0.005 * models or len(failed) > 0.2 * models
    shown = values[near] if biased and near.any() else values
    where = ", ".join(
        f"{name} from {column.min():.3g} to {column.max():.3g}"
        for name, column in zip(likelihood.names, shown.T, strict=True)
    )
    reason = Counter(Notice(why).wording for _, why in failed).most_common(1)[0][0]
    example = next(why for _, why in failed if Notice(why).wording == reason).rstrip(".")
    effect = (
        f"{near.sum()} lie within reach of the posterior, which may be biased"
        if biased
        else "Too few lie near the posterior to bias it"
    )
    yield Notice(
        f"{len(failed)} of {models} models failed, and count as impossible. {effect}: {where}. Most often: {example}.",
        warning=bool(biased),
    )


def few_samples(effective: float) -> Iterator[Notice]:
    if effective < _FEW_SAMPLES:
        yield Notice(
            f"There are only {effective:.0f} effective samples, so the error bars are themselves uncertain by "
            f"{1.5 / np.sqrt(effective):.0%}. Raise sampler.effective_samples."
        )
