"""What each column of an observation holds: from the user, from its heading, or from the numbers."""

import re
from collections.abc import Sequence

import numpy as np

from helios_core import InputError
from helios_core.files import HEADINGS
from helios_core.plugin import Array, Notice, suggest

from .observed_table import ObservedTable

Roles = dict[str, int]

_WAVE = f"(?:{'|'.join(HEADINGS['wavelength'])})"
_DEPTH = (
    r"(?:(?:secondary|eclipse|ecl|occultation|observed)*(?:depth|fpfs(?:tar)?)"
    r"|eclipse|fpvalue|fp|fluxratio|contrast|especlipdep)"
)
_ERROR = r"(?:errors?|err|uncertainty|uncert|unc|sigma|sig|σ|stddev|std|e)"
_HIGH, _LOW = r"(?:upper|up|high|hi|plus|pos|max)", r"(?:lower|low|lo|down|minus|neg|min)"
_WIDTH = r"(?:bin|band)?(?:width|size)|bw"


def _any_order(*parts: str) -> str:
    first, *others = parts
    if not others:
        return first
    rests = (_any_order(*parts[:n], *parts[n + 1 :]) for n in range(len(parts)))
    return "|".join(f"(?:{part})(?:{rest})" for part, rest in zip(parts, rests, strict=True))


# Headings, without case, spaces and punctuation. "span" is a width that may be full or half.
_HEADINGS = {
    "wavelength": _any_order(_WAVE, "(?:central|centre|center|cen|mid|eff)?") + "|(?:bin)?cent(?:re|er)",
    "width": _any_order(f"(?:full)?(?:{_WIDTH})|fwhm", f"{_WAVE}?"),
    "half-width": _any_order(f"(?:bin)?half(?:{_WIDTH})|hwhm|hw", f"{_WAVE}?"),
    "span": f"(?:d|delta|δ){_WAVE}|" + _any_order(_WAVE, f"{_ERROR}|bin"),
    "lower": _any_order(f"{_WAVE}|bin|edge", f"{_LOW}|start|left"),
    "upper": _any_order(f"{_WAVE}|bin|edge", f"{_HIGH}|end|stop|right"),
    "depth": _DEPTH,
    "error": _any_order(_ERROR, f"{_DEPTH}?"),
    "error-up": _any_order(_ERROR, _HIGH, f"{_DEPTH}?") + "|especlipdeperr1",
    "error-down": _any_order(_ERROR, _LOW, f"{_DEPTH}?") + "|especlipdeperr2",
    "band": "band|bandpass|passband|filter|channel",
    "instrument": "instrument",
    "limit": f"{_DEPTH}?(?:upper)?lim(?:it)?",
}
ROLES = tuple(role for role in _HEADINGS if role != "span")
_UNIT_IN_NAME = re.compile(r"[\s_(\[]+(frac(?:tion)?|ppt|per[ _]?cent|%)[)\]]?$", re.IGNORECASE)
# Files with no headings: ours to read if the numbers fit one of these, and no other.
_LAYOUTS = {
    3: ["wavelength depth error"],
    4: ["wavelength depth error span", "wavelength span depth error", "lower upper depth error"],
    5: ["wavelength span depth error-up error-down"],
}


def name_and_unit(table: ObservedTable, column: int) -> tuple[str, str | None]:
    name, unit = table.names[column], table.units[column]
    if match := _UNIT_IN_NAME.search(name):
        name, unit = name[: match.start()], unit or match[1]
    name = re.sub(r"^\+|\+$", "plus", re.sub(r"^-|-$", "minus", name.replace("±", "").replace("+/-", "")))
    return re.sub(r"[\W_]", "", name.casefold()), unit


def is_bear(table: ObservedTable) -> bool:
    return table.keyword("type") in ("photometry", "band-spectroscopy")


def find_roles(table: ObservedTable, given: str | None, notices: list[Notice]) -> Roles:
    """The column of each role. `given` is the user's --columns."""
    if given:
        return _given(table, given)
    if is_bear(table) and len(table.names) >= 4:
        return _in_order(["lower", "upper", "depth", "error"])
    roles = by_heading(table)
    if any(
        re.match("pltrandep|plntransdep|transitdepth|rprs", name_and_unit(table, n)[0]) for n in _all(table)
    ) and ("depth" not in roles):
        raise InputError(f"{table.path} holds transit depths. `helios compare` takes eclipse depths.")
    if not roles and not any(table.units):
        roles = _by_numbers(table)
        notices.append(
            Notice(f"{table.path.name}: read as --columns {_listed(table, roles)}.", warning=False)
        )
        return roles
    if missing := _missing(roles):
        found = ", ".join(f"'{name}'" for name in table.names[:12])
        raise InputError(f"{table.path}: none of its headings ({found}) names the {missing}. {_MEND}")
    if "width" in roles and _full_or_half(table, roles, "width") == "half-width":
        text = "its widths are read as full widths, but the bins would meet if they were half widths"
        notices.append(Notice(f"{table.path.name}: {text}. If they are, say so with --columns."))
    if "span" in roles:
        if not (role := _full_or_half(table, roles, "span")):
            raise InputError(
                f"{table.path}: '{table.names[roles['span']]}' may be a full or a half width. Say which, with "
                f"--columns {_listed(table, roles).replace('span', 'width')} or half-width in place of width."
            )
        notices.append(
            Notice(f"{table.path.name}: '{table.names[roles['span']]}' is read as the {role}.", False)
        )
        roles[role] = roles.pop("span")
    return roles


