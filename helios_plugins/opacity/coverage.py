"""Telling the user what the tables do not cover. It is a warning only where it can change the answer."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from helios_core.constants import MICRON
from helios_core.plugin import Array, Atmosphere, Notice, Setup, SpectralGrid, Term
from helios_core.tables import GasTable

from .._shared.species import atoms, is_formula
from .wording import listing

COARSE_TIP = 0.03  # a last g-point with more weight, as with 10 Gauss points, misses the cores of lines
_SHARE = 0.05  # of the light, past which a gap in wavelength is a warning
# The mixing ratio from which a gas without opacity is missed. Other molecules: 1e-5; other atoms: never.
_MISSED_FROM = {"Na": 1e-7, "K": 1e-8, "Fe": 1e-6, "TiO": 1e-9, "VO": 1e-9, "FeH": 1e-8, "H-": 1e-10}
# Their bands are strong. Any other molecule is warned of only past a share of the molecules that do absorb.
_MAIN_ABSORBERS = {"H2O", "CO", "CO2", "CH4", "NH3", "HCN", "C2H2", "SO2", "O3", "N2O"}
_SHARE_OF_ABSORBERS = 0.1
_BULK = 0.01  # a mixing ratio from which no molecule is minor
_MOST_NAMED = 5
_WITHOUT_BANDS = {"H2", "N2", "O2"}
_PAIRS_MISSED_FROM: dict[tuple[str, ...], float] = {
    ("H2", "H2"): 0.01,
    ("H2", "He"): 0.05,
    ("CO2", "CO2"): 0.25,
    ("N2", "N2"): 0.25,
}


def microns(shortest: float, longest: float) -> str:
    short, long = (f"{float(f'{end / MICRON:.3g}'):g}" for end in (shortest, longest))
    return f"{short} to {long} µm" if longest < 1e5 else f"{short} µm upward"


def probed_levels(importance: Array) -> NDArray[np.integer]:
    """A few, down to the deepest layers that the light comes from."""
    layer = min(int(np.cumsum(importance).searchsorted(0.9 * importance.sum())), importance.size - 1)
    return 2 * np.unique([layer // 2, 3 * layer // 4, layer]) + 1


def matters(term: Term, atmosphere: Atmosphere, importance: Array) -> bool:
    """Whether the term absorbs 1% in some bin, above the deepest layers that the light comes from."""
    levels = probed_levels(importance)
    opacity = Term(term.name, term.table, term.rows[levels], term.weights[levels]).evaluate()
    absorbed = -np.expm1(-opacity * (atmosphere.pressure[levels] / atmosphere.gravity)[:, None, None])
    return bool((absorbed * atmosphere.grid.g_weights).sum(axis=2).max() > 0.01)


def wavelength_gap(
    what: str, span: tuple[float, float], atmosphere: Atmosphere, importance: Array, star: float | None = None
) -> list[Notice]:
    """Tell if the grid goes past `span` (cm), and how much light of the air and of a `star` (K) is there."""
    edges = atmosphere.grid.edges
    if span[0] < edges[0] * 1.02 and 1 / span[1] < 1 / edges[-1] + 0.02 * (1 / edges[-2] - 1 / edges[-1]):
        return []
    ends = np.clip(span, edges[0], edges[-1])

    def outside(kelvin: Array, weights: Array) -> float:
        if ends[1] <= ends[0]:
            return 1.0
        inside, whole = (weights @ SpectralGrid(e).planck(kelvin)[:, 0] for e in (ends, edges[[0, -1]]))
        return float(1 - inside / whole) if whole > 0 else 0.0

    shares = {"thermal light": outside(atmosphere.temperature[1::2], importance)}
    if star:
        shares["starlight"] = outside(np.array([star]), np.ones(1))
    amounts = (f"{f'{x:.0%}' if x >= 0.01 else 'under 1%'} of the {light}" for light, x in shares.items())
    text = (
        f"{what}: tabulated from {microns(*span)} only, and transparent in the rest of the model's "
        f"{microns(edges[0], edges[-1])}, which has {' and '.join(amounts)}."
    )
    return [Notice(text, warning=max(shares.values()) > _SHARE)]


def lost_detail(what: str, table: GasTable, grid: SpectralGrid) -> list[Notice]:
    """Tell where the grid is finer than the table, or has too few g-points for it."""
    notices = []
    centres = grid.wavelength
    within = np.clip(table.edges.searchsorted(centres) - 1, 0, table.edges.size - 2)
    inside = (centres > table.edges[0]) & (centres < table.edges[-1])
    finer = np.flatnonzero(inside & (np.diff(table.edges)[within] > 1.5 * grid.widths))
    if finer.size:
        span = microns(grid.edges[finer[0]], grid.edges[finer[-1] + 1])
        text = (
            f"{what}: coarser than {finer.size} of the model's {grid.bins} bins ({span}), "
            "so the spectrum there has less detail than its bins suggest."
        )
        notices.append(Notice(text, warning=False))
    if grid.g_points == 1 and (table.shape[3] > 1 or inside.sum() * 1.5 < np.ptp(within)):
        text = f"{what}: averaged over each bin, as the grid has one g-point. That overstates the absorption."
        notices.append(Notice(f"{text} Set spectrum.g_points."))
    elif table.shape[3] > 1 and grid.g_weights[-1] > max(1.5 * table.g_weights[-1], COARSE_TIP):
        text = (
            f"{what}: {grid.g_points} g-points miss the line cores, which set the top layers' temperatures."
        )
        notices.append(Notice(f"{text} Raise spectrum.g_points to 20, or leave it out."))
    return notices


def _seen(gas: str, atmosphere: Atmosphere, importance: Array) -> float:
    """The mixing ratio where the light comes from; in a column that absorbs nothing, the mean."""
    ratio = atmosphere.composition.mixing_ratios.get(gas)
    if ratio is None:
        return 0.0
    return float(importance @ ratio[1::2] / total if (total := importance.sum()) > 1e-200 else ratio.mean())


def abundant(gases: Sequence[str], atmosphere: Atmosphere, importance: Array) -> bool:
    """Whether there is so much of a gas or pair that its opacity would be missed."""
    amount = math.prod(_seen(gas, atmosphere, importance) for gas in gases)
    if len(gases) > 1:
        return amount > _PAIRS_MISSED_FROM.get(tuple(sorted(gases)), np.inf)
    gas = gases[0]
    if gas in _MISSED_FROM:
        return amount > _MISSED_FROM[gas]
    return amount > 1e-5 and gas not in _WITHOUT_BANDS and is_formula(gas) and atoms(gas).total() > 1


def covered_by(setup: Setup) -> set[tuple[str, ...]]:
    """The gases and pairs that the run's sources are known to have. They import us, so we go by their methods."""
    covered: set[tuple[str, ...]] = set()
    for source in setup.opacity:
        if hasattr(source, "absorbers"):
            covered |= {entry.key for entry in source.absorbers(setup)}
        elif hasattr(source, "mixture"):
            covered |= record.covered if (record := source.mixture(setup).record) else set()
        elif type(source).__name__ == "Builtin":
            covered |= {tuple(sorted(name.split("-"))) for name in source.gases}
        elif type(source).__name__ == "HMinus":
            covered.add(("H-",))
    return covered


