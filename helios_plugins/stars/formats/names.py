"""What the names of files and columns say."""

import re
from collections.abc import Sequence

from helios_core.files import HEADINGS

from ..stored import Parameters

_WAVELENGTH = re.compile(rf"(?!wave_?n)(?:{'|'.join(HEADINGS['wavelength'])}|w$)", re.IGNORECASE)
_FLUX = re.compile(
    r"(?:\w+[ _])?(?:flux|irradiance|luminosity)|f_?(?:lam|nu|λ|ν|star)|f$|spec(?:trum)?$", re.IGNORECASE
)
_UNCERTAINTY = re.compile(r"err|unc|sig|^e_", re.IGNORECASE)


def spectrum_columns(names: Sequence[str]) -> tuple[int | None, int | None]:
    """The first column that is named as a wavelength, and the first that is named as a flux."""
    usable = [(index, name) for index, name in enumerate(names) if not _UNCERTAINTY.search(name)]
    wavelength = next((index for index, name in usable if _WAVELENGTH.match(name)), None)
    fluxes = [(name.lower() != "flux", index) for index, name in usable if _FLUX.match(name)]
    return wavelength, min(fluxes)[1] if fluxes else None


def kurucz_parameters(name: str) -> Parameters | None:
    """From a name such as fm05t5250g45k2.txt: [M/H] −0.5, 5250 K, log g 4.5."""
    if match := re.match(r"f([mp])(\d\d)t(\d{4,5})g(\d\d)", name, re.IGNORECASE):
        return Parameters(float(match[3]), int(match[4]) / 10, _tenths(match[1], match[2]))
    return None


def phoenix_parameters(name: str) -> Parameters | None:
    """From lte05200-4.50-0.5.* (K) or lte052-4.5-0.5a+0.2.* (hundreds of K). The first dash is no sign."""
    if match := re.match(r"lte(\d{3,5}(?:\.\d)?)([-+])(\d\.\d+)([-+]\d\.\d)", name, re.IGNORECASE):
        kelvin = float(match[1]) * (1 if match[1].isdigit() and len(match[1]) == 5 else 100)
        return Parameters(kelvin, float(match[3]) * (1 if match[2] == "-" else -1), float(match[4]) + 0.0)
    return None


def sphinx_parameters(name: str) -> tuple[Parameters, float] | None:
    """With C/O, from a name such as Teff_3000.0_logg_5.0_logZ_+0.25_CtoO_0.5_spectra.txt."""
    number = r"([-+]?\d+(?:\.\d+)?)"
    pattern = rf"Teff_{number}_logg_{number}_logZ_{number}_CtoO_{number}(?:_spectra)?\.txt"
    if match := re.match(pattern, name, re.IGNORECASE):
        return Parameters(float(match[1]), float(match[2]), float(match[3]) + 0.0), float(match[4])
    return None


def svo_parameters(header: str) -> tuple[str, Parameters] | None:
    """With the family, from the SVO theory server's comments: a title, then lines such as "# teff = 5000 K"."""
    found = dict(re.findall(r"^# *(teff|logg|meta) *= *([-+]?\d+\.?\d*)", header, re.MULTILINE))
    families = {"kurucz": "kurucz|atlas", "phoenix": "phoenix|bt-|nextgen|ames|dusty|cond"}
    for family, words in families.items():
        if len(found) == 3 and re.search(words, header.partition("\n")[0], re.IGNORECASE):
            return family, Parameters(*(float(found[key]) for key in ("teff", "logg", "meta")))
    return None


def synphot_parameters(name: str) -> tuple[str, float, float] | None:
    """The family, temperature and [M/H] from a name in STScI's atlases, such as ckm05_5250.fits."""
    if match := re.match(r"(c?k|phoenix)([mp])(\d\d)_(\d{4,6})\.", name, re.IGNORECASE):
        family = "phoenix" if match[1].lower() == "phoenix" else "kurucz"
        return family, float(match[4]), _tenths(match[2], match[3])
    return None


def _tenths(sign: str, digits: str) -> float:
    return int(digits) * (-1 if sign.lower() == "m" else 1) / 10
