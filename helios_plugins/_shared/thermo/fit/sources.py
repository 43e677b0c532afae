"""What each species is fitted to: three compilations, and published formulas for what they lack."""

import gzip
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from helios_core.constants import AVOGADRO, BOLTZMANN
from helios_core.plugin import Array

from ...species import atoms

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


def from_barklem_collet(path: Path, pair: tuple[str, ...]) -> Samples:
    """A diatomic gas of Barklem & Collet (2016), from log10 of p(A) p(B) / p(AB) in dyn/cm²."""
    import h5py

    with h5py.File(path) as file:
        names = [name.decode() for name in file["mols"]]
        column = names.index("".join(pair) if "".join(pair) in names else "".join(pair[::-1]))
        kelvin, logs = np.exp(file["lnTs"][:, column]), file["logKs"][:, column]
    wanted = (kelvin > 290) & (kelvin < 6010)
    return Samples(kelvin[wanted], _LN_10 * (logs[wanted] - 6), made_of=pair)


def from_janaf(path: Path) -> Samples:
    """A table of Chase (1998). Rows have T, c_p, S, -(G - H298) / T, H - H298, then ΔH of formation and more."""
    rows = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()[2:] if line.strip()]
    melts = [float(row[0]) for row in rows if row[5].endswith("LIQUID")]
    regular = [row for row in rows if float(row[0]) >= _ROOM and len(row) == 8 and row[1]]  # no transitions
    kelvin, capacity, _, function, gained = np.array([row[:5] for row in regular], dtype=float).T
    formation = 1e3 * float(regular[0][5])
    energy = (formation / kelvin - function) / GAS_CONSTANT
    enthalpy = (formation + 1e3 * gained) / (GAS_CONSTANT * kelvin)
    return Samples(kelvin, energy, enthalpy, capacity / GAS_CONSTANT, melts=min(melts, default=0))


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


def _ammonia_ice(kelvin: Array) -> Array:  # Lodders & Fegley 1998
    return np.log(1e5) + _LN_10 * (6.900 - 1588 / kelvin)


def _dry_ice(kelvin: Array) -> Array:  # Fray & Schmitt 2009, for up to 195 K
    return np.log(1e5) + np.polyval([1.35e9, -1.207e8, 4.325e6, -7.781e4, -2571, 14.76], 1 / kelvin)


def _ammonium_hydrosulphide() -> Samples:  # Lewis 1969, in atm²
    kelvin = np.geomspace(130, 330, 40)
    return Samples(kelvin, _LN_10 * (14.82 - 4705 / kelvin) + 2 * np.log(1.01325), made_of=("NH3", "H2S"))


def _silicon_monoxide() -> Samples:  # Gail et al. 2013, in dyn/cm²
    kelvin = np.geomspace(600, 2400, 40)
    return Samples(kelvin, 32.52 - 49520 / kelvin - np.log(1e6), made_of=("SiO",))


def _sharp_huebner(name: str, *constants: float) -> dict[str, Samples]:
    """Sharp & Huebner (1990): ΔG = a / T + b + c T + d T² + e T³ in cal/mol, from the atoms at 1 atm."""
    kelvin, parts = np.geomspace(400, 2400, 40), tuple(atoms(name).elements())
    calories = np.polyval(constants[::-1], kelvin) / kelvin
    energy = calories * CALORIE / (GAS_CONSTANT * kelvin) + len(parts) * np.log(1.01325)
    return {name: Samples(kelvin, energy, made_of=parts)}


PUBLISHED = {
    "H2O": _volatile("H2O", 110, _water_ice, 273.16, 647.1, 73.649, -7258.2, -7.3037, 4.1653e-6, 2),
    "NH3": _volatile("NH3", 120, _ammonia_ice, 195.41, 405.65, 90.483, -4669.7, -11.607, 0.017194, 1),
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
    "SiO": _silicon_monoxide(),
    # Helgeson et al. 1978, in calories.
    "MnS": _mineral(*CALORIE * np.array([-51.0, 19.2, 11.4, 1.8e-3, 0, 0]), hottest=1800),
    "ZnS": _mineral(*CALORIE * np.array([-49.0, 14.019, 11.77, 1.26e-3, -1.16e5, 0]), hottest=1300),
    "Ca2SiO4": _mineral(-2307.04, 127.6, 247.5, -3.206e-3, 0, -2051.9),  # Holland & Powell 2011
    **_sharp_huebner("CaTiO3", 1.19107e4, -7.30327e5, 175.930, -2.84630e-3, 1.10392e-7),
    **_sharp_huebner("CaSiO3", 6.37937e4, -7.21819e5, 177.647, -2.59254e-3, 1.10392e-7),
    **_sharp_huebner("CaMgSi2O6", 1.36629e5, -1.42281e6, 359.968, -4.70714e-3, 1.67622e-7),
    **_sharp_huebner("Ca2Al2SiO7", 5.91397e4, -1.72786e6, 431.215, -6.84213e-3, 2.20784e-7),
    **_sharp_huebner("Fe2SiO4", 6.84477e4, -9.02146e5, 251.045, -4.44028e-3),
    **_sharp_huebner("NaAlSi3O8", 0, -1.83381e6, 449.940),
    **_sharp_huebner("KAlSi3O8", 0, -1.83930e6, 449.643),
}  # fmt: skip
