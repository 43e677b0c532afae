"""Spectra in text: plain columns, NEMESIS's layout, and PHOENIX's own output."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import LIGHT_SPEED
from helios_core.files import TextTable, read_table, read_text, unit_size
from helios_core.plugin import Array

from ..stored import COLUMNS, Model, Parameters, Stored, first_fault, without_noise
from .names import kurucz_parameters, phoenix_parameters, spectrum_columns, sphinx_parameters, svo_parameters

PLAIN = "stellar spectrum, text columns"
_NATIVE = "PHOENIX spectrum, native text"
_SOLAR_C_TO_O = 0.55
_INVERSE = re.compile(r"wave_?n|wno?$|freq|nu$", re.IGNORECASE)

# Wavelength, log flux and log Planck flux. The fields may touch, and what follows them is ragged.
_FIELD = r"\d*\.\d+(?:[DE][-+]\d\d)?"
_NATIVE_ROW = re.compile(rf" *({_FIELD})(?: +|(?=-))(-?{_FIELD})(?: +|(?=-))(-?{_FIELD})")


def models(path: Path) -> list[Model]:
    def model(family: str, parameters: Parameters, kind: str = "text", oddness: float = 0.0) -> list[Model]:
        reader = functools.partial(read, path, None, parameters.temperature)
        return [Model(path, family, kind, parameters, reader, oddness)]

    if parameters := kurucz_parameters(path.name):
        return model("kurucz", parameters)
    if parameters := phoenix_parameters(path.name):
        return model("phoenix", parameters)
    if sphinx := sphinx_parameters(path.name):
        return model("sphinx", sphinx[0], f"SPHINX with C/O {sphinx[1]:g}", abs(sphinx[1] - _SOLAR_C_TO_O))
    if svo := svo_parameters(read_text(path, head=2048)):
        return model(*svo)
    return []


def read(path: Path, columns: str | None = None, temperature: float | None = None) -> Stored:
    """`temperature` is that of the model, if the file is known to be one."""
    native = not columns and is_native_phoenix(path)
    stored = _read_native(path) if native else from_table(read_table(path), columns)
    return attrs.evolve(stored, temperature=temperature) if temperature else stored


def is_native_phoenix(path: Path) -> bool:
    """Its rows start in X-rays, where the logarithms of both fluxes are far below zero."""
    row = _NATIVE_ROW.match(read_text(path, head=1024))
    return row is not None and all(float(field.replace("D", "E")) < -10 for field in row.groups()[1:])


def _read_native(path: Path) -> Stored:
    rows = []
    for number, line in enumerate(read_text(path).replace("D", "E").split("\n"), 1):
        if row := _NATIVE_ROW.match(line):
            rows.append((float(row[1]), float(row[2])))
        elif line.strip():
            raise InputError(
                f"{path}, line {number}: this is not a row of PHOENIX output. Download it again."
            )
    wavelength, log_flux = np.array(sorted(rows)).T
    flux = 10 ** np.minimum(log_flux, 300)
    return Stored(
        path=path,
        format=_NATIVE,
        wavelength=wavelength,
        flux=flux,
        wavelength_unit="Angstrom",
        flux_unit="erg/s/cm2/cm",
    )


def from_table(table: TextTable, columns: str | None = None) -> Stored:
    table = table.with_columns(columns, "star.columns")
    if not columns and (nemesis := _nemesis(table)):
        return nemesis
    axis, f_column, remarks = _columns(table)
    table.require_used(axis, f_column)
    values, flux, more = _points(table, axis, f_column)
    wavelength, unit = _as_wavelength(table, axis, values)
    return Stored(
        path=table.path,
        format=PLAIN,
        wavelength=wavelength,
        flux=flux,
        wavelength_unit=unit,
        flux_unit=table.units[f_column],
        remarks=remarks + more,
        table=table,
    )


def _points(table: TextTable, axis: int, f_column: int) -> tuple[Array, Array, tuple[str, ...]]:
    values, (flux, remarks) = table.column(axis), without_noise(table.column(f_column))
    kept = (values != 0) | (flux != 0)  # the SVO server starts some files with a row of zeros
    if fault := first_fault(values[kept], flux[kept]):
        raise table.refusal(f"line {table.lines[kept][fault[0]]}: {fault[1].rstrip('.')}", COLUMNS)
    return values[kept], flux[kept], remarks


def _nemesis(table: TextTable) -> Stored | None:
    """A line with 0 (cm⁻¹ and W/cm⁻¹) or 1 (µm and W/µm), then one with the radius in km, then the rows."""
    preamble = " / ".join(line.strip(",; \t") for line in table.header[-2:])
    if not (found := re.fullmatch(r"([01]) / (\d+\.?\d*(?:[eE]\+?\d+)?)", preamble)):
        return None
    wavelength, flux, remarks = _points(table, 0, 1)
    if found[1] == "0":
        wavelength, flux = 1e4 / wavelength, flux * wavelength**2 / 1e4
    return Stored(
        path=table.path,
        format="NEMESIS stellar spectrum",
        wavelength=wavelength,
        flux=flux,
        wavelength_unit="um",
        flux_unit="W/um",
        radius=float(found[2]) * 1e5,
        remarks=remarks,
    )


def _as_wavelength(table: TextTable, axis: int, values: Array) -> tuple[Array, str | None]:
    """With its unit. An axis of wavenumber or frequency must state its own."""
    unit = table.units[axis]
    if unit and not unit_size(unit, "length"):
        for inverse, speed in (("cm-1", 1.0), ("Hz", LIGHT_SPEED)):
            if size := unit_size(unit, inverse):
                return speed / (values * size), "cm"
    if _INVERSE.match(table.names[axis]):
        cause = f"column {axis + 1} is a wavenumber or a frequency, but not in a unit such as cm-1 or Hz"
        raise table.refusal(cause, "wavenumber [cm-1]=N, flux [W/m2/cm-1]=N")
    return values, unit


def _columns(table: TextTable) -> tuple[int, int, tuple[str, ...]]:
    """Those that the user named come first."""
    given = [name if index in table.given else "" for index, name in enumerate(table.names)]
    axis = flux = None
    for names in (given, table.names):
        named_axis, named_flux = spectrum_columns(names)
        inverse = (index for index, name in enumerate(names) if _INVERSE.match(name))
        axis = next((index for index in (axis, named_axis, *inverse) if index is not None), None)
        flux = named_flux if flux is None else flux
    if axis is not None and flux is not None:
        return axis, flux, ()
    count = len(table.names)
    if count == 2 and "skip" not in table.names:
        return (1, 0, ()) if axis == 1 or flux == 0 else (0, 1, ())
    if count == 1 or axis not in (None, 0) or flux not in (None, 1) or "skip" in table.names[:2]:
        raise table.refusal("we cannot find columns of wavelength and flux", COLUMNS)
    return 0, 1, (f"of its {count} columns, the first two are taken as wavelength and flux",)
