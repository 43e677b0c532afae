"""Finding faults in a table by the strength of its bands: the integral of the cross-section over wavenumber.

Pressure changes the shape of lines, and not their area. Heat moves a fundamental's strength into its hot bands,
which lie beside it, and for a harmonic oscillator the sum stays the same.
"""

from typing import NamedTuple

import numpy as np

from helios_core.constants import BAR
from helios_core.files import checksum
from helios_core.plugin import Array
from helios_core.tables import GasTable

from .._shared.cache import cached_json
from .._shared.formats.common import blame, checked_values
from .._shared.regrid import PIECE
from .._shared.species import molecular_mass
from .catalogue import Absorber

_CACHE_VERSION = 1  # raise it when the verdicts or their words change
_TOO_STRONG = 3.0  # a Gauss rule that lands on a line's core overstates it by up to 2.6
_TOO_WEAK = 5.0
_FEWEST_SAMPLES = 20  # of a cross-section in a band; fewer say nothing of its area
_FEWEST_BINS = 3  # with fewer, other bands share them


class _Band(NamedTuple):
    centre: float  # µm
    window: tuple[float, float]  # 1/cm, wide enough for the hot bands
    measured: float | None = None  # cm a molecule: the sum of HITRAN's or HITEMP's lines at 300 K


_FUNDAMENTALS = {
    "H2O": (_Band(6.3, (1100, 2400), 1.1e-17), _Band(2.7, (2800, 4400), 8.0e-18)),
    "CO2": (_Band(4.3, (1900, 2600), 9.6e-17), _Band(15, (500, 900), 8.7e-18)),
    "CH4": (_Band(3.3, (2400, 3500), 1.1e-17), _Band(7.7, (1000, 1900), 5.2e-18)),
    "CO": (_Band(4.7, (1600, 2400), 1.0e-17),),
    "NH3": (_Band(10.5, (600, 1300), 2.2e-17),),
    "C2H2": (_Band(13.7, (500, 1000), 3.0e-17),),
    "HCN": (_Band(14, (500, 1000)), _Band(3.0, (2800, 3600))),
    "SO2": (_Band(7.3, (950, 1500), 3.3e-17),),
    "OCS": (_Band(4.85, (1800, 2250), 1.1e-16),),
    "PH3": (_Band(4.3, (1900, 2700)),),
    "SiO": (_Band(8.1, (900, 1400)),),
    "HCl": (_Band(3.5, (2200, 3300)),),
}
# Of these, only the dependence on pressure is known.
_OTHER_BANDS = {
    "Na": (_Band(0.589, (14500, 19500)),),
    "K": (_Band(0.768, (10500, 15500)),),
    "Li": (_Band(0.671, (12500, 17500)),),
    "Rb": (_Band(0.785, (10500, 15000)),),
    "Cs": (_Band(0.87, (9500, 13500)),),
    "TiO": (_Band(0.71, (11000, 20000)),),
    "VO": (_Band(0.79, (9000, 19000)),),
    "FeH": (_Band(0.99, (8000, 12000)),),
    "H2S": (_Band(2.6, (3400, 4200)),),
    "OH": (_Band(2.8, (2500, 4200)),),
}
# Samples and g-points miss the cores of narrow lines, so a loss counts only where lines crowd and are broad.
_CROWDED = {"H2O", "CO2", "CH4", "NH3", "SO2"}
_BROAD_FROM = 0.099 * BAR
_WINGS_KEPT_TO = 30 * BAR  # deeper, the cut-off of the lines takes a real part of them
# For other gases, a list that is complete only when cool is often all there is.
_WITH_HOT_LISTS = {"H2O", "CO2", "CH4", "CO"}


class Verdict(NamedTuple):
    fault: str = ""
    fades_from: float | None = None
    """The temperature from which a band has lost most of its strength, K."""
    checked: str = ""
    """The bands that could be."""


def verdict(absorber: Absorber, digest: str | None = None) -> Verdict:
    """It is remembered under the `digest` of the table's file."""
    table, gas = absorber.table, absorber.name
    if table is None or gas not in _FUNDAMENTALS | _OTHER_BANDS:
        return Verdict()
    key = f"{_CACHE_VERSION} {digest or checksum(absorber.path)} {absorber.format} {gas}"
    with blame(absorber.path):
        return Verdict(*cached_json("bands", key, lambda: examine(table, gas)))


