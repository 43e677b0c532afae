"""`helios ktable build`: from line lists to a table, one temperature and pressure at a time."""

import functools
import hashlib
import itertools
import json
import math
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError, __version__
from helios_core.cli import ProgressDisplay, say
from helios_core.files import atomic_write, checksum
from helios_core.plugin import Array, Notice, gauss_points

from .api import check_partition, coarse_sampling, spectrum_windows
from .axes import G_POINTS, Axes, check_values, wavenumber_range
from .checkpoint import work_folder
from .distribution import k_coefficients, summarise
from .exomol import ExoMol
from .messages import tell
from .records import OutsidePartition
from .sampling import BATCH_POINTS, Window, count_points, resolving_points, tile_bins
from .sources import Recipe
from .store import fill_store
from .summation import Absorption, Workers
from .writers import KTable, Provenance, write_cross_sections, write_exomol

POINTS_PER_WIDTH = 2  # an even sum over a Lorentzian is then right to 1e-5
MAX_FILE_BYTES = 16 << 30  # of cross-sections
_POINTS_A_LINE = 15  # that cost as much, for the time estimate

State = tuple[float, float]  # K, bar


@attrs.frozen(eq=False)
class _Distributions:
    """What a k-table needs at each temperature and pressure."""

    gas: Absorption
    axes: Axes

    def windows(self, state: State) -> list[Window]:
        step = self.axes.step
        if step:
            return tile_bins(self.axes.edges(), lambda *_: step, least=1)
        edges = self.axes.edges()
        # Broad lines need few points, but the quantiles of few points are noisy.
        least = min(max(1_200_000 // edges.size, 200), 4000)
        return tile_bins(edges, self.gas.step_rule(*state, POINTS_PER_WIDTH), least)

    def values(self, state: State, done: Callable[[list[Window]], None]) -> Iterator[Array]:
        def summaries() -> Iterator[Any]:
            for batch, digests in self.gas.over(self.windows(state), *state, summarise):
                yield from digests
                done(batch)

        return k_coefficients(summaries(), self.axes.g_points or G_POINTS)

    def write(self, output: Path, kelvin: Array, saved: Sequence[Path], provenance: Provenance) -> str:
        edges, weights = self.axes.edges(), gauss_points(self.axes.g_points or G_POINTS)[1]
        values = np.empty((kelvin.size, self.axes.bar.size, edges.size - 1, weights.size))
        for row, path in zip(values.reshape(len(saved), -1), saved, strict=True):
            if path.stat().st_size != row.nbytes:
                raise InputError(f"{path} is damaged. Run the command again to start afresh.")
            row[:] = np.fromfile(path)
        table = KTable(
            temperatures=kelvin, pressures=self.axes.bar, edges=edges, g_weights=weights, values=values
        )
        write_exomol(output, table, self.gas.recipe.gas, provenance)
        power, step = self.axes.resolving_power, self.axes.step
        reading = (
            f" (resolving power {power:g})" if power else f" (sampled every {step:g} cm⁻¹)" if step else ""
        )
        return f"{edges.size - 1} bins × {weights.size} g-points{reading}"


class _Spectra:
    """The same for a file of cross-sections, whose points are shared by all."""

    def __init__(self, gas: Absorption, axes: Axes, states: Sequence[State], folder: Path) -> None:
        self._gas, self._bar, span = gas, axes.bar, wavenumber_range(axes.range)
        power = axes.resolving_power
        self._windows = (
            resolving_points(*span, power) if power else spectrum_windows(gas, span, axes.step, states)
        )
        self._points = count_points(self._windows)
        size = 8 * self._points * (len(states) + 1)
        room = (shutil.disk_usage(folder).free + sum(path.stat().st_size for path in folder.glob("*.f8"))) / 2
        if size > min(MAX_FILE_BYTES, room):
            raise InputError(
                f"The cross-sections would take {size / 2**30:.1f} GiB; the limit is {MAX_FILE_BYTES >> 30} GiB, "
                "and half the free disk. Give fewer --temperatures and --pressures, or a narrower --range."
            )

    def windows(self, state: State) -> list[Window]:
        return self._windows

    def values(self, state: State, done: Callable[[list[Window]], None]) -> Iterator[Array]:
        for batch, values in self._gas.over(self._windows, *state, lambda _, values: values):
            yield values
            done(batch)

    def write(self, output: Path, kelvin: Array, saved: Sequence[Path], provenance: Provenance) -> str:
        def pieces(t: int, p: int) -> Iterator[Array]:
            with open(saved[t * self._bar.size + p], "rb") as stream:
                while (piece := np.fromfile(stream, count=BATCH_POINTS)).size:
                    yield piece

        wavenumbers = (window.wavenumbers for window in self._windows)
        axes = (kelvin, self._bar, self._points)
        write_cross_sections(output, axes, wavenumbers, pieces, self._gas.recipe.gas, provenance)
        return f"{self._points:,} wavenumbers"


def build(recipe: Recipe, axes: Axes, spectra: bool, workers: Workers, output: Path) -> str:
    """Write the table, and return what it is."""
    span = wavenumber_range(axes.range)
    settings = _settings(recipe, axes, spectra)
    exomol = [source for source in recipe.sources if isinstance(source, ExoMol)]
    if axes.temperatures:  # before hours are spent on reading
        check_partition([source.isotopologue(0) for source in exomol], axes.kelvin)
    with ProgressDisplay("Checksums", sum(path.stat().st_size for path in recipe.files)) as display:
        inputs = {}
        for path in recipe.files:
            inputs[str(path)] = checksum(path)
            display.advance(path.stat().st_size)
    abundances = [source.abundance for source in exomol]
    identity = [__version__, settings, abundances, axes.kelvin.tolist(), list(inputs.values())]
    with work_folder(output, hashlib.sha256(json.dumps(identity).encode()).hexdigest()) as folder:
        size = sum(path.stat().st_size for source in recipe.sources for path in source.line_files)
        with ProgressDisplay("Reading lines", size) as display:
            gas = Absorption(recipe, fill_store(folder, recipe, span, display.advance, keep=True), workers)
        notices = [*recipe.notices, *gas.store.notices]
        kelvin = _usable_temperatures(gas, axes, notices)
        states = list(itertools.product(kelvin.tolist(), axes.bar.tolist()))
        product = _Spectra(gas, axes, states, folder) if spectra else _Distributions(gas, axes)
        if axes.step or (spectra and axes.resolution):
            notices += coarse_sampling(gas, product.windows(states[0]), states)
        notices += _lost_wings(gas, states)
        tell(notices)
        saved = [folder / f"{number}.f8" for number in range(len(states))]
        _compute(
            product,
            gas.store.count,
            {s: p for s, p in zip(states, saved, strict=True) if not p.exists()},
            len(states),
        )
        found = list(gas.isotopologues.values())
        settings |= {
            "temperatures": kelvin.tolist(),
            "lines": gas.store.count,
            "partition_functions": {entry.name: entry.partition for entry in found},
        }
        abundance = "; ".join(dict.fromkeys(f"{entry.name}: {entry.abundance}" for entry in found))
        attributes = {"isotopologue_abundance": abundance}
        provenance = Provenance(settings=settings, inputs=inputs, notices=notices, attributes=attributes)
        shape = product.write(output, kelvin, saved, provenance)
    broadening = ", ".join(f"{share:.0%} {name}" for name, share in recipe.broadening.items())
    return (
        f"{recipe.gas}, {kelvin.size} T × {axes.bar.size} P × {shape}, from {gas.store.count:,} lines cut at "
        f"{recipe.cutoff:g} cm⁻¹ and broadened by {broadening}"
    )


def _settings(recipe: Recipe, axes: Axes, spectra: bool) -> dict[str, Any]:
    settings = {
        "gas": recipe.gas,
        "line_lists": [source.name for source in recipe.sources],
        "profile": "Voigt",
        "cutoff": recipe.cutoff,
        "broadening": recipe.broadening,
        "pressures": axes.bar.tolist(),
        "range": wavenumber_range(axes.range),
        "resolving_power": axes.resolving_power,
        "step": axes.step
        or ("from the resolving power" if spectra and axes.resolution else "from the widths"),
    }
    if spectra:
        if axes.bins or axes.g_points:
            raise InputError("Cross-sections have no bins or g-points. Leave --bins and --g-points out.")
        return settings
    bins, g_points = axes.edges().size - 1, axes.g_points or G_POINTS
    check_values(
        axes.kelvin.size * axes.bar.size * bins * g_points, "Use fewer bins, temperatures or pressures."
    )
    return settings | {"bins": bins, "g_points": g_points}


def _usable_temperatures(gas: Absorption, axes: Axes, notices: list[Notice]) -> Array:
    """The default grid stops where the partition function does. One that was asked for must be whole."""
    kelvin = axes.kelvin
    if not axes.temperatures:
        for count, temperature in enumerate(kelvin[1:], 1):
            try:
                gas.check(temperature)
            except OutsidePartition as error:
                text = (
                    f"The table ends at {kelvin[count - 1]:g} K, for want of a partition function: {error}."
                )
                notices.append(Notice(text))
                kelvin = kelvin[:count]
                break
    check_partition(gas.isotopologues.values(), kelvin)
    return kelvin


def _lost_wings(gas: Absorption, states: Sequence[State]) -> list[Notice]:
    widest = max(states, key=lambda state: gas.least_gamma(*state))
    lost = 2 / math.pi * math.atan(gas.least_gamma(*widest) / gas.recipe.cutoff)
    text = (
        f"At {widest[0]:g} K and {widest[1]:g} bar, {lost:.0%} or more of each line lies past the cut-off, and is "
        "left out."
    )
    return [Notice(text, warning=False)] if lost > 0.05 else []


def _compute(product: _Distributions | _Spectra, lines: int, missing: dict[State, Path], total: int) -> None:
    if len(missing) < total:
        say(f"Resuming: {total - len(missing)} of {total} (T, P) are done.")
    points = {state: count_points(product.windows(state)) for state in missing}
    line_cost = _POINTS_A_LINE * lines
    with ProgressDisplay("Summing lines", sum(points.values()) + line_cost * len(points)) as display:

        def done(state: State, batch: list[Window]) -> None:
            display.advance(count_points(batch) * (1 + line_cost / points[state]))

        for state, path in missing.items():
            with atomic_write(path) as draft, open(draft, "wb") as stream:
                for values in product.values(state, functools.partial(done, state)):
                    stream.write(values.data)
