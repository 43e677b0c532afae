"""What a stellar file holds, before its units are settled."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import TextTable
from helios_core.plugin import Array

MAX_VALUES = 50_000_000
COLUMNS = "wavelength [um]=N, flux [W/m2/um]=N"  # an example of star.columns
_NOISE = 0.01  # of the summed flux


class Parameters(NamedTuple):
    temperature: float  # K
    log_g: float
    metallicity: float  # [M/H]

    def __str__(self) -> str:
        return f"{self.temperature:g} K, log g {self.log_g:g}, [M/H] {self.metallicity + 0:g}"


@attrs.frozen(eq=False, kw_only=True)
class Stored:
    """A spectrum in the file's own units. A unit is None if neither the file nor its format states it."""

    path: Path
    format: str
    wavelength: Array
    flux: Array
    wavelength_unit: str | None = None
    flux_unit: str | None = None
    temperature: float | None = None
    """The effective temperature that the file claims, K."""
    radius: float | None = None
    """The radius that goes with a luminosity, cm."""
    bin_means: bool = False
    companions: tuple[Path, ...] = ()
    """Other files that were read."""
    remarks: tuple[str, ...] = ()
    """What the reader decided, for the user."""
    table: TextTable | None = None
    """The text columns that it came from."""

    def __attrs_post_init__(self) -> None:
        wavelength, flux = (np.asarray(values, dtype=np.float64) for values in (self.wavelength, self.flux))
        if wavelength.ndim != 1 or wavelength.shape != flux.shape or wavelength.size < 3:
            raise InputError(
                f"{self.path} has wavelengths of shape {wavelength.shape} and fluxes of shape {flux.shape}. "
                "A spectrum needs three or more wavelengths, with one flux for each."
            )
        known = np.flatnonzero(~np.isnan(flux))
        first, last = (known[0], known[-1] + 1) if known.size > 2 else (0, flux.size)
        if blank := flux.size - (last - first):
            object.__setattr__(self, "remarks", (*self.remarks, f"{blank} NaNs at its ends are left out"))
        wavelength, flux = wavelength[first:last], flux[first:last]
        if fault := first_fault(wavelength, flux):
            raise InputError(f"{self.path}, point {first + fault[0] + 1}: {fault[1]}")
        order = slice(None, None, 1 if wavelength[0] < wavelength[-1] else -1)
        wavelength, flux = wavelength[order], flux[order]
        end = (
            np.flatnonzero(flux).max(initial=0) + 1
        )  # no star is dark in the infrared: zeros there are padding
        if wavelength[end - 1] == wavelength[0]:
            raise InputError(f"{self.path} holds no flux. Check that it is the file you meant.")
        if end < flux.size:
            remark = f"the zeros at its {flux.size - end} longest wavelengths are taken as missing"
            object.__setattr__(self, "remarks", (*self.remarks, remark))
        object.__setattr__(self, "wavelength", wavelength[:end])
        object.__setattr__(self, "flux", flux[:end])

    def refusal(self, cause: str, keys: str) -> InputError:
        """An error whose mend is to set `keys`, or for a text file to say what its columns are."""
        if self.table is None:
            return InputError(f"{self.path}: {cause}. Set {keys}.")
        in_grid = self.temperature is not None  # the stars kurucz and phoenix have no keys for units
        return self.table.refusal(cause if in_grid else f"{cause}. Set {keys}", COLUMNS)


def without_noise(flux: Array) -> tuple[Array, tuple[str, ...]]:
    """An observed spectrum dips below zero where it is faint. Also returns a remark."""
    negative = flux < 0
    if not negative.any() or -flux[negative].sum() >= _NOISE * np.nansum(flux):
        return flux, ()
    remark = f"{negative.sum()} negative fluxes, under {_NOISE:.0%} of the total, are set to zero"
    return np.maximum(flux, 0), (remark,)


def first_fault(wavelength: Array, flux: Array) -> tuple[int, str] | None:
    """The index of the first point that cannot be part of a spectrum, and what is wrong with it."""
    for index in np.flatnonzero(~((wavelength > 1e-30) & (wavelength < 1e30)))[:1]:
        return index, f"the wavelength is {wavelength[index]:g}. It must be positive and finite."
    for index in np.flatnonzero(~((flux >= 0) & (flux < 1e100)))[:1]:
        return index, f"the flux is {flux[index]:g}. It must be finite and not negative, and not a logarithm."
    steps = np.sign(np.diff(wavelength))
    for index in np.flatnonzero(steps * (np.sign(steps.sum()) or 1) < 0)[:1] + 1:
        return index, f"the wavelength {wavelength[index]:g} is out of order. Correct it, or sort the rows."
    return None


def check_size(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{path} is past the limit of {MAX_VALUES:,} values for a spectrum. Bin it down.")


@attrs.frozen
class Model:
    """One point of a grid of model atmospheres, not yet read."""

    path: Path
    family: str
    """kurucz, phoenix or sphinx."""
    format: str
    parameters: Parameters
    read: Callable[[], Stored] = attrs.field(eq=False)
    oddness: float = 0.0
    """How far its mix of metals is from the Sun's."""
