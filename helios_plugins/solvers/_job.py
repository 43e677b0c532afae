"""A Column as the job that kernels/physics/column.h reads, and the kernel's output as Fluxes."""

import functools
import math
import weakref
from typing import Any

import attrs
import numpy as np

from helios_core.plugin import Array, Boundaries, Column, Fluxes, Job, Table

_JACOBIAN, _SLOPES, _DETAIL, _BEAM, _EXACT, _ROUGH = 1, 2, 4, 8, 16, 32
_SUMS = 5
_ADDED_LAYERS = 3  # one above the model's and two below

_bin_tables: weakref.WeakKeyDictionary[Boundaries, Table] = weakref.WeakKeyDictionary()


@attrs.frozen(kw_only=True)
class Scheme:
    """How a column is to be solved."""

    kernel: str = "sweep"
    isothermal: bool = False
    scattering: bool = True
    exact: bool = False
    diffusivity: float = 2.0
    asymmetry: float = 0.0
    streams: int = 2


def run(column: Column, scheme: Scheme) -> Fluxes:
    (output,) = column.device.run([pack(column, scheme)])
    assert isinstance(output, np.ndarray)
    if column.rough and not math.isfinite(output.sum()):  # past the range of single precision
        return run(attrs.evolve(column, rough=False), scheme)
    return unpack(column, scheme, output)


def pack(column: Column, scheme: Scheme) -> Job:
    layers = column.pressure.size // 2 + _ADDED_LAYERS
    tables = [_bin_table(column)]
    starts, entry_tables, rows, weights, slopes = _entries(column, scheme, tables)
    beam = column.boundaries.zenith_cosine
    flags = _JACOBIAN * column.jacobian + _SLOPES * bool(slopes) + _DETAIL * column.detail
    flags += _BEAM * (beam is not None) + _EXACT * scheme.exact + _ROUGH * column.rough
    bins = tables[0].packed[0].size
    header = [layers, bins, column.grid.g_points, flags, scheme.streams, *starts, *entry_tables]
    integers = np.concatenate([header, *_side_by_side(rows)], dtype=np.int32, casting="unsafe")

    absorbing, ratio, forward = 1.0, 0.0, 0.0
    if fixed := column.proportional:
        absorbing, ratio, forward = fixed.absorption, fixed.ratio, fixed.ratio * fixed.asymmetry
    reals = np.concatenate(
        [
            (scheme.diffusivity, beam or 1.0, absorbing, ratio, forward),
            column.grid.g_weights,
            _temperatures(column, scheme),
            _shares_above(layers, scheme.isothermal),
            _slabs(column, scheme),
            *_side_by_side(weights),
            *_side_by_side(slopes),  # last: a kernel's own constants may follow
        ]
    )
    size = _SUMS * (layers + 1) + column.jacobian * layers**2 + column.detail * (layers + 2) * bins
    return Job(scheme.kernel, integers, reals, tuple(tables), (size,))


def _side_by_side(blocks: list[Any]) -> list[Any]:
    return [np.concatenate(blocks, axis=1).ravel()] if blocks else []


def _bin_table(column: Column) -> Table:
    light = column.boundaries
    if light not in _bin_tables:
        wavenumbers = 1 / column.grid.edges
        rows = [wavenumbers[1:], wavenumbers[:-1], light.starlight, light.albedo, light.internal]
        _bin_tables[light] = Table(np.array(rows))
    return _bin_tables[light]


def _entries(
    column: Column, scheme: Scheme, tables: list[Table]
) -> tuple[list[int], list[int], list[Any], list[Array], list[Array]]:
    """The terms sorted into the kernel's groups: lines, continuum, scattering, forward scattering."""
    groups: tuple[list[Any], ...] = ([], [], [], [])
    for term in column.terms:
        if not term.scatters:
            groups[term.table.g_points == 1].append((term, term.table, 1.0))
        elif scheme.scattering:
            groups[2].append((term, term.table, 1.0))
            if term.forward:
                groups[3].append((term, term.forward, 1.0))
            elif scheme.asymmetry:
                groups[3].append((term, term.table, scheme.asymmetry))
    sloped = column.jacobian and any(term.slopes is not None for term in column.terms)
    starts, entry_tables, rows, weights, slopes = [0], [], [], [], []
    for group in groups:
        for term, table, factor in group:
            entry_tables += [len(tables)] * term.rows.shape[1]
            tables.append(table)
            rows.append(term.rows)
            weights.append(term.weights if factor == 1 else factor * term.weights)
            if sloped:
                slopes.append(0 * term.weights if term.slopes is None else factor * term.slopes)
        starts.append(len(entry_tables))
    return starts, entry_tables, rows, weights, slopes


