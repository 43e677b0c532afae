"""A fit, from its arguments to its file."""

import contextlib
import json
import os
import time
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import helios_core
from helios_core import InputError, ModelWarning, NotConvergedWarning, PluginError
from helios_core.cli import ProgressDisplay
from helios_core.files import check_writable, checksum, hdf5_format
from helios_core.plugin import Array, Notice, suggest

from ..grids.identity import fingerprint
from ..grids.settings import dotted, leaving_to_preset, whole_settings
from ..workers.cluster import check_options
from . import cautions
from .farming import Farm, Tally
from .fit_file import FORMAT, Fit, assemble
from .forward import Tangent
from .journal import Journal
from .likelihood import Likelihood
from .optimum import find_optima
from .refinement import refined_fit
from .sampling import Samples, SamplingTask

_MOST_DRAWS, _BAND_DRAWS = 20_000, 100


def fit(
    data: Any,
    free: Mapping[str, Any],
    config: Any = None,
    *,
    offsets: Iterable[str] = (),
    sampler: Any = "nautilus",
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    timeout: float = 600.0,
    progress: bool = True,
    **choices: Any,
) -> Fit:
    """Fit observed spectra with models in equilibrium, or go on with a fit into `output` that was stopped.

    `data` is a file or a list of files. `free` maps each key to its prior: (low, high), (low, high, "log"), or
    text as `helios fit --free` takes it. `config` and the choices are those of `helios_core.Model`, or a Model.
    The other arguments are the flags of `helios fit`. Look at `warnings` in what is returned.
    """
    began, path = time.monotonic(), Path(output) if output is not None else None
    check_options(scheduler, workers, timeout)
    if not 0 <= seed < 2**32:
        raise InputError(f"--seed must be from 0 to {2**32 - 1}, not {seed}.")
    sampler, name = _sampler(sampler, choices)
    likelihood = Likelihood(data, free, config, offsets=offsets, **choices)
    base = likelihood.forward.base
    inputs = {str(file.absolute()): checksum(file) for file in likelihood.data.files} | base.inputs
    if path:
        _check_output(path, [*inputs, config])
    settings = leaving_to_preset(
        whole_settings(base, [config if isinstance(config, Mapping) else {}, choices]), base
    )
    journal = Journal(path, _identity(likelihood, settings, inputs, seed))

    with contextlib.ExitStack() as stack:
        display = stack.enter_context(ProgressDisplay(unit="models", shown=progress))
        for category in (ModelWarning, NotConvergedWarning):
            stack.enter_context(warnings.catch_warnings(action="ignore", category=category))
        if journal.known and journal.path:
            display.tell(f"Going on from the {len(journal.known)} models in {journal.path.name}.")
        tally = Tally(display)
        optima = find_optima(likelihood, getattr(sampler, "starts", 2), seed, tally.count)
        best = optima[0].tangent
        likelihood.start_near(likelihood.values(best.coordinates))
        options = {"scheduler": scheduler, "workers": workers, "timeout": timeout}
        farm = Farm(likelihood, settings, journal, tally, stack, display, **options)
        task = SamplingTask(
            likelihood, farm.log_likelihoods, optima, seed, lambda words: setattr(tally, "stage", words)
        )
        samples = _checked(sampler.sample(task), name, len(likelihood.names))
        best = _best_of(samples, best, likelihood)
        draws, effective = _equally_weighted(samples, seed)
        coordinates = np.array([likelihood.coordinates(row) for row in samples.values[draws]])
        tally.stage = "credible bands"
        if samples.log_likelihood is None:  # the samples are of a linear model, so the bands are too
            bands = _linear_predictions(best, coordinates)
        else:
            bands = farm.predictions(samples.values[draws[:_BAND_DRAWS]])
        fine_chi2, fine_notice = refined_fit(likelihood, best, coordinates.std(axis=0))
        result, spectra = _in_full(likelihood, best)

    chi2 = float(np.square(likelihood.data.residuals(best.prediction)).sum())
    notices = [
        *cautions.opacity_error(spectra),
        *map(Notice, samples.warnings),
        *cautions.poor_fit(chi2, best.prediction.size, likelihood),
        *cautions.at_edges(likelihood, coordinates),
        *cautions.failed_models(likelihood, tally.failed, tally.models, coordinates),
        *cautions.few_samples(effective),
        fine_notice,
        *likelihood.notices,
        *(Notice(f"The best model: {text}") for text in result.warnings),
        *(
            Notice(f"The best model: {text}")
            for each in spectra
            for text in each.warnings
            if "transit" in text
        ),
    ]
    facts = {
        "sampler": name,
        "sampler_options": attrs.asdict(sampler) if attrs.has(type(sampler)) else {},
        "seed": seed,
        "chi2": chi2,
        "chi2_fine": fine_chi2,
        "log_evidence": samples.log_evidence,
        "effective_samples": effective,
        "models": tally.models,
        "failed": len(tally.failed),
        "seconds": time.monotonic() - began,
        "inputs": inputs,
        "citations": list(getattr(sampler, "citations", ())),
        "warnings": list(dict.fromkeys(notice.text for notice in notices if notice.warning)),
        "notes": list(dict.fromkeys(notice.text for notice in notices if not notice.warning)),
    }
    found = assemble(likelihood, samples, draws, best, bands, result, facts)
    if path:
        found.save(path)
    journal.remove()
    return found


