"""The star from a grid of Kurucz's ATLAS models."""

from pathlib import Path
from typing import ClassVar

import attrs

from helios_core.plugin import Setup, StarModel, option

from .._shared.citations import KURUCZ_1979


@attrs.frozen
class Kurucz:
    """Kurucz (ATLAS) models, interpolated in the star's temperature, gravity and metallicity."""

    path: Path | None = option(
        None, help="A folder of models, or a flux file (.pck); by default what `helios data fetch` brought."
    )
    columns: str | None = option(
        None, help='What text columns are, such as "wavelength [um], flux [W/m2/um]".'
    )

    citations: ClassVar[tuple[str, ...]] = (
        KURUCZ_1979,
        "@misc{CastelliKurucz2004, author = {Castelli, F. and Kurucz, R. L.}, year = {2004}, note = {The models "
        "that helios data fetch brings}, url = {https://archive.stsci.edu/hlsp/reference-atlases}}",
    )

    def prepare(self, setup: Setup) -> StarModel:
        from .library import interpolate

        return interpolate(setup, self.path, "kurucz", self.columns)