def _temperatures(column: Column, scheme: Scheme) -> Array:
    levels = np.zeros(column.temperature.size + 2 * _ADDED_LAYERS)
    gas = levels[2:-4]
    gas[:] = column.temperature
    if scheme.isothermal:
        # A layer is one slab from its top to its centre, then a slab of no mass across which B jumps.
        gas[:-1:2] = gas[1::2]
        gas[-1] = gas[-2]
    # The mirror emits nothing at any temperature. The gas's spares it a jump in B, which would cost digits.
    floor = gas[-1] if column.surface_temperature is None else column.surface_temperature
    levels[1], levels[-4:-2], levels[-2:] = gas[0], gas[-1], floor
    return levels


@functools.lru_cache(maxsize=16)
def _shares_above(layers: int, isothermal: bool) -> Array:
    shares = np.full(layers + 1, 0.0 if isothermal else 0.5)
    shares[:2], shares[-3], shares[-2:] = 1, 0, 1
    return shares


def _slabs(column: Column, scheme: Scheme) -> Array:
    mass = (column.pressure[1:] - column.pressure[:-1]) / column.gravity
    slabs = np.zeros((3, mass.size + 2 * _ADDED_LAYERS))
    if scheme.isothermal:
        slabs[1, 2:-4:2] = mass[::2] + mass[1::2]
    else:
        slabs[:2, 2:-4] = mass / 2
    slabs[2] = 1
    if column.air_mass is not None:
        slabs[2, 2:-4] = column.air_mass
    return slabs.ravel()


def unpack(column: Column, scheme: Scheme, output: Array) -> Fluxes:
    n = column.pressure.size // 2
    layers, floor = n + _ADDED_LAYERS, column.surface_temperature is not None
    end = _SUMS * (layers + 1)
    heating, emission, up, down, direct = output[:end].reshape(_SUMS, -1)
    if scheme.kernel == "sweep" and not column.detail:
        down = up - direct + np.add.accumulate(heating[::-1])[::-1] - column.boundaries.internal.sum()
    # The floor takes the place of the idle layer above it. It emits on one side only.
    heating[n + 1], emission[n + 1] = heating[n + 2], emission[n + 2] / 2
    solved, interfaces = slice(1, n + 1 + floor), slice(1, n + 2)
    jacobian = spectrum = contribution = transmission = None
    if column.jacobian:
        jacobian = _by_centres(output[end : end + layers**2].reshape(layers, layers), column, scheme)
        jacobian = jacobian[solved, solved]
        end += layers**2
    if column.detail:
        spectra = output[end:].reshape(layers + 2, -1)[:, : column.grid.bins]
        spectra[-2] = spectra[-1]
        # Fluxes are found as differences from B, so rounding can leave a true zero just below zero.
        spectra = np.maximum(spectra, 0)
        spectrum, transmission, contribution = spectra[0], spectra[1], spectra[3:-1]
    return Fluxes(
        up=up[interfaces],
        down=down[interfaces] + direct[interfaces],
        direct=direct[interfaces],
        heating=heating[solved],
        emission=emission[solved],
        jacobian=jacobian,
        spectrum=spectrum,
        contribution=contribution,
        bottom_transmission=transmission,
    )


def _by_centres(jacobian: Array, column: Column, scheme: Scheme) -> Array:
    """Fold the columns of the two outer interfaces into those of the centres they are extrapolated from."""
    levels = column.temperature
    for outer, near, far, (end, centre) in ((0, 1, 2, levels[:2]), (-2, -3, -4, levels[:-3:-1])):
        held = 0 < end == centre / 2  # the core's limit on the extrapolation
        own, other = (1.0, 0.0) if scheme.isothermal else (0.5, 0.0) if held else (1.5, -0.5)
        jacobian[:, near] += own * jacobian[:, outer]
        jacobian[:, far] += other * jacobian[:, outer]
    jacobian[:, -2] = jacobian[:, -1]
    jacobian[-2] = jacobian[-1]
    return jacobian
