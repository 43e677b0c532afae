"""The scattering test of Malik et al. (2017): one albedo and one asymmetry everywhere."""

from typing import ClassVar

import attrs

from helios_core import InputError
from helios_core.plugin import Atmosphere, ProportionalScattering, option

from ..._shared.citations import MALIK_2017


@attrs.frozen
class FixedScattering:
    """Scattering with a fixed albedo ω0 and asymmetry g0 at every wavelength and level."""

    albedo: float = option(0.5, help="The single-scattering albedo ω0.", minimum=0, maximum=1)
    asymmetry: float = option(
        0.0, help="The asymmetry g0; above 0 is forward.", minimum=-0.999, maximum=0.999
    )
    keep: str = option(
        "absorption",
        help="What the other sources' absorption stands for: the absorption, to which scattering is added, "
        "or the extinction, of which a share ω0 becomes scattering.",
        choices=("absorption", "extinction"),
    )

    citations: ClassVar[tuple[str, ...]] = (MALIK_2017,)

    def __attrs_post_init__(self) -> None:
        if self.albedo == 1:
            raise InputError("opacity.fixed-scattering.albedo: must be below 1, or nothing absorbs or emits.")

    def opacity(self, atmosphere: Atmosphere) -> list[ProportionalScattering]:
        if self.keep == "extinction":
            return [ProportionalScattering(self.albedo, self.asymmetry, absorption=1 - self.albedo)]
        return [ProportionalScattering(self.albedo / (1 - self.albedo), self.asymmetry)]
