"""`helios ktable convert`: a table on other bins or g-points, or in another format."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.cli import check_outputs
from helios_core.constants import BAR
from helios_core.files import checksum, hdf5_format
from helios_core.plugin import Array, Notice, SpectralGrid, gauss_points
from helios_core.tables import GasTable

from .._shared.formats import is_mixture, read_mixture
from .._shared.formats.common import blame, open_hdf5
from .._shared.formats.mix_record import MixRecord
from .._shared.regrid import regrid, same_weights
from .._shared.species import molecular_mass
from ..opacity.catalogue import find_tables, parse_gases
from ..opacity.coverage import lost_detail
from .axes import G_POINTS, MAX_BINS, RANGE, Axes, check_values, wavenumber_range
from .helios_k import output_files, read_outputs
from .sources import entries
from .writers import KTable, Provenance, helios_cautions, write_exomol, write_helios, write_nemesis

Outcome = tuple[str, list[Notice]]


def convert(path: Path, axes: Axes, form: str | None, output: Path) -> Outcome:
    """Write the table, and return what it is and what to tell the user."""
    if files := output_files([path]):
        return convert_helios_k(files, axes, form, output)
    if entries(path) != [path]:
        raise InputError(f"{path} is a folder without HELIOS-K's Out_ files. Name one table in it.")
    if is_mixture(path):
        return _convert_mixture(path, axes, form, output)
    absorber, *others = find_tables(path).absorbers
    if others or not absorber.table or len(absorber.gases) > 1:
        raise InputError(
            f"{path} holds {absorber.name}. Only the table of one gas or of a mixture is converted."
        )
    return _convert_gas(attrs.evolve(absorber.table, gas=absorber.gases[0]), [path], [], axes, form, output)


def convert_helios_k(files: Sequence[Path], axes: Axes, form: str | None, output: Path) -> Outcome:
    table, used, notices = read_outputs(files)
    check_outputs(output, None, used)
    if table.shape[3] == 1 and not axes.range:  # on the paper's bins, as far as they are covered
        low, high = max(1 / table.edges[-1], RANGE[0]), min(1 / table.edges[0], RANGE[1])
        axes = attrs.evolve(axes, range=(low, high)) if low < high else axes
    return _convert_gas(table, used, notices, axes, form, output)


def _convert_gas(
    source: GasTable, files: list[Path], notices: list[Notice], axes: Axes, form: str | None, output: Path
) -> Outcome:
    form = form or ("nemesis" if output.suffix.lower() == ".kta" else "exomol")
    if form == "helios" and parse_gases(output.name.replace(".", "_").split("_")[0]) != (source.gas,):
        raise InputError(
            f"HELIOS's layout gives the gas only by the file's name. Start it with {source.gas}_."
        )
    table = _rebinned(source, files[0], axes, form, notices)
    if source.per_gram != (form == "helios"):
        factor = molecular_mass(source.gas) ** (1 if source.per_gram else -1)
        table = attrs.evolve(table, values=table.values * factor)
    if form == "nemesis":
        write_nemesis(output, table, source.gas)
        text = "NEMESIS's format keeps only the centres of the bins, in single precision, and no provenance."
        notices.append(Notice(text, warning=False))
    elif form == "helios":
        write_helios(output, table, _provenance(files, axes, notices))
    else:
        write_exomol(output, table, source.gas, _provenance(files, axes, notices))
    return f"{source.gas}, {shape_of(table)}", notices


def _convert_mixture(path: Path, axes: Axes, form: str | None, output: Path) -> Outcome:
    mixture, notices = read_mixture(path), list[Notice]()
    if form not in (None, "helios") or output.suffix.lower() == ".kta":
        raise InputError(f"{path} is premixed, which only HELIOS's HDF5 can hold. Use --format helios.")
    if mixture.mean_mass is None:
        raise InputError(f"{path} lacks the mean molecular mass that HELIOS's layout needs. Use it as it is.")
    table, rayleigh = _rebinned(mixture.absorption, path, axes, "helios", notices), None
    if mixture.rayleigh:
        rayleigh = _values(mixture.rayleigh, path, SpectralGrid(1 / table.edges[::-1]))[..., 0]
    provenance = _provenance([path], axes, notices, mixture.composition)
    write_helios(
        output,
        table,
        provenance,
        mixture.mean_mass,
        rayleigh,
        mixture.absorbers,
        _with_warnings(mixture.record, notices),
    )
    return f"a mixture, {shape_of(table)}", notices


def _with_warnings(record: MixRecord | None, notices: list[Notice]) -> MixRecord | None:
    if record is None:
        return None
    new = {notice.text: np.ones(record.step_error.shape) for notice in notices if notice.warning}
    return attrs.evolve(record, warnings={**record.warnings, **new})


def shape_of(table: KTable) -> str:
    return "{} T × {} P × {} bins × {} g-points".format(*table.values.shape)


def _rebinned(source: GasTable, path: Path, axes: Axes, form: str, notices: list[Notice]) -> KTable:
    axes.refuse_step()
    own, sampled = 1 / source.edges[::-1], source.shape[3] == 1
    low, high = wavenumber_range(axes.range, (own[0], own[-1]))
    if low >= own[-1] or high <= own[0]:
        raise InputError(f"--range lies outside {path}, which covers {own[0]:g} to {own[-1]:g} cm⁻¹.")
    if axes.bins or axes.resolution or (sampled and own.size > 300 * G_POINTS) or own.size > MAX_BINS:
        edges = axes.edges((low, high))
    else:
        edges = np.concatenate([[low], own[(own > low * (1 + 1e-6)) & (own < high * (1 - 1e-6))], [high]])
    edges[0] = edges[0] or min(own[0], 1e-3 * edges[1])
    weights = source.g_weights
    if axes.g_points or sampled:
        weights = gauss_points(axes.g_points or G_POINTS)[1]
    elif form == "helios" and not same_weights(weights, gauss_points(weights.size)[1]):
        weights = gauss_points(G_POINTS)[1]  # that layout stores no weights
    check_values(source.shape[0] * source.shape[1] * edges.size * weights.size, "Use fewer bins.")
    grid, bar = SpectralGrid(1 / edges[::-1], weights), source.pressures / BAR
    notices += [Notice(f"{path.name}: {note}", warning=False) for note in source.notes]
    if not sampled or edges.size > own.size:  # by wavelength, the reddest sample always looks wide
        notices += lost_detail(path.name, source, grid)
    if own[0] - low > 0.02 * (edges[1] - edges[0]) or high - own[-1] > 0.02 * (edges[-1] - edges[-2]):
        notices.append(Notice(f"{path.name} covers only {own[0]:g} to {own[-1]:g} cm⁻¹. Outside, k is zero."))
    if form == "helios":
        notices += helios_cautions(source.temperatures, bar)
    values = _values(source, path, grid)
    return KTable(
        temperatures=source.temperatures, pressures=bar, edges=edges, g_weights=weights, values=values
    )


def _values(source: GasTable, path: Path, grid: SpectralGrid) -> Array:
    """By rising wavenumber."""
    with blame(path):
        return regrid(source, grid).values.reshape(*source.shape[:2], grid.bins, -1)[:, :, ::-1]


def _provenance(
    files: Sequence[Path], axes: Axes, notices: list[Notice], attributes: dict[str, Any] | None = None
) -> Provenance:
    """A table of ours hands on how it was made."""
    settings = {key: value for key, value in attrs.asdict(axes).items() if value is not None}
    attributes = dict(attributes or {})
    if hdf5_format(files[0]).startswith("helios-rt"):
        with blame(files[0]), open_hdf5(files[0]) as file:
            keys = ("settings", "inputs", "warnings")
            settings["converted_from"] = {key: json.loads(file.attrs[key]) for key in keys}
            if "isotopologue_abundance" in file.attrs:
                attributes["isotopologue_abundance"] = file.attrs["isotopologue_abundance"]
    inputs = {str(path): checksum(path) for path in files}
    return Provenance(settings=settings, inputs=inputs, notices=notices, attributes=attributes)
