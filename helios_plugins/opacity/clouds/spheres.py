"""Mie cross-sections of a population of spheres, from miepython, kept on disk by content."""

import importlib.metadata

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.plugin import Array

from ..._shared.cache import cached_array
from .indices import Indices
from .particles import CrossSections, Sizes

_CACHE_VERSION = 1  # raise it when the numbers computed here change
MAX_WAVELENGTHS = 4000
_LARGE = 200.0  # size parameter past which a smaller, similar sphere stands in
OPAQUE = 4.0  # k x past which no light crosses a sphere
_NEGLIGIBLE = 3e-4  # of the largest contribution of any radius


def cross_sections(indices: Indices, sizes: Sizes, shortest: float, longest: float) -> CrossSections:
    """The mean particle's cross-sections over a range of wavelengths (cm)."""
    version = importlib.metadata.version("miepython")
    wavelength = _wavelengths(indices, sizes, shortest, longest)
    index = indices.at(wavelength)
    key = f"{_CACHE_VERSION} {version} {sizes} {wavelength.tolist()} {index.tolist()}"
    values = cached_array("mie", key, lambda: mean_cross_sections(wavelength, index, sizes))
    return CrossSections(wavelength, *values)


def _wavelengths(indices: Indices, sizes: Sizes, shortest: float, longest: float) -> Array:
    """A ladder that resolves the ripples which the spread of sizes leaves, and the corners of n and k."""
    step = float(np.clip(sizes.spread / 4, 0.004, 0.08))
    rungs = np.arange(np.floor(np.log(shortest) / step), np.ceil(np.log(longest) / step) + 1)
    ladder = np.exp(step * rungs)
    smooth = ladder > 30 * sizes.median * np.exp(4 * sizes.spread**2 + 2 * sizes.spread)
    keep = ~smooth | (rungs % round(0.16 / step) == 0)
    keep[[0, -1]] = True
    corners = indices.corners(ladder[0], ladder[-1])
    if corners.size > MAX_WAVELENGTHS:
        raise InputError(
            f"opacity.mie.path: its indices turn at {corners.size} wavelengths, past the limit of "
            f"{MAX_WAVELENGTHS}. Smooth them, or narrow the spectral grid."
        )
    return np.union1d(ladder[keep], corners)


def mean_cross_sections(wavelength: Array, index: NDArray[np.complex128], sizes: Sizes) -> Array:
    """Absorption (cm²), scattering (cm²) and asymmetry at each wavelength, as (3, wavelengths)."""
    radius, area = sizes.nodes()
    values = np.empty((3, wavelength.size))
    for column, (length, m) in enumerate(zip(wavelength, index, strict=True)):
        x = 2 * np.pi * radius / length
        # Small spheres absorb as x and scatter as x⁴, which tells the radii that matter.
        likely = [area * np.minimum(x, 1) ** power for power in (0, 1, 4)]
        used = np.flatnonzero(np.any([part > _NEGLIGIBLE * part.max() for part in likely], axis=0))
        stride = 3 if abs(m) * x[used[-1]] < 1 and used.size > 20 else 1  # no resonances to resolve
        used = used[::stride]
        weights, x = _merged(stride * area[used], x[used], -m.imag)
        absorption, scattering, asymmetry = np.transpose([efficiencies(m, size) for size in x])
        scattered = weights @ scattering
        values[:, column] = (
            weights @ absorption,
            scattered,
            weights @ (scattering * asymmetry) / (scattered or 1),
        )
    return values


def _merged(area: Array, x: Array, k: float) -> tuple[Array, Array]:
    """Join neighbouring sizes where spheres are costly and their efficiencies change slowly."""
    opaque, faint = k * x > OPAQUE, area < 0.02 * area.max()
    cases = [x < 10, opaque & (x > 300), opaque | faint | (x > 300), x > 60]
    twelfths = np.select(cases, [12, 1, 2, 6], default=12)  # of a group, for each size
    group = np.unique((np.cumsum(twelfths) - 1) // 12, return_inverse=True)[1]
    joined = np.bincount(group, area).astype(np.float64)
    return joined, np.bincount(group, area * x) / joined


def efficiencies(m: complex, x: float) -> tuple[float, float, float]:
    """Q_abs, Q_sca and the asymmetry of a sphere of index m = n − ik and size parameter x.

    The series costs in proportion to x. In the limit of rays only n and k x matter, so a large sphere is
    replaced by a smaller one with the same k x, and Q_ext − 2 is scaled as x^(−2/3), the edge term.
    """
    import miepython

    computed = x
    if x > 1.5 * _LARGE and abs(m - 1) > 0.05:
        computed = _LARGE * (1 + x % 1 / 2)  # varied, so that no one resonance is met at every radius
        k = -m.imag
        m = complex(m.real, -max(k, min(k * x, OPAQUE) / computed))
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(m, min(computed, 1e5))
    absorption = max(extinction - scattering, 0.0) if m.imag else 0.0
    edge = (2 + (extinction - 2) * (computed / x) ** (2 / 3)) / extinction if computed < x else 1.0
    return edge * absorption, edge * scattering, asymmetry
