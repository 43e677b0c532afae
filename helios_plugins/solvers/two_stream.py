"""The six solvers of Malik et al. (2017), section 2.1. All run the kernel `sweep`."""

from typing import ClassVar

import attrs

from helios_core import InputError
from helios_core.plugin import Column, Fluxes, Setup, option

from .._shared.citations import HENG_2014, MALIK_2017
from ._job import Scheme, run


@attrs.frozen
class _Sweep:
    citations: ClassVar[tuple[str, ...]] = (MALIK_2017, HENG_2014)
    _scheme: ClassVar[Scheme]

    diffusivity: float = option(2.0, minimum=1, maximum=2.5, help="The diffusivity factor D.")
    asymmetry: float = option(
        0.0, minimum=-1, maximum=1, help="The asymmetry g0 of scatterers that have none of their own."
    )

    def prepare(self, setup: Setup) -> "_Prepared":
        if self._scheme.exact and self.diffusivity != 2:
            setup.warn("solver.diffusivity has no effect: the exact solvers integrate over angle.")
        if not self._scheme.scattering and self.asymmetry:
            setup.warn("solver.asymmetry has no effect: this solver leaves scattering out.")
        return _Prepared(attrs.evolve(self._scheme, diffusivity=self.diffusivity, asymmetry=self.asymmetry))


@attrs.frozen
class _Prepared:
    scheme: Scheme

    def fluxes(self, column: Column) -> Fluxes:
        if not self.scheme.scattering and (column.proportional or any(t.forward for t in column.terms)):
            raise InputError(
                "solver.name: this solver leaves scattering out, and a cloud or haze in opacity.sources "
                "scatters. Choose noniso-scatter, or remove that source."
            )
        return run(column, self.scheme)


@attrs.frozen
class Iso(_Sweep):
    """Two streams, isothermal layers, no scattering."""

    _scheme: ClassVar[Scheme] = Scheme(isothermal=True, scattering=False)


@attrs.frozen
class NonIso(_Sweep):
    """Two streams, non-isothermal layers, no scattering."""

    _scheme: ClassVar[Scheme] = Scheme(scattering=False)


@attrs.frozen
class IsoScatter(_Sweep):
    """Two streams, isothermal layers, with scattering."""

    _scheme: ClassVar[Scheme] = Scheme(isothermal=True)


@attrs.frozen
class NonIsoScatter(_Sweep):
    """Two streams, non-isothermal layers, with scattering."""

    _scheme: ClassVar[Scheme] = Scheme()


@attrs.frozen
class ExactIso(_Sweep):
    """Transmission 2E₃ in each isothermal layer, no scattering."""

    _scheme: ClassVar[Scheme] = Scheme(isothermal=True, scattering=False, exact=True)


@attrs.frozen
class ExactNonIso(_Sweep):
    """Transmission 2E₃ in each non-isothermal half-layer, no scattering."""

    _scheme: ClassVar[Scheme] = Scheme(scattering=False, exact=True)
