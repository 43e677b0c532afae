"""The continuum of the negative hydrogen ion, by the fits of John (1988)."""

from typing import Any, ClassVar

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import MICRON, SECOND_RADIATION
from helios_core.plugin import (
    Array,
    Atmosphere,
    Interpolator,
    Notice,
    Setup,
    SpectralGrid,
    Table,
    Term,
    gauss_points,
    option,
    outside_range,
)

_THRESHOLD = 1.6419  # µm, of photodetachment
_BOUND_FREE = (152.519, 49.534, -118.858, 92.536, -34.194, 4.982)
# Rows go with θ, θ^1.5, ... θ^3.5, where θ = 5040 K / T; columns with λ², λ, 1, 1/λ, ... 1/λ⁴, in µm.
_FREE_FREE_RED = (
    (0, 0, 0, 0, 0, 0, 0),
    (2483.346, 0, 285.827, -2054.291, 2827.776, -1341.537, 208.952),
    (-3449.889, 0, -1158.382, 8746.523, -11485.632, 5303.609, -812.939),
    (2200.040, 0, 2427.719, -13651.105, 16755.524, -7510.494, 1132.738),
    (-696.271, 0, -1841.400, 8624.970, -10051.530, 4400.067, -655.020),
    (88.283, 0, 444.517, -1863.864, 2095.288, -901.788, 132.985),
)
_FREE_FREE_BLUE = (  # below 0.3645 µm
    (518.1021, 0, -734.8666, 1021.1775, -479.0721, 93.1373, -6.4285),
    (473.2636, 0, 1443.4137, -1977.3395, 922.3575, -178.9275, 12.3600),
    (-482.2089, 0, -737.1616, 1096.8827, -521.1341, 101.7963, -7.0571),
    (115.5291, 0, 169.6374, -245.6490, 114.2430, -21.9972, 1.5097),
)
_SHORTEST_BOUND_FREE, _SHORTEST_FREE_FREE = 0.125, 0.1823  # µm; the fits are held at these ends
_COLDEST, _HOTTEST = 1400.0, 10080.0  # K, of the free-free fit
_NODES = np.geomspace(_COLDEST, _HOTTEST, 24)
_SPECIES = ("H-", "e-", "H")


def bound_free(wavelength: Array, temperature: float) -> Array:
    """cm² an ion, less stimulated emission, at wavelengths in cm."""
    microns = np.maximum(wavelength / MICRON, _SHORTEST_BOUND_FREE)
    root = np.sqrt(np.maximum(1 / microns - 1 / _THRESHOLD, 0))
    stimulated = -np.expm1(-SECOND_RADIATION / (wavelength * temperature))
    return 1e-18 * (microns * root) ** 3 * np.polynomial.polynomial.polyval(root, _BOUND_FREE) * stimulated


def free_free(wavelength: Array, temperature: float) -> Array:
    """cm² an H atom and a dyn/cm² of electron pressure, less stimulated emission, at wavelengths in cm."""
    microns = np.maximum(wavelength / MICRON, _SHORTEST_FREE_FREE)
    theta = np.full(microns.shape, 5040 / temperature)
    red, blue = (
        np.polynomial.polynomial.polyval2d(theta**0.5, 1 / microns, fit)
        for fit in (_FREE_FREE_RED, _FREE_FREE_BLUE)
    )
    return 1e-29 * theta * microns**2 * np.where(microns > 0.3645, red, blue)


@attrs.frozen
class HMinus:
    """Bound-free and free-free absorption by H⁻; the chemistry must give H-, e- and H."""

    citations: ClassVar[tuple[str, ...]] = (
        "@article{John1988, author = {John, T. L.}, year = {1988}, journal = {A\\&A}, volume = {193}, "
        "pages = {189}}",
    )

    optional: bool = option(
        False, help="Absorb only beside tables of single gases that lack H⁻, and if the chemistry gives it."
    )

    def prepare(self, setup: Setup) -> Any:
        continuum = setup.cached(("h-minus", setup.grid), lambda: _tabulate(setup.grid))
        return _IfGiven(continuum if _is_missing(setup) else None) if self.optional else continuum


def _is_missing(setup: Setup) -> bool:
    """The sources of tables import this one, so they are known here by their methods."""
    tabulated = [
        entry.key
        for source in setup.opacity
        if hasattr(source, "absorbers")
        for entry in source.absorbers(setup)
    ]
    return (
        any(hasattr(source, "gases") for source in setup.opacity)
        and not any(hasattr(source, "mixture") for source in setup.opacity)
        and not {("H-",), ("H", "e-")} & set(tabulated)
    )


@attrs.frozen(eq=False)
class _IfGiven:
    continuum: "_Continuum | None"

    def _serving(self, atmosphere: Atmosphere) -> "_Continuum | None":
        return (
            self.continuum
            if self.continuum and atmosphere.composition.mixing_ratios.keys() >= {*_SPECIES}
            else None
        )

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        return continuum.opacity(atmosphere) if (continuum := self._serving(atmosphere)) else []

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        return continuum.review(atmosphere, importance) if (continuum := self._serving(atmosphere)) else []


def _tabulate(grid: SpectralGrid) -> "_Continuum":
    """The mean of each bin over wavenumber."""
    points, weights = gauss_points(8)
    wavenumber = 1 / grid.edges
    wavelength = 1 / (wavenumber[:-1, None] + np.diff(wavenumber)[:, None] * points)
    bound, free = (
        Table(np.array([process(wavelength, node) @ weights for node in _NODES]))
        for process in (bound_free, free_free)
    )
    return _Continuum(bound, free, Interpolator(_NODES))


@attrs.frozen(eq=False)
class _Continuum:
    bound: Table
    free: Table
    interpolator: Interpolator

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        ratios, mass = atmosphere.composition.mixing_ratios, atmosphere.composition.mean_mass
        if missing := [name for name in _SPECIES if name not in ratios]:
            raise InputError(
                f"The opacity source h-minus needs H-, e- and H, but the chemistry gives no "
                f"{', '.join(missing)}. Choose a chemistry with ions, such as chemcat or fastchem, or give "
                "their mixing ratios with the chemistry constant or file."
            )
        rows, weights, _ = self.interpolator(atmosphere.pressure, atmosphere.temperature)
        ions, pairs = ratios["H-"] / mass, ratios["H"] * ratios["e-"] * atmosphere.pressure / mass
        return [
            Term("H- bound-free", self.bound, rows, weights * ions[:, None]),
            Term("H- free-free", self.free, rows, weights * pairs[:, None]),
        ]

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        # Cold gas in equilibrium has next to no electrons, so the cold end matters only if some are put in.
        cold = atmosphere.temperature < _COLDEST
        charged = np.any(atmosphere.composition.mixing_ratios["e-"][cold] > 1e-7)
        return outside_range("h-minus", atmosphere, importance, (_COLDEST if charged else 0.0, _HOTTEST))
