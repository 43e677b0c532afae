"""The result of a run."""

import os
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._contracts.errors import suggest
from .._contracts.spectral import Array
from .._contracts.variable import Variable
from .._io.printable import printable
from .result_file import as_dataset, read, write
from .summary import as_html


class Result:
    """Profile, fluxes and spectrum of a run, with all that is needed to repeat it.

    `result["flux_up"]` is any variable's array; `variables` lists them with their units. Layers run from
    the top down, and wavelengths rise.
    """

    def __init__(self, variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> None:
        self._variables, self._attributes = dict(variables), dict(attributes)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a result file of this or any earlier release."""
        return cls(*read(Path(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF-4 file. A failure leaves any earlier file as it was."""
        write(Path(path), self._variables, self._attributes)

    def to_xarray(self) -> Any:
        """The same dataset that xarray reads from the file."""
        return as_dataset(self._variables, self._attributes)

    def __getitem__(self, name: str) -> Any:
        if name not in self._variables:
            raise KeyError(f"This result has no variable '{name}'. {suggest(name, self._variables)}")
        return self._variables[name].values[()]

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __repr__(self) -> str:
        warned = f", {len(self.warnings)} warning(s)" if self.warnings else ""
        title = printable(self._attributes["title"])
        return f"<Result: {title}, {self.status}, {self.temperature.size} layers{warned}>"

    def _repr_html_(self) -> str:
        return as_html(self)

    @property
    def variables(self) -> Mapping[str, Variable]:
        return types.MappingProxyType(self._variables)

    @property
    def attributes(self) -> Mapping[str, Any]:
        """The rest of the file: title, backend, device, plugins with their versions, citations."""
        return types.MappingProxyType(self._attributes)

    @property
    def converged(self) -> bool:
        return self._attributes["converged"]

    @property
    def status(self) -> str:
        """Is "converged" or "fixed profile", or else says why the run did not converge."""
        return self._attributes["status"]

    @property
    def iterations(self) -> int:
        return self._attributes["iterations"]

    @property
    def solve_seconds(self) -> float:
        """The time of the equilibrium loop alone."""
        return self._attributes["solve_seconds"]

    @property
    def settings(self) -> dict[str, Any]:
        """Every key with its value, by section."""
        return self._attributes["settings"]

    @property
    def inputs(self) -> dict[str, str]:
        """The SHA-256 of each file read."""
        return self._attributes["inputs"]

    @property
    def warnings(self) -> list[str]:
        """What may make the answer wrong."""
        return self._attributes["warnings"]

    @property
    def notes(self) -> list[str]:
        return self._attributes["notes"]

    @property
    def pressure_bar(self) -> Array:
        return self["pressure"]

    @property
    def temperature(self) -> Array:
        """K at the layers' centres."""
        return self["temperature"]

    @property
    def surface_temperature(self) -> float | None:
        """K; None without a floor."""
        return float(self["surface_temperature"]) if "surface_temperature" in self else None

    @property
    def wavelength_um(self) -> Array:
        """The middle of each bin."""
        return self["wavelength"]

    @property
    def wavelength_edges_um(self) -> Array:
        return self["wavelength_edges"]

    @property
    def flux(self) -> Array:
        """Outgoing, the mean of each bin, erg/s/cm²/cm."""
        return self["flux"]

    @property
    def eclipse_depth(self) -> Array | None:
        """The planet's light over the star's; None with no star."""
        return self["eclipse_depth"] if "eclipse_depth" in self else None
