"""Readers of other codes' opacity files."""

from pathlib import Path

from helios_core import InputError
from helios_core.tables import TableFormat

from . import (
    cia_hdf5,
    cia_text,
    exo_transmit,
    exofms,
    exomolop,
    helios3,
    hitemp80,
    hitran_cia,
    nemesis,
    picaso,
)
from .common import blame
from .mixture import Mixture

FORMATS: tuple[TableFormat, ...] = (
    exomolop.TABLE,
    helios3.SPECIES,
    picaso.K_TABLE,
    cia_hdf5.PETITRADTRANS,
    cia_hdf5.EXO_K,
    hitemp80.K_TABLE,
    hitemp80.CIA,
    hitemp80.CONTINUUM,
    nemesis.K_TABLE,
    nemesis.CIA,
    exofms.K_TABLE,
    exo_transmit.GAS,
    exo_transmit.CIA,
    hitran_cia.CIA,
    cia_text.BORYSOW,
    cia_text.TRANSIT,
)


def is_mixture(path: Path) -> bool:
    with blame(path):
        return helios3.is_mixture(path) or exofms.is_mixture(path)


def read_mixture(path: Path) -> Mixture:
    with blame(path):
        for code in (helios3, exofms):
            if code.is_mixture(path):
                return code.read_mixture(path)
    raise InputError(
        f"{path} is not a premixed table: wanted HELIOS's (HDF5 with 'kpoints' and 'meanmolmass') or "
        "Exo-FMS's. `helios inspect` says what a file is."
    )
