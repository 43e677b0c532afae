"""The names and units of columns, from the lines above a table's data."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence

from .units import SPELLINGS, common_unit

# The names of the quantities that many kinds of table hold, the surest first.
HEADINGS = {
    "pressure": ("pressure", "pressures", "press", "pres", "p", "play", "plev"),
    "temperature": ("temperature", "temperatures", "temp", "t", "tmp", "tlay", "tlev", "tgas"),
    "wavelength": (
        "wavelength", "wavelengths", "wavelng", "wavelen", "wavel", "wave", "wvl", "wl", "lambda", "lam", "λ",
    ),
    "wavenumber": ("wavenumber", "wavenumbers", "wavenum", "waveno", "wno", "wn"),
}  # fmt: skip

# These are too common in headings, as in R/Rsun, to mark a unit.
_ALSO_NAMES = {"a", "mu", "ang", "au", "deg", "fraction", "frac", "rj", "rjup", "rsun", "rearth"}
_UNIT_WORD = "|".join(sorted(SPELLINGS.keys() - _ALSO_NAMES, key=len, reverse=True))
_UNIT_WORD = rf"(?:{_UNIT_WORD}|[µμ](?:m|bars?)|mpa|mjy|amu|°\s?[cf]|deg_?f)"
_POWER = r"(?:(?:\^|\*\*)?[({]?-?\d[)}]?|[⁻¹²³]+)?"
_SCALE = r"(?:(?:10\^|1e)[-+]?\d+[ *]*|1/)?"
_UNIT = re.compile(rf"{_SCALE}{_UNIT_WORD}{_POWER}(?:[ /*._·(]+{_UNIT_WORD}{_POWER}\)?)*", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)(\s*)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_BRACKETS = r"(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\))"
_WORD = rf'"[^"]*"|(?:{_BRACKETS}|[^\s(\[])+'
_Described = tuple[list[str], list[str | None], int | None]
_NO_UNIT = re.compile(r"-*|none|null", re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r"(?<=\S)\s+(?:#|!|//|<-+)\s*[^\W_].*")
_LISTED = re.compile(rf"\W*col(?:umn)?\.? ?(\d{{1,4}}) ?[:=]\s*((?:{_BRACKETS}|[^,;(\[])+)", re.IGNORECASE)
_LONE_NUMBER = re.compile(r"\s*[-+]?\.?\d[-+.\deE]*[\s,;]*")
_TYPES = {"double", "float", "real", "int", "long", "char", "null", ""}


def describe_columns(header: Sequence[str], width: int, counted: bool) -> _Described:
    """The name and unit of each of `width` columns, and the index of the line of names if there is one.

    `counted` says that the first column numbers the rows, and so may have no heading.
    """
    if listed := _listed(header, width):
        return listed
    names, units, line = _described(header, width)
    if width > 1 and len(header) > 2 and all(_LONE_NUMBER.fullmatch(text) for text in header[-2:]):
        return names, units, None  # those are settings, as in NEMESIS's files, and not rows cut short
    if line is None and counted and width > 2:
        names, units, line = _described(header, width - 1)
        if any(map(_is_known, names)):
            return ["", *names], [None, *units], line
        return [""] * width, [None] * width, None
    return (names, units, line) if line is not None else _leading(header, width) or (names, units, line)


def _listed(header: Sequence[str], width: int) -> _Described | None:
    """From a line for each column, as in "column 1: WAVELENGTH (ANGSTROM), a remark"."""
    entries = [entry for line in header[-200:] if (entry := _LISTED.match(line))]
    if [int(entry[1]) for entry in entries] != list(range(1, width + 1)):
        return None
    names, units = map(list, zip(*(name_and_unit(entry[2]) for entry in entries), strict=True))
    return names, units, None


def _is_known(name: str) -> bool:
    return any(simplified(name) in names for names in HEADINGS.values())


def _leading(header: Sequence[str], width: int) -> _Described | None:
    """From lines of names and units that both stop short. Which are missing is unknown, so few are taken."""
    if len(header) < 2 or not 2 < (count := len(header[-1].split())) < width or not _units(header[-1], count):
        return None
    names, units, line = _described(header[-2:], count)
    known = len(list(itertools.takewhile(_is_known, names)))
    if line is None or not known:
        return None
    return names[:known] + [""] * (width - known), units[:known] + [None] * (width - known), len(header) - 2


def _described(header: Sequence[str], width: int) -> _Described:
    lines = [(index, line[:100_000]) for index, line in enumerate(header) if re.search(r"[^\W_]|%", line)]
    lines = lines[-200:]
    unit_lines = {place: units for place, (_, line) in enumerate(lines) if (units := _units(line, width))}
    candidates = []
    for place, (_, line) in enumerate(lines):
        cells = next((cells for cells in _splittings(line) if len(cells) == width), None)
        if place in unit_lines or cells is None or {cell.lower() for cell in cells} <= _TYPES:
            continue
        numbers = sum(bool(re.fullmatch(r"[-+.,\deE]*\d\.?", cell)) for cell in cells)
        if 2 * numbers > width:
            continue
        names, units = map(list, zip(*map(name_and_unit, cells), strict=True))
        beside = next((unit_lines[place + step] for step in (1, -1, 2) if place + step in unit_lines), None)
        units = [own or other for own, other in zip(units, beside or units, strict=True)]
        merit = (any(unit and _UNIT.fullmatch(unit) for unit in units), 2 * numbers < width)
        candidates.append((merit, place, names, units))
    if not candidates:
        return [""] * width, unit_lines.get(len(lines) - 1, [None] * width), None
    _, place, names, units = max(candidates) if not _is_ecsv(header) else candidates[-1]
    if _is_ecsv(header):
        stated = _ecsv_units(header)
        cells = next(cells for cells in _splittings(lines[place][1]) if len(cells) == width)
        units = [stated.get(cell, unit) for cell, unit in zip(cells, units, strict=True)]
    return names, units, lines[place][0]


def simplified(name: str) -> str:
    """Without letter case, spaces and punctuation."""
    return re.sub(r"[\s_.]", "", name).casefold()


def unit_in_comments(header: Sequence[str], quantity: str, kind: str) -> str | None:
    """As in "Units: pressure (bar)" or "wavelength in nm", if all such remarks agree."""
    remark = rf"\b(?:{'|'.join(HEADINGS[quantity])})\s*(?:[(\[]|(?:is |are )?in )([^\s,;)\]]+)"
    said = re.findall(remark, "\n".join(header), re.IGNORECASE)
    meanings = {common_unit(word) or ("", 0) for word in said}
    return said[0] if len(meanings) == 1 and meanings.pop()[0] == kind else None


def _splittings(line: str) -> Iterator[list[str]]:
    """The ways in which a line may divide into headings, the surest first."""
    line = re.sub(r"^\s*(?:columns?|cols|fields|units?)\s*[:=]", "", line, flags=re.IGNORECASE)
    yield from _splittings_of(bare := _TRAILING_COMMENT.sub("", line))
    if bare != line:  # the mark may be part of a heading, as in "layer #"
        yield from _splittings_of(line)


def _splittings_of(line: str) -> Iterator[list[str]]:
    if remark := re.match(r"[^\t]*[^\W\d]:\s", re.sub(_BRACKETS, lambda part: "_" * len(part[0]), line)):
        line = line[
            remark.end() :
        ]  # "Source: A, B, C" is no headings, but "the rest: lambda[um] n k" has some
        if not any(_is_known(name_and_unit(word)[0]) for word in re.findall(_WORD, line.replace(",", " "))):
            return
    words = re.findall(_WORD, line)
    if all(re.fullmatch(_BRACKETS, word) for word in words):
        yield words
        return
    for separator in ";|\t,":
        if separator in line:
            cells = [
                cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            ]
            yield cells
            yield cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]
            yield [cell for cell in cells if cell]
    if re.search(r"[;|,]", re.sub(rf'"[^"]*"|{_BRACKETS}', "", line)):
        return
    yield _joined(words, r"[(\[].*")
    yield _joined(words, _BRACKETS)  # (Rp/Rs)^2 is a heading of its own
    yield re.split(r"\s{2,}|\t", line.strip())
    yield [cell.strip() for cell in re.split(r"(?<=[)\]])\s+(?![(\[])", line.strip())]


def _joined(words: Sequence[str], unit: str) -> list[str]:
    """With each word of the form `unit` put on the word before it."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(unit, word):
            joined[-1] += f" {word}"
        else:
            joined.append(word.strip('"'))
    return joined


