"""The names and masses of gases, and the Composition that follows from their mixing ratios."""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS, BOLTZMANN
from helios_core.plugin import Array, Composition, Notice

from .heat_capacity import heat_capacities, is_estimated

ELECTRON = "e-"
_ELECTRON_WEIGHT = 5.48579909e-4
ATOMIC_WEIGHTS = {
    "H": 1.00794, "D": 2.014102, "He": 4.002602, "Li": 6.941, "Be": 9.01218, "B": 10.811, "C": 12.0107,
    "N": 14.0067, "O": 15.9994, "F": 18.9984, "Ne": 20.1797, "Na": 22.98977, "Mg": 24.305, "Al": 26.98154,
    "Si": 28.0855, "P": 30.97376, "S": 32.065, "Cl": 35.453, "Ar": 39.948, "K": 39.0983, "Ca": 40.078,
    "Sc": 44.9559, "Ti": 47.867, "V": 50.9415, "Cr": 51.9961, "Mn": 54.938, "Fe": 55.845, "Co": 58.9332,
    "Ni": 58.6934, "Cu": 63.546, "Zn": 65.38, "Ga": 69.723, "Ge": 72.63, "As": 74.9216, "Se": 78.97,
    "Br": 79.904, "Kr": 83.798, "Rb": 85.4678, "Sr": 87.62, "Y": 88.9058, "Zr": 91.224, "Nb": 92.9064,
    "Mo": 95.95, "Ru": 101.07, "Rh": 102.9055, "Pd": 106.42, "Ag": 107.868, "Cd": 112.41, "In": 114.818,
    "Sn": 118.71, "Sb": 121.76, "Te": 127.6, "I": 126.9045, "Xe": 131.293, "Cs": 132.9055, "Ba": 137.327,
    "La": 138.9055, "Ce": 140.116, "Pr": 140.9077, "Nd": 144.242, "Sm": 150.36, "Eu": 151.964, "Gd": 157.25,
    "Tb": 158.925, "Dy": 162.5, "Ho": 164.93, "Er": 167.259, "Tm": 168.934, "Yb": 173.05, "Lu": 174.967,
    "Hf": 178.49, "Ta": 180.948, "W": 183.84, "Re": 186.207, "Os": 190.23, "Ir": 192.217, "Pt": 195.084,
    "Au": 196.967, "Hg": 200.59, "Tl": 204.38, "Pb": 207.2, "Bi": 208.98, "Th": 232.038, "U": 238.029,
}  # fmt: skip
# The commonest isotope, where it is not the rounded atomic weight.
_MAIN_ISOTOPE = {"Ni": 58, "Cu": 63, "Zn": 64, "Ge": 74, "Se": 80, "Br": 79, "Zr": 90, "Xe": 132, "Ba": 138}

# The usual spellings. Of two isomers, the first is what their atoms in another order mean.
_USUAL = """H H2 H3 He C N O Ne Ar Kr Xe Li Na K Rb Mg Al Si P S Cl Ca Ti V Cr Mn Fe Ni HD HDO H2O H3O CO CO2
    CH CH2 CH3 CH4 C2 C2H C2H2 C2H4 C2H6 C4H2 H2CO HCO N2 NH NH2 NH3 HCN HNC CN HC3N NO NO2 N2O HNO3 O2 O3 OH
    HO2 H2O2 H2S SH S2 SO SO2 SO3 H2SO4 OCS CS CS2 NS SF6 PH PH2 PH3 PO PN PS CP HCl HF HBr CH3Cl CH3F TiO
    TiO2 TiH VO VO2 FeH FeO FeS CrH CaH CaO CaOH CaF MgH MgO MgOH MgF AlH AlO AlF AlCl AlOH SiO SiO2 SiH SiH2
    SiH4 SiS SiN NaH NaO NaOH NaCl NaF KH KOH KCl KF LiH LiOH LiCl LiF BeH ScH ZrO LaO HeH
    H2CS HBO HN3""".split()  # noqa: SIM905
