"""Response curves: by name from astro-sedpy, from a file, or flat between two edges. Wavelengths in µm."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import TextTable, read_table
from helios_core.plugin import Array, Notice

from .units import microns_in

FWHM_IN_SIGMAS = 2.3548200450309493
_WING = 4  # σ of a line spread, past which lies 3e-5 of it

# The wavelengths by which papers call Spitzer's bands.
SPITZER = {
    "spitzer_irac_ch1": (3.6, 3.55),
    "spitzer_irac_ch2": (4.5, 4.49),
    "spitzer_irac_ch3": (5.8, 5.7, 5.73),
    "spitzer_irac_ch4": (8.0, 7.9, 7.87),
    "spitzer_irs_16": (16.0, 15.8),
    "spitzer_mips_24": (24.0, 23.7),
}
# Each name is a wavelength in hundredths of a µm. Papers quote NIRCam's more loosely than MIRI's.
_CAMERAS = {
    "miri": ("f560w f770w f1000w f1130w f1280w f1500w f1800w f2100w f2550w", 0.01),
    "nircam": (
        "f070w f090w f115w f150w f182m f200w f210m f250m f277w f300m f335m f356w f410m f444w f480m",
        0.02,
    ),
}


@attrs.frozen(eq=False)
class Band:
    name: str
    wavelength: Array
    response: Array
    """Signal for each photon; linear between the wavelengths, and zero outside."""
    path: Path | None = None

    def at(self, wavelength: float | Array) -> Array:
        """The response over its peak."""
        return np.asarray(np.interp(wavelength, self.wavelength, self._over_peak, left=0, right=0))

    @functools.cached_property
    def _over_peak(self) -> Array:
        return self.response / self.response.max()

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        """The outermost wavelengths of half the peak."""
        fine = np.linspace(self.wavelength[0], self.wavelength[-1], 1001)
        fine = np.union1d(fine, self.wavelength) if np.ptp(self.response) else self.wavelength
        strong = fine[self.at(fine) >= 0.5]
        return float(strong[0]), float(strong[-1])

    def photon_weights(self, edges: Array) -> Array:
        """∫ R λ dλ between each pair of `edges`. A flux density times λ is in proportion to its photons."""
        edges = np.clip(edges, *self.wavelength[[0, -1]])
        nodes = np.union1d(edges, np.clip(self.wavelength, edges[0], edges[-1]))
        middles = (nodes[1:] + nodes[:-1]) / 2
        ends = self.at(nodes) * nodes
        simpson = np.diff(nodes) * (ends[1:] + 4 * self.at(middles) * middles + ends[:-1]) / 6  # exact here
        between = edges.searchsorted(nodes[:-1], side="right") - 1
        return np.bincount(between, simpson, edges.size - 1).astype(np.float64)


FLAT = Band("flat", np.array([0.0, 1e30]), np.ones(2))


class Channel(NamedTuple):
    """What one point measures: a curve between two wavelengths, or the whole of it."""

    curve: Band
    lower: float
    upper: float
    fwhm: float = 0.0
    """Of a Gaussian line spread, which blurs those two ends."""

    @classmethod
    def whole(cls, curve: Band) -> "Channel":
        return cls(curve, float(curve.wavelength[0]), float(curve.wavelength[-1]))

    @property
    def name(self) -> str:
        return self.curve.name

    @property
    def span(self) -> tuple[float, float]:
        """Its part of the curve's span; or, out in the curve's wings, its own ends."""
        low, high = max(self.lower, self.curve.span[0]), min(self.upper, self.curve.span[1])
        return (low, high) if low < high else (self.lower, self.upper)

    @property
    def reach(self) -> tuple[float, float]:
        """All the wavelengths that matter to it."""
        wing = _WING * self.fwhm / FWHM_IN_SIGMAS
        return max(self.lower - wing, self.lower / 10), self.upper + wing

    @property
    def detail(self) -> float:
        """The widest bin of a model that resolves it."""
        return max(self.span[1] - self.span[0], self.fwhm / 2)


def camera_filter(label: str, wavelength: float) -> str | None:
    """The filter of MIRI or NIRCam that is called by this wavelength, or by one very near it."""
    camera = re.search(r"miri|nircam", label.lower())
    if not camera or re.search(r"lrs|mrs|grism", label.lower()):
        return None
    filters, tolerance = _CAMERAS[camera[0]]
    miss, name = min((abs(int(name[1:-1]) / 100 / wavelength - 1), name) for name in filters.split())
    return f"jwst_{name}" if miss < tolerance else None


def spitzer_at(wavelength: float) -> str | None:
    near = (name for name, usual in SPITZER.items() for own in usual if abs(wavelength / own - 1) <= 1e-3)
    return next(near, None)


def survey_band(label: str) -> str:
    """sedpy's name for a band of 2MASS or WISE, as catalogues of dwarfs write it; any other label as it is."""
    key = re.sub(r"[\W_]", "", label.lower())
    if match := re.fullmatch(r"(?:2mass)+([jhk])s?|([jhk])s?2mass", key):
        return {"j": "twomass_J", "h": "twomass_H", "k": "twomass_Ks"}[match[1] or match[2]]
    match = re.fullmatch(r"(?:(?:all|cat)?wise)*(w[1-4])", key)
    return f"wise_{match[1]}" if match else label


