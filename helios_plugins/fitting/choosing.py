"""From the arguments of a fit to its data, its model and its free parameters."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from helios_core import InputError, Model
from helios_core.plugin import Notice

from ..grids.settings import look_up
from ..grids.variations import canonical
from ..observations.dataset import READING_ARGUMENTS, Dataset
from .forward import LIMB
from .parameters import Parameter, parse_parameter

MAX_PARAMETERS = 50
_OF_DATA = {"inflation": (None, ""), "hot_fraction": ("eclipse", ""), "distance": ("flux", "pc")}


def read_data(data: Any, choices: dict[str, Any]) -> Dataset:
    """Takes the arguments that say how to read the files out of `choices`."""
    reading = {name: choices.pop(name) for name in READING_ARGUMENTS if name in choices}
    if isinstance(data, Dataset):
        return data
    return Dataset.read([data] if isinstance(data, str | os.PathLike) else list(data), **reading)


def base_model(
    data: Dataset, free: Mapping[str, Any], config: Any, choices: dict[str, Any], notices: list[Notice]
) -> Model:
    if isinstance(config, Model):
        model = config.replace(**choices)
    else:
        if config is None and choices.get("preset") is None:
            choices = choices | {"preset": "dwarf" if data.kinds == ("flux",) else "giant"}
            notices.append(
                Notice(f"No preset or configuration is given, so it is {choices['preset']}.", False)
            )
        model = Model(config, **choices)
    if "eclipse" in data.kinds and not (
        model.settings["planet"]["redistribution"] or "planet.redistribution" in free
    ):
        raise InputError("Eclipse depths need a star, and planet.redistribution is 0. Try --preset giant.")
    if data.kinds == ("transit",):
        if not {*map(canonical, free), *model.given} & LIMB.keys():
            notices.append(Notice("A transit sees the limb, so planet.redistribution is 0.25.", False))
            return model.replace(settings=LIMB)
    elif "transit" in data.kinds:
        notices.append(
            Notice("The transit is of a second column, the limb, whose redistribution is 0.25.", False)
        )
    return model


def free_parameters(
    free: Mapping[str, Any], offsets: Iterable[str], model: Model, data: Dataset
) -> list[Parameter]:
    priors = dict(free)
    for name in [offsets] if isinstance(offsets, str) else offsets:
        priors.setdefault(f"offset.{name}", _usual_offset(data, name))
    if not 0 < len(priors) <= MAX_PARAMETERS:
        raise InputError(
            f"A fit takes 1 to {MAX_PARAMETERS} free parameters, not {len(priors)}. Give each as in "
            "--free chemistry.metallicity=0.1:100:log."
        )
    parameters = [_parameter(name.strip(), prior, model, data) for name, prior in priors.items()]
    spellings = [name if name.startswith("offset.") else canonical(name) for name in priors]
    for name in (name for name in spellings if spellings.count(name) > 1):
        raise InputError(f"{name} is free twice. Keep one.")
    if {"planet.gravity", "planet.mass"} <= set(spellings):
        raise InputError("planet.gravity and planet.mass are both free, and each gives the other. Keep one.")
    if "flux" in data.kinds and data.distance is None and "distance" not in priors:
        raise InputError(
            "Fluxes need a distance. Give --distance, or free it, as in --free distance=5.9+-0.1."
        )
    return parameters


def _usual_offset(data: Dataset, name: str) -> tuple[float, float]:
    """Half of a flux. Of a depth, in ppm: 500, or five times the errors if that is more."""
    points = data.select(name)
    if data.kind[points][0] == "flux":
        return -0.5, 0.5
    reach = float(f"{max(500, 5e6 * np.median(data.error[points])):.1g}")
    return -reach, reach


def _parameter(name: str, prior: Any, model: Model, data: Dataset) -> Parameter:
    def plain_number(text: str) -> float:
        try:
            number = float(text.removesuffix(unit)) if unit else float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (name in _OF_DATA and number <= 0):
            rule = " above 0" * (name in _OF_DATA) + f" in {unit}" * bool(unit)
            raise InputError(f"--free {name}: '{text}' is not a number{rule}.")
        if name == "hot_fraction" and number > 1:
            raise InputError(f"--free hot_fraction: {number:g} is more than the whole day side. End it at 1.")
        return number

    def value_of_key(text: str) -> float:
        try:
            value = look_up(model.replace(settings={name: text}).settings, name)[0]
        except InputError as error:
            others = (
                "" if "." in name else f" Besides keys, offset.NAME and {', '.join(_OF_DATA)} can be free."
            )
            raise InputError(f"--free {name}: {error}{others}") from None
        if not isinstance(value, float):
            raise InputError(f"--free {name}: it is not a continuous number, so it cannot be fitted.")
        return value

    if name.startswith("offset."):
        if len(kinds := set(data.kind[data.select(name.removeprefix("offset."))])) > 1:
            raise InputError(
                f"{name} would shift both {' and '.join(sorted(kinds))} data. Name a file instead."
            )
        unit = "" if kinds == {"flux"} else "ppm"
        return parse_parameter(name, prior, plain_number, unit)
    if name in _OF_DATA:
        kind, unit = _OF_DATA[name]
        if kind and kind not in data.kinds:
            raise InputError(f"--free {name}: it is for {kind} data, and there are none.")
        return parse_parameter(name, prior, plain_number, unit)
    parameter = parse_parameter(name, prior, value_of_key, "")
    unit = look_up(model.replace(settings={name: parameter.quantile(0.5)}).settings, name)[1] or ""
    return parse_parameter(name, str(parameter), float, unit)
