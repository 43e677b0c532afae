"""Spectra in FITS: Göttingen's PHOENIX library and its look-alikes, STScI's atlases, and plain tables."""

import contextlib
import functools
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import InputError
from helios_core.files import open_binary, unreadable
from helios_core.plugin import Array

from ..stored import Model, Parameters, Stored, check_size, without_noise
from .names import phoenix_parameters, spectrum_columns, synphot_parameters

_WAVE_FILE = "WAVE_PHOENIX-ACES-AGSS-COND-2011.fits"
_ATLAS_UNIT = "1e-13 erg/s/cm2/Angstrom"  # of ExoCTK's ATLAS9 files, which state none


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from astropy.io import fits

    with open_binary(path) as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of cards that break the standard; a short file fails when read
        try:
            with fits.open(stream, memmap=False) as units:
                yield units
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, IndexError, fits.VerifyError) as error:
            raise unreadable(path, error) from None


def _data(path: Path, unit: Any) -> Any:
    check_size(path, unit.size // 4)
    return unit.data


def _primary_header(path: Path) -> dict[str, str]:
    """The cards without astropy, whose cost would add up over a library of thousands of files."""
    with open_binary(path) as stream:
        text = stream.read(10 * 2880).decode("latin-1")
    header = {}
    for start in range(0, len(text), 80):
        key, _, value = text[start : start + 80].partition("=")
        if key.strip() == "END":
            break
        header[key.strip()] = value.partition("/")[0].strip(" '")
    return header


def models(path: Path) -> list[Model]:
    if atlas := synphot_parameters(path.name):
        return _atlas_models(path, *atlas)
    header = _primary_header(path)
    try:
        parameters = Parameters(*(float(header[key]) for key in ("PHXTEFF", "PHXLOGG", "PHXM_H")))
        alpha = float(header.get("PHXALPHA", 0))
    except (KeyError, ValueError):
        if not (named := phoenix_parameters(path.name)):
            return []
        parameters, alpha = named, 0.0
    family = "kurucz" if header.get("PHXEOS", "").startswith("ATLAS") else "phoenix"
    kind = "FITS of intensities" if header.get("NAXIS") == "2" else "FITS"
    kind += f" with [α/M] {alpha:g}" if alpha else ""
    reader = functools.partial(read, path, None, parameters.temperature)
    return [Model(path, family, kind, parameters, reader, oddness=abs(alpha))]


def _atlas_models(path: Path, family: str, temperature: float, metallicity: float) -> list[Model]:
    """One column for each gravity, as g45. A model that does not exist is a column of zeros."""
    with _opened(path) as units:
        table = _data(path, units[1])
        columns = [name for name in table.names if re.fullmatch(r"[gG]\d\d", name) and np.any(table[name])]
    return [
        Model(
            path,
            family,
            "STScI atlas",
            Parameters(temperature, int(name[1:]) / 10, metallicity),
            functools.partial(read, path, name, temperature),
        )
        for name in columns
    ]


def read(path: Path, column: str | None = None, temperature: float | None = None) -> Stored:
    with _opened(path) as units:
        if "PHXTEFF" in units[0].header or (temperature and units[0].size):
            return _read_image(path, units, temperature)
        for unit in units[1:]:
            if hasattr(unit, "columns"):
                w_column, f_column = spectrum_columns(unit.columns.names)
                f_column = unit.columns.names.index(column) if column else f_column
                if w_column is not None and f_column is not None:
                    return _read_table(path, unit, w_column, f_column, temperature)
    raise InputError(
        f"{path} holds no stellar spectrum: it is neither a PHOENIX model nor a table with columns named "
        "WAVELENGTH and FLUX. Check that it is the file you meant."
    )


def _read_table(path: Path, unit: Any, w_column: int, f_column: int, temperature: float | None) -> Stored:
    table = _data(path, unit)
    wavelength, flux = (np.squeeze(table.field(i)).astype(np.float64) for i in (w_column, f_column))
    flux, remarks = without_noise(flux)
    return Stored(
        path=path,
        format="stellar spectrum, FITS table",
        wavelength=wavelength,
        flux=flux,
        wavelength_unit=unit.columns[w_column].unit or None,
        flux_unit=unit.columns[f_column].unit or None,
        temperature=temperature,
        remarks=remarks,
    )


def _read_image(path: Path, units: Any, temperature: float | None) -> Stored:
    header, flux = units[0].header, np.asarray(_data(path, units[0]), dtype=np.float64)
    atlas = str(header.get("PHXEOS", "")).startswith("ATLAS")
    flux_unit = header.get("BUNIT") or (_ATLAS_UNIT if atlas else "erg/s/cm2/cm")
    if flux.ndim == 2:
        mu = np.asarray(_data(path, units["MU"]), dtype=np.float64)
        flux = _flux_from_intensities(mu, flux)
        flux_unit = re.sub(r"/ ?sr\b|\bsr-1", "", flux_unit)
    companions: tuple[Path, ...] = ()
    if "WAVELENGTH" in units:
        wavelength = _data(path, units["WAVELENGTH"])
    elif isinstance(header.get("CDELT1"), int | float) and isinstance(header.get("CRVAL1"), int | float):
        wavelength = header["CRVAL1"] + header["CDELT1"] * (
            np.arange(flux.size) + 1 - header.get("CRPIX1", 1)
        )
        if "LOG" in str(header.get("CTYPE1", "")):  # Göttingen's R = 10000 files hold ln λ
            wavelength = np.exp(np.minimum(wavelength, math.log(1e30)))
    else:
        companions = (_wave_file(path),)
        with _opened(companions[0]) as wave:
            wavelength = _data(companions[0], wave[0])
    return Stored(
        path=path,
        format=f"{'Kurucz' if atlas else 'PHOENIX'} model, FITS{' of intensities' * ('MU' in units)}",
        wavelength=wavelength,
        flux=flux,
        wavelength_unit=header.get("CUNIT1") or "Angstrom",
        flux_unit=flux_unit,
        temperature=temperature,
        companions=companions,
    )


def _flux_from_intensities(mu: Array, intensity: Array) -> Array:
    """F = 2π ∫ I µ dµ, exact for I linear between the angles and constant past them."""
    order = np.argsort(mu)
    mu, intensity = np.r_[0, mu[order], 1], intensity[np.r_[order[0], order, order[-1]]]
    low, high = mu[:-1], mu[1:]
    step = np.pi / 3 * (high - low)
    return (step * (2 * low + high)) @ intensity[:-1] + (step * (low + 2 * high)) @ intensity[1:]


def _wave_file(path: Path) -> Path:
    """The library keeps one file of wavelengths, two folders above its models."""
    folders = list(path.absolute().parents)[:3]
    for folder in folders:
        for found in sorted(folder.glob(f"{_WAVE_FILE}*")):
            return found
    raise InputError(
        f"{path} has no wavelengths: they are in {_WAVE_FILE}, at the top of the library's HiResFITS folder. "
        f"Put that file in one of {', '.join(map(str, folders))}."
    )
