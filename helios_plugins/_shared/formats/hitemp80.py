"""The HDF5 files of the Photochem package, in which the hitemp80 set comes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core.constants import BAR, MICRON
from helios_core.plugin import Array
from helios_core.tables import GasTable, PairTable

from .common import (
    MAX_WHOLE,
    Format,
    check_shape,
    dataset,
    gas_table,
    hdf5_names,
    numbers,
    open_hdf5,
    pair_table,
    words,
)

_STEPS = 8  # into which each interval of a CIA spectrum is cut


def _exponential(logarithm: Array) -> Array:
    with np.errstate(over="ignore"):  # infinities are refused, with their place, later
        return 10.0 ** np.asarray(logarithm, dtype=np.float64)


def _read_gas(path: Path) -> list[GasTable]:
    with open_hdf5(path) as file:
        kelvin, log_bars, microns, weights = (
            numbers(file, name) for name in ("T", "log10P", "wavelengths", "weights")
        )
        shape = (microns.size - 1, kelvin.size, log_bars.size, weights.size)  # its notes give the reverse
        check_shape("'log10k'", dataset(file, "log10k").shape, shape)
        gas = words(file["species"][()]) if "species" in file else ""

    def read(rows: slice, bins: slice) -> Array:
        with open_hdf5(path) as file:
            return _exponential(file["log10k"][bins, rows]).transpose(1, 2, 0, 3)

    pressures = _exponential(log_bars) * BAR
    return [gas_table(kelvin, pressures, microns * MICRON, read, gas=gas, g_weights=weights)]


def _pair(file: Any, name: str, gases: Sequence[str] | None, notes: tuple[str, ...] = ()) -> PairTable:
    kelvin, microns = numbers(file, "T"), numbers(file, "wavelengths")
    check_shape(f"'{name}'", dataset(file, name).shape, (microns.size, kelvin.size))
    logarithms = numbers(file, name, MAX_WHOLE // _STEPS)  # cm⁵/molecule², whatever its notes say
    with np.errstate(divide="ignore"):
        wavenumbers = 1 / (microns * MICRON)
    return _refined(pair_table(gases, kelvin, wavenumbers, _exponential(logarithms).T, notes=notes))


def _read_pair(path: Path) -> list[PairTable]:
    with open_hdf5(path) as file:
        named = words(file["notes"][()]).split()[:1] if "notes" in file else []
        gases = named[0].rstrip(".").split("-") if named else []
        return [_pair(file, "log10xs", gases if len(gases) == 2 else None)]


def _read_continuum(path: Path) -> list[PairTable]:
    """MT_CKD: water with itself, and with air."""
    note = (
        "water's foreign continuum is that in air, and is used with N2 and O2 only. It adds to water lines "
        "that are cut at 25 cm⁻¹."
    )
    parts = {"H2O": "log10xs_H2O", "N2": "log10xs_foreign", "O2": "log10xs_foreign"}
    with open_hdf5(path) as file:
        return [_pair(file, name, ("H2O", partner), (note,)) for partner, name in parts.items()]


def _refined(table: PairTable) -> PairTable:
    """The spectra are thinned to be interpolated in the logarithm, so put in points that follow it."""
    given = np.arange(table.wavenumbers.size)
    places = np.linspace(0, given[-1], _STEPS * given[-1] + 1)
    values = [np.exp(np.interp(places, given, np.log(np.maximum(row, 1e-200)))) for row in table.values]
    return attrs.evolve(table, wavenumbers=np.interp(places, given, table.wavenumbers), values=values)


K_TABLE = Format("hitemp80 (Photochem) k-table", lambda path: "log10k" in hdf5_names(path), _read_gas)
CIA = Format("hitemp80 (Photochem) CIA", lambda path: "log10xs" in hdf5_names(path), _read_pair)
CONTINUUM = Format(
    "hitemp80 (Photochem) water continuum", lambda path: "log10xs_H2O" in hdf5_names(path), _read_continuum
)
