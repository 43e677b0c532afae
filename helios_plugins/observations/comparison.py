"""Models against observations: the same points for all, and the best model first."""

import heapq
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError, Result
from helios_core.plugin import Array, Notice

from .._shared.columns_flag import Columns, columns_by_file, flag_for
from ..grids.models import Named, models_in
from .bands import Channel
from .formats import read_observed_table, with_known_layout
from .matching import Filter, located, match
from .photometry import Photometer, area_ratio
from .reading import Point, Reading, read_points
from .shared_columns import share

MOST_DRAWN = 6
_MOST_NAMED = 10  # points that are left out


def compare(
    results: Any,
    observations: Any,
    *,
    depth_unit: str | None = None,
    wavelength_unit: str | None = None,
    columns: Columns = None,
    filters: Any = (),
) -> dict[str, Any]:
    """What `helios compare --json` prints, with arrays for its lists of numbers.

    `results` is a Result or the path of a result or a grid, and `observations` a path; each may be a list.
    The other arguments are the command's flags; `columns` may map files to their columns.
    Look at "warnings": it names the points that are left out.
    """

    def listed(items: Any) -> list[Any]:
        return [items] if isinstance(items, str | os.PathLike | Result) else list(items)

    reading = Reading(depth_unit=depth_unit, wavelength_unit=wavelength_unit)
    files, curves = list(map(Path, listed(observations))), list(map(str, listed(filters)))
    return Comparison(listed(results), files, reading, curves, columns).fields()


@attrs.define(eq=False)
class Fit:
    name: str
    varied: dict[str, Any]
    converged: bool
    depths: Array
    chi2: float = np.nan
    result: Result | None = None
    """Kept for the best few alone, since a grid may not fit in memory."""


