"""Observations of any kind, ready to be set against models."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import Result
from helios_core.plugin import Array, Notice

from .fluxes import FLUX_UNIT, parsecs
from .gathering import Arguments, Gathered, gather
from .model_bins import bin_edges
from .noise import Noise
from .photometry import Photometer
from .point import KINDS, Kind
from .selection import select

READING_ARGUMENTS = tuple(field.name for field in attrs.fields(Arguments))


def listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | os.PathLike | Result) else list(items or ())


class Dataset:
    """Points from any number of files. Depths are fractions, fluxes W/m²/µm, and wavelengths µm."""

    def __init__(self, gathered: Gathered, reading: dict[str, Any]) -> None:
        gathered.require_points()
        self._gathered, self.reading = gathered, reading
        self.files, self.left_out = gathered.files, gathered.left_out
        self.points, self.channels = gathered.points, gathered.channels
        self.notices: list[Notice] = [*gathered.notices, *gathered.notices_of_left_out()]
        self.distance = parsecs(reading.get("distance"))
        """pc."""
        self.kind = np.array([point.kind for point in self.points])
        self.kinds = tuple(kind for kind in KINDS if kind in self.kind)
        self.wavelength, self.observed, self.error_low, self.error_high = np.array(
            [(point.wavelength, point.value, point.error_low, point.error_high) for point in self.points]
        ).T.copy()
        self.error = (self.error_low + self.error_high) / 2
        self.upper_limit = np.array([point.upper_limit for point in self.points])
        self._noise = Noise(self.points, gathered.correlations)
        self._of_kind = {kind: np.flatnonzero(self.kind == kind) for kind in self.kinds}
        self._photometers = {
            kind: Photometer([self.channels[n] for n in own], kind) for kind, own in self._of_kind.items()
        }

    @classmethod
    def read(cls, files: Any, *, unstated: Kind | None = None, **reading: Any) -> "Dataset":
        """`reading` has any of `READING_ARGUMENTS`, which are the flags of `helios compare`.

        A file whose kind neither it nor `kind` states is refused, unless `unstated` says what to take it for.
        """
        record = {name: _plain(value) for name, value in reading.items()}
        record["filters"] = listed(record.get("filters"))
        arguments = Arguments(**record)
        parsecs(arguments.distance)
        gathered = gather([Path(file) for file in listed(files)], arguments, unstated)
        return cls(gathered, attrs.asdict(arguments))

    def without(self, reasons: Mapping[int, str]) -> "Dataset":
        """With some points left out, each for its reason."""
        return Dataset(self._gathered.without(reasons), self.reading) if reasons else self

    def with_mean_errors(self, kind: Kind) -> "Dataset":
        """With the mean of its two errors on both sides of each point of this kind."""
        points = [
            point._replace(error_low=error, error_high=error) if point.kind == kind else point
            for point, error in zip(self.points, self.error.tolist(), strict=True)
        ]
        return Dataset(attrs.evolve(self._gathered, points=points), self.reading)

    def bin_edges(self, kind: Kind) -> Array:
        """Rising, in µm: the fewest bins in which a model serves the points of this kind."""
        return bin_edges([self.channels[index] for index in self._of_kind[kind]])

    def predict(self, light: Mapping[Kind, Result], distance: float | None = None) -> Array:
        """The model at each point, from a result for each kind. NaN where its spectrum does not reach."""
        model = np.empty(self.observed.size)
        distance = self.distance if distance is None else distance
        for kind, own in self._of_kind.items():
            model[own] = self._photometers[kind].measure(light[kind], distance)
        return model

    def unresolved(self, light: Mapping[Kind, Result]) -> NDArray[np.bool_]:
        """The points that show finer detail than the bins of these results."""
        found = np.empty(self.observed.size, dtype=bool)
        for kind, own in self._of_kind.items():
            found[own] = self._photometers[kind].unresolved(light[kind].wavelength_edges_um)
        return found

    def residuals(self, model: Array, inflation: float = 1.0) -> Array:
        """Data less model, in errors times `inflation`. Their squares sum to χ².

        Correlated points are whitened. An upper limit has √(−2 ln Φ), with Φ the chance to lie under it.
        """
        return self._noise.residuals(model, inflation)

    def log_likelihood(self, model: Array, inflation: float = 1.0) -> float:
        """The natural logarithm of the probability density of `observed`."""
        return self._noise.log_likelihood(model, inflation)

    def select(self, name: str) -> NDArray[np.bool_]:
        """The points of an instrument or of a file. Raises InputError, with the names that there are."""
        return select(name, self.points, self.channels)

    def columns(self) -> dict[str, tuple[NDArray[Any], str, str]]:
        """Name: values over the points, unit, and description."""
        units = np.where(self.kind == "flux", FLUX_UNIT, "1")
        unit = str(units[0]) if len(set(units)) == 1 else f"1 or {FLUX_UNIT}"
        lower, upper = np.array([channel.span for channel in self.channels]).T
        return {
            "wavelength": (self.wavelength, "um", "wavelength of the point"),
            "wavelength_low": (lower, "um", "short end of its bin, or of its filter at half the peak"),
            "wavelength_high": (upper, "um", "long end of its bin, or of its filter at half the peak"),
            "observed": (self.observed, unit, "observed depth or flux"),
            "error_low": (self.error_low, unit, "error towards lower values"),
            "error_high": (self.error_high, unit, "error towards higher values"),
            "upper_limit": (self.upper_limit.astype(np.int8), "1", "1 for an upper limit"),
            "kind": (self.kind, "", "eclipse, transit or flux"),
            "instrument": (np.array([point.instrument for point in self.points]), "", "instrument"),
            "file": (np.array([point.path.name for point in self.points]), "", "file of the point"),
            "unit": (units, "", "unit of the observed value and its errors"),
        }


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {os.fspath(file): _plain(own) for file, own in value.items()}
    is_list = isinstance(value, Sequence) or (isinstance(value, Iterable) and not hasattr(value, "unit"))
    return [_plain(item) for item in value] if is_list else str(value)
