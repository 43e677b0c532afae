"""HELIOS's species file: what absorbs, what scatters, and where each mixing ratio comes from."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from helios_core import InputError
from helios_core.files import read_text

from .._shared.species import formula, is_formula
from .parameters import head

FASTCHEM, FILE = "fastchem", "file"
_COLUMNS = ("species", "absorbing", "scattering", "mixingratio")
_SWITCHES = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_WITH_ELECTRONS = {"H-_bf": ("H-",), "H-_ff": ("H", "e-"), "He-": ("He", "e-")}


class Species(NamedTuple):
    name: str
    """As in the name of its table."""
    gases: tuple[str, ...]
    """One gas, or the two whose product multiplies the table."""
    absorbing: bool
    scattering: bool
    origin: str | tuple[float, ...]
    """FASTCHEM, FILE, or a mixing ratio for each of `gases`."""


def _rows(text: str) -> list[tuple[int, list[str]]]:
    lines = (re.sub(r"\s*&\s*", "&", line.partition("#")[0]) for line in text.split("\n"))
    rows = [re.findall(r"[^\s,;|\"']+", line) for line in lines]
    return [(number, row) for number, row in enumerate(rows, 1) if row]


def _order(words: list[str]) -> list[int] | None:
    """Where each of `_COLUMNS` is, if the words are a line of headings."""
    names = [word.lower().replace("_", "") for word in words]
    names = [name for name in names if name != "ratio"]
    names = ["mixingratio" if name == "mixing" else name for name in names]
    return [names.index(name) for name in _COLUMNS] if set(_COLUMNS) <= set(names) else None


def is_species_file(path: Path) -> bool:
    return any(_order(row) for _, row in _rows(head(path)[:4096])[:5])


def read_species(path: Path) -> list[Species]:
    rows, order, width = _rows(read_text(path)), [0, 1, 2, 3], 4
    heading = next((place for place, (_, row) in enumerate(rows) if _order(row)), None)
    if heading is not None:
        order = _order(rows[heading][1]) or order
        rows, width = rows[heading + 1 :], max(order) + 1
    elif rows and not _SWITCHES.keys() & {word.lower() for word in rows[0][1]}:
        rows = rows[1:]  # HELIOS takes any first line for the headings
    found: dict[tuple[str, ...], Species] = {}
    for number, row in rows:
        try:
            # Words may follow, as in HELIOS; but a digit there may be the rest of a number, as in 0,8.
            if len(row) < width or (len(row) > width and row[width][0].isdigit()):
                raise InputError("give the species, whether it absorbs and scatters, and its mixing ratio.")
            name, *rest = (row[index] for index in order)
            for part in ("H-_bf", "H-_ff") if name == "H-" else (name,):
                entry = _species(part, *rest)
                if found.setdefault(tuple(sorted(entry.gases)), entry) is not entry:
                    raise InputError(f"{name} is listed twice. Keep one line.")
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not any(entry.absorbing for entry in found.values()):
        raise InputError(f"{path} has no species that absorbs. Add a line such as: H2O yes yes FastChem")
    return list(found.values())


def _species(name: str, absorbing: str, scattering: str, origin: str) -> Species:
    gases = _gases(name)
    if not {absorbing.lower(), scattering.lower()} <= _SWITCHES.keys():
        raise InputError(f"'{absorbing}' and '{scattering}' must each be yes or no.")
    switches = _SWITCHES[absorbing.lower()], _SWITCHES[scattering.lower()]
    if origin.lower() in (FASTCHEM, FILE):
        return Species(name, gases, *switches, origin.lower())
    try:
        ratios = tuple(map(float, origin.split("&")))
    except ValueError:
        ratios = ()
    if len(ratios) != len(gases) or not all(0 <= ratio <= 1 for ratio in ratios):
        wanted = "a number from 0 to 1" if len(gases) == 1 else "two numbers from 0 to 1, as in 0.85&0.15"
        raise InputError(f"the mixing ratio of {name} must be FastChem, file or {wanted}, not '{origin}'.")
    return Species(name, gases, *switches, ratios)


def _gases(name: str) -> tuple[str, ...]:
    if name in _WITH_ELECTRONS:
        return _WITH_ELECTRONS[name]
    if not name.upper().startswith("CIA_"):
        return (formula(name),)
    from ..opacity.catalogue import parse_gases

    if not (pair := parse_gases(name)) or not all(map(is_formula, pair)):
        raise InputError(f"cannot tell the two gases of {name}. Write it like CIA_H2He or CIA_H2-He.")
    return pair


def origins(path: Path, species: list[Species]) -> dict[str, str | float]:
    """Where each gas's mixing ratio comes from. A pair may bring a gas that has no line of its own."""
    found: dict[str, str | float] = {}
    for entry in sorted(species, key=lambda entry: len(entry.gases)):
        if len(entry.gases) > 1 and not entry.absorbing:
            continue
        asked: list[str | float] = (
            [entry.origin] * len(entry.gases) if isinstance(entry.origin, str) else list(entry.origin)
        )
        held = [found.setdefault(gas, origin) for gas, origin in zip(entry.gases, asked, strict=True)]
        numbers = [value for value in (*asked, *held) if isinstance(value, float)]
        if held != asked and not (
            len(numbers) == 4 and math.isclose(math.prod(numbers[:2]), math.prod(numbers[2:]))
        ):
            raise InputError(
                f"{path}: {entry.name} has the mixing ratio {'&'.join(map(str, asked))}, but its gases have "
                f"{'&'.join(map(str, held))}. Here a gas has one abundance: make them agree."
            )
    return found
