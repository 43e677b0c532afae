"""Fluxes at the Earth: their units, magnitudes, and the distance. Ours are F_λ in W/m²/µm."""

import functools
import math
import re

import numpy as np

from helios_core import InputError, Result
from helios_core.constants import JUPITER_RADIUS
from helios_core.files import unit_size
from helios_core.plugin import Array

from .bands import Channel
from .point import Point

FLUX_UNIT = "W/m2/um"
SCALES = (FLUX_UNIT, "Jy", "AB", "Vega")
"""The last two are multiples of the flux of magnitude 0."""
FLUX_UNITS = "W/m2/um, erg/s/cm2/A, Jy, mJy, AB or Vega"

_PARSEC = 3.0856775814913673e18  # cm
_CGS_FLUX = 1e-7  # erg/s/cm²/cm, in W/m²/µm
_JANSKY = 2.99792458e-12  # in W/m²/µm, at 1 µm
_AB_ZERO = 10 ** (8.9 / 2.5)  # Jy: Oke & Gunn (1983)


def parsecs(distance: object) -> float | None:
    """From a number of pc, or a text or quantity with its unit."""
    if distance is None:
        return None
    match = re.fullmatch(r"\s*\+?((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", str(distance))
    unit = re.sub(r"(?i)^(?:parsecs?|pc|)$", "pc", re.sub(r"(?i)^ly$", "lyr", match[2])) if match else ""
    size = 1.0 if unit == "pc" else unit_size(unit, "pc")
    if not (match and size and 0 < float(match[1]) * size < math.inf):
        raise InputError(f"--distance: '{distance}' is no distance. Give one above 0, like 5.9 or '19 lyr'.")
    return float(match[1]) * size


def flux_at_earth(result: Result, distance: float | None) -> Array:
    if distance is None:
        raise InputError("Fluxes need the object's distance. Add --distance, in pc.")
    radius = result.settings["planet"]["radius"] * JUPITER_RADIUS
    return result.flux * (_CGS_FLUX * (radius / (distance * _PARSEC)) ** 2)


def flux_scale(unit: str) -> tuple[str, float] | None:
    """Which of `SCALES` a unit is on, and its size there."""
    system = re.sub(r"mag(?:nitude)?s?|[\W_]", "", unit.lower())
    if system in ("ab", "vega"):
        return "AB" if system == "ab" else "Vega", 1.0
    sizes = ((scale, unit_size(unit, scale)) for scale in SCALES[:2])
    return next(((scale, size) for scale, size in sizes if size), None)


def in_our_unit(point: Point, channel: Channel) -> Point:
    """A band's mean F_ν, or its magnitude, as its mean F_λ: Bessell & Murphy (2012), PASP 124, 140, appendix."""
    if point.unit in ("1", FLUX_UNIT):
        return point
    if point.unit == "Vega":
        size = _vega(channel)
    else:
        size = _JANSKY / _pivot_squared(channel) * (_AB_ZERO if point.unit == "AB" else 1)
    return point._replace(
        value=size * point.value,
        error_low=size * point.error_low,
        error_high=size * point.error_high,
        unit=FLUX_UNIT,
    )


def _pivot_squared(channel: Channel) -> float:
    """∫ R λ dλ / ∫ R dλ / λ, in µm²."""
    if channel.upper < 1.01 * channel.lower:
        return channel.lower * channel.upper
    edges = np.geomspace(channel.lower, channel.upper, 1001)
    return float(1 / np.average(1 / (edges[1:] * edges[:-1]), weights=channel.curve.photon_weights(edges)))


def _vega(channel: Channel) -> float:
    microns, flux = _vega_spectrum()
    edges = np.geomspace(channel.lower, channel.upper, 4001)
    if not microns[0] <= edges[0] < edges[-1] <= microns[-1]:
        raise InputError(f"Vega's spectrum does not cover the band {channel.name}. Give that point in Jy.")
    at_middles = np.exp(np.interp(np.log(edges[1:] * edges[:-1]) / 2, np.log(microns), np.log(flux)))
    return float(np.average(at_middles, weights=channel.curve.photon_weights(edges)))


@functools.cache
def _vega_spectrum() -> tuple[Array, Array]:
    from sedpy.reference_spectra import vega

    angstroms, flux = np.array(vega[vega[:, 1] > 0], dtype=float).T
    return 1e-4 * angstroms, 10 * flux  # from erg/s/cm²/Å
