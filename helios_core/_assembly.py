"""From a configuration to prepared components."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from . import _registry
from ._atmosphere import Planet, Star
from ._boundaries import boundaries, has_star, starlight_outside, stellar_flux
from ._choice import METHODS, Choice
from ._config import Config
from ._errors import InputError
from ._geometry import even_levels
from ._guard import Working, guarded
from ._idle_settings import idle_settings
from ._interior import adiabat, extra_heating
from ._physics import Physics
from ._sections import SpectrumSection
from ._setup import Resources, Setup
from ._spectral import MAX_BINS, Array, SpectralGrid
from ._transfer import Device
from .constants import AU, BAR, JUPITER_RADIUS, MICRON, SOLAR_RADIUS

MAX_LAYERS_TIMES_BINS = 50_000_000
_LEAST_WORK_FOR_A_GPU = 1e6  # below it no other back end is even imported

_even_grid = functools.lru_cache(maxsize=8)(SpectralGrid.even)


class Assembly:
    """Every component of a model, built and prepared. `bins` is the wanted size of the spectral grid."""

    def __init__(self, config: Config, resources: Resources, bins: int) -> None:
        self.config, self.resources = config, resources
        self.built = {kind: [choice.build() for choice in config.chosen(kind)] for kind in _registry.KINDS}
        self.levels = _levels(config)
        planet, star = config.section("planet"), config.section("star")
        shining = has_star(planet, star)
        self.setup = setup = self._setup(planet, star, bins)
        if self.levels.size // 2 * setup.grid.bins > MAX_LAYERS_TIMES_BINS:
            raise InputError(
                f"{self.levels.size // 2} layers × {setup.grid.bins} bins is past the limit of "
                f"{MAX_LAYERS_TIMES_BINS:.0e}. Lower grid.layers or spectrum.bins."
            )
        setup.notices.extend([*config.notices, *idle_settings(config, self.built)])
        (self.stepper,), (chemistry,), (solver,) = map(self._prepared, ("stepper", "chemistry", "solver"))
        self.stars = self._prepared("star") if shining else ()
        self.stellar_flux = stellar_flux(self.stars[0], setup) if shining else None
        self.starlight_outside = (
            0.0 if self.stellar_flux is None else starlight_outside(self.stars[0], self.stellar_flux, setup)
        )
        surface = config.section("surface")
        self.physics = Physics(
            setup=setup,
            chemistry=chemistry,
            sources=self._prepared("opacity"),
            solver=solver,
            boundaries=boundaries(planet, star, surface, self.stellar_flux, self.starlight_outside, setup),
            floor=surface.enabled,
            spherical=(star.zenith_angle or 0) > 70 if star.spherical is None else star.spherical,
            random_overlap=config.section("opacity").mixing == "random-overlap",
        )
        self.physics = attrs.evolve(
            self.physics,
            adiabat=adiabat(config.section("convection"), setup),
            extra_heating=extra_heating(
                config.section("heating"), setup, self.physics.scale_heights, self.levels
            ),
        )
        for path, digest in config.recorded_inputs.items():
            if setup.inputs.get(path, digest) != digest:
                setup.warn(f"{path} has changed since the result that these settings come from.")

    def _setup(self, planet: Any, star: Any, bins: int) -> Setup:
        asked = self.config.section("spectrum")
        wanted = Setup(
            grid=_asked_grid(asked, _even_grid(bins)),
            planet=Planet(
                gravity=planet.gravity,
                radius=planet.radius * JUPITER_RADIUS,
                semi_major_axis=planet.semi_major_axis * AU,
                internal_temperature=planet.internal_temperature,
            ),
            star=Star(
                temperature=star.temperature,
                radius=star.radius * SOLAR_RADIUS,
                log_g=star.log_g,
                metallicity=star.metallicity,
            ),
            chemistry=self.built["chemistry"][0],
            opacity=tuple(self.built["opacity"]),
            resources=self.resources,
        )
        for choice, source in zip(self.config.chosen("opacity"), wanted.opacity, strict=True):
            if hasattr(source, "native_grid"):
                native = guarded(str(choice), functools.partial(source.native_grid, wanted))
                if native is not None:
                    setup = attrs.evolve(wanted, grid=_asked_grid(asked, native))
                    setup.notices.extend(wanted.notices if setup.grid == native else ())
                    return setup
        return wanted

    def _prepared(self, kind: str) -> tuple[Working, ...]:
        pairs = zip(self.config.chosen(kind), self.built[kind], strict=True)
        return tuple(prepare(choice, component, self.setup) for choice, component in pairs)

    def backend(self, columns: int = 1) -> tuple[Choice, Any]:
        """The chosen back end; for `auto`, the first that works and gains on this much work, or the CPU."""
        work = self.levels.size * self.setup.grid.bins * self.setup.grid.g_points * columns
        if self.config.auto_backend and work >= _LEAST_WORK_FOR_A_GPU:
            for entry in _registry.entries("backend"):
                try:
                    cls: Any = _registry.load(entry)
                    if hasattr(cls, "worthwhile") and cls.worthwhile(work) and not _registry.unavailable(cls):
                        return Choice("backend", entry.name, cls, entry), cls()
                except Exception:  # a broken plugin stops no other run; list-plugins shows why
                    continue
        return self.config.chosen("backend")[0], self.built["backend"][0]

    def open(self, choice: Choice, backend: Any) -> Device:
        return self.resources.cached(("device", repr(backend)), lambda: guarded(str(choice), backend.open))


def prepare(choice: Choice, component: Any, setup: Setup) -> Working:
    if hasattr(component, "prepare"):
        component = guarded(str(choice), functools.partial(component.prepare, setup))
    working = Working(str(choice), choice.label or choice.name, component)
    if not hasattr(component, METHODS[choice.kind]):
        raise working.fault(f"has no method {METHODS[choice.kind]}()")
    return working


def _levels(config: Config) -> Array:
    grid = config.section("grid")
    if not grid.top * 1.001 < grid.bottom:
        raise InputError(
            f"grid.top ({grid.top:g} bar) must be a lower pressure than grid.bottom ({grid.bottom:g} bar)."
        )
    return even_levels(grid.top * BAR, grid.bottom * BAR, grid.layers)


def _asked_grid(asked: SpectrumSection, default: SpectralGrid) -> SpectralGrid:
    """`default`, changed by whichever keys the user has set."""
    if asked == SpectrumSection():
        return default
    if asked.bins and asked.resolution:
        raise InputError("spectrum.bins and spectrum.resolution are both set. Keep one.")
    shortest = asked.shortest * MICRON if asked.shortest else default.edges[0]
    longest = asked.longest * MICRON if asked.longest else default.edges[-1]
    if not shortest < longest:
        raise InputError(
            f"spectrum.shortest ({shortest / MICRON:g} µm) must be below spectrum.longest ({longest / MICRON:g} µm)."
        )
    if asked.resolution:
        bins = math.ceil(asked.resolution * math.log(longest / shortest))
        if bins > MAX_BINS:
            raise InputError(
                f"spectrum.resolution gives {bins} bins, past the limit of {MAX_BINS}. Lower it, or narrow the "
                "range with spectrum.shortest and spectrum.longest."
            )
        edges = np.geomspace(shortest, longest, bins + 1)
    elif asked.bins:
        edges = SpectralGrid.even(asked.bins, 1, shortest, longest).edges
    else:
        inner = default.edges[
            (default.edges > shortest * (1 + 1e-9)) & (default.edges < longest * (1 - 1e-9))
        ]
        edges = np.concatenate([[shortest], inner, [longest]])
    keep_weights = asked.g_points in (None, default.g_points)
    return SpectralGrid(edges, default.g_weights if keep_weights else _even_grid(1, asked.g_points).g_weights)
