"""The star from a grid of PHOENIX models."""

from pathlib import Path
from typing import ClassVar

import attrs

from helios_core.plugin import Setup, StarModel, option


@attrs.frozen
class Phoenix:
    """PHOENIX models, interpolated in the star's temperature, gravity and metallicity."""

    path: Path | None = option(
        None, help="A folder of models, in FITS or native text; by default what `helios data fetch` brought."
    )
    columns: str | None = option(
        None, help='What text columns are, such as "wavelength [um], flux [W/m2/um]".'
    )

    citations: ClassVar[tuple[str, ...]] = (
        "@article{Husser2013, author = {Husser, T.-O. and {Wende-von Berg}, S. and Dreizler, S. and "
        "Homeier, D. and Reiners, A. and Barman, T. and Hauschildt, P. H.}, title = {A new extensive "
        "library of PHOENIX stellar atmospheres and synthetic spectra}, journal = {A\\&A}, year = {2013}, "
        "volume = {553}, pages = {A6}, note = {The HiRes models}}",
        "@misc{AllardPhoenix, author = {Allard, F. and others}, note = {The models that helios data fetch "
        "brings}, url = {https://archive.stsci.edu/hlsp/reference-atlases}}",
    )

    def prepare(self, setup: Setup) -> StarModel:
        from .library import interpolate

        return interpolate(setup, self.path, "phoenix", self.columns)
