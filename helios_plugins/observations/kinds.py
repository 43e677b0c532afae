"""What an observation measures: eclipse depths, transit depths or fluxes."""

import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from helios_core import InputError
from helios_core.plugin import Notice

from .columns import by_heading
from .formats import BEAR
from .headings import FLUXES, quantity_of
from .observed_table import FLUX_UNIT_LIKE, ObservedTable
from .point import KINDS, Kind

_SPEC_TYPES: dict[str, Kind] = {"eclipse": "eclipse", "transmission": "transit", "direct imaging": "flux"}


def kinds_of(
    tables: Sequence[ObservedTable],
    own: Mapping[Path, str],
    shared: str | None,
    unstated: Kind | None,
    notices: list[Notice],
) -> list[Kind]:
    """`own` and `shared` are the user's --kind. The second is for the files that state none, if there are any."""
    statements = [stated_kind(table) for table in tables]
    some_silent = any(
        not said and table.path not in own for table, said in zip(tables, statements, strict=True)
    )
    kinds = []
    for table, said in zip(tables, statements, strict=True):
        given = _known(own.get(table.path, None if said and some_silent else shared))
        flag = "--kind " + f"{shlex.quote(str(table.path))}=" * (len(tables) > 1)
        if said and given and said[0] != given:
            raise InputError(
                f"{table.path} holds {KINDS[said[0]]}, as {said[1]} shows, but --kind is {given}. Correct one."
            )
        if not (kind := said[0] if said else given or unstated):
            raise InputError(
                f"{table.path} does not say whether it holds eclipse depths, transit depths or fluxes. Add "
                f"{flag}eclipse, transit or flux."
            )
        if not (said or given):
            text = f"{table.path.name} does not say what it holds, so it is taken for {KINDS[kind]} (--kind)."
            notices.append(Notice(text, warning=False))
        kinds.append(kind)
    return kinds


def _known(text: str | None) -> Kind | None:
    kind = next((kind for kind in KINDS if kind == (text or "").strip().lower()), None)
    if text is not None and not kind:
        raise InputError(f"--kind: '{text}' is none of {', '.join(KINDS)}.")
    return kind


def stated_kind(table: ObservedTable) -> tuple[Kind, str] | None:
    """The kind that the file states, and the words by which it does. Bare "depth" states none."""
    text, column, quantity = table.text, by_heading(table).get("depth"), quantity_of(table)
    if (spectrum := table.keyword("spec_type")) and spectrum.lower() in _SPEC_TYPES:
        return _SPEC_TYPES[spectrum.lower()], f"SPEC_TYPE = {spectrum}"
    if column is not None:
        unit = table.units[column]
        heading = f"'{text.names[column]}{f' ({unit})' if unit else ''}'"
        if quantity in ("transit depth", "radius ratio"):
            return "transit", heading
        # BeAR's files may mislabel depths.
        if quantity in FLUXES or (unit and FLUX_UNIT_LIKE.search(unit) and text.layout != BEAR):
            return "flux", heading
        if re.search("ecl|fp|occult|secondary", table.keys[column]):
            return "eclipse", heading
    remarked = _in_remarks(table, column is None)
    # To name a column "depth" is the way to overrule remarks that mislead.
    return None if column in text.given and remarked and remarked[0] != "eclipse" else remarked


def _in_remarks(table: ObservedTable, lacks_depth: bool) -> tuple[Kind, str] | None:
    remarks = "\n".join(table.text.header)
    if re.search(r"eclips|emission|occult|fp/f", remarks, re.IGNORECASE):
        found = re.search(r"(?:eclipse|occultation) (?:depths?|spectrum)|fp/f\w*", remarks, re.IGNORECASE)
        is_sure = found and not re.search(r"transit|transmission spec", remarks, re.IGNORECASE)
        return ("eclipse", f"'{found[0]}' in its header") if found and is_sure else None
    if found := re.search(r"transit depths?|transmission spectrum", remarks, re.IGNORECASE):
        return "transit", f"'{found[0]}' in its header"
    if lacks_depth and (unit := table.flux_unit_in_header()):
        return "flux", f"the unit '{unit}'"
    return None
