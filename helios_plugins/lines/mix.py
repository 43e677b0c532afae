"""`helios ktable mix`: per-gas tables and a chemistry, premixed on a grid of temperature and pressure."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError, Model
from helios_core.cli import ProgressDisplay, check_outputs
from helios_core.plugin import Array, Notice, Setup, gauss_points

from .._shared.formats import is_mixture
from .._shared.formats.mix_record import STEP_ERROR
from .._shared.quantiles import g_nodes, resample
from .._shared.regrid import same_weights
from ..opacity.coverage import covered_by
from ..opacity.wording import listing
from .axes import G_POINTS, Axes, check_values, wavenumber_range
from .convert import Outcome, shape_of
from .mix_recorder import Recorder, review
from .mix_steps import cell_errors, choose_axes
from .mixer import Mixer
from .sources import entries
from .writers import KTable, Provenance, helios_cautions, write_helios

_SECTIONS = ("chemistry", "opacity", "spectrum")
_SINGLE_PRECISION_FROM = 4_000_000  # values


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
    grid = setup.grid
    check_values(
        axes.kelvin.size * axes.bar.size * grid.bins * grid.g_points,
        "Use fewer bins, temperatures or pressures.",
    )
    mixer = Mixer(setup, settings["opacity"]["mixing"] == "random-overlap")
    if not mixer.is_local(axes.kelvin, axes.bar):
        mend = (
            "Set chemistry.condensation=local, or use" if "condensation" in settings["chemistry"] else "Use"
        )
        raise InputError(
            f"The gas of the chemistry '{settings['chemistry']['name']}' depends on the column below it, as with "
            f"rainout, and not on T and P alone. {mend} per-gas tables."
        )
    with ProgressDisplay("Choosing the steps") as display:
        kelvin, bar = choose_axes(mixer, axes, display.advance)
    rows = _Rows(mixer, kelvin, bar)
    with ProgressDisplay("Mixing", kelvin.size) as display:
        for row in range(kelvin.size):
            rows.fill(row)
            display.advance()
    notices = list(dict.fromkeys([*setup.notices, *helios_cautions(kelvin, bar), *rows.notices()]))
    table = KTable(
        temperatures=kelvin,
        pressures=bar,
        edges=1 / grid.edges[::-1],
        g_weights=gauss_points(grid.g_points)[1],
        values=rows.absorption[:, :, ::-1],
    )
    composition = {key: getattr(setup.chemistry, key, None) for key in ("metallicity", "c_to_o")}
    provenance = Provenance(
        settings=settings | {"temperatures": kelvin.tolist(), "pressures": bar.tolist()},
        inputs=model.inputs,
        notices=notices,
        attributes={key: value for key, value in composition.items() if value is not None},
    )
    standing = [notice.text for notice in setup.notices if notice.warning]
    record = rows.recorder.record(covered_by(setup), standing, rows.errors)
    rayleigh = rows.rayleigh[:, :, ::-1] if rows.rayleigh.any() else None
    write_helios(output, table, provenance, rows.mean_mass, rayleigh, [*rows.absorbers], record)
    return f"{listing([*rows.absorbers], 12)}; {shape_of(table)}", notices


class _Rows:
    """The table's arrays, filled from its coldest temperature up."""

    def __init__(self, mixer: Mixer, kelvin: Array, bar: Array) -> None:
        self._mixer, self._kelvin, self._bar = mixer, kelvin, bar
        shape = kelvin.size, bar.size, mixer.grid.bins, mixer.grid.g_points
        self.absorption: Any = np.empty(shape, "f4" if math.prod(shape) > _SINGLE_PRECISION_FROM else "f8")
        self.rayleigh = np.empty(shape[:3])
        self.mean_mass, self.errors = np.zeros((2, *shape[:2]))
        self.absorbers: dict[str, None] = {}
        self.recorder = Recorder(mixer, shape[:2])
        self._cooler = np.empty(0)
        self._reviews: dict[Notice, list[float]] = {}

    def fill(self, row: int) -> None:
        mixer, kelvin = self._mixer, self._kelvin
        mixed, weights = mixer.at(kelvin[row], self._bar), gauss_points(mixer.grid.g_points)[1]
        values = mixed.absorption
        if row:
            both = np.array([self._cooler, values])
            self.errors[row - 1 :] = cell_errors(mixer, kelvin[row - 1 : row + 1].mean(), self._bar, both)
        self._cooler = values
        if not same_weights(weights, mixer.grid.g_weights):  # HELIOS's layout has Gauss points only
            values = resample(np.sort(values), g_nodes(mixer.grid.g_weights), g_nodes(weights))
        self.absorption[row], self.mean_mass[row] = values, mixed.air.composition.mean_mass[1::2]
        per_gram = sum(term.evaluate()[..., 0] for term in mixed.scattering)
        self.rayleigh[row] = per_gram * self.mean_mass[row, :, None]
        self.absorbers |= dict.fromkeys(term.name for term in mixed.absorbing)
        self.recorder.add(row, mixed)
        if row in (0, kelvin.size - 1):
            for notice in review([mixer.chemistry, *mixer.sources], mixed.air):
                self._reviews.setdefault(notice, []).append(kelvin[row])

    def notices(self) -> Iterator[Notice]:
        for notice, where in self._reviews.items():
            yield notice if where[1:] else Notice(f"At {where[0]:g} K: {notice.text}", notice.warning)
        if (coarse := self._kelvin[self.errors.mean(axis=1) > STEP_ERROR]).size:
            yield Notice(
                f"The steps may be too coarse to keep temperatures within 3 K, in places from {coarse[0]:g} to "
                f"{coarse[-1]:g} K. A run whose light comes from there is warned.",
                warning=False,
            )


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
