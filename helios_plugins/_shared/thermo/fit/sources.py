"""What each species is fitted to: the two data files, and published formulas for what they lack."""

import gzip
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from helios_core.constants import AVOGADRO, BOLTZMANN
from helios_core.plugin import Array

GAS_CONSTANT = BOLTZMANN * AVOGADRO * 1e-7  # J/mol/K
CALORIE = 4.184  # J
_ROOM = 298.15  # K
_LN_10 = np.log(10)


class Samples(NamedTuple):
    """A species at 1 bar. With `made_of`, `energy` is that of forming it from those gases."""

    kelvin: Array
    energy: Array  # G / RT
    enthalpy: Array | None = None  # H / RT
    capacity: Array | None = None  # c_p / R
    made_of: tuple[str, ...] = ()
    melts: float = 0.0  # K; 0 if the data have no liquid
    critical: float = 0.0  # K; 0 if it is of no concern


class Interval(NamedTuple):
    coldest: float
    hottest: float
    constants: Array
    liquid: bool


def read_glenn(path: Path) -> dict[tuple[str, bool], list[Interval]]:
    """NASA Glenn's thermo.inp (McBride, Zehe & Gordon 2002, table A1), by name and whether it is a gas.

    The phases of a condensate are joined under the name before their brackets.
    """
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as stream:
        lines = [line for line in stream if not line.startswith("!")][2:]
    species: dict[tuple[str, bool], list[Interval]] = {}
    while not lines[0].startswith("END"):
        name, count, gas = lines[0][:18].strip(), int(lines[1][:2]), int(lines[1][50:52]) == 0
        for first in range(2, 2 + 3 * count, 3):
            limits, one, two = lines[first : first + 3]
            text = (one[:80] + two[:32] + two[48:80]).replace("D", "E")
            constants = np.array([float(text[start : start + 16]) for start in range(0, 144, 16)])
            interval = Interval(float(limits[:11]), float(limits[11:22]), constants, name.endswith("(L)"))
            species.setdefault((name if gas else name[: name.rindex("(")], gas), []).append(interval)
        del lines[: 2 + 3 * count]
    return species


def from_glenn(intervals: list[Interval]) -> Samples:
    intervals = [interval for interval in intervals if interval.coldest < min(interval.hottest, 6000)]
    kelvin = np.geomspace(intervals[0].coldest, min(intervals[-1].hottest, 6000), 120)
    which = np.searchsorted([interval.hottest for interval in intervals[:-1]], kelvin)
    *a, b1, b2 = np.array([interval.constants for interval in intervals])[which].T
    powers = [a[n] * kelvin ** (n - 2.0) for n in range(7)]  # their equations 1 to 3
    enthalpy = (a[1] * np.log(kelvin) + b1) / kelvin + sum(powers[n] / (n - 1) for n in range(7) if n != 1)
    entropy = a[2] * np.log(kelvin) + b2 + sum(powers[n] / (n - 2) for n in range(7) if n != 2)
    liquid = [interval.coldest for interval in intervals[1:] if interval.liquid and not intervals[0].liquid]
    return Samples(kelvin, enthalpy - entropy, enthalpy, np.sum(powers, axis=0), melts=min(liquid, default=0))


def from_barklem_collet(path: Path, atoms: tuple[str, ...]) -> Samples:
    """A diatomic gas of Barklem & Collet (2016), from log10 of p(A) p(B) / p(AB) in dyn/cm²."""
    import h5py

    with h5py.File(path) as file:
        names = [name.decode() for name in file["mols"]]
        column = names.index("".join(atoms) if "".join(atoms) in names else "".join(atoms[::-1]))
        kelvin, logs = np.exp(file["lnTs"][:, column]), file["logKs"][:, column]
    wanted = (kelvin > 290) & (kelvin < 6010)
    return Samples(kelvin[wanted], _LN_10 * (logs[wanted] - 6), made_of=atoms)


def _mineral(kilojoules: float, entropy: float, *capacity: float, hottest: float = 2000) -> Samples:
    """From ΔH of formation and S (J/K) at 298 K, and c_p = a + b T + c / T² + d / √T in J/K."""
    kelvin = np.geomspace(_ROOM, hottest, 60)
    terms = list(zip(capacity, (0, 1, -2, -0.5), strict=True))
    heat = 1e3 * kilojoules + sum(c * (kelvin ** (n + 1) - _ROOM ** (n + 1)) / (n + 1) for c, n in terms)
    gained = capacity[0] * np.log(kelvin / _ROOM) + sum(c * (kelvin**n - _ROOM**n) / n for c, n in terms[1:])
    enthalpy = heat / (GAS_CONSTANT * kelvin)
    capacities = np.sum([c * kelvin**n for c, n in terms], axis=0) / GAS_CONSTANT
    return Samples(kelvin, enthalpy - (entropy + gained) / GAS_CONSTANT, enthalpy, capacities)


