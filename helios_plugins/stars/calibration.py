"""From a file's numbers to flux at the star's surface. A unit is inferred only if just one fits the star."""

from collections.abc import Iterator

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import AU, LIGHT_SPEED, MICRON, STEFAN_BOLTZMANN
from helios_core.plugin import Array, Notice, SpectralGrid

from .spectrum import TEMPERATURES, Spectrum, integrate, matching_temperature
from .stored import Stored
from .units import FLUX_UNITS, WAVELENGTH_UNITS, FluxUnit, flux_size, wavelength_size

_TEMPERATURE_TOLERANCE = 0.12  # a factor of 1.6 in flux; rival readings differ by 4 or more
_NOT_AT_THE_SURFACE = 40.0  # factor in flux past which the scale cannot be that of any star of this colour
_BAND = 0.2  # in ln λ: shapes are compared in bands this wide
_BRIGHTEST, _STRAY = 2.5, 0.03  # no photosphere has this share of its light in excess of so many black bodies
_COOLEST_STAR = 2300.0  # K; a brown dwarf does, in the windows between its bands


@attrs.frozen(eq=False)
class Reading:
    """One way to understand a file, with what follows from it."""

    wavelength_unit: str
    flux_unit: str
    place: str
    """Where or what the flux is; empty for flux at the surface."""
    wavelength_size: float
    per_frequency: bool
    scale: float
    """Turns the file's flux into cgs at the surface."""
    flux: float
    """Over the file's range, erg/s/cm²."""
    black_bodies: Array
    """The flux of each of TEMPERATURES over the bluer half of the file's light, and over the redder half."""
    bands: Array
    """Edges that span the file, cm."""
    shares: Array
    """Of its light, in each band."""

    def __str__(self) -> str:
        return f"{self.wavelength_unit} and {self.flux_unit}{self.place}"

    @property
    def temperature(self) -> float:
        """That of the black body with the same flux in the file's range."""
        return matching_temperature(self.flux, self.black_bodies.sum(axis=1))

    def black_body(self, temperature: float) -> tuple[float, float]:
        """A black body's flux in the file's range, and its share where the file has its bluer half."""
        logs = np.log(self.black_bodies + 1e-300).T
        blue, red = (np.exp(np.interp(np.log(max(temperature, 1)), np.log(TEMPERATURES), x)) for x in logs)
        return blue + red, blue / (blue + red)

    @property
    def is_starlike(self) -> bool:
        """Whether its colour and shape are those of a star with its flux, over a range wide enough to tell."""
        flux, blue_share = self.black_body(kelvin := self.temperature)
        wide = 500 < kelvin < 2e5 and flux > 0.3 * STEFAN_BOLTZMANN * kelvin**4
        return wide and 0.25 < blue_share < 0.75 and self.is_photosphere(kelvin)

    def is_photosphere(self, temperature: float) -> bool:
        """A corona's or a chromosphere's spectrum has much of its light where a black body has little."""
        if temperature < _COOLEST_STAR:
            return True
        # An A star's ultraviolet is that of a hotter black body.
        black_bodies = SpectralGrid(self.bands).planck([temperature, 1.15 * temperature]) + 1e-300
        excess = self.shares - _BRIGHTEST * (black_bodies.T / black_bodies.sum(axis=1)).max(axis=1)
        return bool(np.maximum(excess, 0).sum() < _STRAY)

    def spectrum(self, stored: Stored) -> Spectrum:
        wavelength = stored.wavelength * self.wavelength_size
        flux = stored.flux * self.scale * (LIGHT_SPEED / wavelength**2 if self.per_frequency else 1)
        return Spectrum(wavelength, flux, stored.bin_means)


def calibrate(
    stored: Stored, temperature: float, radius: float, wavelength_unit: str | None, flux_unit: str | None
) -> tuple[Spectrum, list[Notice]]:
    """The surface flux of a star of this temperature (K) and radius (cm). Given units override the file's.

    The notices do not name the file.
    """
    notices = [Notice(f"{remark}.", warning=False) for remark in stored.remarks]
    for key, given, own, size in (
        ("star.wavelength_unit", wavelength_unit, stored.wavelength_unit, wavelength_size),
        ("star.flux_unit", flux_unit, stored.flux_unit, flux_size),
    ):
        example = "um, nm or Angstrom" if size is wavelength_size else "erg/s/cm2/nm, W/m2/Hz or W/um"
        if given and size(given) is None:
            raise InputError(f"{key}: '{given}' is not a unit of that kind. Write it like {example}.")
        if own and not given and size(own) is None:
            raise stored.refusal(f"its unit '{own}' is not one like {example}", key)
        if given and own and size(own) not in (None, size(given)):
            notices.append(Notice(f"{key} = '{given}' is used in place of its own '{own}'."))
    wavelength_unit, flux_unit = wavelength_unit or stored.wavelength_unit, flux_unit or stored.flux_unit

    expected = stored.temperature or temperature
    readings = list(all_readings(stored, radius, wavelength_unit, flux_unit))
    agreeing = [
        r for r in readings if r.is_starlike and abs(r.temperature / expected - 1) < _TEMPERATURE_TOLERANCE
    ]
    stated = bool(wavelength_unit and flux_unit)
    if stated and readings[0] in agreeing:
        return readings[0].spectrum(stored), notices
    if len(agreeing) == 1:
        text = f"read as {agreeing[0]}, the only reading that agrees with a star of {expected:g} K."
        doubtful = stated and "Eddington" in agreeing[0].place and not stored.temperature
        return agreeing[0].spectrum(stored), [*notices, Notice(text, warning=doubtful)]
    if not stated:
        raise _undecided(stored, expected, agreeing, readings)

    reading = readings[0]
    black_body, blue_share = reading.black_body(temperature)
    _check_colour(stored, reading, temperature)
    if not reading.is_photosphere(temperature):
        notices.append(
            Notice(f"its shape is not that of a photosphere of {temperature:g} K. Check the file.")
        )
    ratio = reading.flux / black_body
    if not 1 / _NOT_AT_THE_SURFACE < ratio < _NOT_AT_THE_SURFACE:
        reading = attrs.evolve(reading, scale=reading.scale / ratio)
        text = (
            f"in {flux_unit} it has {ratio:.2g} times the flux at the surface of a star of {temperature:g} "
            "K, so it is taken as normalised or seen from afar. Only its shape is used, scaled to "
            "star.temperature."
        )
        if not 0.45 < blue_share < 0.55:
            text += f" That shape is {'redder' if blue_share > 0.5 else 'bluer'} than such a star's."
        notices.append(Notice(text))
    return reading.spectrum(stored), notices


