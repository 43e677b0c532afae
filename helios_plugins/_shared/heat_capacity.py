"""Heat capacities of ideal gases at a fixed composition, from their energy levels."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from helios_core.constants import SECOND_RADIATION
from helios_core.plugin import Array

_LOG_FIRST, _LOG_STEP, _POINTS = np.log(10.0), 0.02, 347  # 10 K to 1e4 K; constant beyond
_KELVIN = np.exp(_LOG_FIRST + _LOG_STEP * np.arange(_POINTS))

# Fundamental vibrations in cm⁻¹, each as often as it is degenerate: 3N - 5 if linear, else 3N - 6.
_VIBRATIONS = {
    "H2O": (3657, 1595, 3756), "CO": (2143,), "CO2": (1333, 667, 667, 2349), "N2": (2330,), "O2": (1556,),
    "CH4": (2917, 1534, 1534, 3019, 3019, 3019, 1306, 1306, 1306), "OH": (3570,), "NO": (1876,),
    "NH3": (3337, 950, 3444, 3444, 1627, 1627), "HCN": (3311, 712, 712, 2097), "H2S": (2615, 1183, 2626),
    "C2H2": (3374, 1974, 3289, 612, 612, 730, 730), "SO2": (1151, 518, 1362), "O3": (1103, 701, 1042),
    "N2O": (2224, 589, 589, 1285), "OCS": (2062, 520, 520, 859), "SiO": (1230,), "S2": (720,), "SO": (1138,),
    "HCl": (2886,), "HF": (3961,), "SH": (2599,),
    "C2H4": (3026, 1623, 1342, 1023, 3103, 1236, 949, 943, 3106, 826, 2989, 1444),
}  # fmt: skip
_TYPICAL_VIBRATION = 1400.0


def _hydrogen() -> Array:
    """c_v/k of the bound levels of H2, with ortho and para in equilibrium."""
    v, j = np.arange(12)[:, None] + 0.5, np.arange(32)
    spin = j * (j + 1.0)
    rotation = (60.853 - 3.062 * v + 0.057 * v**2) * spin
    stretched = rotation / (1 + 7.4e-4 * spin)  # centrifugal distortion, in a form that never turns over
    energy = 4401.21 * v - 121.34 * v**2 + stretched  # cm⁻¹
    energy -= energy[0, 0]
    bound = energy < 36118
    x = SECOND_RADIATION * energy[bound] / _KELVIN[:, None]
    share = np.broadcast_to((2 * j + 1) * (1 + 2 * (j % 2)), energy.shape)[bound] * np.exp(
        -np.minimum(x, 600)
    )
    share /= share.sum(axis=1, keepdims=True)
    return (share * x**2).sum(axis=1) - (share * x).sum(axis=1) ** 2


def is_estimated(name: str, atom_count: int) -> bool:
    """Whether the gas is given typical vibrations for want of its own."""
    return atom_count > 1 and name != "H2" and name not in _VIBRATIONS


@functools.lru_cache(maxsize=2048)
def _tabulated(name: str, atom_count: int) -> Array:
    if atom_count <= 1:
        return np.full(_POINTS, 2.5)
    if name == "H2":
        return 2.5 + _hydrogen()
    modes = _VIBRATIONS.get(name) or (_TYPICAL_VIBRATION,) * max(3 * atom_count - 6, 1)
    rotations = 3 * atom_count - 3 - len(modes)
    half = np.minimum(SECOND_RADIATION * np.array(modes) / (2 * _KELVIN[:, None]), 300)
    return 2.5 + rotations / 2 + ((half / np.sinh(half)) ** 2).sum(axis=1)  # rigid rotor, harmonic oscillator


def heat_capacities(gases: Sequence[tuple[str, int]]) -> Callable[[Array], Array]:
    """For gases given as (name, number of atoms): c_p/k a particle, (levels, gases), as a function of T."""
    table = np.stack([_tabulated(*gas) for gas in gases], axis=1)
    rise = np.diff(table, axis=0, append=table[-1:])

    def at(temperature: Array) -> Array:
        place = np.fmin(np.fmax((np.log(temperature) - _LOG_FIRST) / _LOG_STEP, 0), _POINTS - 1)
        index = place.astype(np.intp)
        return table.take(index, axis=0) + (place - index)[:, None] * rise.take(index, axis=0)

    return at
