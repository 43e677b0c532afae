"""Writing tables: ExoMolOP's HDF5, HELIOS 3's HDF5, and NEMESIS's binary."""

import contextlib
import json
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError, __version__
from helios_core.constants import ATMOSPHERE, ATOMIC_MASS, BAR, MICRON
from helios_core.files import atomic_write
from helios_core.plugin import Array, Notice

from .._shared.formats.mix_record import MixRecord, write_record
from .._shared.formats.nemesis import GAS_NUMBERS
from .._shared.formats.origin import origin
from .._shared.hdf5 import ForgivingStream, hdf5_stream
from .._shared.quantiles import g_nodes
from .._shared.species import is_formula, molecular_mass


@attrs.frozen(eq=False, kw_only=True)
class Provenance:
    settings: Mapping[str, Any]
    inputs: Mapping[str, str]
    """The SHA-256 of each file."""
    notices: Sequence[Notice]
    attributes: Mapping[str, Any] = attrs.field(factory=dict)


@attrs.frozen(eq=False, kw_only=True)
class KTable:
    """Every axis rises."""

    temperatures: Array
    """K."""
    pressures: Array
    """bar."""
    edges: Array
    """1/cm."""
    g_weights: Array
    values: Array
    """(temperatures, pressures, bins, g-points)."""


@contextlib.contextmanager
def _hdf5(stream: ForgivingStream, kind: str, provenance: Provenance, version: int = 1) -> Iterator[Any]:
    import h5py

    with h5py.File(stream, "w") as file:
        file.attrs.update(
            format=f"helios-rt {kind}",
            format_version=version,
            helios_rt_version=__version__,
            settings=json.dumps(provenance.settings, default=str),
            inputs=json.dumps(provenance.inputs),
            warnings=json.dumps([notice.text for notice in provenance.notices if notice.warning]),
            notes=json.dumps([notice.text for notice in provenance.notices if not notice.warning]),
            **provenance.attributes,
        )
        yield file


def _put(file: Any, name: str, values: Any, units: str = "") -> None:
    file[name] = values
    if units:
        file[name].attrs["units"] = units


def _exomol_axes(file: Any, gas: str, temperatures: Array, pressures: Array) -> None:
    _put(file, "mol_name", np.array([gas.encode()]))
    if is_formula(gas):
        _put(file, "mol_mass", [molecular_mass(gas) / ATOMIC_MASS], "AMU")
    _put(file, "t", temperatures, "K")
    _put(file, "p", pressures, "bar")


def write_exomol(path: Path, table: KTable, gas: str, provenance: Provenance) -> None:
    """The values are cm² a molecule."""
    with hdf5_stream(path) as stream, _hdf5(stream, "k-table", provenance) as file:
        _exomol_axes(file, gas, table.temperatures, table.pressures)
        _put(file, "bin_edges", table.edges, "cm^-1")
        _put(file, "bin_centers", (table.edges[1:] + table.edges[:-1]) / 2, "cm^-1")
        _put(file, "samples", g_nodes(table.g_weights))
        _put(file, "weights", table.g_weights)
        _put(file, "ngauss", table.g_weights.size)
        _put(file, "kcoeff", table.values.swapaxes(0, 1), "cm^2/molecule")


def write_cross_sections(
    path: Path,
    axes: tuple[Array, Array, int],
    wavenumbers: Iterator[Array],
    pieces: Callable[[int, int], Iterator[Array]],
    gas: str,
    provenance: Provenance,
) -> None:
    """`axes` are K, bar and the number of points. `pieces(t, p)` gives a spectrum in cm² a molecule."""
    temperatures, pressures, points = axes

    def fill(dataset: Any, index: tuple[int, ...], parts: Iterator[Array]) -> None:
        done = 0
        for part in parts:
            dataset[(*index, slice(done, done + part.size))] = part
            done += part.size
            stream.check()
        if done != points:
            raise InputError(f"The saved work for {path} is damaged. Run the command again to start afresh.")

    with hdf5_stream(path) as stream, _hdf5(stream, "cross-sections", provenance) as file:
        _exomol_axes(file, gas, temperatures, pressures)
        axis = file.create_dataset("bin_edges", (points,), "f8")  # the format's name for the samples
        values = file.create_dataset("xsecarr", (pressures.size, temperatures.size, points), "f8")
        axis.attrs["units"], values.attrs["units"] = "cm^-1", "cm^2/molecule"
        fill(axis, (), wavenumbers)
        for t, p in np.ndindex(temperatures.size, pressures.size):
            fill(values, (p, t), pieces(t, p))


