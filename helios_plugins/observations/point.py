"""One measurement, and what the user says of the file that holds it."""

import math
from pathlib import Path
from typing import Literal, NamedTuple

import attrs

from helios_core import InputError

from .units import DEPTH_UNITS, depth_unit_named

Kind = Literal["eclipse", "transit", "flux"]
KINDS: dict[Kind, str] = {"eclipse": "eclipse depths", "transit": "transit depths", "flux": "fluxes"}


class Point(NamedTuple):
    path: Path
    row: int
    place: str
    kind: Kind
    wavelength: float
    """µm; NaN if only the band is named."""
    lower: float
    upper: float
    """NaN if the file gives no width."""
    fwhm: float
    """µm, of the instrument's Gaussian line spread; 0 for none."""
    value: float
    error_low: float
    error_high: float
    unit: str
    """Of those three: "1", or one of `fluxes.SCALES`."""
    upper_limit: bool
    label: str
    """The instrument and band, as the file calls them."""
    instrument: str
    fault: str | None
    """Why it is no measurement."""

    def __str__(self) -> str:
        what = self.label if math.isnan(self.wavelength) else f"{self.wavelength:g} µm"
        return f"{self.path.name}, {self.place}" + (f" ({what})" if what else "")


def _known_unit(text: str | None) -> str | None:
    if text and not depth_unit_named(text):
        raise InputError(f"--depth-unit: '{text}' is none of {', '.join(DEPTH_UNITS)}.")
    return depth_unit_named(text or "")


@attrs.frozen(kw_only=True)
class Reading:
    """What the user says of a file that does not say it itself."""

    kind: Kind = "eclipse"
    depth_unit: str | None = attrs.field(default=None, converter=_known_unit)
    wavelength_unit: str | None = None
    flux_unit: str | None = None
    insists: bool = True
    """Whether `flux_unit` is meant for this very file, and not only for any that state none."""
    unit_flag: str = "--flux-unit "
    """How the user would give it, for messages."""
    resolving_power: float | None = None
    limit_sigma: float | None = None
