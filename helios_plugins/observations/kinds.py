"""What an observation measures: eclipse depths, transit depths or fluxes."""

import re
from collections.abc import Sequence
from typing import Literal

from helios_core.files import unit_size

from .columns import by_heading
from .formats import BEAR
from .observed_table import ObservedTable

Kind = Literal["eclipse", "transit", "flux"]

_TRANSIT = re.compile(r"pltrandep|plntransdep|plratror|plnratror|transitdepth|trdepth|rprs|rp2?(?:value|med)")
_FLUX = re.compile(r"(?:flux(?:density)?|fl|flam(?:bda)?|fnu|mag(?:nitude)?)s?")
_FLUX_UNIT = re.compile(r"jy$|^w\b|^ergs?\b|^flam$|^fnu$|mag$", re.IGNORECASE)


def stated_kind(table: ObservedTable) -> tuple[Kind, str] | None:
    """The kind that the file states, and the words by which it does. Bare "depth" states none."""
    text, depth = table.text, by_heading(table).get("depth")
    if (spectrum := table.keyword("spec_type")) and spectrum.lower() in ("transmission", "direct imaging"):
        return "transit" if spectrum.lower() == "transmission" else "flux", f"SPEC_TYPE = {spectrum}"
    for column in range(len(text.names)) if depth is None else [depth]:
        key, unit = table.keys[column], table.units[column]
        heading = f"'{text.names[column]}{f' ({unit})' if unit else ''}'"
        if _TRANSIT.match(key):
            return "transit", heading
        by_name = _FLUX.fullmatch(key) and not (unit and unit_size(unit, "ratio"))
        if by_name or (
            unit and _FLUX_UNIT.search(unit) and text.layout != BEAR
        ):  # BeAR's may mislabel depths
            return "flux", heading
    if depth is not None and re.search("ecl|fp|occult|secondary", table.keys[depth]):
        return "eclipse", f"'{text.names[depth]}'"
    return None if depth in text.given else _in_remarks(text.header, depth is None)


def _in_remarks(header: Sequence[str], lacks_depth: bool) -> tuple[Kind, str] | None:
    remarks = "\n".join(header)
    if re.search(r"eclips|emission|occult|fp/f", remarks, re.IGNORECASE):
        return None
    if found := re.search(r"transit depths?|transmission spectrum", remarks, re.IGNORECASE):
        return "transit", f"'{found[0]}' in its header"
    for unit in re.findall(r"[(\[]([^()\[\]\n]{1,30})[)\]]", remarks) if lacks_depth else ():
        if _FLUX_UNIT.search(unit):
            return "flux", f"the unit '{unit}'"
    return None
