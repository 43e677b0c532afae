"""Transit spectra for the results of a comparison that have none."""

import warnings
from typing import Any

import numpy as np

import helios_core
from helios_core import InputError, Result
from helios_core.plugin import Notice

from .dataset import Dataset


class Transits:
    def __init__(self, data: Dataset, notices: list[Notice]) -> None:
        self._edges = data.bin_edges("transit") if "transit" in data.kinds else np.empty(0)
        self._notices, self._told = notices, False

    def of(self, result: Result, name: str) -> Result:
        """The result itself, or the transit of its profile in the bins of the data, as far as its own reach."""
        if "transit_depth" in result:
            return result
        own = result.wavelength_edges_um  # those outside the data stay, to hold the star's light
        outside = own[(own <= self._edges[0]) | (own >= self._edges[-1])]
        edges = np.union1d(np.clip(self._edges, own[0], own[-1]), outside)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the result keeps them
                bins: dict[str, Any] = {"spectrum.edges": edges.tolist()}
                bins |= {"spectrum.shortest": None, "spectrum.longest": None}
                made = helios_core.spectrum(result, bins, transmission=True)
        except InputError as error:
            raise InputError(
                f"{name} has no transit spectrum, and none can be made here: {error}\nOnce that is mended, "
                "`helios spectrum RESULT.nc --transmission -o TRANSIT.nc` makes one to compare."
            ) from None
        if not self._told:
            text = f"{name} has no transit spectrum, so one is made, with its own profile for the limb."
            self._notices.append(Notice(text, warning=False))
            self._told = True
        return made
