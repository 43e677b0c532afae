"""Contract checks for the authors of plugins. Each takes a component, and raises AssertionError with the reason.

def test_my_haze():
    helios_core.testing.check_opacity(MyHaze(kappa=0.1))
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ._api.model import Model
from ._config.choice import choose
from ._config.config import Config
from ._config.options import describe_options
from ._config.spectral_grid import SOLVE_BINS
from ._contracts.atmosphere import Notice
from ._contracts.errors import HeliosError
from ._contracts.setup import Resources, Setup
from ._engine.assembly import Assembly, prepare
from ._engine.gathering import gather
from ._engine.guard import checked_composition
from ._engine.problem import Problem
from .constants import BOLTZMANN, STEFAN_BOLTZMANN

__all__ = ["check_backend", "check_chemistry", "check_opacity", "check_solver", "check_star", "check_stepper"]

# A grey column that any solver and stepper can bring to equilibrium in moments.
_SMALL = {
    "opacity": {"sources": {"name": "grey", "kappa": 0.01}},
    "grid": {"layers": 8, "top": 0.05, "bottom": 0.5},
    "spectrum": {"bins": 8, "g_points": 2},
    "planet.internal_temperature": 800,
}


def _require(condition: Any, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


@contextlib.contextmanager
def _contract(component: Any) -> Iterator[None]:
    cls = type(component)
    _require(attrs.has(cls), "A component is an instance of an attrs class.")
    _require(cls.__doc__, "A component needs a docstring, whose first line is its summary.")
    for described in describe_options(cls):
        _require(described["help"], f"Declare '{described['name']}' with option(..., help=...).")
    citations = getattr(cls, "citations", ())
    is_bibtex = isinstance(citations, tuple) and all(
        str(entry).lstrip().startswith("@") for entry in citations
    )
    _require(is_bibtex, "`citations` is a class-level tuple of BibTeX entries.")
    try:
        yield
    except HeliosError as error:
        raise AssertionError(str(error)) from error


def _problem(*settings: dict[str, Any]) -> tuple[Assembly, Problem]:
    config = Config()
    for batch in settings:
        config = config.updated(batch)
    assembly = Assembly(config, Resources(), SOLVE_BINS)
    return assembly, Problem(assembly.physics, assembly.opened_backend()[1], assembly.levels)


def check_opacity(source: Any, settings: dict[str, Any] | None = None) -> None:
    """Sound values on any layers, the same on each call, and slopes (if given) that match differences.

    `settings` change the model, HD 189733b, for a source that needs another chemistry or grid.
    """
    with _contract(source):
        assembly, _ = _problem({"opacity": source}, settings or {})
        physics = assembly.physics
        for layers, temperatures in ((3, (60, 5000)), (7, (613, 1877))):
            levels, centres = np.geomspace(1, 1e9, 2 * layers + 1), np.linspace(*temperatures, layers)
            cold, warm = (physics.atmosphere(levels, centres * factor) for factor in (1, 1 + 1e-6))
            terms, _ = gather(physics.sources, cold, lambda: warm)  # noqa: B023
            again, nudged = gather(physics.sources, cold, None)[0], gather(physics.sources, warm, None)[0]
            for term, repeat, warmer in zip(terms, again, nudged, strict=True):
                values = term.evaluate()
                _require(
                    np.allclose(values, repeat.evaluate(), 1e-12, 0), f"{term.name} changes between calls."
                )
                assert term.slopes is not None
                predicted = attrs.evolve(
                    term, weights=term.slopes * 1e-6 * cold.temperature[:, None]
                ).evaluate()
                found = warmer.evaluate() - values
                agree = np.abs(predicted - found) <= 0.01 * np.abs(found) + 1e-9 * values
                _require(agree.all(), f"The slopes of {term.name} do not match its change with temperature.")
                if term.forward:
                    bounded = np.abs(term.forward.values) <= term.table.values * (1 + 1e-9)
                    _require(bounded.all(), f"The asymmetry of {term.name} is outside -1 to 1.")
            if hasattr(physics.sources[0].component, "review"):
                notices = physics.sources[0].call("review", cold, np.full(layers, 1 / layers)) or ()
                _require(all(isinstance(n, Notice) for n in notices), "`review` returns Notices.")


def check_chemistry(chemistry: Any) -> None:
    """Sound mixing ratios that sum to 1, and a mean mass and heat capacity in cgs units."""
    with _contract(chemistry):
        prepared = prepare(choose("chemistry", chemistry, Path()), chemistry, Setup(chemistry=chemistry))
        for levels in (7, 41):
            pressure, temperature = np.geomspace(1, 1e8, levels), np.linspace(400, 2800, levels)
            gas = checked_composition(prepared, pressure, temperature)
            total = sum(gas.mixing_ratios.values())
            _require(np.allclose(total, 1, atol=0.01), "The mixing ratios must sum to 1.")
            _require(
                np.all((gas.mean_mass > 5e-25) & (gas.mean_mass < 1e-21)), "The mean mass must be in grams."
            )
            degrees = gas.heat_capacity * gas.mean_mass / BOLTZMANN
            _require(np.all((degrees > 2.4) & (degrees < 1e3)), "The heat capacity must be in erg/g/K.")


def check_star(star: Any, settings: dict[str, Any] | None = None) -> None:
    """A surface flux in cgs units, integrated over each bin. `settings` describe the star, if not HD 189733."""
    with _contract(star):
        totals = []
        for bins in (30, 300):
            assembly, _ = _problem(_SMALL, {"star": star, "spectrum.bins": bins}, settings or {})
            assert assembly.stellar_flux is not None
            totals.append(
                assembly.stellar_flux.sum() / (STEFAN_BOLTZMANN * assembly.setup.star.temperature**4)
            )
        _require(abs(totals[0] / totals[1] - 1) < 1e-3, "The total flux must not depend on the bins.")
        _require(
            0.5 < totals[0] < 1.5, f"The flux sums to {totals[0]:.3g} σT⁴: it must be in erg/s/cm² a bin."
        )


def check_solver(solver: Any) -> None:
    """The boundary conditions, conservation of energy, the black-body limit, and any Jacobian."""
    with _contract(solver):
        for floor in (False, True):
            assembly, problem = _problem(_SMALL, {"solver": solver, "surface.enabled": floor})
            physics, temperature = assembly.physics, np.linspace(1200, 1900, problem.pressure.size)
            state = problem.evaluate(temperature, "frozen")
            net, scale = state.fluxes.up - state.fluxes.down, state.fluxes.up.max()
            top = state.fluxes.down[0] - physics.boundaries.starlight.sum()
            _require(abs(top) < 1e-6 * scale, "`down` at the top must be the starlight.")
            _require(
                floor or abs(net[-1] - physics.internal_flux) < 1e-6 * scale,
                "The mirror must add `internal`.",
            )
            divergence = np.diff(net, append=physics.internal_flux)[: temperature.size]
            _require(
                np.allclose(state.heating, divergence, 0, 1e-6 * scale), "`heating` must match the fluxes."
            )
            assert state.jacobian is not None
            change = 1e-5 * temperature * np.cos(np.arange(temperature.size))
            found = problem.evaluate(temperature + change).heating - state.heating
            agree = np.allclose(state.jacobian @ change, found, 0, 0.02 * np.abs(found).max())
            _require(agree, "The Jacobian does not match differences of the heating.")
            spectrum = problem.evaluate(temperature, detail=True).fluxes.spectrum
            assert spectrum is not None
            _require(
                abs(spectrum.sum() / state.fluxes.up[0] - 1) < 1e-6, "`spectrum` must sum to `up` at the top."
            )
        dark = {"solver": solver, "surface.enabled": True, "planet.redistribution": 0}
        assembly, problem = _problem(_SMALL, dark)
        glow = problem.evaluate(np.full(problem.pressure.size, 1000.0)).fluxes.up[0]
        black = assembly.setup.grid.planck(1000.0).sum()
        _require(abs(glow / black - 1) < 1e-6, "An isothermal column over a black floor must emit πB.")


def check_stepper(stepper: Any, settings: dict[str, Any] | None = None) -> None:
    """It finds the equilibrium of a small grey column, from its own first guess and from a given start."""
    with _contract(stepper):
        reference = Model(_SMALL, settings=settings)
        expected = reference.solve().temperature
        for start in (None, 1200.0):
            result = reference.replace(stepper=stepper).solve(start)
            _require(result.converged, f"It did not converge: {result.status}.")
            _require(
                np.abs(result.temperature - expected).max() < 0.5, "It stopped over 0.5 K from equilibrium."
            )


def check_backend(backend: Any) -> None:
    """It gives the CPU's equilibrium and spectrum, and the same numbers each time."""
    with _contract(backend):
        reference = Model(_SMALL, backend="cpu")
        expected = reference.solve()
        first, second = (reference.replace(backend=backend).solve() for _ in range(2))
        _require(
            np.allclose(first.temperature, expected.temperature, 0, 0.05), "Its equilibrium is not the CPU's."
        )
        _require(np.allclose(first.flux, expected.flux, 1e-3), "Its spectrum is not the CPU's.")
        _require(
            np.array_equal(first.temperature, second.temperature), "Two runs must give the same numbers."
        )
