"""Choosing among several tables of one gas."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import attrs

from helios_core import InputError

from .absorber import Absorber
from .gas_names import parse_gases
from .wording import listing

PACKED = re.compile(r"\.(gz|bz2|xz)$")
# ExoMolOP's and petitRADTRANS's names: the isotopologue and the line list, then the resolution.
_LINE_LIST = re.compile(r"(.+?__.+?)(\.|__)(R\d|Delta)")
_INTERPOLATED = "_opac_ip"  # HELIOS 3's ktable writes each gas with this and without, and HELIOS takes this
_PREFERRED = "it is used in place of another form of the same table."


def _origin(entry: Absorber) -> tuple[object, ...]:
    """What the forms of one table have in common."""
    if match := _LINE_LIST.match(entry.path.name):
        return entry.key, match[1]
    return entry.key, entry.path.parent, PACKED.sub("", entry.path.name).replace(_INTERPOLATED, "_opac")


def _merit(entry: Absorber) -> tuple[float, ...]:
    """k-tables beat samples, since they miss no line; known edges beat NEMESIS's centres; then the finest."""
    name, (shortest, longest) = entry.path.name, entry.wavelengths
    points = entry.table.shape[2] if entry.table else sum(band.wavenumbers.size for band in entry.bands)
    span = math.log(longest / shortest)
    is_k_table = bool(entry.table and entry.table.shape[3] > 1)
    resolution = float(f"{points / span:.2g}")
    return _INTERPOLATED in name, is_k_table, resolution, ".kta" not in name, span, not PACKED.search(name)


def best_forms(absorbers: Sequence[Absorber]) -> tuple[list[Absorber], list[Absorber]]:
    """Those to use, and those that are only a lesser form of one of them."""
    merits: dict[tuple[object, ...], set[tuple[float, ...]]] = {}
    for entry in absorbers:
        merits.setdefault(_origin(entry), set()).add(_merit(entry))
    used, spare = [], []
    for entry in absorbers:
        rivals = merits[_origin(entry)]
        if _merit(entry) < max(rivals):
            spare.append(entry)
        else:
            used.append(_noted(entry) if len(rivals) > 1 else entry)
    return used, spare


def _noted(entry: Absorber) -> Absorber:
    if entry.table:
        return attrs.evolve(entry, table=attrs.evolve(entry.table, notes=(*entry.table.notes, _PREFERRED)))
    first, *others = entry.bands
    return attrs.evolve(entry, bands=(attrs.evolve(first, notes=(*first.notes, _PREFERRED)), *others))


def _label(entry: Absorber) -> str:
    return f"{entry.path.parent.name}/{entry.path.name}"


def chosen(
    found: Sequence[Absorber], spare: Sequence[Absorber], names: Sequence[str], place: Path
) -> list[Absorber]:
    """What `opacity.gases` asks for. H2O__HITEMP is the table of H2O that has HITEMP in its file's name."""
    if not names:
        raise InputError("opacity.gases is empty. Name at least one gas, or leave it out for all.")
    takes_all = "all" in map(str.lower, names)
    wanted: dict[tuple[str, ...], list[Absorber]] = {}
    missing = []
    for name in (name for name in names if name.lower() != "all"):
        gas, _, mark = name.partition("__")
        key = tuple(sorted(parse_gases(gas) or ()))
        usual, others = ([entry for entry in group if entry.key == key] for group in (found, spare))
        marked = [[entry for entry in group if mark in _label(entry)] for group in (usual, others)]
        wanted[key] = marked[0] or best_forms(marked[1])[0]
        if not usual:
            missing.append(name)
        elif not wanted[key]:
            raise InputError(
                f"opacity.gases asks for {name}, but no table of {usual[0].name} has '{mark}' in its name. "
                f"There are {listing([entry.path.name for entry in usual + others])}."
            )
    if missing:
        have = list(dict.fromkeys(entry.name for entry in found))
        raise InputError(
            f"opacity.gases asks for {listing(missing)}, but {place} has only {listing(have, 40)}. "
            "Add the table, or leave the gas out."
        )
    return [
        entry
        for entry in (*found, *spare)
        if (entry in wanted[entry.key] if entry.key in wanted else takes_all and entry in found)
    ]


def check_once(absorbers: Sequence[Absorber], names: Sequence[str] | None) -> None:
    """Refuse a gas that one folder has twice, with a setting that takes one table of each such gas.

    `names` is `opacity.gases`, or None if that key would fit other sources too.
    """
    groups: dict[tuple[str, ...], list[Absorber]] = {}
    for entry in absorbers:
        groups.setdefault(entry.key, []).append(entry)
    if not (rivals := [group for group in groups.values() if len(group) > 1]):
        return
    mend = "Move one away, or give --opacity once for each file that you want."
    marks = {group[0].key: _mark(group) for group in rivals}
    if names and all(marks.values()):
        kept = [
            name for name in names if tuple(sorted(parse_gases(name.partition("__")[0]) or ())) not in marks
        ]
        picks = [f"{'-'.join(group[0].gases)}__{marks[group[0].key]}" for group in rivals]
        mend = f"Move one away, or choose by a word of its name: --set opacity.gases={','.join(kept + picks)}"
    first, second, *_ = rivals[0]
    more = f" So would {listing([group[0].name for group in rivals[1:]])}." * (len(rivals) > 1)
    raise InputError(
        f"{first.name} would count twice: it is in {first.path} and in {second.path}.{more} {mend}"
    )


def _mark(group: Sequence[Absorber]) -> str:
    """A word in the name of just one of them, the first if it has any."""
    for entry in group:
        words = [*re.findall(r"[A-Za-z0-9][-A-Za-z0-9]*", entry.path.name), entry.path.parent.name]
        for word in words:
            if re.fullmatch(r"[-\w]+", word) and sum(word in _label(other) for other in group) == 1:
                return word
    return ""