class Comparison:
    def __init__(
        self,
        models: Sequence[Any],
        files: Sequence[Path],
        reading: Reading,
        filters: Sequence[str],
        columns: Columns = None,
    ) -> None:
        self.notices: list[Notice] = []
        self.points: list[Point] = []
        self.bands: list[Channel] = []
        self.left_out: list[tuple[Point, str]] = []
        self.fits: list[Fit] = []
        sources = [Path(Filter.parts(text)[1]).expanduser() for text in filters]
        own, shared = columns_by_file(columns, [*files, *sources])
        curves = [Filter.parse(text, own, self.notices) for text in filters]
        keys = {path: flag_for(path, files) for path in files}
        tables = [with_known_layout(read_observed_table(path), keys[path]) for path in files]
        if shared:
            own |= share(shared, [table for table in tables if table.path not in own], self.notices)
        for table in tables:
            as_told = attrs.evolve(reading, columns=own.get(table.path), key=keys[table.path])
            points = read_points(table, as_told, self.notices)
            for point, band in zip(points, match(points, curves, self.notices), strict=True):
                if isinstance(band, str):
                    self.left_out.append((point, band))
                    continue
                unplaced = math.isnan(point.wavelength)
                self.points.append(point._replace(wavelength=sum(band.span) / 2) if unplaced else point)
                self.bands.append(band)
        for curve in curves:
            if not curve.used:
                low, high = curve.band.span
                raise InputError(
                    f"--filter {curve.text} ({low:.3g} to {high:.3g} µm) fits no point. Leave it out."
                )
        self._require_points()
        self._rank(self._named(models))

    def _named(self, models: Sequence[Any]) -> Iterator[Named]:
        for number, model in enumerate(models):
            if isinstance(model, Result):
                yield Named(f"result {number}", {}, model)
            else:
                yield from models_in(Path(model), self.notices, prefix=len(models) > 1)

    @property
    def observed(self) -> Array:
        return np.array([point.depth for point in self.points])

    @property
    def error(self) -> Array:
        return np.array([point.error for point in self.points])

    @property
    def wavelength(self) -> Array:
        return np.array([point.wavelength for point in self.points])

    def fields(self) -> dict[str, Any]:
        best = self.fits[0]
        warnings = [notice.text for notice in self.notices if notice.warning]
        warnings += [f"Left out: {point}: {why}." for point, why in self.left_out[:_MOST_NAMED]]
        if len(self.left_out) > _MOST_NAMED:
            warnings.append(
                f"Left out: {len(self.left_out) - _MOST_NAMED:,} more, which --json lists as left_out."
            )
        if failed := sum(not fit.converged for fit in self.fits) * best.converged:
            warnings.append(f"{failed} model(s) did not converge, and are ranked last.")
        warnings += [f"{best.name}: {text}" for text in (best.result.warnings if best.result else ())]
        return {
            "points": len(self.points),
            "chi2": best.chi2,
            "converged": best.converged,
            "wavelength_um": self.wavelength,
            "band": [band.name for band in self.bands],
            "observed": self.observed,
            "error": self.error,
            "model": best.depths,
            "models": [
                {
                    "name": f.name,
                    "varied": f.varied,
                    "converged": f.converged,
                    "chi2": f.chi2,
                    "model": f.depths,
                }
                for f in self.fits
            ],
            "left_out": [
                {"point": str(point), "wavelength_um": point.wavelength, "reason": why}
                for point, why in self.left_out
            ],
            "warnings": warnings,
            "notes": list(dict.fromkeys(notice.text for notice in self.notices if not notice.warning)),
        }

    def _rank(self, models: Iterable[Named]) -> None:
        """Fill `fits`. Models that did not converge come last, whatever their χ²."""
        photometer, observed, error = Photometer(self.bands), self.observed, self.error
        kept: list[tuple[bool, float, int, Fit]] = []
        starless, coarse = [], None
        for name, varied, result in models:
            if "stellar_flux" not in result:
                starless.append(name)
                continue
            self.fits.append(
                fit := Fit(name, varied, result.converged, photometer.depths(result), result=result)
            )
            if coarse is None and photometer.unresolved.any():
                coarse = name
            so_far = np.nansum(((observed - fit.depths) / error) ** 2)
            heapq.heappush(kept, (fit.converged, -so_far, -len(self.fits), fit))
            if len(kept) > 4 * MOST_DRAWN:
                heapq.heappop(kept)[-1].result = None
        if not self.fits:
            why = (
                f"{starless[0]} has no star, and so no eclipse"
                if starless
                else "There is no model to compare"
            )
            raise InputError(f"{why}. Name a result of an irradiated planet.")
        if starless:
            self.notices.append(
                Notice(f"{len(starless)} model(s) have no star and are left out: {starless[0]}.")
            )
        self._tell_of_unresolved(photometer, coarse)
        self._keep_covered_points()
        observed, error = self.observed, self.error
        for fit in self.fits:
            fit.chi2 = float((((observed - fit.depths) / error) ** 2).sum())
        self.fits.sort(key=lambda fit: (not fit.converged, fit.chi2))
        self._tell_of_transits()

    def _tell_of_unresolved(self, photometer: Photometer, first: str | None) -> None:
        if not (microns := self.wavelength[photometer.unresolved]).size:
            return
        low, high = np.array([self.bands[index].span for index in np.flatnonzero(photometer.unresolved)]).T
        needed = float(f"{1.1 * np.max(high / (high - low)):.2g}")
        flags = f"--set spectrum.resolution={needed:g}"
        if needed > 2000:  # over the whole spectrum that would be slow
            ends = min(band.lower for band in self.bands), max(band.upper for band in self.bands)
            flags += (
                f" --set spectrum.shortest={0.99 * ends[0]:.3g} --set spectrum.longest={1.01 * ends[1]:.3g}"
            )
        self.notices.append(
            Notice(
                f"At {located(microns)}, a model's bins are wider than the band, which takes a bin's mean (first "
                f"in {first}). `helios spectrum RESULT.nc {flags} -o FINE.nc` gives bins that are fine enough, if "
                "the opacities have them."
            )
        )

    def _tell_of_transits(self) -> None:
        """Many files do not say which kind of depth they hold."""
        if not (result := (best := self.fits[0]).result):
            return
        disc, paths = area_ratio(result), np.array([str(point.path) for point in self.points])
        like_transit = (np.abs(self.observed / disc - 1) < 0.3) & (self.observed > 3 * best.depths)
        for path in np.unique(paths[like_transit]):
            if like_transit[paths == path].mean() > 0.8:
                text = f"its depths are near the planet's area over the star's, {1e6 * disc:.0f} ppm"
                self.notices.append(
                    Notice(f"{Path(path).name}: {text}. Check that they are not of a transit.")
                )

    def _keep_covered_points(self) -> None:
        lacking: dict[int, str] = {}
        for fit in self.fits:
            for index in np.flatnonzero(np.isnan(fit.depths)).tolist():
                lacking.setdefault(index, f"the spectrum of {fit.name} does not cover its band")
        self.left_out += [(self.points[index], why) for index, why in sorted(lacking.items())]
        kept = [index for index in range(len(self.points)) if index not in lacking]
        self.points, self.bands = [self.points[i] for i in kept], [self.bands[i] for i in kept]
        for fit in self.fits:
            fit.depths = fit.depths[kept]
        self._require_points()

    def _require_points(self) -> None:
        if not (self.points or self.left_out):
            raise InputError("There are no observations. Name a file of them.")
        if not self.points:
            point, why = self.left_out[0]
            raise InputError(
                f"None of the {len(self.left_out)} points can be modelled. The first, {point}: {why}."
            )