def _check_colour(stored: Stored, reading: Reading, temperature: float) -> None:
    starlight = SpectralGrid([1e-10, reading.bands[-1]]).planck(temperature)[0]
    if starlight < 1e-3 * STEFAN_BOLTZMANN * temperature**4:
        raise InputError(
            f"{stored.path}: in {reading.wavelength_unit} it ends at {reading.bands[-1] / MICRON:.3g} µm, short "
            f"of the light of a star of {temperature:g} K. An X-ray or ultraviolet spectrum is not enough. "
            "Check that unit, or use --star builtin."
        )
    if not 0.02 < (blue_share := reading.black_body(temperature)[1]) < 0.98:
        colour = "red" if blue_share > 0.5 else "blue"
        raise stored.refusal(
            f"read as {reading}, its light is far too {colour} for a star of {temperature:g} K",
            "star.temperature, or star.wavelength_unit and star.flux_unit",
        )


def all_readings(
    stored: Stored, radius: float, wavelength_unit: str | None, flux_unit: str | None
) -> Iterator[Reading]:
    """Each reading that the known units leave open. The first is the plainest."""
    lengths = {wavelength_unit: wavelength_size(wavelength_unit)} if wavelength_unit else WAVELENGTH_UNITS
    fluxes = {flux_unit: flux_size(flux_unit)} if flux_unit else FLUX_UNITS
    x = stored.wavelength
    for per_frequency in sorted({unit.per_frequency for unit in fluxes.values() if unit}):
        density = stored.flux / x**2 if per_frequency else stored.flux
        marks = np.geomspace(x[0], x[-1], 2000)
        running = np.append(0, np.cumsum(integrate(x, density, marks)))
        halves = np.array([x[0], np.interp(running[-1] / 2, running, marks), x[-1]])
        if not np.all(np.diff(halves) > 0):
            raise InputError(f"{stored.path} has all its flux at one wavelength. Check its columns.")
        bands = np.geomspace(x[0], x[-1], 2 + int(np.log(x[-1] / x[0]) / _BAND))
        shares = np.diff(np.interp(bands, marks, running)) / running[-1]
        for length_name, length in lengths.items():
            assert length is not None
            black_bodies = SpectralGrid(halves * length).planck(TEMPERATURES)
            total = running[-1] * (LIGHT_SPEED / length if per_frequency else length)
            for flux_name, unit in fluxes.items():
                if unit and unit.per_frequency == per_frequency:
                    for place, factor in _places(unit, stored.radius or radius, stated=bool(flux_unit)):
                        scale = unit.size * factor
                        yield Reading(
                            length_name,
                            flux_name,
                            place,
                            length,
                            per_frequency,
                            scale,
                            total * scale,
                            black_bodies,
                            bands * length,
                            shares,
                        )


def _places(unit: FluxUnit, radius: float, stated: bool) -> list[tuple[str, float]]:
    """What a file in this unit may hold, each with the factor to the flux at the surface."""
    eddington = (" of Eddington flux (times 4π)", 4 * np.pi)
    if unit.kind == "luminosity":
        return [(f" from a star of {radius / 1e5:.0f} km in radius", 1 / (4 * np.pi * radius**2))]
    if unit.kind == "intensity":
        return [(" of mean intensity (times π)", np.pi), eddington]
    places = [("", 1.0)]
    if stated or unit in (FLUX_UNITS["erg/s/cm2/Angstrom"], FLUX_UNITS["erg/s/cm2/Hz"]):
        places.append(eddington)
    if stated or unit in (FLUX_UNITS["W/m2/nm"], FLUX_UNITS["erg/s/cm2/nm"]):
        places.append((" at 1 au", (AU / radius) ** 2))
    return places


def _undecided(
    stored: Stored, expected: float, agreeing: list[Reading], readings: list[Reading]
) -> InputError:
    start = "it does not state its units, and"
    keys = "star.wavelength_unit and star.flux_unit, like um and erg/s/cm2/um"
    if agreeing:
        ways = "; ".join(map(str, agreeing[:4]))
        return stored.refusal(f"{start} several agree with a star of {expected:g} K ({ways})", keys)
    if not (starlike := [reading for reading in readings if reading.is_starlike]):
        return stored.refusal(f"{start} in none of the usual ones is it a star's whole photosphere", keys)
    hint = ". ".join(
        f"In {reading} it would be a star of {reading.temperature:.0f} K" for reading in starlike[:2]
    )
    return stored.refusal(
        f"{start} none agree with a star of {expected:g} K. {hint}", f"star.temperature, or {keys}"
    )
