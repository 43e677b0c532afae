"""A population of particles: its sizes, and its mean cross-sections."""

from typing import Any

import attrs
import numpy as np

from helios_core.plugin import Array, SpectralGrid


@attrs.frozen
class Sizes:
    """A log-normal distribution by number."""

    median: float
    """cm."""
    spread: float
    """The standard deviation of ln r; 0 for a single size."""

    @property
    def mean_volume(self) -> float:
        return 4 / 3 * np.pi * self.median**3 * np.exp(4.5 * self.spread**2)

    def nodes(self) -> tuple[Array, Array]:
        """Radii (cm), and the geometric cross-section that each adds to the mean particle's (cm²).

        They reach from the small end of the distribution by area to the large end of that by r⁶, which is
        how small particles scatter.
        """
        if self.spread == 0:
            return np.array([self.median]), np.array([np.pi * self.median**2])
        step = min(1 / 5, 0.1 / self.spread)
        score = np.arange(2 * self.spread - 4.5, 6 * self.spread + 4.5, step)
        radius = self.median * np.exp(self.spread * score)
        return radius, np.pi * radius**2 * step * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


@attrs.frozen(eq=False)
class CrossSections:
    """Of the mean particle, at rising wavelengths (cm). Past their ends they are constant."""

    wavelength: Array
    absorption: Array  # cm²
    scattering: Array  # cm²
    asymmetry: Array

    def at(self, wavelength: Array) -> Array:
        """Absorption, scattering and scattering times asymmetry, stacked on a first axis."""
        x, known = np.log(wavelength), np.log(self.wavelength)
        absorption, scattering = (
            np.exp(np.interp(x, known, np.log(values + 1e-200)))
            for values in (self.absorption, self.scattering)
        )
        return np.array([absorption, scattering, scattering * np.interp(x, known, self.asymmetry)])

    def over(self, grid: SpectralGrid) -> Array:
        """The same, as (3, bins): means over wavenumber, as k-distributions are."""
        return self.at(_samples(grid)).mean(axis=-1)


def _samples(grid: SpectralGrid) -> Array:
    """(bins, points): wavelengths that are even in wavenumber across each bin."""
    points = int(np.clip(20_000 // grid.bins, 2, 256))
    wavenumber = 1 / grid.edges
    across = (np.arange(points) + 0.5) / points
    return 1 / (wavenumber[:-1, None] + np.diff(wavenumber)[:, None] * across)


def bin_means(wavelength: Array, grid: SpectralGrid) -> Any:
    """The sparse matrix that takes values at two or more rising wavelengths to means over each bin.

    Between the wavelengths the values are linear in ln λ, and past them constant.
    """
    from scipy.sparse import csr_array

    samples = _samples(grid)
    place = np.interp(np.log(samples).ravel(), np.log(wavelength), np.arange(wavelength.size))
    below = np.minimum(place.astype(int), wavelength.size - 2)
    weights = np.concatenate([below + 1 - place, place - below]) / samples.shape[1]
    bins = np.tile(np.repeat(np.arange(grid.bins), samples.shape[1]), 2)
    return csr_array((weights, (bins, np.concatenate([below, below + 1]))), (grid.bins, wavelength.size))
