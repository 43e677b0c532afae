"""Clouds and hazes of spheres."""

import functools
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR, MICRON, STEFAN_BOLTZMANN
from helios_core.files import TextTable, read_table
from helios_core.plugin import Array, Atmosphere, Notice, Setup, SpectralGrid, Table, option

from . import precomputed, spheres
from .cloud import Cloud, fraction_option
from .indices import Indices, stated_density, with_known_layout
from .particles import CrossSections, Sizes
from .profile_file import read_profile
from .vertical import Profile, Tapered

_AMOUNTS = ("optical_depth", "mass_fraction", "mixing_ratio", "profile")


@attrs.frozen
class Mie:
    """A cloud or haze of spheres with log-normal sizes, from refractive indices or Mie cross-sections."""

    path: Path = option(
        help="A table of wavelength, n and k; or LX-MIE cross-sections, one file or a folder."
    )
    wavelength_unit: str | None = option(
        None, help="That of the refractive indices, if the file states none."
    )
    radius: float | None = option(
        None, help="The median radius by number.", unit="um", minimum=1e-4, maximum=1e4
    )
    mode_radius: float | None = option(
        None,
        help="In place of radius: the commonest one, as in HELIOS 3.",
        unit="um",
        minimum=1e-4,
        maximum=1e4,
    )
    width: float = option(
        1.5, help="The geometric standard deviation of the radii; 1 is a single size.", minimum=1, maximum=4
    )
    base: float | None = option(
        None, help="The pressure at the cloud's base.", unit="bar", above=0, maximum=1e9
    )
    scale_height_ratio: float = option(
        0.5, help="The particles' scale height over the gas's; 1 is evenly mixed.", minimum=1e-3, maximum=100
    )
    optical_depth: float | None = option(
        None,
        help="The amount, as the vertical optical depth of extinction at reference_wavelength.",
        minimum=0,
        maximum=1e12,
    )
    reference_wavelength: float = option(
        1.0, help="Where optical_depth holds.", unit="um", minimum=1e-2, maximum=1e5
    )
    mass_fraction: float | None = option(
        None, help="The amount, as g per g of gas at the base.", minimum=0, maximum=1
    )
    mixing_ratio: float | None = option(
        None,
        help="The amount, as particles per gas particle at the base, as in HELIOS 3.",
        minimum=0,
        maximum=1,
    )
    density: float | None = option(
        None, help="Of the material; for a mass fraction.", unit="g/cm3", above=0, maximum=30
    )
    profile: Path | None = option(
        None, help="A table of the amount by pressure, in place of a base and an amount."
    )
    profile_column: str | None = option(None, help="The name of its column of amounts, if it has several.")
    profile_quantity: str | None = option(
        None,
        help="What that column holds, if its name does not say.",
        choices=("mass-fraction", "mixing-ratio"),
    )
    pressure_unit: str | None = option(None, help="That of the profile, if the file states none.")
    columns: str | None = option(
        None, help='What the columns of path are, such as "skip, wavelength [um], n, k".'
    )
    profile_columns: str | None = option(None, help='And those of profile, such as "P [bar]=1, mmr=MgSiO3".')
    fraction: float = fraction_option()

    def prepare(self, setup: Setup) -> Cloud:
        sizes = self._sizes()
        profile, quantity, amount = self._amount(setup)
        density = self._density(setup) if quantity == "mass-fraction" else None
        sections, known = self._cross_sections(setup, sizes)
        if density:
            amount /= density * sizes.mean_volume
        elif quantity == "optical-depth":
            amount *= setup.planet.gravity / self._column_extinction(profile, sections, known)
        absorption, scattering, forward = (Table(values[None]) for values in sections.over(setup.grid))
        name = f"{self.path.stem} {sizes.median / MICRON:.3g} µm cloud"
        return Cloud(
            name=name,
            profile=profile,
            scale=amount,
            absorption=absorption,
            scattering=scattering,
            forward=forward,
            fraction=self.fraction,
            per_gas_particle=quantity == "mixing-ratio",
            review_spectrum=functools.partial(
                review_wavelengths, self.path.name, known, setup.star.temperature
            ),
        )

    def _sizes(self) -> Sizes:
        if (self.radius is None) == (self.mode_radius is None):
            raise InputError("opacity.mie: set one of radius and mode_radius, in µm.")
        spread = float(np.log(self.width))
        return Sizes(float(self.radius or (self.mode_radius or 0) * np.exp(spread**2)) * MICRON, spread)

    def _density(self, setup: Setup) -> float:
        if self.density:
            return self.density
        table = None if self.path.is_dir() else self._particle_table(setup)
        if table and table.layout == "optool" and (density := stated_density(table)):
            setup.note(f"opacity.mie.density is the {density:g} g/cm³ that {self.path.name} states.")
            return density
        raise InputError(
            "opacity.mie: a mass fraction needs the material's density. Set opacity.mie.density."
        )

    def _particle_table(self, setup: Setup) -> TextTable:
        return with_known_layout(_table(setup, self.path)).with_columns(self.columns, "opacity.mie.columns")

    def _amount(self, setup: Setup) -> tuple[Profile, str, float]:
        """The vertical profile, what it is a profile of, and its factor."""
        given = [key for key in _AMOUNTS if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise InputError(f"opacity.mie: give the amount of cloud by one of {', '.join(_AMOUNTS)}{found}.")
        if (self.base is None) != (self.profile is not None):
            raise InputError(
                "opacity.mie: set one of base, the pressure at the cloud's base in bar, and profile."
            )
        if self.profile is not None:
            table = _table(setup, self.profile).with_columns(
                self.profile_columns, "opacity.mie.profile_columns"
            )
            return (*read_profile(table, self.profile_column, self.profile_quantity, self.pressure_unit), 1.0)
        profile = Tapered((self.base or 0) * BAR, self.scale_height_ratio)
        return profile, given[0].replace("_", "-"), getattr(self, given[0])

    def _cross_sections(self, setup: Setup, sizes: Sizes) -> tuple[CrossSections, Array]:
        """The mean particle's, and the first and last wavelength that the files cover."""
        if self.path.is_dir():
            if self.columns:
                raise InputError(
                    f"opacity.mie.columns is for one file, but {self.path} is a folder. Remove it."
                )
            files = setup.cached(("mie folder", self.path), lambda: precomputed.read_folder(self.path))
        elif precomputed.is_precomputed(table := self._particle_table(setup)):
            files = [precomputed.one_size(table)]
        else:
            indices, reference = (
                Indices.from_table(table, self.wavelength_unit),
                self.reference_wavelength * MICRON,
            )
            known, edges = indices.wavelength[[0, -1]], setup.grid.edges
            if known[0] > edges[-1] or known[1] < edges[0]:
                raise InputError(
                    f"{self.path} covers {_microns(known)}, all outside the grid's {_microns(edges)}. Check "
                    "its unit of wavelength."
                )
            span = min(edges[0], reference), max(edges[-1], reference)
            key = ("mie", self.path, self.wavelength_unit, self.columns, sizes, span)
            return setup.cached(key, lambda: spheres.cross_sections(indices, sizes, *span)), known
        for file in files:
            setup.use_file(file.path)
        outside = precomputed.share_outside(files, sizes)
        text = f"{self.path} has {precomputed.span(files)}, and {outside:.1%} of the particles' area is at others"
        if outside > 0.1:
            mend = (
                "Set opacity.mie.radius to that and width to 1"
                if len(files) == 1
                else "Change radius or width"
            )
            raise InputError(f"{text}. {mend}, or use a folder with more radii.")
        if outside > 1e-3:
            (setup.warn if outside > 0.01 else setup.note)(
                f"{text}, which take the nearest file's efficiencies."
            )
        sections = precomputed.average(files, sizes)
        return sections, sections.wavelength[[0, -1]]

    def _column_extinction(self, profile: Profile, sections: CrossSections, known: Array) -> float:
        """τ g of the whole cloud at the reference wavelength, for one particle a gram of gas at its base."""
        reference = self.reference_wavelength * MICRON
        extinction = sections.at(np.array([reference]))[:2].sum()
        if not known[0] * 0.999 <= reference <= known[1] * 1.001 or extinction < 1e-100:
            raise InputError(
                f"opacity.mie.reference_wavelength: {self.path} gives no extinction at "
                f"{self.reference_wavelength:g} µm. It covers {_microns(known)}: choose a wavelength there."
            )
        return float(extinction * profile.between(np.array([0, np.inf]))[0])


def _table(setup: Setup, path: Path) -> TextTable:
    setup.use_file(path)
    return setup.cached(("text table", path), lambda: read_table(path))


def _microns(wavelengths: Array) -> str:
    return f"{wavelengths[0] / MICRON:.3g} to {wavelengths[-1] / MICRON:.4g} µm"


def review_wavelengths(
    name: str, known: Array, star: float, atmosphere: Atmosphere, importance: Array
) -> list[Notice]:
    """Tell of the grid's wavelengths past the file's: a warning if a black body would put much light there."""
    edges = atmosphere.grid.edges[[0, -1]]
    ends = [pair for pair in ((edges[0], known[0]), (known[1], edges[1])) if pair[0] < pair[1]]
    if not ends:
        return []
    air = np.average(atmosphere.temperature[1::2], weights=importance + 1e-30)
    kelvin = np.array([star, air])
    share = (
        sum(SpectralGrid(pair).planck(kelvin)[:, 0] for pair in ends) / (STEFAN_BOLTZMANN * kelvin**4)
    ).max()
    text = (
        f"{name} covers {_microns(known)}; past that, the values at its ends are used, for "
        f"{f'up to {share:.0%}' if share > 0.01 else 'under 1%'} of the light."
    )
    return [Notice(text, warning=bool(share > 0.01))]
