"""Whether a back end gives the answers of the processor's plain code."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import helios_core
from helios_core import HeliosError

from .cpu import Cpu

# Small, but with a beam, a floor and more than one tile of bins and of layers.
MODEL = {
    "grid.layers": 30,
    "spectrum.bins": 40,
    "spectrum.g_points": 2,
    "star.zenith_angle": 50,
    "surface.enabled": True,
}
# The most by which fluxes (over their peak) and equilibrium temperatures (K) may differ.
LIMITS = {"double": (1e-10, 1e-3), "single": (1e-4, 0.5)}


class Reference:
    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._model = helios_core.Model(backend=Cpu(instruction_set="scalar"), settings=settings)
        self.equilibrium, self._flux = self._answers(self._model, None)

    def compare(self, backend: Any) -> dict[str, Any]:
        """In the spectrum of the reference's profile, and in the equilibrium from the usual start."""
        try:
            solved, flux = self._answers(self._model.replace(backend=backend), self.equilibrium)
        except HeliosError as error:
            return {"agrees": False, "flux_error": None, "temperature_error_K": None, "error": str(error)}
        flux_error = float(np.abs(flux - self._flux).max() / self._flux.max())
        kelvin = float(np.abs(solved.temperature - self.equilibrium.temperature).max())
        most_flux, most_kelvin = LIMITS[getattr(backend, "precision", "double")]
        return {
            "agrees": bool(solved.converged and flux_error <= most_flux and kelvin <= most_kelvin),
            "flux_error": flux_error,
            "temperature_error_K": kelvin,
            "error": None if solved.converged else solved.status,
        }

    @staticmethod
    def _answers(model: helios_core.Model, profile: Any) -> tuple[helios_core.Result, np.ndarray]:
        with warnings.catch_warnings(action="ignore"):  # the model is a toy
            solved = model.solve()
            return solved, model.spectrum(solved if profile is None else profile).flux