def _volatile(
    gas: str, coldest: float, solid: Callable[[Array], Array], triple: float, critical: float, *liquid: float
) -> Samples:
    """From ln(p / Pa): the function `solid`, then a + b / T + c ln T + d T^e (Perry's Handbook, table 2-8)."""
    cold, warm = np.geomspace(coldest, triple, 30), np.geomspace(triple, critical, 30)
    a, b, c, d, e = liquid
    logs = np.concatenate([solid(cold), a + b / warm + c * np.log(warm) + d * warm**e]) - np.log(1e5)
    return Samples(np.concatenate([cold, warm]), logs, made_of=(gas,), melts=triple, critical=critical)


def _antoine(a: float, b: float, c: float) -> Callable[[Array], Array]:
    return lambda kelvin: a - b / (kelvin + c)  # constants from Landolt-Börnstein, volume IV/20


def _water_ice(kelvin: Array) -> Array:  # Murphy & Koop 2005, equation 7
    return 9.550426 - 5723.265 / kelvin + 3.53068 * np.log(kelvin) - 0.00728332 * kelvin


def _ammonia_ice(kelvin: Array) -> Array:  # Ackerman & Marley 2001, appendix A
    return np.log(1e5) + 10.53 - 2161 / kelvin - 86596 / kelvin**2


def _dry_ice(kelvin: Array) -> Array:  # Fray & Schmitt 2009, to 195 K; it holds to 3% at the triple point
    return np.log(1e5) + np.polyval([1.35e9, -1.207e8, 4.325e6, -7.781e4, -2571, 14.76], 1 / kelvin)


def _ammonium_hydrosulphide() -> Samples:  # Lewis 1969, in atm²
    kelvin = np.geomspace(130, 330, 40)
    return Samples(kelvin, _LN_10 * (14.82 - 4705 / kelvin) + 2 * np.log(1.01325), made_of=("NH3", "H2S"))


def _perovskite() -> Samples:  # Sharp & Huebner 1990: cal/mol, from the atoms at 1 atm
    kelvin = np.geomspace(800, 2400, 40)
    calories = np.polyval([1.10392e-7, -2.8463e-3, 175.93, -7.30327e5, 1.19107e4], kelvin) / kelvin
    energy = calories * CALORIE / (GAS_CONSTANT * kelvin) + 5 * np.log(1.01325)
    return Samples(kelvin, energy, made_of=("Ca", "Ti", "O", "O", "O"))


PUBLISHED = {
    "H2O": _volatile("H2O", 110, _water_ice, 273.16, 647.1, 73.649, -7258.2, -7.3037, 4.1653e-6, 2),
    "NH3": _volatile("NH3", 140, _ammonia_ice, 195.41, 405.65, 90.483, -4669.7, -11.607, 0.017194, 1),
    "CO2": _volatile("CO2", 60, _dry_ice, 216.58, 304.21, 140.54, -4735, -21.268, 0.040909, 1),
    "CH4": _volatile("CH4", 58, _antoine(21.4594, 1039.94, -4.66),
                     90.69, 190.56, 39.205, -1324.4, -3.4366, 3.1019e-5, 2),
    "H2S": _volatile("H2S", 160, _antoine(22.496, 2061.25, -22.038),
                     187.68, 373.53, 85.584, -3839.9, -11.199, 0.018848, 1),
    "N2": _volatile("N2", 55, _antoine(21.8062, 741.944, -3.17),
                     63.15, 126.2, 58.282, -1084.1, -8.3144, 0.044127, 1),
    "CO": _volatile("CO", 62, _antoine(27.3159, 1595.28, 22.16),
                     68.15, 132.92, 45.698, -1076.6, -4.8814, 7.5673e-5, 2),
    "NH4SH": _ammonium_hydrosulphide(),
    "CaTiO3": _perovskite(),
    # Helgeson et al. 1978, in calories.
    "MnS": _mineral(*CALORIE * np.array([-51.0, 19.2, 11.4, 1.8e-3, 0, 0]), hottest=1800),
    "ZnS": _mineral(*CALORIE * np.array([-49.0, 14.019, 11.77, 1.26e-3, -1.16e5, 0]), hottest=1300),
    # Holland & Powell 2011, fully ordered.
    "CaSiO3": _mineral(-1633.75, 82.5, 159.3, 0, -967.3e3, -1075.4),
    "Ca2SiO4": _mineral(-2307.04, 127.6, 247.5, -3.206e-3, 0, -2051.9),
    "CaMgSi2O6": _mineral(-3201.69, 142.9, 314.5, 4.1e-5, -2745.9e3, -2020.1),
    "Ca2Al2SiO7": _mineral(-3992.26, 198.5, 405.7, -7.099e-3, -1188.3e3, -3174.4),
    "NaAlSi3O8": _mineral(-3935.49, 207.4, 452.0, -13.364e-3, -1275.9e3, -3953.6),
    "KAlSi3O8": _mineral(-3975.33, 214.3, 448.8, -10.075e-3, -1007.3e3, -3973.1),
    "Fe2SiO4": _mineral(-1477.74, 151.0, 201.1, 17.33e-3, -1960.6e3, -900.9),
}  # fmt: skip
