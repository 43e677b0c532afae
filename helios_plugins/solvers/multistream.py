"""Discrete ordinates: the kernel `multistream`."""

import functools
from typing import ClassVar

import attrs
import numpy as np

from helios_core import InputError
from helios_core.plugin import Array, Column, Fluxes, gauss_points, option

from ._job import Scheme, pack, unpack


@attrs.frozen
class Multistream:
    """Discrete ordinates: true angular integration, with scattering."""

    citations: ClassVar[tuple[str, ...]] = (
        "@article{Stamnes1988, author = {Stamnes, K. and Tsay, S.-C. and Wiscombe, W. and Jayaweera, K.}, "
        "title = {Numerically stable algorithm for discrete-ordinate-method radiative transfer in multiple "
        "scattering and emitting layered media}, journal = {Applied Optics}, volume = {27}, "
        "pages = {2502--2509}, year = {1988}, doi = {10.1364/AO.27.002502}}",
    )

    streams: int = option(8, minimum=4, maximum=16, help="Directions, half of them up: an even number.")
    asymmetry: float = option(
        0.0, minimum=-1, maximum=1, help="The asymmetry g0 of scatterers that have none of their own."
    )

    def __attrs_post_init__(self) -> None:
        if self.streams % 2:
            raise InputError(
                f"solver.streams: {self.streams} is odd, but half of the streams go up and half down. "
                f"Use {self.streams - 1} or {self.streams + 1}."
            )

    def fluxes(self, column: Column) -> Fluxes:
        scheme = Scheme(kernel="multistream", streams=self.streams, asymmetry=self.asymmetry)
        job = pack(column, scheme)
        ordinates = _ordinates(self.streams, column.boundaries.zenith_cosine or 1.0)
        (output,) = column.device.run([attrs.evolve(job, reals=np.append(job.reals, ordinates))])
        assert isinstance(output, np.ndarray)
        return unpack(column, scheme, output)


@functools.lru_cache(maxsize=32)
def _ordinates(streams: int, zenith_cosine: float) -> Array:
    """`Ordinates` of kernels/physics/multistream_slab.h, for Gauss's points in each hemisphere."""
    legendre = np.polynomial.legendre
    cosines, weights = gauss_points(streams // 2)
    isotropic = np.sqrt(2 * weights * cosines)
    # The rest of the basis makes 1/μ as nearly diagonal as it can be, which saves the kernel rotations.
    rest = np.linalg.svd(isotropic[None])[2][1:].T
    basis = np.column_stack([rest @ np.linalg.eigh(rest.T / cosines @ rest)[1], isotropic])
    norms = np.sqrt(2 * np.arange(streams) + 1)
    moments = (legendre.legvander(cosines, streams - 1) * norms).T * np.sqrt(weights / cosines)
    at_beam = legendre.legvander(zenith_cosine, streams - 1) * norms / np.sqrt(2)
    return np.concatenate([basis.T / cosines @ basis, moments @ basis, at_beam], axis=None)