def examine(table: GasTable, gas: str) -> Verdict:
    checked, fading = [], []
    reference = max(int(table.pressures.searchsorted(_WINGS_KEPT_TO)) - 1, 0)
    best = (table.pressures > _BROAD_FROM) & (table.pressures < _WINGS_KEPT_TO)
    for band in (_FUNDAMENTALS | _OTHER_BANDS)[gas]:
        widths = -np.diff(np.clip(1 / table.edges, *band.window))
        bins = np.count_nonzero(widths)
        if not table.edges[0] < band.centre * 1e-4 < table.edges[-1]:
            continue
        if table.shape[3] == 1 and bins < _FEWEST_SAMPLES:
            continue
        checked.append(f"{band.centre:g}")
        strength = _strengths(table, widths) * (molecular_mass(gas) if table.per_gram else 1.0)
        fault = _with_pressure(table, gas, strength, reference)
        whole = bins >= _FEWEST_BINS and widths.sum() > 0.9 * np.ptp(band.window)
        if not fault and gas in _FUNDAMENTALS and whole and best.any():
            fault, faded = _with_temperature(table.temperatures, gas, band, strength[:, best])
            fading += faded
        if fault:
            return Verdict(f"the {band.centre:g} µm band of {gas} is {fault}")
    return Verdict("", min(fading, default=None), f"{' and '.join(checked)} µm" if checked else "")


def _strengths(table: GasTable, widths: Array) -> Array:
    """(temperatures, pressures), given the width that each bin has inside the band."""
    first, last = np.flatnonzero(widths)[[0, -1]]
    temperatures, pressures, _, g_points = table.shape
    total, step = np.zeros((temperatures, pressures)), max(1, PIECE // (temperatures * pressures * g_points))
    for start in range(first, last + 1, step):
        bins = slice(start, min(start + step, last + 1))
        total += checked_values(table, slice(0, temperatures), bins) @ table.g_weights @ widths[bins]
    return total


def _times(factor: float) -> str:
    ratio = max(factor, 1 / max(factor, 1e-99))
    return f"{float(f'{ratio:.2g}'):g} times {'stronger' if factor > 1 else 'weaker'}"


def _with_pressure(table: GasTable, gas: str, strength: Array, reference: int) -> str:
    rows, pressures = strength[strength[:, reference] > 0], table.pressures
    if not rows.size:
        return ""
    # The median over temperatures is proof against a sample that happens to hit one line.
    factors, crowded = np.median(rows / rows[:, [reference]], axis=0), gas in _CROWDED
    broad, lower = pressures > _BROAD_FROM, pressures < pressures[reference]
    gains = np.where((crowded and broad[reference]) | lower, factors, 1.0)
    losses = np.where(crowded & broad & lower, factors, 1.0)
    if gains.max() > _TOO_STRONG:
        worst = gains.argmax()
    elif losses.min() < 1 / _TOO_WEAK:
        worst = losses.argmin()
    else:
        return ""
    at, than = pressures[worst] / BAR, pressures[reference] / BAR
    return f"{_times(factors[worst])} at {at:.3g} bar than at {than:.3g} bar, but cannot depend on pressure"


def _with_temperature(kelvin: Array, gas: str, band: _Band, strength: Array) -> tuple[str, list[float]]:
    """The fault, and the temperatures at which the band has faded. `strength` has a column a pressure."""
    tested = (kelvin >= 200) & (kelvin <= 4000)
    kelvin, strength = kelvin[tested], strength[tested]
    if not kelvin.size or not strength[room := np.abs(kelvin - 300).argmin()].any():
        return "", []
    strength = strength[:, strength[room] > 0]
    # A fault of the line list shows at every pressure, so go by the one where it is least.
    changes = strength / strength[room]
    least = np.arange(kelvin.size), np.abs(np.log(changes + 1e-99)).argmin(axis=1)
    factors, strength = changes[least], strength[least]
    if factors.max() > _TOO_STRONG:
        worst = factors.argmax()
    elif factors.min() < 1 / _TOO_WEAK and gas in _WITH_HOT_LISTS:
        worst = factors.argmin()
    else:
        return "", kelvin[(factors < 0.5) & (kelvin > kelvin[room])].tolist()
    fault = f"{_times(factors[worst])} at {kelvin[worst]:g} K than at {kelvin[room]:g} K"
    if band.measured and strength[worst] > 0:
        fault += f" ({_times(strength[worst] / band.measured)} than measured)"
    return f"{fault}, but should hardly depend on temperature", []
