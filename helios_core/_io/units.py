"""The units that head columns of pressure and of length, without the cost of importing astropy."""

import re
from typing import Any

from .._contracts.errors import InputError
from ..constants import ATMOSPHERE, BAR, MICRON

_PRESSURES = {
    "bar": BAR, "kbar": 1e3 * BAR, "mbar": 1e-3 * BAR, "millibar": 1e-3 * BAR, "ubar": 1.0, "microbar": 1.0,
    "nbar": 1e-3, "pa": 10.0, "pascal": 10.0, "hpa": 1e3, "kpa": 1e4, "gpa": 1e10, "atm": ATMOSPHERE,
    "torr": ATMOSPHERE / 760, "dyn/cm2": 1.0, "dyncm-2": 1.0, "dyncm2": 1.0, "ba": 1.0, "barye": 1.0,
    "cgs": 1.0, "n/m2": 10.0,
}  # fmt: skip
_LENGTHS = {
    "m": 100.0, "cm": 1.0, "mm": 0.1, "um": MICRON, "mu": MICRON, "mum": MICRON, "micron": MICRON,
    "micrometer": MICRON, "micrometre": MICRON, "nm": 1e-7, "nanometer": 1e-7, "nanometre": 1e-7,
    "angstrom": 1e-8, "ångström": 1e-8, "å": 1e-8, "aa": 1e-8, "a": 1e-8,
}  # fmt: skip
_MEGA = {"Mbar": 1e6 * BAR, "MPa": 1e7, "mPa": 1e-2}  # here the letter case matters

_UNIT_SPELLINGS = {
    "rjup": "R_jup", "rj": "R_jup", "rsun": "R_sun", "rearth": "R_earth", "au": "au",
    "µm": "um", "μm": "um", "microns": "um", "å": "Angstrom", "µbar": "ubar", "μbar": "ubar",
    "atm": "1.01325 bar", "degrees": "deg", "°": "deg", "kelvin": "K", "dyne/cm2": "dyn/cm2",
}  # fmt: skip

KINDS = {
    "pressure": (_PRESSURES, "bar, mbar, Pa, atm or dyn/cm2"),
    "length": (_LENGTHS, "um, nm, Angstrom, cm or m"),
}


def to_cgs(unit: str, kind: str) -> float | None:
    """The size of a unit of "pressure" or "length" in cgs, or None if it is not one."""
    scale = re.match(r"\s*(?:(?:10\^|1e)([-+]?\d{1,2})[ *]*)?", unit, re.IGNORECASE)
    assert scale is not None
    word = unit[scale.end() :].strip()
    key = re.sub(r"[\s^*_.{}]", "", word.lower()).translate(str.maketrans("µμ²⁻", "uu2-"))
    key = re.sub(r"^dyne?s?", "dyn", key)
    sizes = KINDS[kind][0]
    size = sizes.get(key) or (sizes.get(key.removesuffix("s")) if len(key) > 3 else None)
    size = _MEGA.get(word, size) if kind == "pressure" else size
    return size and size * 10.0 ** int(scale[1] or 0)


def parse_unit(text: str) -> Any:
    """The astropy unit that `text` names, with the spellings that astronomers use. Raises InputError."""
    import warnings

    from astropy import units

    spelling = _UNIT_SPELLINGS.get(text.strip().lower().replace("_", ""), text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", units.UnitsWarning)  # several slashes, as in erg/s/cm2
            return units.Unit(spelling)
    except (ValueError, TypeError):
        raise InputError(f"'{text}' is not a known unit. Write it like m/s2, bar or R_jup.") from None
