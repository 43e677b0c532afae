"""Checks on what components return, so that a fault ends the run with the component's name and the layer."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from .._contracts.atmosphere import Atmosphere, Composition
from .._contracts.errors import HeliosError, PluginError
from .._contracts.opacity import ProportionalScattering, Term
from .._contracts.spectral import Array
from .._contracts.table import Table
from .._contracts.transfer import Column, Fluxes
from ..constants import BAR, BOLTZMANN

# What a gas can be, and what a number outside that most often means.
_MASSES = 5e-25, 2e-21, "a mean mass of {:.3g}, which cannot be a particle's in grams,"
_HEAT_CAPACITIES = 0.9, 1e5, "a heat capacity of {:.3g} k a particle, so not in erg/g/K,"
_TOTALS = 1e-30, 2.0, "mixing ratios that sum to {:.3g}, and not to 1,"


@attrs.frozen
class Prepared:
    """A prepared component, and what to call it in messages."""

    title: str
    name: str
    component: Any
    layers: int | None = None  # the user's; a solve may start on fewer

    def call(self, method: str, *arguments: Any) -> Any:
        return guarded(self.title, lambda: getattr(self.component, method)(*arguments))

    def fault(self, problem: str) -> PluginError:
        return PluginError(f"The {self.title} {problem}.")

    def place(self, level: int, pressure: Array, temperature: Array) -> str:
        layers = self.layers or pressure.size // 2
        layer = min(level * layers // (pressure.size - 1), layers - 1)
        where = f"{pressure[level] / BAR:.3g} bar, {temperature[level]:.0f} K"
        return f"in layer {layer} of {layers} from the top ({where})"


def guarded(title: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except (HeliosError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"The {title} failed: {type(error).__name__}: {error}") from error


def _extremes(values: Any) -> tuple[float, float]:
    """NaN if there is one. Quicker than min() and max() on small arrays."""
    return values.item(values.argmin()), values.item(values.argmax())


def _check_levels(
    owner: Prepared, what: str, values: Array, pressure: Array, temperature: Array, least: float = 0.0
) -> None:
    """`values` has levels on its first axis."""
    lowest, highest = _extremes(values)
    if lowest >= least and highest < np.inf:
        return
    flat = values.reshape(len(values), -1)
    level, item = np.argwhere(~((flat >= least) & (flat < np.inf)))[0]
    value = flat[level, item]
    word = (
        "NaN"
        if np.isnan(value)
        else "an infinite"
        if np.isinf(value)
        else "a negative"
        if value
        else "a zero"
    )
    raise owner.fault(f"returned {word} {what} {owner.place(level, pressure, temperature)}")


def checked_composition(owner: Prepared, pressure: Array, temperature: Array) -> Composition:
    gas = owner.call("composition", pressure, temperature)
    if not isinstance(gas, Composition):
        raise owner.fault(f"returned a {type(gas).__name__}, not a Composition")
    ratios, optional = gas.mixing_ratios, {} if gas.adiabat is None else {"adiabat": gas.adiabat}
    rows = [gas.mean_mass, gas.heat_capacity, *ratios.values(), *gas.condensates.values(), *optional.values()]
    try:
        table = np.array(rows, dtype=float)
    except ValueError:
        table = np.empty(0)
    if table.shape[1:] != pressure.shape or not (table[:2].min() > 0 <= table.min() and table.max() < np.inf):
        names = ["mean mass", "heat capacity", *(f"mixing ratio of {name}" for name in ratios)]
        names += [*(f"amount of condensed {name}" for name in gas.condensates), *optional]
        for row, (what, values) in enumerate(zip(names, rows, strict=True)):
            if np.shape(values) != pressure.shape:
                raise owner.fault(f"returned a {what} of shape {np.shape(values)}, not {pressure.shape}")
            _check_levels(owner, what, np.asarray(values), pressure, temperature, 1e-300 if row < 2 else 0.0)
    _check_range(owner, table[0], _MASSES, pressure, temperature)
    _check_range(owner, table[0] * table[1] / BOLTZMANN, _HEAT_CAPACITIES, pressure, temperature)
    if ratios:
        _check_range(owner, table[2 : 2 + len(ratios)].sum(axis=0), _TOTALS, pressure, temperature)
    return gas


def checked_mass(owner: Prepared, atmosphere: Atmosphere) -> Array | None:
    """The mean mass that an opacity source fixes."""
    if (mass := owner.call("mean_mass", atmosphere)) is not None:
        _check_range(owner, np.asarray(mass), _MASSES, atmosphere.pressure, atmosphere.temperature)
    return mass


def _check_range(
    owner: Prepared, values: Array, rule: tuple[float, float, str], pressure: Array, temperature: Array
) -> None:
    (least, most, words), (lowest, highest) = rule, _extremes(values)
    if not least <= lowest <= highest <= most:
        level = int(np.argmin((values >= least) & (values <= most)))
        raise owner.fault(
            f"returned {words.format(values[level])} {owner.place(level, pressure, temperature)}"
        )


def checked_opacity(owner: Prepared, atmosphere: Atmosphere) -> list[Term | ProportionalScattering]:
    returned = owner.call("opacity", atmosphere)
    if isinstance(returned, Term | ProportionalScattering):
        returned = [returned]
    if isinstance(returned, list | tuple) and all(
        isinstance(t, Term | ProportionalScattering) for t in returned
    ):
        for term in returned:
            _check_term(owner, term, atmosphere) if isinstance(term, Term) else _check_ratio(owner, term)
        return list(returned)
    return [_array_as_term(owner, returned, atmosphere)]


def _array_as_term(owner: Prepared, returned: Any, atmosphere: Atmosphere) -> Term:
    levels, grid = atmosphere.pressure.size, atmosphere.grid
    try:
        values = np.asarray(returned, dtype=float)
        if returned is None or (values.ndim == 1 and values.size == levels == grid.bins):
            raise ValueError  # such an array could run along either axis
        values = np.broadcast_to(values, (levels, grid.bins, grid.g_points)[: max(values.ndim, 2)])
    except (TypeError, ValueError):
        got = (
            f"an opacity of shape {returned.shape}"
            if hasattr(returned, "shape")
            else f"a {type(returned).__name__}"
        )
        raise owner.fault(
            f"returned {got}; the shape must be (levels, bins) = ({levels}, {grid.bins}), where either may be "
            f"1, or (levels, bins, {grid.g_points})"
        ) from None
    _check_levels(owner, "opacity", values, atmosphere.pressure, atmosphere.temperature)
    return Term(owner.name, Table(values), np.arange(levels)[:, None], np.ones((levels, 1)))


def _check_ratio(owner: Prepared, fixed: ProportionalScattering) -> None:
    if not (0 < fixed.ratio < np.inf or (fixed.ratio, fixed.absorption) == (0, 1)):
        raise owner.fault(f"returned {fixed}, whose ratio must be positive")
    if not (abs(fixed.asymmetry) <= 1 and 0 <= fixed.absorption < np.inf):
        raise owner.fault(f"returned {fixed}, whose asymmetry or absorption is out of range")


def _check_term(owner: Prepared, term: Term, atmosphere: Atmosphere) -> None:
    table, rows, grid = term.table, term.rows, atmosphere.grid
    place = atmosphere.pressure, atmosphere.temperature
    if table.bins != grid.bins or table.g_points not in (1, 1 if term.scatters else grid.g_points):
        raise owner.fault(
            f"returned a table of {table.bins} bins and {table.g_points} g-points for {term.name}, but the "
            f"grid has {grid.bins} and {grid.g_points} (scattering has one g-point)"
        )
    if term.forward and term.forward.packed.shape != table.packed.shape:
        raise owner.fault(f"returned `forward` and `table` of different shapes for {term.name}")
    arrays = (rows, term.weights, term.weights if term.slopes is None else term.slopes)
    shapes = [getattr(array, "shape", ()) for array in arrays]
    if not (
        shapes[0] == shapes[1] == shapes[2]
        and len(shapes[0]) == 2
        and len(rows) == place[0].size
        and rows.size
    ):
        raise owner.fault(f"returned the shapes {shapes} for the rows, weights and slopes of {term.name}")
    first, last = _extremes(rows)
    if rows.dtype.kind not in "iu" or first < 0 or last >= table.rows:
        raise owner.fault(f"returned rows of {term.name} that are not among its table's {table.rows}")
    _check_levels(owner, f"opacity of {term.name}", term.weights, *place)
    if term.slopes is not None and not np.isfinite(term.slopes).all():
        _check_levels(owner, f"slope of {term.name}", np.abs(term.slopes), *place)
    if table.unsound_rows is not None and table.unsound_rows[rows].any():
        level = np.argwhere(table.unsound_rows[rows])[0][0]
        where = owner.place(level, *place)
        raise owner.fault(f"returned a NaN, infinite or negative opacity of {term.name} {where}")


def checked_fluxes(owner: Prepared, column: Column) -> Fluxes:
    fluxes = owner.call("fluxes", column)
    if not isinstance(fluxes, Fluxes):
        raise owner.fault(f"returned a {type(fluxes).__name__}, not Fluxes")
    layers, bins = column.pressure.size // 2, column.grid.bins
    size = layers + (column.surface_temperature is not None)
    shapes = {"up": (layers + 1,), "down": (layers + 1,), "heating": (size,), "jacobian": (size, size)}
    if column.detail:
        shapes |= {"spectrum": (bins,), "direct": (layers + 1,), "emission": (size,)}
        shapes |= {"contribution": (layers + 1, bins), "bottom_transmission": (bins,)}
    for name, shape in shapes.items():
        values = getattr(fluxes, name)
        if values is None and name not in ("up", "down", "spectrum"):
            continue
        if getattr(values, "shape", None) != shape:
            raise owner.fault(f"returned `{name}` of shape {getattr(values, 'shape', None)}, not {shape}")
        if not np.isfinite(values).all():
            first = np.argwhere(~np.isfinite(values))[0][0]
            where = owner.place(min(2 * first, 2 * layers), column.pressure, column.temperature)
            raise owner.fault(
                f"returned NaN or infinity in `{name}` {f'in bin {first}' if shape == (bins,) else where}"
            )
    return fluxes
