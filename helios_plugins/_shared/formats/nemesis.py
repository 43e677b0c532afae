"""NEMESIS's binary k-tables and CIA tables."""

import re
import struct
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import AMAGAT, ATMOSPHERE, MICRON
from helios_core.plugin import Array
from helios_core.tables import GasTable, PairTable

from .common import MAX_AXIS, MAX_WHOLE, Format, edges_around, first_bytes, gas_table, pair_table

_HEADER = struct.Struct("<2i3f5i")
_MAPPED = 1 << 23  # words of the file that are in memory at a time
GAS_NUMBERS = {
    1: "H2O", 2: "CO2", 3: "O3", 4: "N2O", 5: "CO", 6: "CH4", 7: "O2", 8: "NO", 9: "SO2", 10: "NO2",
    11: "NH3", 13: "OH", 14: "HF", 15: "HCl", 23: "HCN", 26: "C2H2", 28: "PH3", 32: "C2H4", 36: "H2S",
    39: "H2", 60: "Na", 61: "K", 62: "TiO", 63: "VO", 82: "FeH",
}  # fmt: skip
# The third and fourth are the first two again, for normal hydrogen (ortho : para = 3 : 1).
_PAIRS = ("H2-H2", "H2-He", None, None, "H2-N2", "N2-CH4", "N2-N2", "CH4-CH4", "H2-CH4")


def _is_k_table(path: Path) -> bool:
    start = first_bytes(path, _HEADER.size)
    if len(start) < _HEADER.size:
        return False
    first, waves, _, _, _, pressures, temperatures, g_points, gas, _ = _HEADER.unpack(start)
    small = all(0 < count < 10_000 for count in (pressures, abs(temperatures), g_points, gas + 1))
    return small and waves > 0 and first > 10


def _edges(centres: Array) -> tuple[Array, str]:
    """The file does not say whether its axis is in µm or cm⁻¹, but for most tables only one makes sense."""
    low, high, edges = centres.min(), centres.max(), edges_around(centres)
    if high <= 100 or (low < 1 and high <= 1000):
        return edges * MICRON, "µm"
    if high > 1000 or low > 100:
        return 1 / edges, "cm⁻¹"
    raise InputError(f"its spectral axis, {low:g} to {high:g}, could be in µm or in cm⁻¹.")


