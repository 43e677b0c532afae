"""A cloud that virga has computed, from the table that it writes for PICASO."""

import re
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.constants import MICRON
from helios_core.files import TextTable, read_table
from helios_core.plugin import Array, Atmosphere, Notice, Setup, Table, Term, option

from .cloud import cloud_terms, fraction_option, left_out
from .mie import review_wavelengths
from .particles import bin_means
from .vertical import Layered, at_levels

_EXAMPLE = "pressure [bar]=N, wavenumber [cm-1]=N, opd=N, w0=N, g0=N"
_HEADINGS = {"opd": ("opd", "opd_per_layer"), "w0": ("w0", "single_scattering"), "g0": ("g0", "asymmetry")}


@attrs.frozen
class Virga:
    """A cloud that virga has computed: its optical depth, albedo and asymmetry by layer and wavelength."""

    path: Path = option(help="A table with the columns opd, w0, g0, pressure and wavenumber.")
    levels: Path | None = option(
        None, help="For a table with no pressures: a file with those of the layers' edges."
    )
    wavelengths: Path | None = option(
        None,
        help="For a table with no wavenumbers: a file with them or the wavelengths, in the table's order.",
    )
    columns: str | None = option(None, help=f'What the columns of path are, such as "{_EXAMPLE}".')
    fraction: float = fraction_option()

    def prepare(self, setup: Setup) -> "ByLayer":
        for path in filter(None, (self.path, self.levels, self.wavelengths)):
            setup.use_file(path)
        key = ("virga", self.path, self.levels, self.wavelengths, self.columns)
        edges, wavelength, depths, assumed = setup.cached(key, self._read)
        for text in assumed:
            setup.note(text)
        if wavelength[0] > setup.grid.edges[-1] or wavelength[-1] < setup.grid.edges[0]:
            raise InputError(
                f"{self.path} covers {wavelength[0] / MICRON:.3g} to {wavelength[-1] / MICRON:.3g} µm, all "
                "outside the spectral grid. Check its wavenumbers and their unit."
            )
        to_bins = bin_means(wavelength, setup.grid)
        binned = np.array([(to_bins @ part.T).T for part in depths])
        return ByLayer(
            self.path.name, edges, binned, wavelength[[0, -1]], setup.star.temperature, self.fraction
        )

    def _read(self) -> tuple[Array, Array, Array, list[str]]:
        """The layers' edges, the wavelengths, the optical depths as in `ByLayer`, and what to tell the user."""
        table, assumed = (
            _headed(read_table(self.path), self.columns),
            list[str](),
        )
        depth, albedo, asymmetry = (table.column(_needed(table, name)) for name in _HEADINGS)
        table.require(depth >= 0, depth, "opd must be at least 0")
        table.require((albedo >= 0) & (albedo < 1.001), albedo, "w0 must be from 0 to 1")
        table.require(np.abs(asymmetry) < 1, asymmetry, "g0 must be between -1 and 1")
        pressure, wavelength = _pressures(table, assumed), _wavelengths(table, assumed)
        for found, given, key in (
            (pressure, self.levels, "levels"),
            (wavelength, self.wavelengths, "wavelengths"),
        ):
            if (found is None) == (given is None):
                mend = f"has no {key} of its own. Set" if given is None else f"has its own {key}. Remove"
                raise InputError(f"{self.path} {mend} opacity.virga.{key}, the file with the {key}.")
        if wavelength is None:
            listed = _listed(self.wavelengths, "wavelengths", assumed)
            wavelength = listed[_numbered(table, "wv", listed.size, self.wavelengths)]
        if pressure is None:
            edges = np.sort(_listed(self.levels, "levels", assumed))
            layer = _numbered(table, "lvl", edges.size - 1, self.levels)
        else:
            centres, layer = np.unique(pressure, return_inverse=True)
            edges = _edges(centres, self.path)
        wavelength, column = np.unique(wavelength, return_inverse=True)
        shape = edges.size - 1, wavelength.size
        cells = np.unique(layer * shape[1] + column).size
        if not cells == depth.size == shape[0] * shape[1] or shape[1] < 2:
            raise InputError(
                f"{self.path} has {depth.size} rows for {shape[0]} layers and {shape[1]} wavelengths. It needs "
                "one row for each pair, and two or more wavelengths. Write it again."
            )
        scattering, depths = depth * np.minimum(albedo, 1), np.empty((3, *shape))
        depths[:, layer, column] = depth - scattering, scattering, scattering * asymmetry
        return edges, wavelength, depths, assumed