def _sampler(choice: Any, choices: dict[str, Any]) -> tuple[Any, str]:
    """The sampler and its name. Its keys are taken out of the choices' settings."""
    settings = dotted(choices.get("settings") or {})
    options = {
        key.partition(".")[2]: settings.pop(key) for key in list(settings) if key.startswith("sampler.")
    }
    choices["settings"] = settings
    cls = helios_core.component("sampler", choice) if isinstance(choice, str) else type(choice)
    name = choice if isinstance(choice, str) else cls.__name__
    known = attrs.fields_dict(cls) if attrs.has(cls) else {}
    for key in options.keys() - known.keys():
        raise InputError(f"sampler.{key}: the sampler '{name}' has no such option. {suggest(key, known)}")
    try:
        if isinstance(choice, str):
            return cls(**options), name
        return (attrs.evolve(choice, **options) if options else choice), name
    except InputError as error:
        raise InputError(f"sampler.{error}") from None


def _check_output(path: Path, inputs: list[Any]) -> None:
    check_writable(path)
    if not (path.exists() and path.stat().st_size):
        return
    if any(isinstance(file, str | os.PathLike) and path.samefile(file) for file in inputs):
        raise InputError(f"-o {path} would overwrite an input of this fit. Choose another name.")
    if hdf5_format(path) != FORMAT:
        raise InputError(f"-o {path} would overwrite a file that is not a fit. Choose another name.")


def _identity(likelihood: Likelihood, settings: dict[str, Any], inputs: dict[str, str], seed: int) -> str:
    """All that a model's ln L depends on. The sampler's options may change between two runs."""
    physics = {key: value for key, value in dotted(settings).items() if key != "backend.threads"}
    data = likelihood.data
    seen = [
        data.observed,
        data.error,
        data.wavelength,
        data.distance,
        *map(data.bin_edges, data.kinds),
        data.reading,
    ]
    priors = [f"{parameter.name}={parameter}" for parameter in likelihood.parameters]
    return json.dumps([helios_core.__version__, physics, priors, inputs, seen, seed], default=fingerprint)


def _checked(samples: Any, name: str, size: int) -> Samples:
    if not isinstance(samples, Samples) or np.shape(samples.values) != (np.size(samples.weights), size):
        raise PluginError(
            f"The sampler '{name}' did not return Samples with one weight for each row of values."
        )
    if not (
        np.isfinite(samples.values).all()
        and np.all(samples.weights >= 0)
        and 0 < samples.weights.sum() < np.inf
    ):
        raise PluginError(
            f"The sampler '{name}' returned values or weights that are not finite, or no weight at all."
        )
    return samples


def _best_of(samples: Samples, best: Tangent, likelihood: Likelihood) -> Tangent:
    """Least squares may have missed the highest mode."""
    if samples.log_likelihood is None:
        return best
    gaussian = [parameter.prior == "gaussian" for parameter in likelihood.parameters]
    coordinates = np.array([*map(likelihood.coordinates, samples.values), best.coordinates])
    own = likelihood.data.log_likelihood(
        best.prediction, likelihood.inflation(likelihood.values(best.coordinates))
    )
    height = (
        np.append(samples.log_likelihood, own + 1e-6) - np.square(coordinates[:, gaussian]).sum(axis=1) / 2
    )
    if (top := height.argmax()) == len(samples.values):
        return best
    return likelihood.tangent(coordinates[top], likelihood.evaluate(samples.values[top])[2])


def _equally_weighted(samples: Samples, seed: int) -> tuple[Any, float]:
    """Indices of samples in random order, by systematic resampling; and Kish's effective number."""
    weights, random = samples.weights / samples.weights.sum(), np.random.default_rng(seed)
    effective = float(1 / np.square(weights).sum())
    count = weights.size if np.ptp(weights) == 0 else int(np.clip(4 * effective, 1000, _MOST_DRAWS))
    chosen = np.cumsum(weights).searchsorted((np.arange(count) + random.random()) / count)
    return random.permutation(np.minimum(chosen, weights.size - 1)), effective


def _linear_predictions(best: Tangent, coordinates: Array) -> tuple[Array, Array]:
    offsets, temperature = coordinates[:1000] - best.coordinates, best.planet.temperature
    warming = np.tensordot(offsets, best.log_temperature_slopes, 1)[..., : temperature.shape[1]]
    return best.prediction + offsets @ best.prediction_slopes, temperature * np.exp(warming)


def _in_full(likelihood: Likelihood, best: Tangent) -> tuple[Any, list[Any]]:
    """The best model as a Result, and its spectra in the data's bins, each with all that it has to tell."""
    results, spectra = [], []
    for side, model, solution in zip(
        likelihood.forward.sides, best.planet.models, best.planet.solutions, strict=True
    ):
        results.append(model.solve(solution.state.temperature))
        for kind, bins in side.bins.items():
            spectra.append(model.replace(settings=bins).spectrum(results[-1], transmission=kind == "transit"))
    return results[0], spectra