def _units(line: str, width: int) -> list[str | None] | None:
    """The units of a line that holds only units. If they are in brackets, it may stop short."""
    leading = re.match(rf"(?:\s*{_BRACKETS}){{2,}}", line)  # a remark may follow them
    for cells in itertools.chain(_splittings(line), [re.findall(_BRACKETS, leading[0])] if leading else []):
        filled = [cell for cell in cells if not _NO_UNIT.fullmatch(cell)]
        bare = [cell[1:-1].strip() if re.fullmatch(_BRACKETS, cell) else cell for cell in cells]
        bracketed = bool(filled) and all(re.fullmatch(_BRACKETS, cell) for cell in filled)
        known = [cell for cell in bare if _UNIT.fullmatch(cell)]
        plain = len(cells) == width and 2 * len(known) >= len(filled) and any(len(unit) > 1 for unit in known)
        if plain or (bracketed and known and len(cells) <= width):
            return [None if _NO_UNIT.fullmatch(cell) else cell for cell in bare] + [None] * (
                width - len(cells)
            )
    return None


def name_and_unit(heading: str) -> tuple[str, str | None]:
    heading = heading.strip("'\" ")
    if joined := re.fullmatch(r"(p)(bar)|(t)(k)", heading, re.IGNORECASE):
        return (joined[1], "bar") if joined[1] else (joined[3], "K")
    if re.fullmatch(r"microns?|[uµμn]m|angstroms?", heading, re.IGNORECASE):
        return "wavelength", heading
    if re.fullmatch(r"cm\^?-1|1/cm", heading):
        return "wavenumber", heading
    if (match := _BRACKETED.fullmatch(heading)) and not match[1].endswith("/"):
        name, gap, unit = match[1], match[2], (match[3] or match[4] or "").strip()
        # O(1D), H2O(g) and log(P) are names.
        if gap or match[3] is not None or (_UNIT.fullmatch(unit) and unit not in ("g", "s")):
            return name.rstrip("._ "), unit if unit.strip("-") else None
        return heading, None
    for joint in re.finditer(r" in |\s*[_/, ]\s*", heading[:200]):
        name, unit = heading[: joint.start()], heading[joint.end() :]
        kelvin = unit in ("K", "k") and name.lower().startswith("t")  # VMR_K is potassium
        if name and _UNIT.fullmatch(unit) and (len(unit) > 1 or kelvin or unit in "%Å"):
            return name.rstrip("."), unit
    return heading.rstrip("."), None


def _is_ecsv(header: Sequence[str]) -> bool:
    return bool(header) and "%ECSV" in header[0]


def _ecsv_units(header: Sequence[str]) -> dict[str, str]:
    units = {}
    for entry in re.split(r"\n\s*- ", "\n".join(header)):
        name, unit = (re.search(rf"\b{key}: *([^,}}\n]+)", entry) for key in ("name", "unit"))
        if name and unit:
            units[name[1].strip("'\" ")] = unit[1].strip("'\" ")
    return units