def _headed(table: TextTable, columns: str | None) -> TextTable:
    if not (columns or any(table.names)) and table.header:  # pandas leaves its index without a heading
        headings = re.findall(r"\w+", table.header[-1])
        if len(headings) == len(table.names) - 1:
            columns = ", ".join(["skip", *headings])
    return table.with_columns(columns, "opacity.virga.columns")


def _needed(table: TextTable, name: str) -> int:
    if (index := table.find(*_HEADINGS[name])) is None:
        raise table.refusal(f"it has no column {name}, as virga's picaso_format writes", _EXAMPLE)
    return index


def _in_cgs(table: TextTable, quantity: str, virga_s: str, assumed: list[str]) -> Array | None:
    if (index := table.find_quantity(quantity)) is None:
        return None
    if unit := None if table.units[index] else virga_s:
        assumed.append(f"{table.path.name} gives no unit of {quantity}, so it is virga's: {unit}.")
    table.require(table.column(index) > 0, table.column(index), f"the {quantity} must be above 0")
    return table.in_cgs(index, "pressure" if quantity == "pressure" else "length", unit, "virga's unit")


def _pressures(table: TextTable, assumed: list[str]) -> Array | None:
    return _in_cgs(table, "pressure", "bar", assumed)


def _wavelengths(table: TextTable, assumed: list[str]) -> Array | None:
    found = _in_cgs(table, "wavenumber", "cm-1", assumed)
    return _in_cgs(table, "wavelength", "um", assumed) if found is None else found


def _listed(path: Path | None, key: str, assumed: list[str]) -> Array:
    assert path is not None
    read, heading = (_pressures, "pressure [bar]") if key == "levels" else (_wavelengths, "wavelength [um]")
    values = read(read_table(path), assumed)
    if values is None or not 2 <= np.unique(values).size == values.size:
        raise InputError(f"opacity.virga.{key}: {path} needs a column headed {heading}, with no value twice.")
    return values


def _numbered(table: TextTable, heading: str, count: int, source: Path | None) -> NDArray[np.integer]:
    """Each row's layer or wavelength, from 0: by its column, or else as virga orders the rows."""
    rows = np.arange(len(table.lines))
    if (index := table.find(heading, f"n{heading}")) is not None:
        numbers, places = np.unique(table.column(index), return_inverse=True)
        if numbers.size == count:
            return places
    elif rows.size % count == 0:
        return rows % count if heading == "wv" else rows // (rows.size // count)
    what = "wavelengths" if heading == "wv" else "layers"
    raise InputError(f"{table.path} does not have the {count} {what} that {source} gives. Check both files.")


def _edges(centres: Array, path: Path) -> Array:
    """virga's pressure is the mean of a layer's edges. This undoes that for layers that are even in ln P."""
    if centres.size < 2:
        raise InputError(f"{path} has one pressure alone, so no thickness. Give two or more layers.")
    padded = np.concatenate([[centres[0] ** 2 / centres[1]], centres, [centres[-1] ** 2 / centres[-2]]])
    return 2 / (1 / padded[1:] + 1 / padded[:-1])


@attrs.frozen(eq=False)
class ByLayer:
    name: str
    edges: Array
    """dyn/cm², rising."""
    depths: Array
    """(3, layers, bins): of absorption, of scattering, and of scattering times asymmetry."""
    known: Array
    """The file's first and last wavelength, cm."""
    star_temperature: float
    fraction: float
    _tables: dict[bytes, list[Table]] = attrs.field(factory=dict, init=False)

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        pressure = atmosphere.pressure
        if (key := pressure.tobytes()) not in self._tables:
            shares = np.array(
                [at_levels(Layered(self.edges, one), pressure) for one in np.eye(len(self.edges) - 1)]
            )
            self._tables[key] = [Table(atmosphere.gravity * shares.T @ part) for part in self.depths]
        ones = np.ones((pressure.size, 1))
        rows = np.arange(pressure.size)[:, None]
        return cloud_terms(self.name, self._tables[key], rows, ones, 0 * ones, self.fraction)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        profile = Layered(self.edges, self.depths[:2].sum(axis=0).mean(axis=1) + 1e-300)
        return left_out(self.name, profile, atmosphere) + review_wavelengths(
            self.name, self.known, self.star_temperature, atmosphere, importance
        )
