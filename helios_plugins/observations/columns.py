"""What each column of an observation holds: from the user, from its heading, or from the numbers."""

import numpy as np

from helios_core import InputError
from helios_core.files import unit_size
from helios_core.plugin import Notice, suggest

from .formats import ARCHIVE, BEAR
from .headings import FLUXES, ROLES, quantity_of, role_of
from .observed_table import ObservedTable

Roles = dict[str, int]

_WIDTHS = ("width", "half-width", "span")
_KNOWN = f"A column may be {', '.join(ROLES)}, or skip"
_EXAMPLE = "wavelength [um]=N, width=N, depth [ppm]=N, error=N"
# Files with no headings: ours to read if the numbers fit one of these, and no other.
_LAYOUTS = {
    3: ["wavelength depth error"],
    4: ["wavelength depth error span", "wavelength span depth error", "lower upper depth error"],
    5: ["wavelength span depth error-up error-down"],
}


def find_roles(table: ObservedTable, notices: list[Notice]) -> Roles:
    """The column of each role. Those that the user named come first."""
    text, name = table.text, table.path.name
    roles = by_heading(table)
    if not roles and not any(table.units):
        roles = _by_numbers(table)
        notices.append(Notice(f"{name}: read as --columns {_listed(roles)}.", warning=False))
        return roles
    if missing := _missing(roles):
        whose = "--columns does not name" if len(text.given) > 1 else "none of its headings names"
        example = _EXAMPLE
        if quantity_of(table) in FLUXES:
            example = "wavelength [um]=N, flux [Jy]=N, error=N"
        raise text.refusal(f"{whose} the {missing}. {_KNOWN}", example)
    if "width" in roles and roles["width"] not in text.given:
        _review_widths(table, roles, notices)
    if "span" in roles:
        heading = text.names[roles["span"]]
        if not (role := _full_or_half(table, roles, "span")):
            cause = f"'{heading}' may be a full or a half width. Call it width or half-width"
            raise text.refusal(cause, f"half-width={roles['span'] + 1}")
        notices.append(Notice(f"{name}: '{heading}' is read as the {role}.", warning=False))
        roles[role] = roles.pop("span")
    unread = [
        own for index, own in enumerate(text.names) if index not in roles.values() and own not in ("", "skip")
    ]
    if unread and not roles.keys() & {"width", "half-width", "lower", "band"}:
        notices.append(Notice(f"{name}: the columns {', '.join(unread[:12])} are not read.", warning=False))
    return roles


def _review_widths(table: ObservedTable, roles: Roles, notices: list[Notice]) -> None:
    name, column = table.path.name, roles["width"]
    if _share_that_meet(table, roles, "width", 2.0) > 0.6:
        notices.append(Notice(f"{name}: its bins are twice as wide as their spacing, and so overlap.", False))
    if _full_or_half(table, roles, "width") != "half-width":
        return
    if table.text.layout == ARCHIVE:  # it keeps whichever the authors gave
        text = f"{name}: its bandwidths are read as half widths, since only so do its bins meet."
        notices.append(Notice(text, warning=False))
        roles["half-width"] = roles.pop("width")
    else:
        text = "its widths are read as full widths, but the bins would meet if they were half widths"
        notices.append(
            Notice(f'{name}: {text}. If they are, add --columns "{name}=half-width={column + 1}".')
        )


def _listed(roles: Roles) -> str:
    by_column = {column: role for role, column in roles.items()}
    return ",".join(by_column.get(column, "skip") for column in range(max(by_column) + 1))


def _missing(roles: Roles) -> str | None:
    has = roles.keys()
    if not (has & {"wavelength", "band"} or has >= {"lower", "upper"}):
        return "wavelength"
    if ("lower" in has) != ("upper" in has):
        return "other edge of the bins"
    if "depth" not in has:
        return "depth or flux"
    return None if "error" in has or has >= {"error-up", "error-down"} else "error"


def by_heading(table: ObservedTable) -> Roles:
    text = table.text
    roles: Roles = {}
    given = text.given | ({0, 1} if text.layout == BEAR else set())
    quantity = quantity_of(table)
    for column in sorted(range(len(table.keys)), key=lambda column: column not in text.given):
        role = role_of(table, column, quantity, column in given)
        if column in text.given and not role:
            word = text.names[column]
            raise InputError(
                f"--columns: '{word}' is not a kind of column. {suggest(word, [*ROLES, 'skip'])}"
            )
        rivals = _WIDTHS if role in _WIDTHS else (role or "",)
        if column not in text.given and any(roles.get(rival) in text.given for rival in rivals):
            continue  # the user has named another column for it
        if role in roles:
            raise text.refusal(f"it has two columns for the {role}", f"{role}=N")
        if role:
            roles[role] = column
    if roles.keys() & {"width", "half-width", "lower"}:
        roles.pop("span", None)
    if any(roles.get(side) in text.given for side in ("error-up", "error-down")):
        roles.pop("error", None)
    return roles


def describes_itself(table: ObservedTable) -> bool:
    """Whether the file's own headings name all that is needed."""
    try:
        roles = by_heading(table)
    except InputError:
        return False
    return not _missing(roles) and "span" not in roles


def _by_numbers(table: ObservedTable) -> Roles:
    fitting, values = [], table.text.values
    for layout in _LAYOUTS.get(len(table.keys), ()):
        roles = {role: column for column, role in enumerate(layout.split())}
        if "span" in roles:
            if not (role := _full_or_half(table, roles, "span")):
                continue
            roles[role] = roles.pop("span")
        if "lower" in roles:
            lower, upper = values[:, :2].T
            if not np.all((lower < upper) & (upper < 2 * lower)):
                continue
        depth, error = (values[:, roles.get(r, roles.get("error-up", 0))] for r in ("depth", "error"))
        if np.mean(np.abs(error) < 3 * np.abs(depth)) > 0.5:
            fitting.append(roles)
    if len(fitting) != 1:
        cause = f"neither its headings nor its numbers show what its columns are. {_KNOWN}"
        raise table.text.refusal(cause, _EXAMPLE)
    return fitting[0]


def _full_or_half(table: ObservedTable, roles: Roles, role: str) -> str | None:
    """The reading of a column of widths under which most bins meet their neighbours, if there is one."""
    readings = (("width", 1.0), ("half-width", 0.5))
    return next((name for name, ratio in readings if _share_that_meet(table, roles, role, ratio) > 0.6), None)


def _share_that_meet(table: ObservedTable, roles: Roles, role: str, ratio: float) -> float:
    """The share of neighbours whose numbers in the column `role` are `ratio` times the step between them."""
    if "wavelength" not in roles:
        return 0.0
    own_unit, unit = table.units[roles[role]], table.units[roles["wavelength"]]
    centre, width = (table.text.values[:, roles[name]] for name in ("wavelength", role))
    width = width * ((own_unit and unit and unit_size(own_unit, unit)) or 1)
    known = np.isfinite(centre) & np.isfinite(width)
    centre, first = np.unique(centre[known], return_index=True)
    width = width[known][first]
    found = (width[1:] + width[:-1]) / 2 / np.diff(centre)
    return float(np.mean(np.abs(found / ratio - 1) < 0.1)) if found.size >= 2 else 0.0