def missing_opacity(
    covered: Collection[tuple[str, ...]], atmosphere: Atmosphere, importance: Array
) -> list[Notice]:
    """Tell of what is abundant where the light comes from, but not among the `covered` gases and pairs.

    A full chemistry always has some such molecules. Those that are a small part of what absorbs get a note.
    """
    seen = {gas: _seen(gas, atmosphere, importance) for gas in atmosphere.composition.mixing_ratios}
    found = [
        gas for gas in sorted(seen, key=lambda gas: -seen[gas]) if abundant([gas], atmosphere, importance)
    ]
    absorbing = sum(seen[gas] for gas in found if (gas,) in covered)
    missed = [gas for gas in found if (gas,) not in covered]
    # What absorbs far beyond its share comes first, so that a long list does not hide it.
    major = [gas for gas in missed if seen[gas] > _BULK or gas in _MAIN_ABSORBERS or gas in _MISSED_FROM]
    major += [gas for gas in missed if gas not in major and seen[gas] > _SHARE_OF_ABSORBERS * absorbing]
    pairs = [
        key for key in _PAIRS_MISSED_FROM if key not in covered and abundant(key, atmosphere, importance)
    ]
    gases = [f"{gas} ({'' if rank else 'mixing ratio '}{seen[gas]:.1g})" for rank, gas in enumerate(major)]
    notices = []
    if lacking := [listing(gases, _MOST_NAMED)] * bool(gases) + [f"{'-'.join(key)} CIA" for key in pairs]:
        text = f"Abundant, but with no opacity table: {', '.join(lacking)}. Add tables with --opacity."
        notices.append(Notice(text, effect=0.3 if absorbing else 1.0))
    if minor := [gas for gas in missed if gas not in major]:
        notices.append(Notice(f"Minor gases with no opacity: {listing(minor, _MOST_NAMED)}.", warning=False))
    return notices


def no_abundance(names: Sequence[str], warning: bool) -> list[Notice]:
    text = f"Tables not used, as the chemistry gives no abundance for them: {listing(names)}."
    mend = " Choose a chemistry that has them, or leave them out." if warning else ""
    return [Notice(text + mend, warning=warning)] if names else []
