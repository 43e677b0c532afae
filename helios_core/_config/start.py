"""The temperatures from which the user asks a solve to start."""

import numbers
import os
from typing import Any

import attrs
import numpy as np

from .._contracts.errors import InputError
from .._contracts.spectral import Array
from .._results.profiles import as_profile
from .._results.result import Result
from .config import Config
from .options import option


@attrs.frozen
class _Checked:
    start: float = option(unit="K", minimum=1, maximum=1e6, help="")


def is_kelvin(text: str) -> bool:
    """Whether a start is a temperature, and not a file."""
    try:
        float(text.strip().removesuffix("K"))
    except ValueError:
        return False
    return True


def first_temperatures(start: Any, config: Config, pressure: Array, layers: int) -> Array | None:
    """K at each `pressure`: the layers' centres, then any floor. See `Model.solve` for what `start` may be."""
    if start is None:
        return None
    if isinstance(start, Result | os.PathLike) or (isinstance(start, str) and not is_kelvin(start)):
        return as_profile(start, **config.values["profile"]).on(pressure, layers)
    if isinstance(start, str | numbers.Real) or np.ndim(start) == 0:
        return np.full(pressure.size, _Checked(start=start).start)
    plain = type(start) is np.ndarray and start.dtype.kind == "f" and np.all((start >= 1) & (start <= 1e6))
    values = start if plain else np.array([_Checked(start=value).start for value in start])
    if values.size not in (layers, pressure.size):
        raise InputError(f"start: {values.size} temperatures were given for {layers} layers.")
    return np.append(values, values[-1])[: pressure.size]
