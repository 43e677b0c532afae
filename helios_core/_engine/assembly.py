"""From a configuration to prepared components."""

import functools
from typing import Any

import attrs

from .._config.changes import check_recorded_files
from .._config.choice import METHODS, Choice
from .._config.config import Config
from .._config.own_chemistry import with_own_chemistry
from .._config.spectral_grid import asked_grid, even_grid
from .._contracts import registry
from .._contracts.atmosphere import Notice, Planet, Star
from .._contracts.errors import InputError
from .._contracts.setup import Resources, Setup
from .._contracts.spectral import Array
from .._contracts.transfer import Device
from ..constants import AU, BAR, JUPITER_RADIUS, SOLAR_RADIUS
from .boundaries import boundaries, has_star, starlight_outside, stellar_flux
from .geometry import even_levels
from .guard import Prepared, guarded
from .interior import adiabat, extra_heating
from .physics import Physics

MAX_LAYERS_TIMES_BINS = 50_000_000
_LEAST_WORK_FOR_A_GPU = 1e6  # below it no other back end is even imported


class Assembly:
    """Every component of a model, built and prepared. `bins` is the wanted size of the spectral grid."""

    def __init__(self, config: Config, resources: Resources, bins: int) -> None:
        check_recorded_files(config)
        if own := _ask_sources(config, "own_chemistry", Setup(resources=resources)):
            config = with_own_chemistry(config, own)
        self.config, self.resources = config, resources
        self.built = {kind: [choice.build() for choice in config.chosen(kind)] for kind in registry.KINDS}
        self.levels = _levels(config)
        planet, star = config.section("planet"), config.section("star")
        shining = has_star(planet, star)
        self.setup = setup = self._setup(planet, star, bins)
        if self.levels.size // 2 * setup.grid.bins > MAX_LAYERS_TIMES_BINS:
            raise InputError(
                f"{self.levels.size // 2} layers × {setup.grid.bins} bins is past the limit of "
                f"{MAX_LAYERS_TIMES_BINS:.0e}. Lower grid.layers or spectrum.bins."
            )
        setup.notices.extend(config.notices)
        setup.notices.extend(Notice(text, warning=False) for _, text in config.estimates.values())
        if fixed := _ask_sources(config, "fixed_chemistry", setup):
            chemistry = prepare(config.chosen("chemistry")[0], fixed, setup, self.levels.size // 2)
        else:
            (chemistry,) = self._prepared("chemistry")
        (self.stepper,), (solver,) = map(self._prepared, ("stepper", "solver"))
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
            grid=asked_grid(asked, even_grid(bins)),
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
                    setup = attrs.evolve(wanted, grid=asked_grid(asked, native))
                    setup.notices.extend(wanted.notices if setup.grid == native else ())
                    return setup
        return wanted

    def _prepared(self, kind: str) -> tuple[Prepared, ...]:
        pairs = zip(self.config.chosen(kind), self.built[kind], strict=True)
        return tuple(
            prepare(choice, component, self.setup, self.levels.size // 2) for choice, component in pairs
        )

    def backend(self, columns: int = 1) -> tuple[Choice, Any]:
        """The chosen back end; for `auto`, the first that works and gains on this much work, or the CPU."""
        work = self.levels.size * self.setup.grid.bins * self.setup.grid.g_points * columns
        if self.config.auto_backend and work >= _LEAST_WORK_FOR_A_GPU:
            for entry in registry.entries("backend"):
                try:
                    cls: Any = registry.load(entry)
                    if hasattr(cls, "worthwhile") and cls.worthwhile(work) and not registry.unavailable(cls):
                        return Choice("backend", entry.name, cls, entry), cls()
                except Exception:  # a broken plugin stops no other run; list-plugins shows why
                    continue
        return self.config.chosen("backend")[0], self.built["backend"][0]

    def open(self, choice: Choice, backend: Any) -> Device:
        return self.resources.cached(("device", repr(backend)), lambda: guarded(str(choice), backend.open))

    def opened_backend(self) -> tuple[Choice, Device]:
        choice, backend = self.backend()
        return choice, self.open(choice, backend)


def prepare(choice: Choice, component: Any, setup: Setup, layers: int | None = None) -> Prepared:
    if hasattr(component, "prepare"):
        component = guarded(str(choice), functools.partial(component.prepare, setup))
    prepared = Prepared(str(choice), choice.label or choice.name, component, layers)
    if not hasattr(component, METHODS[choice.kind]):
        raise prepared.fault(f"has no method {METHODS[choice.kind]}()")
    return prepared


def _ask_sources(config: Config, method: str, setup: Setup) -> Any:
    """The first answer of the opacity sources that have the optional `method`."""
    able = (choice for choice in config.chosen("opacity") if hasattr(choice.cls, method))
    return next(filter(None, (Prepared(str(c), c.name, c.build()).call(method, setup) for c in able)), None)


def _levels(config: Config) -> Array:
    grid = config.section("grid")
    if not grid.top * 1.001 < grid.bottom:
        raise InputError(
            f"grid.top ({grid.top:g} bar) must be a lower pressure than grid.bottom ({grid.bottom:g} bar)."
        )
    return even_levels(grid.top * BAR, grid.bottom * BAR, grid.layers)
