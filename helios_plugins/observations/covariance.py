"""The covariance between the rows of a table, in the square of the unit of its values."""

from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import read_table
from helios_core.plugin import Array, Notice

from .columns import by_heading
from .fits_tables import fits_matrix, is_fits
from .observed_table import ObservedTable

MAX_ROWS = 5000  # to decompose it takes a time of their cube


def with_covariance(table: ObservedTable, path: Path | None) -> ObservedTable:
    """With the matrix of the file `path`, or else its own, checked. It gains a column of errors if it has none."""
    if path is None and table.covariance is None:
        return table
    if path and table.covariance is not None:
        raise InputError(f"{table.path} has a covariance of its own. Leave out --covariance.")
    if (rows := len(table.text.lines)) > MAX_ROWS:
        raise InputError(
            f"{table.path} has {rows:,} rows; with a covariance the limit is {MAX_ROWS:,}. Bin it."
        )
    matrix = _read(path) if path else np.asarray(table.covariance)
    source = path or f"The covariance of {table.path}"
    if matrix.shape != (rows, rows):
        raise InputError(
            f"{source} has the shape {matrix.shape}, but {table.path.name} needs {rows} by {rows} numbers: a "
            "row and a column for each of its rows, and nothing else."
        )
    if not (np.isfinite(matrix).all() and (np.diag(matrix) >= 0).all()):
        raise InputError(f"{source} has a negative variance, or a cell that is no number. Correct it.")
    if np.abs((correlation := correlation_of(matrix)) - correlation.T).max() > 1e-3:
        raise InputError(f"{source} is not symmetric, so it is no covariance. Give the whole matrix.")
    table, roles = attrs.evolve(table, covariance=(matrix + matrix.T) / 2), by_heading(table)
    has_errors = roles.keys() & {"error", "error-up"} or (not roles and len(table.keys) > 2)
    if has_errors:
        return table
    if np.allclose(np.diag(matrix), 1):
        raise InputError(f"{source} holds correlations, so {table.path.name} needs a column of errors.")
    return table.with_column("error" if roles else "", np.sqrt(np.diag(matrix)))


def correlation_of(covariance: Array) -> Array:
    sigma = np.sqrt(np.diag(covariance))
    sigma = np.where(sigma > 0, sigma, np.inf)  # such a point is left out
    return covariance / sigma / sigma[:, None]


def errors_from(covariance: Array, size: float, stated: Array, path: Path, notices: list[Notice]) -> Array:
    """The errors of a matrix whose unit is `size`². The table's own, `stated`, show one in another unit."""
    if np.allclose(sigma := np.sqrt(np.diag(covariance)), 1):  # it holds correlations
        return stated
    sigma *= size
    ratio = np.median(sigma[stated > 0] / stated[stated > 0]) if np.any(stated > 0) else 1
    text = f"the errors on the diagonal of its covariance are {ratio:.3g} times those of its table"
    if not 0.2 < ratio < 5:
        raise InputError(f"{path}: {text}. Give the matrix in the square of the unit of the table's values.")
    if abs(ratio - 1) > 0.05:
        notices.append(Notice(f"{path.name}: {text}. The covariance is used."))
    return sigma


def _read(path: Path) -> Array:
    if is_fits(path):
        return fits_matrix(path)
    if path.suffix.lower() != ".npy":
        return read_table(path, max_rows=MAX_ROWS).values
    try:
        return np.array(np.load(path, allow_pickle=False), dtype=float)
    except (OSError, ValueError, TypeError, EOFError):
        raise InputError(f"{path} cannot be read as an array of numbers. Save it with numpy.save.") from None
