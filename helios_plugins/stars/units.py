"""The units in which stellar spectra are written."""

import re
from typing import Literal, NamedTuple

from helios_core.constants import LIGHT_SPEED
from helios_core.files import unit_size


class FluxUnit(NamedTuple):
    size: float
    """In erg/s/cm² (erg/s for a luminosity) per cm, or per Hz."""
    per_frequency: bool = False
    kind: Literal["flux", "intensity", "luminosity"] = "flux"


# These are tried for a file that states none. No two have the same size.
WAVELENGTH_UNITS = {"Angstrom": 1e-8, "nm": 1e-7, "um": 1e-4, "cm": 1.0, "m": 100.0}
FLUX_UNITS = {
    "erg/s/cm2/Angstrom": FluxUnit(1e8),
    "erg/s/cm2/nm": FluxUnit(1e7),  # also W/m2/um
    "erg/s/cm2/um": FluxUnit(1e4),
    "erg/s/cm2/cm": FluxUnit(1.0),
    "W/m2/nm": FluxUnit(1e10),
    "W/m2/m": FluxUnit(10.0),
    "erg/s/cm2/Hz": FluxUnit(1.0, per_frequency=True),
    "W/m2/Hz": FluxUnit(1e3, per_frequency=True),
}


def wavelength_size(text: str) -> float | None:
    """The unit in cm, or None if it is not a length."""
    return unit_size(text, "length")


def flux_size(text: str) -> FluxUnit | None:
    """The meaning of a unit, or None if it is not one of spectral flux, intensity or luminosity."""
    if known := FLUX_UNITS.get(text):
        return known
    text = re.sub(r"\(cm\^?-1\)\^?-1", "cm", text)
    # A flux per wavenumber has the dimension of a luminosity per wavelength, but is written with an area.
    if re.search(r"m\W*[2²]", text):
        for kind, wanted in (("flux", "erg / (s cm)"), ("intensity", "erg / (s cm sr)")):
            if size := unit_size(text, wanted):
                return FluxUnit(size / LIGHT_SPEED, True, kind)  # type: ignore[arg-type]
    for per in ("cm", "Hz"):
        for kind, area in (("flux", "cm2"), ("intensity", "cm2 sr"), ("luminosity", "")):
            if size := unit_size(text, f"erg / (s {per} {area})".replace(" )", ")")):
                return FluxUnit(size, per == "Hz", kind)  # type: ignore[arg-type]
    return None