def helios_cautions(temperatures: Array, pressures: Array) -> list[Notice]:
    steps = (np.diff(temperatures), np.diff(np.log(pressures)))
    if all(np.allclose(step, step[:1], rtol=1e-3) for step in steps):
        return []
    return [Notice("HELIOS 3 itself needs even steps in T and in log P, which this table has not.", False)]


def write_helios(
    path: Path,
    table: KTable,
    provenance: Provenance,
    mean_mass: Array | None = None,
    rayleigh: Array | None = None,
    absorbers: Sequence[str] = (),
    record: MixRecord | None = None,
) -> None:
    """The values are cm²/g, on Gauss points. A mixture has `mean_mass` in g, and `rayleigh` in cm² by bin."""
    if not table.edges[0] > 0:
        raise InputError("HELIOS's layout is by wavelength, and cannot start at 0 cm⁻¹. Raise --range.")
    edges = 1 / table.edges[::-1]
    with hdf5_stream(path) as stream, _hdf5(stream, "HELIOS table", provenance, 2 if record else 1) as file:
        if record:
            write_record(file, record)
            file.attrs["origins"] = json.dumps({name: origin(Path(name)) for name in provenance.inputs})
        _put(file, "temperatures", table.temperatures)
        _put(file, "pressures", table.pressures * BAR)
        _put(file, "interface wavelengths", edges)
        _put(file, "center wavelengths", (edges[1:] + edges[:-1]) / 2)
        _put(file, "wavelength width of bins", np.diff(edges))
        _put(file, "ypoints", g_nodes(table.g_weights))
        _put(file, "kpoints", table.values[:, :, ::-1].ravel())
        if mean_mass is not None:
            _put(file, "meanmolmass", mean_mass.ravel() / ATOMIC_MASS)
            _put(file, "included molecules", np.array([name.encode() for name in absorbers], dtype="S"))
        if rayleigh is not None:
            _put(file, "weighted Rayleigh cross-sections", rayleigh[:, :, ::-1].ravel())


def write_nemesis(path: Path, table: KTable, gas: str) -> None:
    """The values are cm² a molecule. The format keeps only the bins' centres, and nothing of the origin."""
    wavelengths = 2 / (table.edges[1:] + table.edges[:-1])[::-1] / MICRON
    if wavelengths.size < 2 or not (
        wavelengths[-1] <= 100 or (wavelengths[0] < 1 and wavelengths[-1] <= 1000)
    ):
        raise InputError(
            "A NEMESIS table does not state its unit, and these bins' wavelengths could be taken for "
            "wavenumbers. Use two or more bins, and start --range at 100 cm⁻¹."
        )
    nodes, atmospheres = g_nodes(table.g_weights), table.pressures * BAR / ATMOSPHERE
    axes = np.concatenate([nodes, table.g_weights, [0, 0], atmospheres, table.temperatures, wavelengths])
    number = next((number for number, name in GAS_NUMBERS.items() if name == gas), 0)
    sizes = (atmospheres.size, table.temperatures.size, nodes.size)
    header = struct.pack(
        "<2i3f5i", 11 + axes.size, wavelengths.size, wavelengths[0], -1, 0, *sizes, number, 0
    )
    values = table.values[:, :, ::-1].transpose(2, 1, 0, 3) * 1e20
    with atomic_write(path) as draft:
        draft.write_bytes(header + axes.astype("<f4").tobytes() + values.astype("<f4").tobytes())
