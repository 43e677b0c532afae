"""The one vocabulary of units. The common ones are known without the cost of importing astropy."""

import re
from typing import Any

from .._contracts.errors import InputError
from ..constants import ATMOSPHERE, BAR, MICRON

# Each word as astropy writes it, and its other spellings. Letter case does not matter.
_WORDS = {
    "bar": "bars", "kbar": "", "mbar": "mbars millibar millibars", "ubar": "microbar microbars", "nbar": "",
    "Pa": "pascal pascals", "hPa": "", "kPa": "", "GPa": "", "atm": "atms", "Torr": "", "Ba": "barye baryes",
    "dyn": "dyne dynes", "K": "kelvin", "deg_C": "celsius degc °c", "km": "", "m": "", "cm": "", "mm": "",
    "um": "mu mum micron microns micrometer micrometers micrometre micrometres",
    "nm": "nanometer nanometers nanometre nanometres", "Angstrom": "angstroms ångström ang aa å a",
    "erg": "ergs", "s": "sec", "W": "", "J": "", "Hz": "", "sr": "ster", "g": "", "kg": "", "mol": "", "Jy": "",
    "percent": "pct %", "fraction": "frac dimensionless", "ppt": "", "ppm": "ppmv", "ppb": "ppbv",
    "R_jup": "rjup rj", "R_sun": "rsun", "R_earth": "rearth", "au": "", "deg": "degrees °",
    "erg/s/cm2/Angstrom": "flam", "erg/s/cm2/Hz": "fnu",
}  # fmt: skip
SPELLINGS = {other: word for word, others in _WORDS.items() for other in (word.lower(), *others.split())}
_CASE_MATTERS = ("Mbar", "MPa", "mPa", "Mm", "Mg")
_PLAIN = str.maketrans("µμ⁻¹²³·", "uu-123 ")

# Sizes in cgs. A ratio is a pure number.
_SIZES = {
    "pressure": {
        "bar": BAR, "Mbar": 1e6 * BAR, "kbar": 1e3 * BAR, "mbar": 1e-3 * BAR, "ubar": 1.0, "nbar": 1e-3,
        "Pa": 10.0, "mPa": 1e-2, "hPa": 1e3, "kPa": 1e4, "MPa": 1e7, "GPa": 1e10, "N/m2": 10.0, "Ba": 1.0,
        "atm": ATMOSPHERE, "Torr": ATMOSPHERE / 760, "dyn/cm2": 1.0, "dyncm-2": 1.0, "dyncm2": 1.0,
    },
    "length": {"km": 1e5, "m": 100.0, "cm": 1.0, "mm": 0.1, "um": MICRON, "nm": 1e-7, "Angstrom": 1e-8},
    "ratio": {
        "1": 1.0, "fraction": 1.0, "mol/mol": 1.0, "vmr": 1.0, "percent": 1e-2, "ppt": 1e-3, "ppm": 1e-6,
        "ppb": 1e-9,
    },
    "wavenumber": {"cm-1": 1.0, "1/cm": 1.0, "/cm": 1.0, "m-1": 0.01, "1/m": 0.01},
    "temperature": {"K": 1.0},
}  # fmt: skip
_CGS = {"pressure": "dyn/cm2", "length": "cm", "ratio": "1", "temperature": "K"}
EXAMPLES = {"pressure": "bar, mbar, Pa, atm or dyn/cm2", "length": "um, nm, Angstrom, cm or m"}


def _respelt(text: str, letters: bool = True) -> str:
    """In astropy's words. Without `letters`, a lone letter stays: G may be the gauss, and not a gram."""

    def respelt(match: re.Match[str]) -> str:
        word = match[0]
        if word in _CASE_MATTERS or (not letters and len(word) == 1 and word.isascii()):
            return word
        return SPELLINGS.get(word.lower()) or SPELLINGS.get(word.lower().replace("_", ""), word)

    return re.sub(r"°?[^\W\d]+|[%°]", respelt, text.strip().translate(_PLAIN))


def common_unit(text: str) -> tuple[str, float] | None:
    """The kind of a common unit, such as "pressure", and its size in cgs."""
    scale = re.match(r"\s*(?:(?:10\^|1e)([-+]?\d{1,2})[ *]*)?", text, re.IGNORECASE)
    assert scale is not None
    word = re.sub(r"[\s^*.{}]", "", _respelt(text[scale.end() :].replace("_", " ")))
    for kind, sizes in _SIZES.items():
        if size := sizes.get(word) or sizes.get(_respelt(word)):
            return kind, size * 10.0 ** int(scale[1] or 0)
    return None


def unit_size(text: str, wanted: str) -> float | None:
    """How many of `wanted` one `text` is, or None if it is no such unit.

    `wanted` is a unit, or one of "pressure", "length" and "ratio" for the cgs unit of that kind.
    """
    text, wanted = (
        _CGS[wanted] if text.lower() == "cgs" and wanted in EXAMPLES else text,
        _CGS.get(wanted, wanted),
    )
    given, goal = common_unit(text), common_unit(wanted)
    if given and goal:
        return _rounded(given[1] / goal[1]) if given[0] == goal[0] else None
    if _respelt(text) == wanted:
        return 1.0
    if not text.strip() or (goal and goal[0] == "ratio"):  # to astropy, kg/kg is a plain ratio too
        return None
    try:
        return _rounded(parse_unit(_respelt(text)).to(parse_unit(wanted)))
    except (InputError, ValueError):
        return None


def _rounded(size: float) -> float:
    return float(f"{size:.15g}")  # so that two spellings of one unit compare equal


def to_kelvin(unit: str) -> float | None:
    """What to add to a temperature in this unit, or None if it is neither kelvin nor Celsius."""
    word = re.sub(r"deg(?:rees)?|[°_\s]", "", unit.lower())
    return {"K": 0.0, "c": 273.15, "deg_C": 273.15}.get(_respelt(word))


def parse_unit(text: str) -> Any:
    """The astropy unit that `text` names, with the spellings that astronomers use. Raises InputError."""
    import warnings

    from astropy import units

    spelling = _respelt(text, letters=False)
    if spelling in ("atm", "Mbar", "kbar", "ubar", "nbar"):  # astropy has none of these
        spelling = f"{_SIZES['pressure'][spelling] / BAR} bar"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", units.UnitsWarning)  # several slashes, as in erg/s/cm2
            return units.Unit(spelling)
    except (ValueError, TypeError):
        raise InputError(f"'{text}' is not a known unit. Write it like m/s2, bar or R_jup.") from None
