"""The spectral grid: wavelength bins, each with the same quadrature over its k-distribution."""

import functools
import hashlib
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..constants import SECOND_RADIATION, STEFAN_BOLTZMANN
from .errors import InputError

Array = NDArray[np.float64]

MAX_BINS = 200_000
MAX_G_POINTS = 64


def frozen_array(values: Any) -> Array:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


@attrs.frozen(eq=False, slots=False)
class SpectralGrid:
    """Bins of wavelength, and the g-points inside each. Grids with the same numbers are equal."""

    edges: Array = attrs.field(converter=frozen_array)
    """cm, rising; one more than the bins."""
    g_weights: Array = attrs.field(converter=frozen_array, default=(1.0,))
    """Weights of the g-points, from the weakest absorption to the strongest. They sum to 1."""

    def __attrs_post_init__(self) -> None:
        edges, weights = self.edges, self.g_weights
        if edges.ndim != 1 or edges.size < 2 or not (edges[0] > 0 and np.all(np.diff(edges) > 0)):
            raise InputError("The edges of the wavelength bins must be positive and rising.")
        if self.bins > MAX_BINS or weights.size > MAX_G_POINTS:
            raise InputError(
                f"A grid of {self.bins} bins and {weights.size} g-points is past the limit of "
                f"{MAX_BINS} bins and {MAX_G_POINTS} g-points. Use fewer."
            )
        if weights.ndim != 1 or not (np.all(weights > 0) and abs(weights.sum() - 1) < 1e-4):
            raise InputError(f"The g-point weights must be positive and sum to 1, not {weights.sum():g}.")
        object.__setattr__(self, "g_weights", frozen_array(weights / weights.sum()))

    @classmethod
    def even(
        cls, bins: int = 300, g_points: int = 20, shortest: float = 1 / 30000, longest: float = 10.0
    ) -> "SpectralGrid":
        """Bins even in wavenumber between two wavelengths (cm), with Gauss points. By default the paper's."""
        weights = gauss_points(g_points)[1]
        return cls(1 / np.linspace(1 / shortest, 1 / longest, bins + 1), weights)

    @property
    def bins(self) -> int:
        return self.edges.size - 1

    @property
    def g_points(self) -> int:
        return self.g_weights.size

    @property
    def wavelength(self) -> Array:
        """The middle of each bin, cm."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def widths(self) -> Array:
        """The width of each bin, cm."""
        return np.diff(self.edges)

    @functools.cached_property
    def key(self) -> str:
        """A digest of the grid, for caches."""
        return hashlib.sha256(self.edges.tobytes() + b"|" + self.g_weights.tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SpectralGrid) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def planck(self, temperature: ArrayLike) -> Array:
        """The flux πB of a black body integrated over each bin, erg/s/cm²; the bins are a last axis."""
        kelvin = np.maximum(np.asarray(temperature, dtype=np.float64), 1e-6)[..., None]
        x = SECOND_RADIATION / (self.edges * kelvin)
        # ∫ x³/(eˣ − 1) dx: by quadrature from 0 to min(x, 2), and by its series from max(x, 2) to infinity.
        low, high = np.minimum(x, 2.0), np.maximum(x, 2.0)
        nodes, weights = gauss_points(8)
        head = low * sum(w * (low * s) ** 3 / np.expm1(low * s) for s, w in zip(nodes, weights, strict=True))
        tail = sum(
            np.exp(-n * high) * (((high + 3 / n) * high + 6 / n**2) * high + 6 / n**3) / n
            for n in range(1, 18)
        )
        integral = np.diff(tail, axis=-1) - np.diff(head, axis=-1)
        return 15 / np.pi**4 * STEFAN_BOLTZMANN * kelvin**4 * integral


@functools.cache
def gauss_points(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return frozen_array((nodes + 1) / 2), frozen_array(weights / 2)
