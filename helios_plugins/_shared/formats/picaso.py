"""PICASO's k-tables of single gases, as its `compute_ck_molecular` writes them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Array
from helios_core.tables import GasTable

from .common import Format, check_shape, dataset, gas_table, hdf5_names, numbers, open_hdf5

_EMPTY = -199.0  # ln k at or under which a bin has no lines
_GAP = 0.25  # of a bin's width, by which its edge may miss its neighbour's unremarked


def _conditions(kelvin: Array, bars: Array) -> tuple[Array, Array, NDArray[np.integer]]:
    """The axes, and the number of pressures at each temperature, from the list of all (T, P).

    The file's own `nc_p` is not used: it is in the alphabetical order of the temperatures.
    """
    check_shape("'pressures'", bars.shape, kelvin.shape)
    temperatures, counts = np.unique(kelvin, return_counts=True)
    pressures = np.unique(bars)
    wanted = np.repeat(temperatures, counts), np.concatenate([pressures[:count] for count in counts])
    if not (np.array_equal(kelvin, wanted[0]) and np.array_equal(bars, wanted[1])):
        raise InputError("its temperatures must rise, and each must go through the same rising pressures.")
    return temperatures, pressures, counts


def _edges(centres: Array, widths: Array, notes: list[str]) -> Array:
    """cm⁻¹. The bins are uneven, so their edges are not half way between the centres."""
    check_shape("'delta_wno'", widths.shape, centres.shape)
    half = np.abs(widths) / 2 * (1 if centres[-1] >= centres[0] else -1)
    starts, ends = centres - half, centres + half
    if (apart := np.abs(starts[1:] - ends[:-1]) > _GAP * np.abs(widths[1:])).any():
        notes.append(f"its bins do not join at {ends[apart.argmax()]:g} cm⁻¹, and are stretched to meet.")
    edges = np.concatenate([starts[:1], (starts[1:] + ends[:-1]) / 2, ends[-1:]])
    return np.maximum(edges, 1e-3 * np.abs(widths).min())  # 0 cm⁻¹ has no wavelength


def _read(path: Path) -> list[GasTable]:
    notes: list[str] = []
    with open_hdf5(path) as file:
        kelvin, bars, counts = _conditions(numbers(file, "temperatures"), numbers(file, "pressures"))
        edges = _edges(numbers(file, "wno"), numbers(file, "delta_wno"), notes)
        weights = numbers(file, "gauss_wts")
        shape = (bars.size, kelvin.size, edges.size - 1, weights.size)
        check_shape("'kcoeffs'", dataset(file, "kcoeffs").shape, shape)
    if counts.min() < bars.size:
        notes.append(f"some temperatures end at {bars[counts.min() - 1]:g} bar, and keep their last values.")

    def read(rows: slice, bins: slice) -> Array:
        with open_hdf5(path) as file:
            logarithms = np.asarray(file["kcoeffs"][:, rows, bins], dtype=np.float64).swapaxes(0, 1)
        for row, count in zip(logarithms, counts[rows], strict=True):
            row[count:] = row[count - 1]
        if (logarithms >= 0).any():  # the writer starts from zeros
            raise InputError("'kcoeffs' must be ln(k) in cm²/molecule, far below 0, but is 0 or more.")
        return np.where(logarithms <= _EMPTY, 0.0, np.exp(logarithms))

    return [gas_table(kelvin, bars * BAR, 1 / edges, read, gas="", g_weights=weights, notes=tuple(notes))]


def _is_of_one_gas(path: Path) -> bool:
    names = hdf5_names(path)
    return "kcoeffs" in names and "ck_molecules" not in names


K_TABLE = Format("PICASO k-table", _is_of_one_gas, _read)
