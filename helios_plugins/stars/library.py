"""A grid of model atmospheres in a folder or a file, and the models in it that surround a star."""

import functools
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.plugin import Setup

from .._shared.datasets import DATASETS, Atlas
from .formats import models_in, read_model
from .starlight import Starlight, starlight
from .stored import Model, Parameters

MAX_FILES = 100_000
_DEPTH = 2  # folders below the one named, as in HiResFITS/PHOENIX-ACES-AGSS-COND-2011/Z-0.0
_CLOSE, _FAR = (
    0.1,
    1.0,
)  # dex in log g or [M/H] past the grid: up to the first a note, past the second an error
_WIDE_GAP = 1.15  # ratio of temperatures between which interpolation earns a warning

Blend = list[tuple[float, Model]]


def walk(path: Path) -> Iterator[Model]:
    """The models in a file, or in a folder and the folders in it."""
    if not path.is_dir():
        yield from models_in(path)
        return
    count = 0
    for folder, subfolders, names in os.walk(path, followlinks=True):
        deeper = len(Path(folder).relative_to(path).parts) < _DEPTH
        subfolders[:] = sorted(name for name in subfolders if deeper and not name.startswith("."))
        count += len(names)
        if count > MAX_FILES:
            raise InputError(
                f"{path} is past the limit of {MAX_FILES:,} files. Name the folder of the models."
            )
        for name in sorted(names):
            if not name.startswith(".") and (file := Path(folder, name)).is_file():
                yield from models_in(file)


def index(setup: Setup, path: Path) -> list[Model]:
    return setup.cached(("stellar models", path), lambda: list(walk(path)))


def _fetched(setup: Setup, family: str) -> tuple[Path, list[Model]]:
    """Just the files around the star, so that its spectrum does not depend on what else was fetched."""
    atlas, kelvin, metallicity = DATASETS[family], setup.star.temperature, setup.star.metallicity
    assert isinstance(atlas, Atlas)
    names = atlas.around((kelvin, kelvin), (metallicity, metallicity))
    if atlas.missing(names, setup.use_file):
        raise InputError(
            f"The {family} models around this star are missing or damaged in {atlas.folder}. Run `helios data "
            f"fetch {family} --temperature {kelvin:.10g} --metallicity {metallicity:.10g}`, or set star.path to "
            "a folder of models. Both flags take LOW:HIGH, for a range of stars."
        )
    return atlas.folder, [model for name in names for model in index(setup, atlas.folder / name)]


def interpolate(setup: Setup, path: Path | None, family: str, columns: str | None) -> Starlight:
    """The star of `setup`, from the models of one family under `path`, or else among the downloads."""
    path, found = (path, index(setup, path)) if path else _fetched(setup, family)
    wanted = Parameters(setup.star.temperature, setup.star.log_g, setup.star.metallicity)
    by_format = defaultdict(list)
    for model in _of_family(path, found, family):
        by_format[model.format].append(model)
    blends = [blend for models in by_format.values() if (blend := surrounding(models, wanted))]
    if not blends:
        known = sorted({model.parameters.temperature for models in by_format.values() for model in models})
        span = (
            f"are for {known[0]:g} to {known[-1]:g} K" if len(known) > 1 else f"are for {known[0]:g} K alone"
        )
        raise InputError(
            f"star.temperature is {wanted.temperature:g} K, but the models in {path} {span}, and none of one "
            "metallicity surround it. Set star.temperature, add models, or use the star 'blackbody'."
        )
    blend = min(blends, key=lambda blend: _shortfall(blend, wanted))
    _refuse_twins(blend, by_format[blend[0][1].format])
    _report(setup, path, blend, wanted)
    parts = [
        (
            weight,
            setup.cached(("stellar model", model, columns), functools.partial(read_model, model, columns)),
        )
        for weight, model in blend
    ]
    return starlight(setup, f"The star from {path.name}", parts)