def _start_of_values(
    path: Path, stated: int, axes_end: int, count: int, g_points: int
) -> tuple[int, list[str]]:
    """In bytes, and notes. A start that is a few words off would give each g-point another's value."""
    found = path.stat().st_size
    if found < (wanted := max(stated, axes_end) + 4 * count):
        raise InputError(f"it is cut short: its header calls for {wanted:,} bytes, but it has {found:,}.")
    if stated < axes_end:
        if found > wanted:
            raise InputError(
                "its header (irec0) has its values start inside its axes, and they do not follow them."
            )
        return axes_end, [
            "its header (irec0) has its values start inside its axes. They are read from the end of those."
        ]
    if found > wanted:
        rows = np.memmap(path, "<f4", "r", stated, (count // g_points, g_points))
        sample = np.array(rows[:: max(1, len(rows) // 1000)])
        falling = (sample[:, 1:] < 0.9 * sample[:, :-1]).any(axis=1)
        if falling.sum() > sample.any(axis=1).sum() / 2:
            raise InputError(
                f"it has {found - wanted:,} bytes more than its header calls for, and from the start that is "
                "given (irec0) k does not rise with g."
            )
    return stated, []


def _gas(path: Path, number: int, isotope: int) -> str:
    """Isotope 0 is the natural blend and 1 the commonest. Only the file's name can say what another is."""
    gas = GAS_NUMBERS.get(number, "")
    if isotope <= 1:
        return gas
    if not re.match(r"\d+[A-Z]|HDO|CH3D|HD[_.]", path.name):
        raise InputError(
            f"{path} is of NEMESIS's isotopologue {isotope} of {gas or f'gas {number}'}, not of the whole gas. "
            "Start its name with that isotopologue, like 13C-16O__."
        )
    return ""


def _read_k_table(path: Path) -> list[GasTable]:
    first, waves, start, step, _, n_p, n_t, n_g, gas, isotope = _HEADER.unpack(
        first_bytes(path, _HEADER.size)
    )
    if n_t < 0:
        raise InputError("its temperatures differ from one pressure to the next, which is not supported.")
    if waves > MAX_AXIS:
        raise InputError(f"its {waves:,} wavelengths are past the limit of {MAX_AXIS:,}.")
    width = n_p * n_t * n_g
    sizes = np.cumsum([n_g, n_g, 2, n_p, n_t, waves if step <= 0 else 0])
    offset, notes = _start_of_values(
        path, 4 * (first - 1), _HEADER.size + 4 * int(sizes[-1]), waves * width, n_g
    )
    axes = np.fromfile(path, "<f4", count=sizes[-1], offset=_HEADER.size).astype(np.float64)
    _, weights, _, atmospheres, kelvin, listed = np.split(axes, sizes[:-1])
    edges, unit = _edges(listed if step <= 0 else start + step * np.arange(waves))

    def read(rows: slice, bins: slice) -> Array:
        values = np.empty((bins.stop - bins.start, n_p, rows.stop - rows.start, n_g))
        count = max(1, _MAPPED // width)
        for done in range(0, len(values), count):
            part = values[done : done + count]
            place = offset + 4 * (bins.start + done) * width
            part[:] = np.memmap(path, "<f4", "r", place, (len(part), n_p, n_t, n_g))[:, :, rows]
        return values.transpose(2, 1, 0, 3) * 1e-20

    note = f"only the centres of the channels are given. They are taken to be in {unit}, with edges half way."
    rest = {"gas": _gas(path, gas, isotope), "g_weights": weights, "notes": (note, *notes)}
    return [gas_table(kelvin, atmospheres * ATMOSPHERE, edges, read, **rest)]


def _is_cia(path: Path) -> bool:
    """Its first Fortran record is a list of float64 temperatures between two copies of its length."""
    start = first_bytes(path, 8200)
    size = int.from_bytes(start[:4], "little")
    return 0 < size <= 8000 and size % 8 == 0 and start[4 + size : 8 + size] == start[:4]


def _read_cia(path: Path) -> list[PairTable]:
    start = first_bytes(path, 8200)
    size = int.from_bytes(start[:4], "little")
    kelvin = np.frombuffer(start, "<f8", size // 8, 4)
    count = int.from_bytes(start[8 + size : 12 + size], "little") // 4
    if count > MAX_WHOLE:
        raise InputError(f"its {count:,} values are past the limit of {MAX_WHOLE:,}.")
    if (found := path.stat().st_size) != size + 4 * count + 16:
        raise InputError(f"its records call for {size + 4 * count + 16:,} bytes, but it has {found:,}.")
    if not count or count % (kelvin.size * len(_PAIRS)):
        raise InputError(f"its {count} values do not make {len(_PAIRS)} pairs at {kelvin.size} temperatures.")
    values = np.fromfile(path, "<f4", count, offset=size + 12).reshape(-1, kelvin.size, len(_PAIRS))
    # The step is not stored. Cold H2-H2 peaks at its S(0) or S(1) line, 354 or 587 cm⁻¹, which shows it.
    peak = np.argmax(np.nan_to_num(values[:, kelvin.argmin(), 0]))
    step = next((step for step in (1, 10) if 340 <= peak * step <= 670), None)
    if step is None:
        raise InputError("it stores no wavenumbers, and its H2-H2 band fits a step of neither 1 nor 10 cm⁻¹.")
    note = f"its wavenumbers step by {step} cm⁻¹, as its H2-H2 band shows; equilibrium hydrogen is taken."
    wavenumbers, absorption = step * np.arange(len(values), dtype=float), values.astype(float).T / AMAGAT**2
    return [
        pair_table(pair.split("-"), kelvin, wavenumbers, table, notes=(note,))
        for pair, table in zip(_PAIRS, absorption, strict=True)
        if pair and table.any()
    ]


K_TABLE = Format("NEMESIS k-table", _is_k_table, _read_k_table)
CIA = Format("NEMESIS CIA", _is_cia, _read_cia)
