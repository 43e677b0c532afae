"""Readers of other codes' opacity files."""

from pathlib import Path

from helios_core import InputError
from helios_core.tables import TableFormat

from . import cia_text, exofms, exomolop, helios3, hitemp80, nemesis
from .common import Mixture, blame

FORMATS: tuple[TableFormat, ...] = (
    exomolop.TABLE,
    helios3.SPECIES,
    hitemp80.K_TABLE,
    hitemp80.CIA,
    nemesis.K_TABLE,
    nemesis.CIA,
    exofms.K_TABLE,
    cia_text.HITRAN,
    cia_text.BORYSOW,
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
