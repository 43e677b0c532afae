"""The materials of the clouds: their densities, and their refractive indices in closed form.

ln n and ln k are each a constant and a sum of smooth steps in ln λ. `fit.py` makes the constants.
"""

import functools
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from helios_core.constants import MICRON
from helios_core.plugin import Array

from ..indices import Indices

DENSITIES = {  # g/cm³, from the hottest cloud to the coldest
    "Al2O3": 3.99, "Fe": 7.87, "Mg2SiO4": 3.21, "MgSiO3": 3.19, "SiO2": 2.65, "Cr": 7.15, "MnS": 4.0,
    "Na2S": 1.86, "ZnS": 4.04, "NaCl": 2.17, "KCl": 1.99, "H2O": 0.93, "NH4SH": 1.17, "NH3": 0.84,
}  # fmt: skip
# Condensates with no optics of their own: the cloud that each joins, and the part of it that counts. Which of
# a family comes first hangs on the pressure, but the family's sum does not.
JOINING = {
    "MgAl2O4": ("Al2O3", "Al2O3"),
    "Ca2Al2SiO7": ("Al2O3", "Al2O3"),
    "MgO": ("Mg2SiO4", "MgO"),
    "SiO": ("Mg2SiO4", "SiO"),
}
CONSTANTS = Path(__file__).with_name("constants.json")
WAVELENGTH = np.geomspace(0.2, 200, 346) * MICRON  # where optics are tabulated: a resolving power of 50


def made_of(cloud: str) -> dict[str, str]:
    """The condensates that make a cloud, each with the formula of the part that counts."""
    return {cloud: cloud} | {name: part for name, (joined, part) in JOINING.items() if joined == cloud}


def steps(constants: Sequence[float] | Array, wavelength: Array) -> Array:
    """`constants` is a mean, and then each step's half height, ln(place / µm) and ln(width)."""
    height, place, log_width = np.reshape(constants[1:], (-1, 3)).T
    return constants[0] + np.tanh((np.log(wavelength / MICRON)[:, None] - place) / np.exp(log_width)) @ height


@functools.cache
def _constants() -> dict[str, dict[str, list[float]]]:
    return json.loads(CONSTANTS.read_text(encoding="utf-8"))


def closed_form(name: str) -> Indices:
    return Indices(WAVELENGTH, *(np.exp(steps(_constants()[name][part], WAVELENGTH)) for part in "nk"))
