"""Response curves: by name from astro-sedpy, from a file, or flat between two edges. Wavelengths in µm."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import TextTable, read_table
from helios_core.plugin import Array, Notice

from .units import microns_in

# The wavelengths by which papers call Spitzer's bands.
SPITZER = {
    "spitzer_irac_ch1": (3.6, 3.55),
    "spitzer_irac_ch2": (4.5, 4.49),
    "spitzer_irac_ch3": (5.8, 5.7, 5.73),
    "spitzer_irac_ch4": (8.0, 7.9, 7.87),
    "spitzer_irs_16": (16.0, 15.8),
    "spitzer_mips_24": (24.0, 23.7),
}


@attrs.frozen(eq=False)
class Band:
    name: str
    wavelength: Array
    response: Array
    """Signal for each photon; linear between the wavelengths, and zero outside."""

    @classmethod
    def flat(cls, lower: float, upper: float) -> "Band":
        return cls("flat", np.array([lower, upper]), np.ones(2))

    def at(self, wavelength: float | Array) -> Array:
        """The response over its peak."""
        return np.interp(wavelength, self.wavelength, self.response / self.response.max(), left=0, right=0)

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        """The outermost wavelengths of half the peak."""
        fine = np.linspace(self.wavelength[0], self.wavelength[-1], 1001)
        fine = np.union1d(fine, self.wavelength) if np.ptp(self.response) else self.wavelength
        strong = fine[self.at(fine) >= 0.5]
        return float(strong[0]), float(strong[-1])

    def between(self, lower: float, upper: float) -> "Band":
        """One channel of a spectrograph that has this throughput."""
        inner = self.wavelength[(self.wavelength > lower) & (self.wavelength < upper)]
        wavelength = np.concatenate([[lower], inner, [upper]])
        return Band(self.name, wavelength, self.at(wavelength))

    def photon_weights(self, edges: Array) -> Array:
        """∫ R λ dλ between each pair of `edges`. A flux density times λ is in proportion to its photons."""
        edges = np.clip(edges, *self.wavelength[[0, -1]])
        nodes = np.union1d(edges, self.wavelength)
        middles = (nodes[1:] + nodes[:-1]) / 2
        ends = self.at(nodes) * nodes
        simpson = np.diff(nodes) * (ends[1:] + 4 * self.at(middles) * middles + ends[:-1]) / 6  # exact here
        return np.diff(np.append(0, np.cumsum(simpson))[nodes.searchsorted(edges)])


def spitzer_at(wavelength: float) -> str | None:
    return next(
        (name for name, usual in SPITZER.items() if np.isclose(wavelength, usual, rtol=1e-3).any()), None
    )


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


def read_band(path: Path, notices: list[Notice]) -> Band:
    return band_from_table(read_table(path), notices)


def response_column(table: TextTable) -> int | None:
    headings = [re.search(r"response|throughput|transmi|\bpce\b", name.lower()) for name in table.names]
    return next((column for column, found in enumerate(headings) if found), None)


def band_from_table(table: TextTable, notices: list[Notice]) -> Band:
    """Wavelength and response. The response is for each photon, unless the header says "energy counter"."""
    path, column = table.path, response_column(table)
    if column is None and len(table.names) != 2:
        raise InputError(f"{path} has {len(table.names)} columns. Head one 'response', or keep only two.")
    column = 1 if column is None else column
    axis = table.find_quantity("wavelength") or int(column == 0)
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
    return Band(path.name, wavelength[::direction][order], np.maximum(response, 0)[::direction][order])