def _of_family(path: Path, models: list[Model], family: str) -> list[Model]:
    if ours := [model for model in models if model.family == family]:
        return ours
    if models:
        raise InputError(
            f"{path} holds no {family} models, but {models[0].family} ones. Use --star {path} instead."
        )
    examples = {
        "kurucz": "a flux file (.pck), or files such as fp00t5000g45k2.txt or ckp00_5000.fits",
        "phoenix": "FITS files with the card PHXTEFF, or files such as lte050-4.5-0.0.BT-Settl.7",
    }
    raise InputError(
        f"{path} holds no {family} models: we looked for {examples[family]}. Set star.path to their folder, "
        "or use the star 'file' for a single spectrum."
    )


def surrounding(models: Sequence[Model], wanted: Parameters) -> Blend:
    """Weights that are linear in [M/H], then ln T, then log g, among the models that exist at each step.

    So a hole in the grid is bridged. Past the ends, [M/H] and log g are held; T never is.
    """
    tree: dict[float, dict[float, dict[float, Model]]] = defaultdict(lambda: defaultdict(dict))
    for model in models:
        tree[model.parameters.metallicity][np.log(model.parameters.temperature)][model.parameters.log_g] = (
            model
        )
    log_t = np.log(wanted.temperature)
    usable = [z for z, branch in tree.items() if min(branch) - 1e-9 <= log_t <= max(branch) + 1e-9]
    return [
        (z_weight * t_weight * g_weight, tree[z][t][g])
        for z, z_weight in _neighbours(usable, wanted.metallicity)
        for t, t_weight in _neighbours(list(tree[z]), log_t)
        for g, g_weight in _neighbours(list(tree[z][t]), wanted.log_g)
    ]


def _neighbours(nodes: list[float], value: float) -> list[tuple[float, float]]:
    if not nodes:
        return []
    low = max((node for node in nodes if node <= value + 1e-9), default=min(nodes))
    high = min((node for node in nodes if node >= value - 1e-9), default=max(nodes))
    if low == high:
        return [(low, 1.0)]
    return [(low, (high - value) / (high - low)), (high, (value - low) / (high - low))]


def _reached(blend: Blend) -> Parameters:
    weights, points = np.array([w for w, _ in blend]), np.array([model.parameters for _, model in blend])
    return Parameters(*np.round(weights @ points, 6).tolist())


def _shortfall(blend: Blend, wanted: Parameters) -> tuple[float, float, float]:
    """Ranks the sets of models in one folder: by reach, then scaled-solar first, then by spacing."""
    reached, temperatures = _reached(blend), [model.parameters.temperature for _, model in blend]
    missed = abs(reached.log_g - wanted.log_g) + abs(reached.metallicity - wanted.metallicity)
    return round(missed, 4), blend[0][1].oddness, max(temperatures) / min(temperatures)


def _refuse_twins(blend: Blend, models: list[Model]) -> None:
    chosen = {model.parameters: model for _, model in blend}
    for model in models:
        if (twin := chosen.get(model.parameters)) and twin.path != model.path:
            raise InputError(
                f"{model.path} and {twin.path} are both models for {model.parameters}. Set star.path to a "
                "folder with one set of models."
            )


def _report(setup: Setup, path: Path, blend: Blend, wanted: Parameters) -> None:
    reached, points = _reached(blend), [model.parameters for _, model in blend]
    for key, asked, got in (
        ("star.log_g", wanted.log_g, reached.log_g),
        ("star.metallicity", wanted.metallicity, reached.metallicity),
    ):
        text = f"{key} is {asked:g}, but near {wanted.temperature:g} K the models in {path.name} "
        text += f"only reach {got + 0:.3g}"
        if abs(asked - got) > _FAR:
            raise InputError(f"{text}. Add models, or set {key} to a value that they cover.")
        if abs(asked - got) > 1e-5:
            (setup.warn if abs(asked - got) > _CLOSE + 1e-9 else setup.note)(f"{text}, which is used.")
    coolest, hottest = min(points).temperature, max(points).temperature
    if hottest > _WIDE_GAP * coolest:
        setup.warn(
            f"{path.name}: the star is interpolated across a gap from {coolest:g} to {hottest:g} K. Add "
            "models."
        )
    used = "; ".join(f"{weight:.2f} × ({model.parameters})" for weight, model in blend)
    setup.note(f"The star is made of these models in {path.name} ({blend[0][1].format}): {used}.")
