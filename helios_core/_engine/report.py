"""From a Solution to a Result, in the units that users read."""

import functools

import numpy as np

from .. import __version__
from .._config.choice import Choice
from .._config.config import Config
from .._contracts import registry
from .._contracts.atmosphere import Notice
from .._contracts.transfer import Device
from .._contracts.variable import Variable
from .._io.printable import printable
from .._results.result import Result
from ..constants import ATOMIC_MASS, BAR, MICRON, STEFAN_BOLTZMANN
from .assembly import Assembly
from .guard import guarded
from .loop import Outcome
from .solution import Solution

FLUX = "erg s-1 cm-2"
SPECTRAL_FLUX = "erg s-1 cm-2 cm-1"


def report(
    solution: Solution, assembly: Assembly, outcome: Outcome, backend: Choice, device: Device
) -> Result:
    variables = _layers(solution) | _interfaces(solution) | _history(outcome)
    variables |= _spectra(solution, assembly.starlight_outside)
    hooks, standing = registry.hooks(), len(assembly.setup.notices)
    for extra in guarded(
        "hook helios_result_variables", lambda: hooks.helios_result_variables(solution=solution)
    ):
        variables = dict(extra) | variables
    notices = sorted(_notices(solution, variables, assembly), key=lambda notice: -notice.effect)
    del assembly.setup.notices[standing:]  # what the hooks have added is of this run alone
    config = assembly.config
    used = [
        c for kind in registry.KINDS[:-1] for c in config.chosen(kind) if kind != "star" or assembly.stars
    ]
    used = [c for c in used if c.kind != "stepper" or outcome.history] + [backend]
    prepared = (*assembly.physics.sources, assembly.physics.chemistry, *assembly.stars)
    citing = [choice.cls for choice in used] + [each.component for each in prepared]
    attributes = {
        "title": printable(_title(config)),
        "helios_version": __version__,
        "converged": outcome.failure is None,
        "status": outcome.failure or ("converged" if outcome.history else "fixed profile"),
        "iterations": len(outcome.history),
        "solve_seconds": outcome.seconds,
        "backend": backend.name,
        "device": device.description,
        "settings": solution.settings,
        "inputs": dict(assembly.setup.inputs),
        "origins": dict(assembly.setup.origins),
        "plugins": [_provenance(choice) for choice in used],
        "citations": list(dict.fromkeys(c for owner in citing for c in getattr(owner, "citations", ()))),
        "warnings": list(dict.fromkeys(n.text for n in notices if n.warning)),
        "notes": list(dict.fromkeys([n.text for n in notices if not n.warning] + outcome.notes)),
    }
    return Result(variables, attributes)


def _notices(solution: Solution, variables: dict[str, Variable], assembly: Assembly) -> list[Notice]:
    physics, final = assembly.physics, (solution.atmosphere, solution.importance)
    notices: list[Notice] = []
    for part in (*physics.sources, physics.chemistry, *assembly.stars, physics.solver):
        if hasattr(part.component, "review"):
            notices += part.call("review", *final) or ()
    if physics.adiabat and hasattr(physics.adiabat, "review"):
        notices += physics.adiabat.review(*final)
    advice = functools.partial(registry.hooks().helios_review, solution=solution, variables=variables)
    notices += guarded("hook helios_review", lambda: [n for some in advice() for n in some])
    return [*assembly.setup.notices, *notices]


def _title(config: Config) -> str:
    name, intact = config.planet_name()
    return config.section("planet").label or (
        (name if intact else f"{name} (modified)") if name else "Custom model"
    )


def _provenance(choice: Choice) -> dict[str, str]:
    package, version = (
        (choice.entry.package, choice.entry.version) if choice.entry else (choice.cls.__module__, "")
    )
    return {"kind": choice.kind, "name": choice.name, "package": package, "version": version}