def curve_named(label: str, wavelength: float = np.nan) -> str | None:
    """sedpy's name for a label such as IRAC2, "MIRI F1500W", or Spitzer beside a wavelength."""
    key = re.sub(r"[\W_]", "", label.lower())
    if match := re.search(r"irac(?:ch|channel|band)?([1-4])(?!\d)", key):
        return f"spitzer_irac_ch{match[1]}"
    if re.search(r"spitzer|^spz|irac|mips|^irs\d*$", key):
        number = re.search(r"\d+\.\d+|16|24", label)
        return spitzer_at(float(number[0]) if number else wavelength)
    names = _sedpy_names()
    if key in names:
        return names[key]
    if not (match := re.search(r"f\d{3,4}(?:w2?|m|n|lp)", key)):
        return None
    cameras = {
        "niriss": ["jwstniriss"],
        "wfc3": ["wfc3ir", "wfc3uvis"],
        "acs": ["acswfc"],
        "hst": ["wfc3ir", "wfc3uvis"],
    }
    prefixes = next((cameras[word] for word in cameras if word in key), ["jwst", "wfc3ir", "wfc3uvis"])
    return next((names[prefix + match[0]] for prefix in prefixes if prefix + match[0] in names), None)


@functools.cache
def _sedpy_names() -> dict[str, str]:
    from sedpy.observate import list_available_filters

    return {name.lower().replace("_", ""): name for name in list_available_filters()}


@functools.cache
def named_band(name: str) -> Band:
    from sedpy.observate import Filter

    curve = Filter(name)
    return Band(name, curve.wavelength * 1e-4, curve.transmission)


def read_band(path: Path, notices: list[Notice], columns: str | None = None) -> Band:
    return band_from_table(read_table(path).with_columns(columns, f"--columns {path}="), notices)


def response_column(table: TextTable) -> int | None:
    headings = [re.search(r"response|throughput|transmi|\bpce\b", name.lower()) for name in table.names]
    return next((column for column in [*table.given, *range(len(headings))] if headings[column]), None)


def band_from_table(table: TextTable, notices: list[Notice]) -> Band:
    """Wavelength and response. The response is for each photon, unless the header says "energy counter"."""
    path, column = table.path, response_column(table)
    if column is None and len(table.names) != 2:
        raise table.refusal("cannot tell which column is the response", "wavelength [um]=N, response=N")
    column = 1 if column is None else column
    axis = table.find_quantity("wavelength")
    axis = int(column == 0) if axis is None else axis
    column = 0 if column == axis else column
    table.require_used(axis, column)
    wavelength, response = table.column(axis), table.column(column)
    wavelength *= microns_in(path, table.units[axis], None, wavelength, notices)
    if wavelength.size < 2 or wavelength.min() <= 0 or np.ptp(wavelength) == 0 or response.max() <= 0:
        raise InputError(
            f"{path} is no filter curve: it needs two positive wavelengths, and a response above 0."
        )
    if response.min() < -0.01 * response.max():
        raise InputError(
            f"{path}, line {table.lines[response.argmin()]}: the response is negative. Correct it."
        )
    if response.min() < 0:
        notices.append(Notice(f"{path.name}: responses just below zero are taken as zero.", warning=False))
    if any(re.search(r"energy[ -]count", line.lower()) for line in table.header):
        response /= wavelength
    direction = 1 if wavelength[0] < wavelength[-1] else -1  # keeps the two sides of a step in order
    order = np.argsort(wavelength[::direction], kind="stable")
    return Band(path.name, wavelength[::direction][order], np.maximum(response, 0)[::direction][order], path)
