"""`helios ktable mix`: per-gas tables and a chemistry, premixed on a grid of temperature and pressure."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError, Model, component
from helios_core.cli import ProgressDisplay, check_outputs
from helios_core.constants import BAR
from helios_core.plugin import (
    Array,
    Atmosphere,
    Notice,
    Setup,
    SpectralGrid,
    Term,
    gauss_points,
    random_overlap,
)

from .._shared.formats import is_mixture
from .._shared.quantiles import g_nodes, resample
from .._shared.regrid import same_weights
from .axes import G_POINTS, Axes, check_values, wavenumber_range
from .convert import Outcome, shape_of
from .sources import entries
from .writers import KTable, Provenance, helios_cautions, write_helios

_SECTIONS = ("chemistry", "opacity", "spectrum")
_SHARE_OF_LIGHT = re.compile(r"(\. They| that) carry [^.]*of the light")


@attrs.frozen
class _Onlooker:
    """Stands in for the solver, to be shown the setup that `helios solve` would make of the same choices."""

    seen: list[Setup] = attrs.field(factory=list, init=False, repr=False, eq=False)

    def prepare(self, setup: Setup) -> "_Onlooker":
        self.seen.append(setup)
        return self

    def fluxes(self, column: Any) -> Any:
        raise TypeError("A table has no fluxes.")


def mix(folder: Path, axes: Axes, choices: dict[str, Any], output: Path) -> Outcome:
    """Write the table, and return what it is and what to tell the user."""
    if entries(folder) == [folder] and is_mixture(folder):
        raise InputError(f"{folder} is premixed already. `helios ktable convert` rebins it.")
    for key in choices.get("settings", {}):
        if key.split(".")[0].lower() not in _SECTIONS:
            raise InputError(f"--set {key} has no bearing on a table. Keys of {', '.join(_SECTIONS)} have.")
    onlooker = _Onlooker()
    model = Model(
        opacity=[folder, *choices.get("opacity", ())],
        chemistry=choices.get("chemistry"),
        solver=onlooker,
        settings={"planet.name": "HD 189733b", "planet.redistribution": 0}
        | _grid_settings(axes)
        | choices.get("settings", {}),
    )
    setup, settings = onlooker.seen[-1], {key: model.settings[key] for key in _SECTIONS}
    check_outputs(output, None, model.inputs)
    if settings["chemistry"]["name"] == "quench":
        raise InputError(
            "A quenched gas depends on the whole column, not on T and P alone. Use per-gas tables."
        )
    grid, kelvin, bar = setup.grid, axes.kelvin, axes.bar
    weights = gauss_points(grid.g_points)[1]
    check_values(
        kelvin.size * bar.size * grid.bins * grid.g_points, "Use fewer bins, temperatures or pressures."
    )
    chemistry, *sources = (_prepared(part, setup) for part in (setup.chemistry, *setup.opacity))
    notices = [*setup.notices, *helios_cautions(kelvin, bar)]
    # The table's pressures are the centres of the layers of an isothermal column.
    levels = np.exp(np.interp(np.arange(-1, 2 * bar.size) / 2, np.arange(bar.size), np.log(bar * BAR)))
    levels[[0, -1]] *= 0.999, 1.001
    reviews: dict[Notice, list[str]] = {}
    absorption = np.empty((kelvin.size, bar.size, grid.bins, grid.g_points))
    rayleigh, mean_mass = np.empty(absorption.shape[:3]), np.empty(absorption.shape[:2])
    overlap, absorbers = settings["opacity"]["mixing"] == "random-overlap", {}  # type: ignore[var-annotated]
    with ProgressDisplay("Mixing", kelvin.size) as display:
        for row, temperature in enumerate(kelvin):
            air = Atmosphere(
                levels, np.full(levels.size, temperature), setup.planet.gravity, grid, chemistry.composition
            )
            terms = list(_terms(sources, air))
            absorbers |= dict.fromkeys(term.name for term in terms if not term.scatters)
            mean_mass[row] = air.composition.mean_mass[1::2]
            total = _absorption([term for term in terms if not term.scatters], grid, overlap)
            if not same_weights(weights, grid.g_weights):  # HELIOS's layout has Gauss points only
                total = resample(np.sort(total), g_nodes(grid.g_weights), g_nodes(weights))
            absorption[row] = total
            rayleigh[row] = (
                sum(term.evaluate()[..., 0] for term in terms if term.scatters) * mean_mass[row, :, None]
            )
            if row in (0, kelvin.size - 1):
                for notice in _review([chemistry, *sources], air):
                    reviews.setdefault(notice, []).append(f"{temperature:g} K")
            display.advance(1)
    for notice, where in reviews.items():
        notices.append(notice if len(where) > 1 else Notice(f"At {where[0]}: {notice.text}", notice.warning))
    table = KTable(
        temperatures=kelvin,
        pressures=bar,
        edges=1 / grid.edges[::-1],
        g_weights=weights,
        values=absorption[:, :, ::-1],
    )
    composition = {key: getattr(setup.chemistry, key, None) for key in ("metallicity", "c_to_o")}
    provenance = Provenance(
        settings=settings | {"temperatures": kelvin.tolist(), "pressures": bar.tolist()},
        inputs=model.inputs,
        notices=list(dict.fromkeys(notices)),
        attributes={key: value for key, value in composition.items() if value is not None},
    )
    write_helios(
        output, table, provenance, mean_mass, rayleigh[:, :, ::-1] if rayleigh.any() else None, [*absorbers]
    )
    return f"{', '.join(absorbers)}; {shape_of(table)}", notices


def _grid_settings(axes: Axes) -> dict[str, Any]:
    axes.refuse_step()
    settings: dict[str, Any] = {
        "bins": axes.bins,
        "resolution": axes.resolution,
        "g_points": axes.g_points or G_POINTS,
    }
    if axes.range:
        low, high = wavenumber_range(axes.range)
        if not low:
            raise InputError("HELIOS's layout is by wavelength, and cannot start at 0 cm⁻¹. Raise --range.")
        settings |= {"shortest": 1e4 / high, "longest": 1e4 / low}
    return {f"spectrum.{key}": value for key, value in settings.items() if value}


def _prepared(part: Any, setup: Setup) -> Any:
    return part.prepare(setup) if hasattr(part, "prepare") else part


def _terms(sources: Sequence[Any], air: Atmosphere) -> Iterator[Term]:
    """At the centres alone."""
    for source in sources:
        terms = source.opacity(air)
        for term in [terms] if isinstance(terms, np.ndarray) else terms:
            if not isinstance(term, Term) or term.forward or term.light != "all":
                raise InputError(
                    "A premixed table holds only gases and Rayleigh scattering. Leave --opacity out."
                )
            yield attrs.evolve(term, rows=term.rows[1::2], weights=term.weights[1::2], slopes=None)


def _absorption(terms: Sequence[Term], grid: SpectralGrid, overlapping: bool) -> Array:
    """cm²/g, as (pressures, bins, g-points)."""
    if not terms:
        raise InputError("The chemistry gives none of the tables' gases. Choose another --chemistry.")
    gases = [term for term in terms if term.table.g_points > 1]
    if overlapping and len(gases) > 1:
        mixture = random_overlap(gases, grid, component("backend", "cpu")().open())
        terms = [mixture, *(term for term in terms if term not in gases)]
    return sum((term.evaluate() for term in terms), np.zeros(grid.g_points))


def _review(components: Sequence[Any], air: Atmosphere) -> Iterator[Notice]:
    """What a solve would say of this column, if all its layers mattered alike."""
    layers = air.pressure.size // 2
    for part in components:
        for notice in part.review(air, np.full(layers, 1 / layers)) if hasattr(part, "review") else ():
            text = _SHARE_OF_LIGHT.sub("", notice.text).replace("layers", "pressures")
            yield Notice(text, notice.warning)