def _layers(solution: Solution) -> dict[str, Variable]:
    air, state = solution.atmosphere, solution.state
    ratios = air.composition.mixing_ratios
    layers = air.pressure.size // 2
    variables = {
        "pressure": Variable(("layer",), air.pressure[1::2] / BAR, "bar", "pressure at the layer's centre"),
        "temperature": Variable(("layer",), air.temperature[1::2], "K", "temperature at the layer's centre"),
        "mean_mass": Variable(("layer",), air.mean_mass[1::2] / ATOMIC_MASS, "u", "mean molecular mass"),
        "residual_heating": Variable(
            ("layer",), state.residual[:layers], FLUX, "net energy gain of the layer"
        ),
        "species": Variable(("species",), np.array(list(ratios), dtype=str), "1", "formula"),
        "mixing_ratio": Variable(
            ("species", "layer"),
            np.reshape([ratio[1::2] for ratio in ratios.values()], (-1, layers)),
            "1",
            "volume mixing ratio",
        ),
    }
    if (floor := solution.column.surface_temperature) is not None:
        variables["surface_temperature"] = Variable((), floor, "K", "temperature of the floor")
    return variables


def _interfaces(solution: Solution) -> dict[str, Variable]:
    air, fluxes, state = solution.atmosphere, solution.fluxes, solution.state
    convective, direct = np.zeros((2, fluxes.up.size))
    convective[1 : state.temperature.size] = state.convective_flux
    at = ("interface",)
    return {
        "interface_pressure": Variable(at, air.pressure[::2] / BAR, "bar", "pressure at the interface"),
        "interface_temperature": Variable(at, air.temperature[::2], "K", "temperature at the interface"),
        "flux_up": Variable(at, fluxes.up, FLUX, "upward radiative flux"),
        "flux_down": Variable(at, fluxes.down, FLUX, "downward radiative flux, the beam included"),
        "flux_direct": Variable(
            at, direct if fluxes.direct is None else fluxes.direct, FLUX, "the direct beam"
        ),
        "flux_net": Variable(at, fluxes.up - fluxes.down, FLUX, "net upward radiative flux"),
        "flux_convective": Variable(at, convective, FLUX, "upward convective flux"),
        "convective_zone": Variable(
            at,
            np.cumsum(np.diff(convective > 0, prepend=False) & (convective > 0)) * (convective > 0),
            "1",
            "number of the convective zone from the top, or 0",
        ),
        "energy_imbalance": Variable(
            (), state.energy_imbalance, "1", "net energy gain over the outgoing flux"
        ),
    }


def _spectra(solution: Solution, outside: float) -> dict[str, Variable]:
    setup, spectrum = solution.setup, solution.fluxes.spectrum
    assert spectrum is not None
    grid, at = setup.grid, ("wavelength",)
    effective = (solution.thermal_spectrum.sum() / STEFAN_BOLTZMANN) ** 0.25
    variables = {
        "wavelength": Variable(at, grid.wavelength / MICRON, "um", "middle of the bin"),
        "wavelength_edges": Variable(("edge",), grid.edges / MICRON, "um", "edges of the bins"),
        "flux": Variable(at, spectrum / grid.widths, SPECTRAL_FLUX, "outgoing flux, mean of the bin"),
        "thermal_flux": Variable(
            at, solution.thermal_spectrum / grid.widths, SPECTRAL_FLUX, "its thermal part"
        ),
        "effective_temperature": Variable((), effective, "K", "effective temperature of the thermal flux"),
    }
    if solution.stellar_flux is not None:
        variables["starlight_outside"] = Variable(
            (), outside, "1", "share of the starlight outside the spectral grid"
        )
    return variables


def _history(outcome: Outcome) -> dict[str, Variable]:
    if not outcome.history:
        return {}
    layers, change, imbalance = np.array(outcome.history).T
    at = ("iteration",)
    return {
        "history_layers": Variable(at, layers.astype(int), "1", "layers in the iteration"),
        "history_change": Variable(at, change, "K", "largest change of temperature still to come"),
        "history_imbalance": Variable(at, imbalance, "1", "largest net heating of a layer over its σT⁴"),
    }
