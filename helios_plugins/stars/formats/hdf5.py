"""Spectra in HDF5: the layouts of HELIOS, Alfrodull and CHIMERA, and any named wavelength and flux."""

import contextlib
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import InputError
from helios_core.files import unreadable
from helios_core.plugin import suggest

from ..stored import Stored, check_size
from .names import spectrum_columns


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise unreadable(path, error) from None


def datasets(path: Path) -> dict[str, str]:
    """Each spectrum's dataset, with the dataset of its wavelengths."""
    sizes: dict[str, int] = {}
    found: dict[str, str] = {}

    def collect(name: str, item: Any) -> None:
        if getattr(item, "ndim", None) == 1 and item.dtype.kind in "fiu":
            sizes[f"/{name}"] = item.size
        elif getattr(item, "ndim", None) == 1 and None not in spectrum_columns(item.dtype.names or ()):
            found[f"/{name}"] = f"/{name}"  # a table, with both as its columns

    with _opened(path) as file:
        if "helios_version" not in file.attrs:  # a result has a wavelength and a flux too
            file.visititems(collect)
    # HELIOS keeps /GRID/SOURCE/STAR with /GRID/lambda, and /original/phoenix/STAR beside its lambda.
    for name, size in sizes.items():
        group = posixpath.dirname(name)
        for axis in (f"{group}/lambda", f"{posixpath.dirname(group)}/lambda"):
            if sizes.get(axis) == size and not name.endswith("/lambda") and name.count("/") > 1:
                found.setdefault(name, axis)
    names = [name for name in sizes if name.count("/") == 1]
    wavelength, flux = spectrum_columns([name[1:] for name in names])
    if wavelength is not None and flux is not None:
        found[names[flux]] = names[wavelength]
    return found


def read(path: Path, dataset: str | None) -> Stored:
    known = datasets(path)
    if not known:
        raise InputError(
            f"{path} holds no stellar spectrum: a star's file has datasets named wavelength and flux, or "
            "HELIOS's groups with a dataset lambda, and is no result. Check that it is the file you meant."
        )
    if dataset is None and len(known) > 1:
        raise InputError(
            f"{path} holds {len(known)} spectra. Set star.dataset to one of {', '.join(list(known)[:20])}."
        )
    name = "/" + (dataset or next(iter(known))).strip("/")
    if name not in known:
        raise InputError(f"star.dataset: {path} has no spectrum '{name}'. {suggest(name, known)}")
    with _opened(path) as file:
        wavelength, flux = file[known[name]], file[name]
        check_size(path, max(wavelength.size, flux.size))
        if flux.dtype.names:
            return _read_table(path, flux)
        layout: dict[str, Any] = {
            "format": "stellar spectrum, HDF5",
            "wavelength_unit": None,
            "flux_unit": None,
        }
        si = {"wavelength_unit": "m", "flux_unit": "W/m2/m"}
        if name.count("/") > 1:
            layout = {"format": "HELIOS stellar file", "wavelength_unit": "cm", "flux_unit": "erg/s/cm2/cm"}
            layout["bin_means"] = not name.startswith("/original/")
        elif name == "/Fstar0":
            layout = {"format": "CHIMERA stellar spectrum", **si}
        elif "T_star" in file and "FeH" in file:
            layout = {"format": "Alfrodull stellar spectrum", "bin_means": True, **si}
        return Stored(
            path=path,
            format=layout["format"],
            wavelength=wavelength[:],
            flux=flux[:],
            wavelength_unit=_unit(wavelength) or layout["wavelength_unit"],
            flux_unit=_unit(flux) or layout["flux_unit"],
            bin_means=layout.get("bin_means", False),
        )


def _read_table(path: Path, table: Any) -> Stored:
    wavelength, flux = (table.dtype.names[index] for index in spectrum_columns(table.dtype.names))
    return Stored(
        path=path,
        format="stellar spectrum, HDF5 table",
        wavelength=table[wavelength],
        flux=table[flux],
        wavelength_unit=_unit(table, f"{wavelength}_UNIT"),
        flux_unit=(_unit(table, f"{flux}_UNIT") or "").partition("=")[0].strip()
        or None,  # as "Flam = Erg/s/AA"
    )


def _unit(dataset: Any, *keys: str) -> str | None:
    for key in keys or ("units", "unit"):
        if key in dataset.attrs:
            value = np.ravel(dataset.attrs[key])[0]
            return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return None