_BY_LOWER_CASE = {name.lower(): name for name in _USUAL}
# Any other compound of two elements names a metal first, and then these in this order (IUPAC 1990).
_NONMETALS = "Xe Kr Ar Ne He B Si C Sb As P N H Te Se S I Br Cl O F".split()  # noqa: SIM905
_RANKS = {symbol: rank for rank, symbol in enumerate(_NONMETALS)}
_ALIASES = {"e": ELECTRON, "e-": ELECTRON, "e1-": ELECTRON, "electron": ELECTRON, "electrons": ELECTRON}
_ALIASES |= {"c1h1n1_1": "HCN", "c1h1n1_hcn": "HCN", "c1h1n1_2": "HNC", "c1h1n1_hnc": "HNC"}  # FastChem
# Kinetics codes name an atom's state by its term, in which D is no deuterium, nor S sulphur.
_TERMS = {"O1D": "O_1D", "O1S": "O_1S", "O3P": "O", "N2D": "N_2D", "N2P": "N_2P", "N4S": "N", "C1D": "C_1D"}
_TERMS |= {"S1D": "S_1D", "S1S": "S_1S", "S3P": "S"}
_ALIASES |= {"ch23": "CH2", "3ch2": "CH2", "ch21": "CH2_1", "1ch2": "CH2_1"}  # triplet and singlet
for _term, _state in _TERMS.items():
    _ALIASES |= dict.fromkeys((_term.lower(), f"{_term[0]}({_term[1:]})".lower()), _state)
_DECORATION = re.compile(r"(__.*|[-_]NatAbund|_g|_gas|_ref|\(g\))$", re.IGNORECASE)
_PARTS = re.compile(
    r"(?P<body>.+?)(?P<charge>\++|-+|_p|_m|_plus|_minus)?(?P<state>_[A-Za-z0-9]+|cis|trans)?"
)  # fmt: skip
_CHARGES = {"_p": "+", "_plus": "+", "_m": "-", "_minus": "-"}
_ATOM = re.compile(r"([A-Z][a-z]?)([1-9]\d{0,2})?")
_ISOTOPE = re.compile(r"(\d*)([A-Z][a-z]?)([1-9]\d{0,2})?")


def _atoms_in_order(body: str) -> list[tuple[str, int]] | None:
    body = re.sub(r"\((\w+)\)([2-9]?)", lambda group: group[1] * int(group[2] or 1), body)
    atoms = [(symbol, int(count or 1)) for symbol, count in _ATOM.findall(body)]
    known = atoms and not _ATOM.sub("", body) and all(symbol in ATOMIC_WEIGHTS for symbol, _ in atoms)
    return atoms if known else None


_BY_ATOMS = {frozenset(_atoms_in_order(name) or ()): name for name in reversed(_USUAL)}


def _usual_spelling(body: str, reorder: bool) -> str | None:
    if body in ATOMIC_WEIGHTS or body in _USUAL:
        return body
    if body.lower() in _BY_LOWER_CASE:
        return _BY_LOWER_CASE[body.lower()]
    if not (atoms := _atoms_in_order(body)) or body in ("H20", "N20"):  # a zero typed for the O
        return None
    # An element that comes twice, as in CH2OH, shows a structure: keep it.
    if reorder and len(dict(atoms)) == len(atoms) and frozenset(atoms) in _BY_ATOMS:
        return _BY_ATOMS[frozenset(atoms)]
    if reorder and len(dict(atoms)) == len(atoms) == 2 and "D" not in dict(atoms):
        atoms.sort(key=lambda atom: (_RANKS.get(atom[0], -1), atom[0]))
    return "".join(f"{symbol}{count if count > 1 else ''}" for symbol, count in atoms)


