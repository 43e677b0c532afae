"""Which gas or pair a table is of, from its content and the name of its file."""

import re
from pathlib import Path

from helios_core import InputError
from helios_core.tables import GasTable, PairTable

from .._shared.species import ATOMIC_WEIGHTS, formula, is_formula

_ISOTOPOLOGUE = re.compile(r"\d+[A-Z][a-z]?\d*(-\d+[A-Z][a-z]?\d*)*(_p|\+)?(?=__|\.|$)")
# HELIOS's names for opacity that needs a partner. Its values are per gram of the last gas.
_HELIOS_SPECIES = {"H-_bf": ("H-",), "H-_ff": ("e-", "H"), "He-_": ("e-", "He")}
_SPECTRUM = re.compile(r"([A-Z][a-z]?)[_ ]?(I{1,3})(?=[_. ]|$)")


def _without_numeral(text: str) -> str:
    """Among opacities, FeI is the atom and FeII its ion, not iodides. HITRAN's HI is one."""
    if (match := _SPECTRUM.match(text)) and match[1] in ATOMIC_WEIGHTS and match[0] != "HI":
        return match[1] + "+" * (len(match[2]) - 1) + text[match.end() :]
    return text


def parse_gases(name: str) -> tuple[str, ...] | None:
    """The gas or the pair that a word stands for: H2O, 1H2-16O, FeII, H2-He, H2-He CIA or CIA_H2He."""
    word, marked = re.subn(r"^cia[-_ ]|[-_ ]cia$", "", _without_numeral(name.strip()), flags=re.IGNORECASE)
    if marked and "-" not in word:
        usual = r"(H2O|CO2|CH4|H2|He|N2|O2|CO|Ar|H)"
        word = re.sub(f"^{usual}{usual}$", r"\1-\2", word)
    if re.fullmatch(r"[^-]+(-[^-]+)*-NatAbund", word) and "--" not in word and is_formula(word):
        return (formula(word),)  # petitRADTRANS's C-O-NatAbund is no pair
    first, _, second = word.replace("--", "-").partition("-")
    if second and first[:1].isalpha() and is_formula(first) and is_formula(second):
        return formula(first), formula(second)
    return (formula(word),) if is_formula(word) and not marked else None


def named_by(path: Path) -> tuple[str, ...] | None:
    """The gas or the pair that the name of a file starts with."""
    name = _without_numeral(path.name.removeprefix("opac"))  # Exo_Transmit's opacH2O.dat
    for start, gases in _HELIOS_SPECIES.items():
        if name.startswith(start):
            return gases
    if match := _ISOTOPOLOGUE.match(name):
        return parse_gases(match[0])
    words = re.split(r"[_. ]", name)
    if words[1:2] in (["p"], ["plus"]):
        return parse_gases(f"{words[0]}+")
    return parse_gases("_".join(words[:2]) if words[0].upper() == "CIA" else words[0])


def gases_of(table: GasTable | PairTable, path: Path) -> tuple[str, ...]:
    stated = (_without_numeral(table.gas),) if isinstance(table, GasTable) else table.gases or ("", "")
    named = named_by(path)
    if named and len(stated) == len(named) == 1:
        # Inside the file an isotopologue or an ion may go by its molecule's name, as in petitRADTRANS.
        is_ion = is_formula(stated[0]) and named[0] != named[0].rstrip("+") == formula(stated[0])
        if is_ion or named[0][0].isdigit():
            return named
    if all(map(is_formula, stated)):
        return tuple(map(formula, stated))
    if named and (len(named) == len(stated) or (isinstance(table, GasTable) and table.per_gram)):
        return named
    if isinstance(table, PairTable) and all(stated):  # such as O2-Air, which no chemistry gives
        return stated
    example = "H2O_" if len(stated) == 1 else "H2-He_"
    raise InputError(
        f"{path}: neither its content nor its name gives the gas. Start its name like {example}."
    )
