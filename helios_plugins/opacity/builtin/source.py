"""The `builtin` source: the band model on the run's grid, for the gases that are there."""

from typing import Any

import attrs

from helios_core import InputError
from helios_core.constants import MICRON
from helios_core.plugin import Array, Atmosphere, Notice, Setup, Term, option, outside_range

from ..coverage import COARSE_TIP, abundant, missing_opacity
from ..h_minus import HMinus
from ..rayleigh import Rayleigh
from .bands import TEMPERATURES
from .models import fitted
from .molecule import Molecule
from .terms import Terms, pair_amount, present

_MAIN = ("H2O", "CO", "CO2", "CH4", "NH3", "HCN", "C2H2", "Na", "K", "H2-H2", "H2-He")
# Unless `gases` is set, these give way to a table of the same gas or pair.
_FURTHER = (
    "H2S", "SO2", "OCS", "OH", "SiO", "TiO", "VO", "FeH", "CrH", "Fe",
    "CO2-CO2", "N2-N2", "CO2-H2", "N2-H2", "H2-CH4", "H2O-H2O", "H2O-N2",
)  # fmt: skip
_ABSORBERS = _MAIN + _FURTHER
_MAX_POINTS = 600_000  # bins × g-points; a gas then takes about 250 MB
_SHORTEST = 0.25 * MICRON
_ULTRAVIOLET = 0.02  # the share of a black body's light below that, past which the run tells of it
_STRETCH = 1.5  # the factor by which T may pass that of a gas's data before the run says so


def _key(name: str) -> tuple[str, ...]:
    return tuple(sorted(name.split("-")))


@attrs.frozen
class Builtin:
    """An approximate band model of nineteen gases, their collisions and water's continuum, which needs no files."""

    gases: tuple[str, ...] = option(
        _ABSORBERS,
        choices=_ABSORBERS,
        help="The gases and pairs that absorb, where the chemistry gives them.",
    )
    rayleigh: bool = option(True, help="Add Rayleigh scattering, unless another source has it.")

    def chosen(self, setup: Setup) -> tuple[str, ...]:
        """The gases and pairs that fall to this source, beside the run's tables."""
        if self.gases != _ABSORBERS:
            return tuple(name for name in _ABSORBERS if name in self.gases)
        tabulated = {entry.key for source in _per_gas(setup) for entry in source.absorbers(setup)}
        return _MAIN + tuple(name for name in _FURTHER if _key(name) not in tabulated)

    def prepare(self, setup: Setup) -> "_BandModel":
        if not self.gases:
            raise InputError(
                "opacity.builtin.gases is empty. Name at least one gas, or leave it out for all."
            )
        _review_grid(setup)
        setup.note(
            "The built-in opacities are approximate. For line-list tables, run `helios data fetch sonora` "
            "or the small `helios data fetch hitemp80`, then give that name to --opacity."
        )
        per_gas = _per_gas(setup)
        premixed = [source for source in setup.opacity if hasattr(source, "mixture")]
        for source in premixed:
            if twice := [name for name in self.gases if name in source.mixture(setup).absorbers]:
                setup.warn(
                    f"Counted twice: {', '.join(twice)}, premixed in {source.path.name} and in builtin. "
                    "List the others in opacity.builtin.gases."
                )
            elif self.gases == _ABSORBERS:
                setup.warn(
                    f"The gases premixed in {source.path.name} count twice if builtin has them too. "
                    "List those that the table lacks in opacity.builtin.gases."
                )
        scattered = (
            any(isinstance(source, Rayleigh) for source in setup.opacity)
            or any(source.rayleigh for source in per_gas)
            or any(source.rayleigh and source.mixture(setup).rayleigh is not None for source in premixed)
        )
        chosen = self.chosen(setup)
        return _BandModel(
            chosen,
            Terms(chosen, setup),
            setup,
            Rayleigh().prepare(setup) if self.rayleigh and not scattered else None,
            reviews_gases=not (per_gas or premixed),
            expects_all=self.gases
            not in (_ABSORBERS, _MAIN),  # older results name the second as their default
        )