@functools.lru_cache(maxsize=8192)
def _parse(name: str) -> tuple[str, Counter[str], float] | None:
    """The canonical name, the atoms and the weight in u."""
    text = _DECORATION.sub("", name.strip().translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉⁺⁻−", "0123456789+--")))
    text = _ALIASES.get(text.lower(), text)
    if text == ELECTRON:
        return ELECTRON, Counter(), _ELECTRON_WEIGHT
    if len(text) > 60 or not (parts := _PARTS.fullmatch(text)):
        return None
    body, state = parts["body"], parts["state"] or ""
    charge = _CHARGES.get(parts["charge"], parts["charge"] or "")
    weight = (charge.count("-") - charge.count("+")) * _ELECTRON_WEIGHT
    rare = False
    if body[0].isdigit() or "-" in body:  # ExoMol's 1H2-16O
        isotopes = [_ISOTOPE.fullmatch(part) for part in body.split("-")]
        found = [match.groups() for match in isotopes if match and match[2] in ATOMIC_WEIGHTS]
        if len(found) < len(isotopes):
            return None
        for number, symbol, count in found:
            if number and int(number) != _MAIN_ISOTOPE.get(symbol, round(ATOMIC_WEIGHTS[symbol])):
                rare = True
                weight += (int(number) - ATOMIC_WEIGHTS[symbol]) * int(count or 1)
        body = "".join(symbol + (count or "") for _, symbol, count in found)
    if not (spelling := _usual_spelling(body, reorder=not state)):
        return None
    counts: Counter[str] = Counter()
    for symbol, number in _atoms_in_order(spelling) or ():
        counts[symbol] += number
        weight += ATOMIC_WEIGHTS[symbol] * number
    return (parts["body"] if rare else spelling) + charge + state, counts, weight


def _known(name: str) -> tuple[str, Counter[str], float]:
    if parsed := _parse(name):
        return parsed
    raise InputError(f"'{name}' is not a chemical formula. Write it like H2O, TiO, He, H- or e-.")


def is_formula(name: str) -> bool:
    """Whether `formula` accepts the name."""
    return _parse(name) is not None


def formula(name: str) -> str:
    """The canonical name of a gas: H2O from H2O1, h2o, H2O_g or 1H2-16O. Raises InputError.

    A rare isotopologue (13C-16O), an isomer and an excited state (O_1) keep a name of their own.
    """
    return _known(name)[0]


def formulas(names: Iterable[str], where: str) -> tuple[str, ...]:
    """The canonical names of different gases. Raises InputError, which starts with `where`."""
    given: dict[str, str] = {}
    for name in names:
        try:
            canonical = formula(name)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        if canonical in given:
            raise InputError(f"{where}: '{given[canonical]}' and '{name}' are both {canonical}. Keep one.")
        given[canonical] = name
    return tuple(given)


def atoms(name: str) -> Counter[str]:
    """How many atoms of each element one particle has."""
    return _known(name)[1].copy()


def molecular_mass(name: str) -> float:
    """The mass of one particle, g."""
    return _known(name)[2] * ATOMIC_MASS


class Mixture:
    """A list of gases by their canonical names, with what is needed to weigh any blend of them."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.masses = np.array([molecular_mass(name) for name in names])
        self._heat_capacities = heat_capacities([(name, atoms(name).total()) for name in names])

    def composition(self, ratios: Array, temperature: Array) -> Composition:
        """From `ratios` of shape (gases, levels). Mass and heat capacity are means over the gases listed."""
        mass = self.masses @ ratios
        capacity = np.vecdot(ratios.T, self._heat_capacities(temperature))
        named = dict(zip(self.names, ratios, strict=True))
        return Composition(named, mass / ratios.sum(axis=0), BOLTZMANN * capacity / mass)


mixture = functools.lru_cache(maxsize=32)(Mixture)


def composition_of(mixing_ratios: Mapping[str, Array | float], temperature: Array) -> Composition:
    """The Composition of a gas with these mixing ratios, each one number or one a level."""
    ratios = np.empty((len(mixing_ratios), len(temperature)))
    for row, values in zip(ratios, mixing_ratios.values(), strict=True):
        row[:] = values
    return mixture(tuple(map(formula, mixing_ratios))).composition(ratios, temperature)


def estimated_heat_capacities(gas: Composition) -> list[Notice]:
    """Tell of abundant gases whose heat capacity is a guess."""
    abundant = [name for name, ratios in gas.mixing_ratios.items() if ratios.max() > 0.05]
    rough = ", ".join(name for name in abundant if is_estimated(name, atoms(name).total()))
    text = f"The heat capacity of {rough} is estimated from the number of atoms, and may be 30% off."
    return [Notice(text, warning=False)] if rough else []
