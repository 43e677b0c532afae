"""The star from one spectrum in a file."""

from pathlib import Path

import attrs

from helios_core import InputError
from helios_core.plugin import Setup, StarModel, option


@attrs.frozen
class File:
    """A stellar spectrum from a text, FITS or HDF5 file, or from a folder of SPHINX models."""

    path: Path = option(help="The file. Its format is recognised by content.")
    wavelength_unit: str | None = option(None, help="Such as um, nm or Angstrom, if the file states none.")
    flux_unit: str | None = option(
        None, help="Such as erg/s/cm2/nm, W/m2/Hz or, for a luminosity, W/um, if the file states none."
    )
    dataset: str | None = option(
        None, help="The spectrum in an HDF5 file that holds several, such as /r50_kdistr/phoenix/gj1214."
    )
    columns: str | None = option(
        None, help='What text columns are, such as "wavelength [um], flux [W/m2/um]".'
    )

    def prepare(self, setup: Setup) -> StarModel:
        from . import formats, library
        from .starlight import starlight

        models = library.index(setup, self.path)
        if self.path.is_dir() and {model.family for model in models} != {"sphinx"}:
            raise InputError(
                f"{self.path} is a folder. Name a file in it, or use the star kurucz or phoenix."
            )
        if len(models) > 1 or self.path.is_dir():
            if self.wavelength_unit or self.flux_unit or self.dataset:
                raise InputError(f"{self.path} is a grid of models in known units. Set only star.path.")
            return library.interpolate(setup, self.path, models[0].family, self.columns)
        stored = setup.cached(
            ("stellar file", self.path, self.dataset, self.columns),
            lambda: formats.read_spectrum(self.path, self.dataset, self.columns),
        )
        return starlight(setup, self.path.name, [(1.0, stored)], self.wavelength_unit, self.flux_unit)
