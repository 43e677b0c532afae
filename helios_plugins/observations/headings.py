"""The headings by which the columns of observations are known, without case, spaces and punctuation."""

import functools
import re

from helios_core.files import HEADINGS, unit_size

from .formats import BEAR_SPECTRUM
from .observed_table import ObservedTable

# What a table may measure. Of several, the first is read.
_DEPTH = (
    r"(?:(?:secondary|eclipse|ecl|occultation|observed)*(?:depths?|fpfs(?:tar)?|fpf)"
    r"|eclipse|fp|fluxratio|contrast|especlipdep|yval)"
)
_QUANTITIES = {
    "depth": _DEPTH,
    "transit depth": r"(?:(?:transit|tr)depths?|pltrandep|plntransdep|rpr(?:s|star)?(?:2|²|sq(?:uared)?)|rp2(?:rs2)?)",
    "radius ratio": r"(?:rpr(?:s|star)?|rp(?=value|med|err)|pln?ratror|radiusratio)",
    "dppm": "dppm",
    "flux": r"(?:flux(?:density|es)?|fl|fλ|flam(?:bda)?)",
    "fnu": "(?:fnu|fν)",
    "magnitude": r"(?:(?:ab|vega)?mag(?:nitude)?s?(?:ab|vega)?)",
}
FLUXES = ("flux", "fnu", "magnitude")

_WAVE = f"(?:{'|'.join(HEADINGS['wavelength'])})"
_ERROR = r"(?:errors?|errs?|uncertainty|uncertainties|uncert|unc|sigma|sig|σ|stddev|std|e|yerr)"
_HIGH, _LOW = r"(?:upper|upp?|high|hi|plus|pos|max)", r"(?:lower|low|lo|down|minus|neg|min)"
_WIDTH = r"(?:bin|band)?(?:width|size)s?|widthbin|bw"
_BEST = "(?:value|med|median|mean|best)?"


def _any_order(*parts: str) -> str:
    first, *others = parts
    if not others:
        return first
    rests = (_any_order(*parts[:n], *parts[n + 1 :]) for n in range(len(parts)))
    return "|".join(f"(?:{part})(?:{rest})" for part, rest in zip(parts, rests, strict=True))


@functools.cache
def _headings(quantity: str) -> dict[str, str]:
    """By role. "depth" is what is measured, be it a flux; "span" is a width that may be full or half."""
    own = _QUANTITIES[quantity]
    of = f"(?:{own}|depth)" if quantity == "transit depth" else own
    edge = f"{_WAVE}|bin|edge" + "|w" * (quantity != "depth")
    return {
        "wavelength": _any_order(_WAVE, "(?:central|centre|center|cen|mid|eff)?") + "|(?:bin)?cent(?:re|er)",
        "width": _any_order(f"(?:full)?(?:{_WIDTH})|fwhm", f"{_WAVE}?"),
        "half-width": _any_order(f"(?:bin)?half(?:{_WIDTH})|hwhm|hw", f"{_WAVE}?"),
        "span": f"(?:d|delta|δ){_WAVE}|" + _any_order(_WAVE, f"{_ERROR}|bin"),
        "lower": _any_order(edge, f"{_LOW}|start|left"),
        "upper": _any_order(edge, f"{_HIGH}|end|stop|right"),
        "line-spread": "(?:linespread|lsf)(?:fwhm)?|(?:profile|resolution)fwhm|fwhmlsf",
        "resolving-power": "resolvingpower",
        "depth": own + _BEST,
        "error": _any_order(_ERROR, f"{of}?"),
        "error-up": _any_order(_ERROR, _HIGH, f"{of}?") + f"|{own}err1",
        "error-down": _any_order(_ERROR, _LOW, f"{of}?") + f"|{own}err2",
        "band": "band|bandpass|passband|filter|channel" + "|name" * (quantity in FLUXES),
        "instrument": "instrument|instrname",
        "limit": f"{of}?(?:upper)?lim(?:it)?|ignore",
    }


ROLES = (*(role for role in _headings("depth") if role != "span"), "transit-depth", "flux", "magnitude")


def quantity_of(table: ObservedTable) -> str:
    """Which of the quantities the table holds. A column that the user named comes first."""
    for columns in (table.text.given, range(len(table.keys))):
        for quantity, pattern in _QUANTITIES.items():
            for column in columns:
                is_ratio = unit_size(table.units[column] or "", "ratio")
                if re.fullmatch(pattern + _BEST, table.keys[column]) and not (
                    quantity in FLUXES and is_ratio
                ):
                    return quantity
    return "depth"


def role_of(table: ObservedTable, column: int, quantity: str, given: bool) -> str | None:
    key, headings = table.keys[column], _headings(quantity)
    if (given and key in ("lower", "upper")) or (key == "weight" and table.text.layout == BEAR_SPECTRUM):
        return key
    if key == "fwhm":  # it is the width of a band of depths, if nothing else is
        widths = "|".join(headings[role] for role in ("width", "half-width", "lower"))
        others = [own for n, own in enumerate(table.keys) if n != column and n not in table.text.given]
        if quantity in FLUXES or (not given and any(re.fullmatch(widths, own) for own in others)):
            return "line-spread"
    role = next((role for role, pattern in headings.items() if re.fullmatch(pattern, key)), None)
    return "wavelength" if role == "band" and table.units[column] and not given else role
