"""The HDF5 k-tables and cross-sections of ExoMolOP, TauREx, petitRADTRANS and exo-k."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import InputError
from helios_core.files import unit_size
from helios_core.plugin import Array
from helios_core.tables import GasTable

from .common import (
    Format,
    check_shape,
    dataset,
    edges_around,
    gas_table,
    hdf5_names,
    numbers,
    open_hdf5,
    without_repeats,
    words,
)

_WAVENUMBER = {"cm-1": 1.0, "1/cm": 1.0, "wavenumbers": 1.0, "m-1": 0.01, "1/m": 0.01}
_OPACITY = {"cm2/molecule": 1.0, "cm2": 1.0, "m2/molecule": 1e4, "m2": 1e4, "cm2/g": 1.0, "m2/kg": 10.0}


def unit_of(file: Any, name: str, known: dict[str, float], usual: str = "") -> str:
    stated = words(dataset(file, name).attrs.get("units", usual))
    spelt = stated.lower().translate(str.maketrans("", "", " ^*"))
    if spelt not in known:
        found = f"is '{stated}'" if stated else "is missing"
        raise InputError(f"the 'units' attribute of '{name}' must be one of {', '.join(known)}, but {found}.")
    return spelt


def _read(path: Path) -> list[GasTable]:
    with open_hdf5(path) as file:
        name = "kcoeff" if "kcoeff" in file else "xsecarr"
        axis = "bin_edges" if "bin_edges" in file or name == "kcoeff" else "bin_centers"
        edges = numbers(file, axis) * _WAVENUMBER[unit_of(file, axis, _WAVENUMBER, "cm-1")]
        kelvin = numbers(file, "t")
        stated = words(dataset(file, "p").attrs.get("units", ""))
        if not (size := unit_size(stated, "pressure")):
            raise InputError(
                f"the 'units' attribute of 'p' is {stated or 'missing'}, not a pressure like bar."
            )
        pressures = numbers(file, "p") * size
        if name == "kcoeff":
            weights = numbers(file, "weights")
            shape: tuple[int, ...] = (pressures.size, kelvin.size, edges.size - 1, weights.size)
        else:  # here "bin_edges" are the samples themselves
            weights, shape = np.ones(1), (pressures.size, kelvin.size, edges.size)
        check_shape(f"'{name}'", dataset(file, name).shape, shape)
        unit = unit_of(file, name, _OPACITY, "cm2/molecule")
        notes = (
            () if "units" in file[name].attrs else ("it states no unit; cm²/molecule, the usual, is taken.",)
        )
        gas = words(file["mol_name"][()] if "mol_name" in file else file.attrs.get("mol_name", ""))

    def read(rows: slice, bins: slice) -> Array:
        with open_hdf5(path) as file:
            values = np.asarray(file[name][:, rows, bins], dtype=np.float64)
        return values.reshape(*values.shape[:3], weights.size).swapaxes(0, 1) * _OPACITY[unit]

    reader: Callable[[slice, slice], Array] = read
    if name == "xsecarr":
        centres, reader = without_repeats(edges, read)
        edges = edges_around(centres)
    if edges.ndim == 1 and edges.size > 1:  # a first edge at 0 cm⁻¹ has no wavelength
        edges[edges == 0] = 1e-3 * np.abs(np.diff(edges)).min()
    with np.errstate(divide="ignore"):
        wavelengths = 1 / edges
    rest = {"gas": gas, "g_weights": weights, "per_gram": unit.endswith("g"), "notes": notes}
    return [gas_table(kelvin, pressures, wavelengths, reader, **rest)]


TABLE = Format(
    "ExoMolOP, TauREx or petitRADTRANS table",
    lambda path: bool(hdf5_names(path) & {"kcoeff", "xsecarr"}),
    _read,
)
