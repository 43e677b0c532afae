"""What passes between the core, a solver and a back end."""

import itertools
from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from .opacity import ProportionalScattering, Term
from .spectral import Array, SpectralGrid
from .table import Table


@attrs.frozen(eq=False)
class Job:
    """One call of a kernel. `kernels/physics/<kernel>.h` says what the numbers mean."""

    kernel: str
    integers: NDArray[np.int32]
    reals: Array
    tables: tuple[Table, ...]
    output_shape: tuple[int, ...]
    makes_table: bool = False
    """Whether the output is a Table for later jobs, of shape (rows, bins, g-points), and not an array."""


class Device(Protocol):
    """An opened back end. One in single precision has `noise`: the relative error of its fluxes."""

    @property
    def description(self) -> str:
        """What runs the kernels, for the user: AVX2, 8 threads."""

    def run(self, jobs: Sequence[Job]) -> Sequence[Array | Table]:
        """The output of each job. Jobs are independent, so they may share a launch."""


@attrs.frozen(eq=False, kw_only=True)
class Boundaries:
    """The light that enters the column. Fluxes are in erg/s/cm² in each bin."""

    starlight: Array
    """The downward flux at the top."""
    zenith_cosine: float | None
    """The direction of the starlight as a beam; None if it is diffuse."""
    albedo: Array
    """The reflectance of the bottom in each bin: all ones for the mirror."""
    internal: Array
    """The flux that the mirror adds to what it reflects. Zero with a floor, which emits instead."""


@attrs.frozen(eq=False, kw_only=True)
class Column:
    """All that a solver is given. With n layers there are 2n + 1 levels, from the top down."""

    grid: SpectralGrid
    pressure: Array
    """dyn/cm² at each level."""
    gravity: float
    temperature: Array
    """K at each level. Interfaces are the mean of the centres beside them, extrapolated at the ends."""
    surface_temperature: float | None
    """K of the floor, which emits (1 − albedo) πB; None with the mirror."""
    terms: tuple[Term, ...]
    proportional: ProportionalScattering | None
    boundaries: Boundaries
    air_mass: Array | None
    """For a beam: its path over the vertical one, in each of the 2n half-layers."""
    device: Device
    jacobian: bool = False
    """Whether Fluxes.jacobian is wanted. It includes the opacity's change where terms have slopes."""
    detail: bool = False
    """Whether Fluxes.spectrum, and if the solver has it Fluxes.contribution, are wanted."""
    rough: bool = False
    """Whether single precision is enough. A solver is free to ignore it."""

    def patches(self) -> list[tuple[float, "Column"]]:
        """The columns that partial cover makes, each with its share of the planet. A solver gets one at a time."""
        if all(term.fraction == 1 for term in self.terms):
            return [(1.0, self)]
        edges = sorted({0.0, 1.0, *(term.fraction for term in self.terms)})
        return [
            (high - low, attrs.evolve(self, terms=tuple(t for t in self.terms if t.fraction >= high)))
            for low, high in itertools.pairwise(edges)
        ]

    def opacity(self, bins: slice = slice(None), asymmetry: float = 0.0) -> tuple[Array, Array, Array]:
        """Absorption, scattering and scattering times g0, in cm²/g as (levels, bins, g-points).

        For solvers written in NumPy. `asymmetry` is g0 of the scatterers that state none.
        """
        shape = (self.pressure.size, len(range(self.grid.bins)[bins]), self.grid.g_points)
        absorption, scattering, forward = np.zeros((3, *shape))
        for term in self.terms:
            values = term.evaluate(bins)
            if not term.scatters:
                absorption += values
                continue
            scattering += values
            own = term.forward and attrs.evolve(term, table=term.forward)
            forward += own.evaluate(bins) if own else asymmetry * values
        if fixed := self.proportional:
            scattering += fixed.ratio * absorption
            forward += fixed.ratio * fixed.asymmetry * absorption
            absorption *= fixed.absorption
        return absorption, scattering, forward


@attrs.frozen(eq=False, kw_only=True)
class Fluxes:
    """A solver's answer, in erg/s/cm² summed over the spectrum. Only `up` and `down` are always needed."""

    up: Array
    """At each of the n + 1 interfaces."""
    down: Array
    """At each interface, the beam included."""
    spectrum: Array | None = None
    """The flux that leaves the top in each bin. Needed when Column.detail is set."""
    direct: Array | None = None
    """The beam's part of `down`."""
    heating: Array | None = None
    """Absorbed less emitted in each layer, then in the floor if there is one.

    Give it if you can do better than differences of the net flux, which lose digits in thin layers.
    """
    emission: Array | None = None
    """What each entry of `heating` emits."""
    jacobian: Array | None = None
    """d heating[i] / d T[j], over the layers' centres and then the floor."""
    contribution: Array | None = None
    """(layers + 1, bins): the thermal flux that leaves the top from each layer, then from the bottom."""
    bottom_transmission: Array | None = None
    """In each bin, the share of the light that leaves the bottom that reaches space."""
