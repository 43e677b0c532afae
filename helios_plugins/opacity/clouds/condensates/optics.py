"""The efficiencies of log-normal spheres, tabulated once by size and wavelength.

The table takes some 400,000 spheres. miepython sums one series at a time, and would need minutes, so here
the series (Bohren & Huffman 1983, section 4.8) is summed for all wavelengths and materials at once.
"""

import hashlib
import itertools

import numpy as np
from numpy.typing import NDArray

from helios_core.constants import MICRON
from helios_core.plugin import Array

from ...._shared.cache import cached_array
from ..spheres import OPAQUE
from .materials import WAVELENGTH

Complex = NDArray[np.complex128]

_CACHE_VERSION = 2  # raise it when the numbers computed here change
_STEP = 0.3  # in ln r between rows
_LOG_RADII = np.log(0.003 * MICRON) + _STEP * np.arange(47)  # the median by area, up to 3 mm
ROWS = _LOG_RADII.size
_LOG_X = np.arange(-16, 18, 0.1)
_SMALL, _LARGE = 1e-3, 80.0  # size parameters past which the limits of Rayleigh and of rays take over


def series(index: Complex, x: float) -> Array:
    """Q_abs, Q_sca and Q_sca times the asymmetry, for spheres of each `index` n + ik at one size parameter."""
    from scipy.special import spherical_jn, spherical_yn

    orders = np.arange(int(x + 4 * x ** (1 / 3) + 2) + 1)
    psi = x * spherical_jn(orders, x)
    xi = psi + 1j * x * spherical_yn(orders, x)
    derivatives = _logarithmic_derivatives(index * x, orders[-1])
    extinction, scattering, forward = np.zeros((3, index.size))
    before = np.zeros((2, index.size), dtype=complex)
    contrast = np.array([1 / index, index])
    for n in orders[1:].tolist():
        factor = derivatives[n] * contrast + n / x
        ab = (factor * psi[n] - psi[n - 1]) / (factor * xi[n] - xi[n - 1])  # their equation 4.88
        mirrored = ab.conj()
        extinction += (2 * n + 1) * ab.real.sum(axis=0)
        scattering += (2 * n + 1) * (ab * mirrored).real.sum(axis=0)
        forward += (n - 1 / n) * (before * mirrored).real.sum(axis=0)
        forward += (2 * n + 1) / (n * n + n) * (ab[0] * mirrored[1]).real
        before = ab
    return 2 / x**2 * np.array([np.maximum(extinction - scattering, 0), scattering, 2 * forward])


def _logarithmic_derivatives(z: Complex, last: int) -> Complex:
    """D_n(z) up to n = `last`. Errors grow upward as exp(n² Im z / |z|²), and everywhere past n = |z|."""
    upward = (np.abs(z) > 1.5 * last) & (last**2 * z.imag < 8 * np.abs(z) ** 2)
    values = np.empty((last + 1, z.size), dtype=complex)
    inverse, value = 1 / z[upward], 1 / np.tan(z[upward])
    for n in range(1, last + 1):
        values[n, upward] = value = 1 / (n * inverse - value) - n * inverse
    inverse = 1 / z[~upward]
    value = 0 * inverse
    for n in range(2 * last + 8, 1, -1):
        value = n * inverse - 1 / (value + n * inverse)
        if n <= last + 1:
            values[n - 1, ~upward] = value
    return values


def _by_size_parameter(index: Complex) -> Array:
    """(_LOG_X, 3, indices). Large spheres are replaced by similar ones, as in `spheres.efficiencies`."""
    x = np.exp(_LOG_X)
    first, last = x.searchsorted([_SMALL, _LARGE])
    values = np.empty((x.size, 3, index.size))
    values[first:last] = [series(index, size) for size in x[first:last]]
    values[:first] = values[first] * (x[:first, None, None] / x[first]) ** np.array([[1], [4], [4]])
    known = np.append(
        np.arange(last - 1, x.size - 90, 7), [x.size - 75, x.size - 55, x.size - 30, x.size - 1]
    )
    for below, above in itertools.pairwise(known):
        size = _LARGE * (1 + x[above] % 1 / 4)
        k = np.maximum(index.imag, np.minimum(index.imag * x[above], OPAQUE) / size)
        similar = series(index.real + 1j * k, size)
        extinction = similar[0] + similar[1]
        similar *= (2 + (extinction - 2) * (size / x[above]) ** (2 / 3)) / extinction
        along = np.linspace(0, 1, above - below + 1)[1:, None, None]
        values[below + 1 : above + 1] = np.maximum(values[below], 0) ** (1 - along) * similar.clip(0) ** along
    return values


def efficiencies(index: Complex, width: float) -> Array:
    """As `series`, averaged by area over log-normal sizes: (3, materials × ROWS, WAVELENGTH).

    `index` is n + ik as (materials, WAVELENGTH). `rows_and_weights` reads the table.
    """

    def table() -> Array:
        single = _by_size_parameter(index.ravel()).reshape(_LOG_X.size, -1, WAVELENGTH.size)
        variance = np.log(width) ** 2 - _STEP**2 / 4  # the spline between rows adds the rest
        means = np.empty((single.shape[1], ROWS, WAVELENGTH.size), dtype=np.float32)
        for column, wavelength in enumerate(WAVELENGTH):
            distance = _LOG_X - (_LOG_RADII[:, None] + np.log(2 * np.pi / wavelength))
            area = np.exp(-np.minimum(distance**2 / (2 * variance), 200))
            means[..., column] = (area @ single[..., column]).T / area.sum(axis=1)
        return means.reshape(3, -1, WAVELENGTH.size)

    key = f"{_CACHE_VERSION} {width} {hashlib.sha256(index.tobytes()).hexdigest()}"
    return cached_array("condensates", key, table)


def rows_and_weights(radius: Array, width: float) -> tuple[NDArray[np.integer], Array]:
    """Three of a material's rows for each effective radius (cm), along a new last axis, and their weights.

    The weights are a quadratic spline's, so they are positive and have no kinks. Past the table, large
    spheres keep its last efficiencies, and small ones absorb in proportion to their radius.
    """
    place = (np.log(radius) - np.log(width) ** 2 / 2 - _LOG_RADII[0]) / _STEP
    smaller = np.exp(_STEP * np.minimum(place - 1, 0))
    place = np.minimum(np.maximum(place, 1), ROWS - 2)
    nearest = np.rint(place)
    off = place - nearest
    weights = np.stack([(0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2], axis=-1)
    return nearest.astype(int)[..., None] + np.array([-1, 0, 1]), weights * smaller[..., None]