_MEND = f"Name the columns in order, as in --columns wavelength,depth,error,width. Known: {', '.join(ROLES)}, skip."


def _all(table: ObservedTable) -> range:
    return range(len(table.names))


def _in_order(roles: Sequence[str]) -> Roles:
    return {role: column for column, role in enumerate(roles) if role != "skip"}


def _listed(table: ObservedTable, roles: Roles) -> str:
    by_column = {column: role for role, column in roles.items()}
    return ",".join(by_column.get(column, "skip") for column in range(max(by_column) + 1))


def _missing(roles: Roles) -> str | None:
    has = roles.keys()
    if not (has & {"wavelength", "band"} or has >= {"lower", "upper"}):
        return "wavelength"
    if ("lower" in has) != ("upper" in has):
        return "other edge of the bins"
    if "depth" not in has:
        return "depth"
    return None if "error" in has or has >= {"error-up", "error-down"} else "error"


def _given(table: ObservedTable, given: str) -> Roles:
    known = {role.replace("-", ""): role for role in (*ROLES, "skip")} | {"": "skip", "fullwidth": "width"}
    listed = []
    for word in given.split(","):
        if (role := known.get(re.sub(r"[\s_-]", "", word.lower()))) is None:
            raise InputError(
                f"--columns: '{word}' is not a kind of column. {suggest(word, [*ROLES, 'skip'])}"
            )
        if role in listed and role != "skip":
            raise InputError(f"--columns names {role} twice. Write skip for one of them.")
        listed.append(role)
    if len(listed) > len(table.names):
        raise InputError(f"--columns names {len(listed)} columns, but {table.path} has {len(table.names)}.")
    if missing := _missing(roles := _in_order(listed)):
        raise InputError(f"--columns does not name the {missing}. {_MEND}")
    return roles


def by_heading(table: ObservedTable) -> Roles:
    roles: Roles = {}
    for column in _all(table):
        name, unit = name_and_unit(table, column)
        role = next((role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, name)), None)
        if role == "band" and unit:
            role = "wavelength"
        if role in roles:
            raise InputError(f"{table.path} has two columns for the {role}. {_MEND}")
        if role:
            roles[role] = column
    if roles.keys() & {"width", "half-width", "lower"}:
        roles.pop("span", None)
    return roles


def _by_numbers(table: ObservedTable) -> Roles:
    fitting = []
    for layout in _LAYOUTS.get(len(table.names), ()):
        roles = _in_order(layout.split())
        if "span" in roles:
            if not (role := _full_or_half(table, roles, "span")):
                continue
            roles[role] = roles.pop("span")
        if "lower" in roles:
            lower, upper = table.values[:, :2].T
            if not np.all((lower < upper) & (upper < 2 * lower)):
                continue
        depth, error = (table.values[:, roles.get(r, roles.get("error-up", 0))] for r in ("depth", "error"))
        if np.mean(np.abs(error) < 3 * np.abs(depth)) > 0.5:
            fitting.append(roles)
    if len(fitting) != 1:
        raise InputError(f"{table.path} has no headings, and its numbers do not show what they are. {_MEND}")
    return fitting[0]


def _full_or_half(table: ObservedTable, roles: Roles, role: str) -> str | None:
    """The reading of a column of widths under which most bins meet their neighbours, if there is one."""
    if "wavelength" not in roles:
        return None
    centre, width = (table.values[:, roles[name]] for name in ("wavelength", role))
    ratio = _widths_over_gaps(centre, width)
    for reading, wanted in (("width", 1.0), ("half-width", 0.5)):
        if ratio.size >= 2 and np.mean(np.abs(ratio / wanted - 1) < 0.1) > 0.6:
            return reading
    return None


def _widths_over_gaps(centre: Array, width: Array) -> Array:
    known = np.isfinite(centre) & np.isfinite(width)
    centre, first = np.unique(centre[known], return_index=True)
    width = width[known][first]
    return (width[1:] + width[:-1]) / 2 / np.diff(centre)
