"""What `helios inspect` says of stellar files."""

import itertools
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import MICRON, SOLAR_RADIUS
from helios_core.files import TextTable, read_table

from . import formats
from .calibration import all_readings
from .formats import fits, hdf5, text
from .formats.names import spectrum_columns
from .library import walk
from .stored import Model, Stored
from .units import flux_size, wavelength_size


def component_for(path: Path) -> str:
    """The star that reads a file or folder."""
    if not path.is_dir():
        models = list(itertools.islice(walk(path), 2))
        return models[0].family if len(models) > 1 else "file"
    families = sorted({model.family for model in walk(path)})
    if len(families) > 1:
        raise InputError(
            f"{path} holds {' and '.join(families)} models. Name a folder with one kind, or choose kurucz or "
            "phoenix as the star, and set star.path."
        )
    if not families:
        raise InputError(
            f"{path} holds no Kurucz, PHOENIX or SPHINX models, nor do the two levels of folders in it. Name "
            "the folder of the models, or the file of one spectrum."
        )
    return "file" if families == ["sphinx"] else families[0]


def describe(path: Path) -> dict[str, str] | None:
    models = list(walk(path))
    if path.is_dir() or len(models) > 1:
        return _library(models) if models else None
    if models:
        return _spectrum(models[0].read()) | {"model": str(models[0].parameters)}
    kind = formats.container(path)
    if kind == "hdf5":
        names = list(hdf5.datasets(path))
        if len(names) > 1:
            return {
                "format": "HELIOS stellar file",
                "star.dataset": ", ".join(names),
                "units": "cm, erg/s/cm2/cm",
            }
        return _spectrum(hdf5.read(path, None)) if names else None
    if kind == "fits":
        return _spectrum(fits.read(path))
    if kind == "text" and text.is_native_phoenix(path):
        return _spectrum(text.read(path))
    try:
        table = read_table(path)
    except InputError:
        return None
    return _columns(table) if table.find_quantity("pressure") is None else None


def _library(models: list[Model]) -> dict[str, str]:
    points = np.array([model.parameters for model in models])
    spans = [
        f"{low:g}" if low == high else f"{low:g} to {high:g}"
        for low, high in zip(points.min(0), points.max(0), strict=True)
    ]
    return {
        "format": f"grid of {' and '.join(sorted({model.family for model in models}))} stellar models",
        "models": f"{len(models)} ({', '.join(sorted({model.format for model in models}))})",
        "temperature": f"{spans[0]} K",
        "log g": spans[1],
        "metallicity": f"[M/H] {spans[2]}",
    }


def _columns(table: TextTable) -> dict[str, str] | None:
    """A table is taken for a star if its header says so, or if some usual units make it one."""
    if None not in spectrum_columns(table.names):
        return _spectrum(text.from_table(table))
    try:
        stored = text.from_table(table)
        facts = _spectrum(stored)
    except InputError:
        return None
    starlike = len(table.names) == 2 and "fits a star of" in facts
    return facts if starlike or stored.format != text.PLAIN else None


def _spectrum(stored: Stored) -> dict[str, str]:
    size = wavelength_size(stored.wavelength_unit) if stored.wavelength_unit else None
    ends = stored.wavelength[[0, -1]] * (size / MICRON if size else 1)
    unit = (
        f"µm (stored in {stored.wavelength_unit})" if size else stored.wavelength_unit or "(unit not stated)"
    )
    facts = {
        "format": stored.format,
        "wavelength": f"{ends[0]:.4g} to {ends[1]:.4g} {unit}, {stored.wavelength.size} points",
        "flux": f"up to {stored.flux.max():.3g} {stored.flux_unit or '(unit not stated)'}",
    }
    flux_unit = stored.flux_unit if stored.flux_unit and flux_size(stored.flux_unit) else None
    readings = all_readings(stored, SOLAR_RADIUS, stored.wavelength_unit if size else None, flux_unit)
    if fitting := [f"{r.temperature:.0f} K, in {r}" for r in readings if r.is_starlike]:
        facts["fits a star of"] = "; or ".join(fitting[:3])
    return facts
