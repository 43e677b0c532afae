"""The prepared star: one spectrum, or a blend of the models around it, and what the user is told of it."""

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from helios_core.constants import MICRON, STEFAN_BOLTZMANN
from helios_core.plugin import Array, Setup, SpectralGrid, Star

from .calibration import calibrate
from .spectrum import Spectrum
from .stored import Stored

_FLUX_TOLERANCE = 0.05  # of σT⁴
_MUCH_PATCHED = 0.1  # of the starlight
_TOO_BRIGHT = 1.2  # infrared brightness temperature over the effective one; photospheres are near 0.85


@attrs.frozen(eq=False)
class Starlight:
    spectra: Sequence[Spectrum]
    weights: Array

    def flux(self, star: Star, grid: SpectralGrid) -> Array:
        """The blend is of logarithms, since flux goes as a power of T; of the fluxes where one is zero."""
        fluxes = np.array([spectrum.over(grid) for spectrum in self.spectra])
        blend = self.weights @ fluxes
        if len(fluxes) > 1:
            lit = np.all(fluxes > 0, axis=0)
            blend[lit] = np.exp(self.weights @ np.log(fluxes[:, lit]))
        return blend

    def total_flux(self, star: Star) -> float:
        return float(np.exp(self.weights @ np.log([spectrum.total for spectrum in self.spectra])))


def starlight(
    setup: Setup,
    name: str,
    parts: Sequence[tuple[float, Stored]],
    wavelength_unit: str | None = None,
    flux_unit: str | None = None,
) -> Starlight:
    """Settle the units of weighted spectra, and report on them under `name`."""
    star, spectra = setup.star, []
    told = set()
    for _, stored in parts:
        for path in (stored.path, *stored.companions):
            setup.use_file(path)
        # A model in a blend is judged by its own temperature, so stars between the same models share it.
        kelvin = stored.temperature if len(parts) > 1 and stored.temperature else star.temperature
        arguments = (stored, kelvin, star.radius, wavelength_unit, flux_unit)
        spectrum, notices = setup.cached(("star", arguments), functools.partial(calibrate, *arguments))
        spectra.append(spectrum)
        for notice in notices:
            if (gist := notice.text.partition(" agrees with")[0]) not in told:
                told.add(gist)
                (setup.warn if notice.warning else setup.note)(f"{stored.path.name}: {notice.text}")
    light = Starlight(spectra, np.array([weight for weight, _ in parts]))
    _check_total(setup, name, light)
    _check_coverage(setup, name, spectra[int(np.argmax(light.weights))])
    return light


def _check_total(setup: Setup, name: str, light: Starlight) -> None:
    ratio = light.total_flux(setup.star) / (STEFAN_BOLTZMANN * setup.star.temperature**4)
    if abs(ratio - 1) > _FLUX_TOLERANCE:
        setup.warn(
            f"{name} has the total flux of a star of {setup.star.temperature * ratio**0.25:.0f} K, "
            f"{ratio:.2f} times that of star.temperature = {setup.star.temperature:g} K. While "
            "star.conserve_flux is true, the planet gets the energy of star.temperature. Set that to the "
            "star's own."
        )


def _check_coverage(setup: Setup, name: str, spectrum: Spectrum) -> None:
    grid, wavelength = setup.grid, spectrum.wavelength
    if spectrum.is_binned_on(grid):
        return
    infrared, kelvin = spectrum.end_temperatures[1], setup.star.temperature
    if 2 * MICRON < wavelength[-1] < 100 * MICRON and kelvin > 2500 and infrared > _TOO_BRIGHT * kelvin:
        setup.warn(
            f"{name} is as bright at {wavelength[-1] / MICRON:.3g} µm as a black body of {infrared:.0f} K, "
            f"which a star of {kelvin:g} K is not. Eclipse depths there come out too small. Check the file."
        )
    if patched := spectrum.patches(grid).sum() / spectrum.total:
        past = (grid.edges[0] < wavelength[0], grid.edges[-1] > wavelength[-1])
        sides = zip(past, ("below", "above"), spectrum.end_temperatures, strict=True)
        ends = " and ".join(
            f"{side} that as a black body of {kelvin:.0f} K" for used, side, kelvin in sides if used
        )
        (setup.warn if patched > _MUCH_PATCHED else setup.note)(
            f"{name} covers {wavelength[0] / MICRON:.3g} to {wavelength[-1] / MICRON:.4g} µm; it is "
            f"continued {ends}, with {f'{patched:.1%}' if patched > 1e-3 else 'under 0.1%'} of the "
            "starlight."
        )
    inside = (grid.edges[:-1] >= wavelength[0]) & (grid.edges[1:] <= wavelength[-1])
    unsampled = inside & (np.diff(wavelength.searchsorted(grid.edges)) == 0)
    share = spectrum.over(grid)[unsampled].sum() / spectrum.total if unsampled.any() else 0.0
    if share > _MUCH_PATCHED:
        setup.note(
            f"{name} is coarser than the grid: {unsampled.sum()} of {grid.bins} bins, with {share:.0%} of "
            "the starlight, hold none of its points and are interpolated."
        )
