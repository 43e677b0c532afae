"""Reading the published opacities that the models are fitted to."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Array

from ...._shared.formats import FORMATS
from ...._shared.formats.common import blame, numbers, open_hdf5


@attrs.frozen(eq=False)
class Spectra:
    """k-distributions, or with one g-point the means of the bins."""

    low: Array
    high: Array
    """The edges of each bin, cm⁻¹."""
    temperature: Array
    pressure: Array
    g_weights: Array
    k: Array
    """cm², or for a pair cm⁵; (T, P, bin, g)."""

    def at(self, kelvin: Sequence[float], bars: Sequence[float] = (1.0,)) -> "Spectra":
        """The nodes nearest to these."""
        rows, columns = (
            np.unique(np.abs(np.log(nodes[:, None] / np.array(wanted))).argmin(axis=0))
            for nodes, wanted in ((self.temperature, kelvin), (self.pressure / BAR, bars))
        )
        return attrs.evolve(
            self,
            temperature=self.temperature[rows],
            pressure=self.pressure[columns],
            k=self.k[rows][:, columns],
        )

    def between(self, start: float, end: float) -> "Spectra":
        bins = (self.low >= start) & (self.high <= end)
        return attrs.evolve(self, low=self.low[bins], high=self.high[bins], k=self.k[:, :, bins])

    def pooled(self, count: int) -> "Spectra":
        """Runs of this many samples, each as the distribution of one bin."""
        whole = self.low.size // count * count
        low, high = (edge[:whole].reshape(-1, count) for edge in (self.low, self.high))
        k = self.k[:, :, :whole].reshape(*self.k.shape[:2], -1, count)
        weights = np.full(count, 1 / count)
        return attrs.evolve(self, low=low.min(axis=1), high=high.max(axis=1), g_weights=weights, k=k)


def _read(path: Path) -> Any:
    with blame(path):
        for known in FORMATS:
            if known.recognises(path):
                return known.read(path)[0]
    raise InputError(f"{path} is not an opacity table. The fit needs the tables that the manual lists.")


def gas_table(path: Path) -> Spectra:
    table = _read(path)
    edges, k = 1 / table.edges, table.read(slice(None), slice(None))
    return Spectra(edges[1:], edges[:-1], table.temperatures, table.pressures, table.g_weights, k)


def _samples(wavenumber: Array, temperature: Array, values: Array) -> Spectra:
    """Values of the shape (T, wavenumber), which do not depend on the pressure."""
    half = np.abs(np.gradient(wavenumber)) / 2
    k = values[:, None, :, None]
    return Spectra(wavenumber - half, wavenumber + half, temperature, np.array([BAR]), np.ones(1), k)


def _thinned(wavenumber: Array, temperature: Array, values: Array) -> Spectra:
    """A smooth spectrum with rising wavenumbers, at a resolving power of up to 100."""
    wanted = np.exp(np.arange(np.log(wavenumber[0] + 1005), np.log(wavenumber[-1] + 1000), 0.01)) - 1000
    logarithms = [np.interp(wanted, wavenumber, np.log(row + 1e-99)) for row in values]
    return _samples(wanted, temperature, np.exp(logarithms))


def pair_table(path: Path) -> Spectra:
    table = _read(path)
    return _thinned(table.wavenumbers, table.temperatures, table.values)


def water_continuum(path: Path, dataset: str) -> Spectra:
    with blame(path), open_hdf5(path) as file:
        microns, kelvin, logarithms = (numbers(file, name) for name in ("wavelengths", "T", dataset))
    return _thinned(1e4 / microns[::-1], kelvin, 10 ** logarithms[::-1].T)


def cross_sections(path: Path, kelvin: float, half_width: float = 0.0) -> Spectra:
    """One of ExoMol's .sigma files. Its lines have no wings, unless a Lorentz half width in cm⁻¹ is given."""
    with blame(path):
        wavenumber, sigma = np.loadtxt(path, unpack=True)
    if half_width:
        step = wavenumber[1] - wavenumber[0]
        edges = step * (np.arange(-100, 102) - 0.5)
        sigma = np.convolve(sigma, np.diff(np.arctan(edges / half_width)) / np.pi, "same")
    return _samples(wavenumber, np.array([kelvin]), sigma[None])


def line_list(
    path: Path, kelvin: Sequence[float], bars: Sequence[float], span: tuple[float, float], resolution: float
) -> Spectra:
    """The k-table that `helios ktable build` makes of a list of lines."""
    lists = {"--temperatures": kelvin, "--pressures": bars, "--range": span, "--resolution": [resolution]}
    flags = [f"{flag}={','.join(map(str, values))}" for flag, values in lists.items()]
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.h5"
        command = ["ktable", "build", str(path.absolute()), "-o", str(table), "--cutoff=25", "--threads=1"]
        done = subprocess.run(
            [sys.executable, "-m", "helios_core", *command, *flags],
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise InputError(f"Could not make a table of {path}. {done.stderr.strip()}")
        return gas_table(table)
