"""The kinds of component. A docstring here is the contract. `Stepper` stands beside the `Problem` it solves.

A component is an attrs class whose fields, declared with `option`, are its options. The first line of its
docstring is its summary. Any kind may also have:

- `citations`: a class-level tuple of BibTeX entries.
- `unavailable()`: a class method that returns why it cannot run here, or None.
- `prepare(setup)`: called once a model. It returns the object whose methods are called from then on, and is
  where files are read.
- `review(atmosphere, importance)`, on the prepared object: called on the final state, it returns Notices.
  `importance` is each layer's share of the light absorbed from the star and emitted to space.
"""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from .atmosphere import Atmosphere, Composition, Star
from .opacity import ProportionalScattering, Term
from .spectral import Array, SpectralGrid
from .transfer import Column, Device, Fluxes


@runtime_checkable
class OpacitySource(Protocol):
    """Absorption or scattering. Sources add up.

    A tabulated source may have `native_grid(setup)`, which returns the SpectralGrid it serves best, or
    None. It is called before `prepare`, with the grid that the user or the command would like in
    `setup.grid`. The first source that returns one decides, unless the user has set the grid.
    A prepared source whose table fixes the gas may have `mean_mass(atmosphere)`, in g at each level.
    Before `prepare`, it may give the chemistry's settings for a run that names none, by `own_chemistry(setup)`,
    and a Chemistry to use in place of the run's, or None, by `fixed_chemistry(setup)`.
    """

    def opacity(self, atmosphere: Atmosphere) -> Array | Sequence[Term | ProportionalScattering]:
        """Absorption in cm²/g that broadcasts to (levels, bins), or of shape (levels, bins, g); or Terms.

        A source returns the same Terms in the same order on each call, but for any that have faded to zero.
        """


@runtime_checkable
class Chemistry(Protocol):
    def composition(self, pressure: Array, temperature: Array) -> Composition:
        """The gas at levels that run from the top down, in dyn/cm² and K."""


@runtime_checkable
class StarModel(Protocol):
    """A star whose light over all wavelengths is not σT⁴ may have `total_flux(star)`, in erg/s/cm²."""

    def flux(self, star: Star, grid: SpectralGrid) -> Array:
        """The flux at the star's surface, integrated over each bin, erg/s/cm²."""


@runtime_checkable
class Solver(Protocol):
    def fluxes(self, column: Column) -> Fluxes:
        """Carry the light through the column. A Jacobian is optional: the core falls back on differences."""


@runtime_checkable
class Backend(Protocol):
    """Runs the kernels. For `auto`, a class method `worthwhile(work)` says whether it beats the CPU on a
    job of that many levels × spectral points × columns."""

    def open(self) -> Device:
        """Get the hardware ready."""
