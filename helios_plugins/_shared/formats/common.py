"""What the readers share."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import hdf5_format, is_hdf5, unreadable
from helios_core.plugin import Array
from helios_core.tables import GasTable, PairTable

MAX_AXIS = 50_000_000  # entries of one axis
MAX_CONDITIONS = 100_000  # temperatures × pressures
MAX_WHOLE = 100_000_000  # values of a table that cannot be read in pieces
# The newest version of each kind of table that `helios ktable` writes.
_OUR_FORMATS = {"helios-rt k-table": 1, "helios-rt cross-sections": 1, "helios-rt HELIOS table": 2}


@attrs.frozen
class Format:
    """A TableFormat made of two functions."""

    name: str
    recognises: Callable[[Path], bool]
    read: Callable[[Path], Sequence[GasTable | PairTable]]


@contextlib.contextmanager
def blame(path: Path) -> Iterator[None]:
    """Make what goes wrong in reading a file one message that names it."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error} Mend or replace the file.") from None
    except (OSError, EOFError) as error:
        raise unreadable(path, error) from None
    except (ValueError, TypeError, KeyError, IndexError) as error:
        raise InputError(f"{path} is not laid out as its format demands ({error}). Replace it.") from error


def first_bytes(path: Path, count: int) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(count)


def open_hdf5(path: Path) -> Any:
    import h5py

    return h5py.File(path, "r", locking=False)


def hdf5_names(path: Path) -> set[str]:
    """The names at the root of an HDF5 file; none if it is another kind of file."""
    if not is_hdf5(path):
        return set()
    hdf5_format(path, _OUR_FORMATS)
    with open_hdf5(path) as file:
        return set(file)


def dataset(file: Any, name: str) -> Any:
    if not hasattr(file.get(name), "shape"):
        raise InputError(f"it needs the dataset '{name}', but has only {', '.join(file)}.")
    return file[name]


def numbers(file: Any, name: str, limit: int = MAX_AXIS) -> Array:
    """A whole dataset, refused before it is read if it is too large."""
    found = dataset(file, name)
    if found.size > limit:
        raise InputError(f"'{name}' has {found.size:,} entries, past the limit of {limit:,}.")
    return np.asarray(found[()], dtype=np.float64)


def words(value: Any) -> str:
    """An HDF5 string, or the first of a list of them."""
    value = np.ravel(value)[0] if np.size(value) else ""
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip(" \0")


def check_shape(what: str, found: tuple[int, ...], wanted: tuple[int, ...]) -> None:
    if tuple(found) != wanted:
        raise InputError(f"its axes call for {what} of the shape {wanted}, but that is {tuple(found)}.")


def edges_around(centres: Array) -> Array:
    """Edges half way between the centres, with end bins that are even about theirs."""
    if centres.ndim != 1 or centres.size < 2:
        raise InputError(f"it needs a list of at least two wavelengths, but has {centres.size}.")
    steps = np.diff(centres)
    if not (np.all(steps > 0) or np.all(steps < 0)):
        entry = np.argmax(~(steps * steps[0] > 0)) + 2
        raise InputError(f"its wavelengths must be in order and not repeat, but entry {entry} breaks that.")
    first, last = centres[0] - steps[0] / 2, centres[-1] + steps[-1] / 2
    ends = [edge if edge > 0 else centre / 2 for edge, centre in ((first, centres[0]), (last, centres[-1]))]
    return np.concatenate([ends[:1], centres[:-1] + steps / 2, ends[1:]])


def without_repeats(
    centres: Array, read: Callable[[slice, slice], Array]
) -> tuple[Array, Callable[[slice, slice], Array]]:
    """Of samples whose places were rounded until neighbours met, the first of each run; and their `read`."""
    kept = np.flatnonzero(np.diff(centres.ravel(), prepend=np.nan) != 0)
    if kept.size == centres.size:
        return centres, read

    def read_kept(rows: slice, bins: slice) -> Array:
        places = kept[bins]
        return read(rows, slice(int(places[0]), int(places[-1]) + 1))[:, :, places - places[0]]

    return centres[kept], read_kept


def gas_table(
    temperatures: Array, pressures: Array, edges: Array, read: Callable[[slice, slice], Array], **rest: Any
) -> GasTable:
    """A GasTable from axes that rise or fall. `read` takes slices, and gives values, in the file's order."""
    if temperatures.size * pressures.size > MAX_CONDITIONS:
        raise InputError(
            f"its {temperatures.size} temperatures × {pressures.size} pressures are past the limit of "
            f"{MAX_CONDITIONS:,}."
        )
    axes = (temperatures, pressures, edges)
    steps = [_direction(axis) for axis in axes]

    def mirrored(part: slice, size: int, step: int) -> slice:
        start, stop, _ = part.indices(size)
        return slice(start, stop) if step == 1 else slice(size - stop, size - start)

    def rising(rows: slice, bins: slice) -> Array:
        values = read(mirrored(rows, temperatures.size, steps[0]), mirrored(bins, edges.size - 1, steps[2]))
        return values[:: steps[0], :: steps[1], :: steps[2]]

    temperatures, pressures, edges = (axis[::step] for axis, step in zip(axes, steps, strict=True))
    return GasTable(temperatures=temperatures, pressures=pressures, edges=edges, read=rising, **rest)


def pair_table(
    gases: Sequence[str] | None, temperatures: Array, wavenumbers: Array, values: Array, **rest: Any
) -> PairTable:
    """A PairTable from axes that rise or fall. A wavenumber that is listed twice running gets its mean."""
    if values.shape == (temperatures.size, *wavenumbers.shape) and (np.diff(wavenumbers) == 0).any():
        starts = np.flatnonzero(np.diff(wavenumbers, prepend=np.nan) != 0)
        values = np.add.reduceat(values, starts, axis=1) / np.diff(starts, append=wavenumbers.size)
        wavenumbers = wavenumbers[starts]
    rows, columns = (slice(None, None, _direction(axis)) for axis in (temperatures, wavenumbers))
    wavenumbers = np.where(wavenumbers == 0, 1e-6, wavenumbers)  # 0 cm⁻¹ has no wavelength
    return PairTable(
        gases=(gases[0], gases[1]) if gases else None,
        temperatures=temperatures[rows],
        wavenumbers=wavenumbers[columns],
        values=values[rows, columns],
        **rest,
    )


def _direction(axis: Array) -> int:
    return -1 if axis.ndim == 1 and axis.size and axis[0] > axis[-1] else 1


def checked_values(table: GasTable, rows: slice, bins: slice) -> Array:
    """A piece of a table, refused if it holds what no opacity can be."""
    values = np.asarray(table.read(rows, bins), dtype=np.float64)
    kelvin, edges = table.temperatures[rows], table.edges[:-1][bins]
    check_shape("values", values.shape, (kelvin.size, table.pressures.size, edges.size, table.shape[3]))
    if values.size and not (values.min() >= 0 and values.max() < np.inf):
        t, p, x, g = np.argwhere(~(np.isfinite(values) & (values >= 0)))[0]
        raise InputError(
            f"its values must be finite and not negative, but it has {values[t, p, x, g]:g} at "
            f"{kelvin[t]:g} K, {table.pressures[p] / 1e6:g} bar and {edges[x] * 1e4:.4g} µm."
        )
    return values
