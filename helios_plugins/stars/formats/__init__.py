"""Readers of stellar files, chosen by content."""

from pathlib import Path

from helios_core import InputError
from helios_core.files import open_binary

from ..stored import Model, Stored
from . import fits, hdf5, kurucz_flux, text


def container(path: Path) -> str:
    """One of fits, hdf5, kurucz (his file of many models), text and binary."""
    with open_binary(path) as stream:
        start = stream.read(4096)
    if start.startswith(b"SIMPLE  ="):
        return "fits"
    if start.startswith(b"\x89HDF"):
        return "hdf5"
    try:
        return "kurucz" if kurucz_flux.is_flux_file(path) else "text"
    except InputError:
        return "binary"


def models_in(path: Path) -> list[Model]:
    """The models in a file that says for which star each one is; none for any other file."""
    kind = container(path)
    if kind == "fits":
        return fits.models(path)
    if kind == "kurucz":
        return kurucz_flux.models(path)
    return text.models(path) if kind == "text" else []


def read_spectrum(path: Path, dataset: str | None = None, columns: str | None = None) -> Stored:
    """The spectrum in a file that holds one, or in a `dataset` of an HDF5 file."""
    kind = container(path)
    if columns and kind in ("hdf5", "fits", "kurucz"):
        raise InputError(f"star.columns is set, but {path} is not a text table. Remove star.columns.")
    if kind == "hdf5":
        return hdf5.read(path, dataset)
    if dataset:
        raise InputError(f"star.dataset is set, but {path} is not an HDF5 file. Remove star.dataset.")
    if models := models_in(path):
        return read_model(models[0], columns)
    return fits.read(path) if kind == "fits" else text.read(path, columns)


def read_model(model: Model, columns: str | None) -> Stored:
    if not columns:
        return model.read()
    if container(model.path) != "text":
        raise InputError(f"star.columns is set, but {model.path} is not a text table. Remove star.columns.")
    return text.read(model.path, columns, model.parameters.temperature)
