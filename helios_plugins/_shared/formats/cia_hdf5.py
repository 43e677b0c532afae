"""Collision-induced absorption in the HDF5 files of petitRADTRANS and of exo-k."""

from pathlib import Path

import numpy as np

from helios_core.constants import AMAGAT
from helios_core.tables import PairTable

from .common import MAX_WHOLE, Format, dataset, hdf5_names, numbers, open_hdf5, pair_table, words
from .exomolop import unit_of

_PER_AMAGAT = {"cm-1": AMAGAT**-2, "cm-1amagat-2": AMAGAT**-2}  # petitRADTRANS leaves the amagats unsaid
_PER_MOLECULE = {"cm5": 1.0, "cm5/molecule2": 1.0, "m5": 1e10, "m5/molecule2": 1e10}


def _read_petitradtrans(path: Path) -> list[PairTable]:
    with open_hdf5(path) as file:
        gases = [words(name) for name in np.ravel(dataset(file, "mol_name")[()])]
        values = numbers(file, "alpha", MAX_WHOLE) * _PER_AMAGAT[unit_of(file, "alpha", _PER_AMAGAT, "cm-1")]
        axes = numbers(file, "t"), numbers(file, "wavenumbers")
    return [pair_table(gases if len(gases) == 2 else None, *axes, values)]


def _read_exo_k(path: Path) -> list[PairTable]:
    with open_hdf5(path) as file:
        gases = words(file["cia_pair"][()] if "cia_pair" in file else file.attrs.get("cia_pair", "")).split(
            "-"
        )
        values = (
            numbers(file, "abs_coeff", MAX_WHOLE) * _PER_MOLECULE[unit_of(file, "abs_coeff", _PER_MOLECULE)]
        )
        axes = numbers(file, "t"), numbers(file, "bin_centers")
    return [pair_table(gases if len(gases) == 2 else None, *axes, values)]


PETITRADTRANS = Format(
    "petitRADTRANS CIA", lambda path: hdf5_names(path) >= {"alpha", "wavenumbers"}, _read_petitradtrans
)
EXO_K = Format("exo-k CIA", lambda path: "abs_coeff" in hdf5_names(path), _read_exo_k)