def _per_gas(setup: Setup) -> list[Any]:
    """The sources of tables import this one, so they are known here by their methods."""
    return [source for source in setup.opacity if hasattr(source, "absorbers")]


def _review_grid(setup: Setup) -> None:
    grid = setup.grid
    if grid.bins * grid.g_points > _MAX_POINTS:
        raise InputError(
            f"A grid of {grid.bins} bins × {grid.g_points} g-points is past the {_MAX_POINTS:,} points of the "
            "built-in opacities, which have no detail finer than 10 cm⁻¹. Lower spectrum.bins or spectrum.g_points."
        )
    if grid.g_weights[-1] > COARSE_TIP:
        setup.warn(
            f"The built-in opacities are k-distributions, which {grid.g_points} g-point(s) cannot resolve. "
            "Set spectrum.g_points to 20."
        )
    light = grid.planck(max(setup.star.temperature, setup.planet.internal_temperature, 1.0))
    if light[grid.wavelength < _SHORTEST].sum() > _ULTRAVIOLET * light.sum():
        setup.note("The built-in opacities have no bands below 0.25 µm, where the gas only scatters.")


def _extrapolated(names: list[str], atmosphere: Atmosphere, importance: Array) -> list[Notice]:
    """Tell of abundant gases whose data are for other temperatures than those that the light comes from."""
    kelvin = importance @ atmosphere.temperature[1::2] / max(importance.sum(), 1e-300)
    spans = {name: fitted()[name].span for name in names}
    beyond = [
        f"{name} (at {coldest:g}{f' to {hottest:g}' * (hottest > coldest)} K)"
        for name, (coldest, hottest) in spans.items()
        if not coldest / _STRETCH < kelvin < hottest * _STRETCH and _is_abundant(name, atmosphere, importance)
    ]
    text = f"The light comes from gas at {kelvin:.0f} K, far from where builtin was fitted for {', '.join(beyond)}."
    return [Notice(text, warning=False)] if beyond else []


def _is_abundant(name: str, atmosphere: Atmosphere, importance: Array) -> bool:
    if "-" not in name:
        return abundant([name], atmosphere, importance)
    amount = pair_amount(name, atmosphere.composition.mixing_ratios)
    return amount is not None and importance @ amount[1::2] > 0.01 * importance.sum()


@attrs.frozen(eq=False)
class _BandModel:
    gases: tuple[str, ...]
    terms: Terms
    setup: Setup
    rayleigh: Any
    reviews_gases: bool
    """Whether it falls to this source to name the abundant gases that have no opacity."""
    expects_all: bool
    """Whether the user picked the gases, and so expects each to absorb."""

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        return self.terms(atmosphere) + (self.rayleigh.opacity(atmosphere) if self.rayleigh else [])

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        ranges = (TEMPERATURES[0], TEMPERATURES[-1]), (0.0, Molecule.pressures[-1])
        notices = outside_range("The built-in opacity", atmosphere, importance, *ranges)
        given = present(self.gases, atmosphere.composition.mixing_ratios)
        notices += _extrapolated(given, atmosphere, importance)
        if self.expects_all and (absent := [name for name in self.gases if name not in given]):
            text = f"opacity.builtin.gases lists {', '.join(absent)}, which the chemistry does not give."
            notices.append(Notice(text))
        elif not given:
            notices.append(
                Notice("The built-in opacities absorb nothing: the chemistry gives none of their gases.")
            )
        if self.reviews_gases:
            covered = {_key(name) for name in self.gases}
            covered |= {("H-",) for source in self.setup.opacity if isinstance(source, HMinus)}
            notices += missing_opacity(covered, atmosphere, importance)
        return notices + (self.rayleigh.review(atmosphere, importance) if self.rayleigh else [])
