"""The source `condensates`, as the user chooses it."""

import functools
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import STEFAN_BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Notice, Setup, option, suggest

from ...._shared.species import molecular_mass
from ..cloud import fraction_option
from ..indices import Indices
from ..mie import review_wavelengths
from .forming import NEEDS_RAINOUT, Forming
from .index_files import fetched_archive, read_indices
from .materials import DENSITIES, WAVELENGTH, closed_form, made_of
from .settling import Condensing
from .tables import Optics


@attrs.frozen
class Condensates:
    """Clouds that form where the chemistry condenses, and settle (Ackerman & Marley 2001)."""

    fsed: float = option(
        3.0,
        help="How fast particles fall, over how fast mixing lifts them. Small values make thick clouds.",
        minimum=0.01,
        maximum=100,
    )
    kzz: float | None = option(
        None,
        help="The eddy diffusion coefficient; by default that of convection that carries the internal heat.",
        unit="cm2/s",
        minimum=1,
        maximum=1e14,
    )
    mixing_length: str = option(
        "lapse-rate",
        help="A scale height times the lapse rate over the adiabat's, as in the paper; or one scale height, "
        "as by default in virga.",
        choices=("lapse-rate", "scale-height"),
    )
    width: float = option(2.0, help="The geometric standard deviation of the radii.", minimum=1.2, maximum=3)
    species: tuple[str, ...] = option(tuple(DENSITIES), help="The materials that make clouds.")
    fraction: float = fraction_option()
    indices: str = option(
        "builtin",
        help="The refractive indices: a closed form, or what `helios data fetch virga` brings.",
        choices=("builtin", "virga"),
    )
    path: Path | None = option(
        None, help="A folder or zip archive of indices to use over those, with files such as Fe.refrind."
    )
    wavelength_unit: str | None = option(None, help="That of those files, if they state none.")

    citations: ClassVar[tuple[str, ...]] = (
        "@article{AckermanMarley2001, author = {Ackerman, Andrew S. and Marley, Mark S.}, title = "
        "{Precipitating Condensation Clouds in Substellar Atmospheres}, journal = {ApJ}, volume = {556}, "
        "pages = {872}, year = {2001}}",
    )

    def __attrs_post_init__(self) -> None:
        wanted = {name.strip().lower(): name for name in self.species}
        for word in sorted(wanted.keys() - {name.lower() for name in DENSITIES})[:1]:
            raise InputError(
                f"opacity.condensates.species: there is no cloud of '{wanted[word]}'. "
                f"{suggest(wanted[word], DENSITIES)}"
            )
        if not wanted:
            raise InputError(f"opacity.condensates.species is empty. Choose from {', '.join(DENSITIES)}.")
        object.__setattr__(self, "species", tuple(name for name in DENSITIES if name.lower() in wanted))

    def prepare(self, setup: Setup) -> Forming:
        self._check_company(setup)
        read = self._read(setup)
        indices = {name: read.get(name) or closed_form(name) for name in self.species}
        key = ("condensates", self.species, tuple(read.items()), self.width, setup.grid)
        parts = [made_of(name) for name in self.species]
        condensates = [name for each in parts for name in each]
        masses = [[molecular_mass(each[n]) if n in each else 0 for n in condensates] for each in parts]
        return Forming(
            species=self.species,
            fsed=self.fsed,
            width=self.width,
            kzz=self.kzz,
            by_lapse_rate=self.mixing_length == "lapse-rate",
            fraction=self.fraction,
            flux=STEFAN_BOLTZMANN * setup.planet.internal_temperature**4,
            condensing=Condensing(condensates),
            masses=np.array(masses),
            optics=setup.cached(key, lambda: Optics(indices, self.width, setup.grid)),
            review_indices=functools.partial(_review_indices, indices, setup.star.temperature),
        )

    def _check_company(self, setup: Setup) -> None:
        inner = getattr(setup.chemistry, "equilibrium_options", {}).get("condensation", "rainout")
        if getattr(setup.chemistry, "condensation", inner) != "rainout":
            raise InputError(NEEDS_RAINOUT)
        every = [name for each in setup.opacity if isinstance(each, Condensates) for name in each.species]
        if twice := [name for name in self.species if every.count(name) > 1]:
            raise InputError(
                f"opacity.sources: two of the condensates make a cloud of {twice[0]}, which would count twice. "
                "Give each its own species."
            )

    def _read(self, setup: Setup) -> dict[str, Indices]:
        """The indices that come from files."""
        read: dict[str, Indices] = {}
        if self.indices == "virga":
            read |= read_indices(setup, fetched_archive(setup), self.species, None)
        if self.path:
            read |= read_indices(setup, self.path, self.species, self.wavelength_unit)
        if read and (rest := [name for name in self.species if name not in read]):
            setup.note(
                f"condensates: no file has the indices of {', '.join(rest)}; they are the built-in ones."
            )
        return read


def _review_indices(
    indices: dict[str, Indices], star: float, seen: list[str], air: Atmosphere, importance: Array
) -> list[Notice]:
    """Warn if much light is past the wavelengths that are known for a cloud that is `seen`."""
    if not seen:
        return []
    known = np.array([indices[name].wavelength[[0, -1]] for name in seen] + [WAVELENGTH[[0, -1]]])
    span = np.array([known[:, 0].max(), known[:, 1].min()])
    notices = review_wavelengths(f"The table of optics of {', '.join(seen)}", span, star, air, importance)
    return [notice for notice in notices if notice.warning]
