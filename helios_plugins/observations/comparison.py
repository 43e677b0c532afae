"""Models against observations: the same points for all, and the best model first."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError, Result
from helios_core.plugin import Array, Notice

from .._shared.columns_flag import Columns
from ..grids.models import Named, models_in
from .dataset import Dataset, listed
from .doubts import at_grid_edge, like_transits, too_coarse
from .point import Kind
from .transits import Transits

MOST_DRAWN = 6


def compare(
    results: Any,
    observations: Any,
    *,
    depth_unit: str | None = None,
    wavelength_unit: str | None = None,
    columns: Columns = None,
    filters: Any = (),
    kind: Any = None,
    distance: Any = None,
    flux_unit: Any = None,
    resolving_power: Any = None,
    covariance: Any = None,
    limit_sigma: Any = None,
    full_errors: bool = False,
) -> dict[str, Any]:
    """What `helios compare --json` prints, with arrays for its lists of numbers.

    `results` is a Result or the path of a result or a grid, and `observations` a path; each may be a list.
    The other arguments are the command's flags; those that take FILE= there may map files to their values.
    Look at "warnings": it names the points that are left out.
    """
    reading = {
        "depth_unit": depth_unit,
        "wavelength_unit": wavelength_unit,
        "columns": columns,
        "filters": filters,
        "kind": kind,
        "distance": distance,
        "flux_unit": flux_unit,
        "resolving_power": resolving_power,
        "covariance": covariance,
        "limit_sigma": limit_sigma,
    }
    return Comparison(listed(results), observations, reading, full_errors).fields()


@attrs.define(eq=False)
class Fit:
    name: str
    varied: dict[str, Any]
    converged: bool
    values: Array
    """The model at each point."""
    warnings: list[str]
    chi2: float = np.nan
    light: dict[Kind, Result] | None = None
    """Kept for the best few alone, since a grid may not fit in memory."""


class Comparison:
    def __init__(
        self, models: Sequence[Any], files: Any, reading: Mapping[str, Any], full_errors: bool = False
    ) -> None:
        self.notices: list[Notice] = []
        self.fits: list[Fit] = []
        self.data = Dataset.read(files, unstated="eclipse", **reading)
        if "flux" in self.data.kinds and self.data.distance is None:
            first = next(point.path for point in self.data.points if point.kind == "flux")
            raise InputError(
                f"{first} holds fluxes, which need the object's distance. Add --distance, in pc."
            )
        if "flux" not in self.data.kinds and self.data.distance:
            self.notices.append(Notice("--distance is not used, since no file holds fluxes.", warning=False))
        if not full_errors:
            self._simplify_eclipses()
        self._rank(self._named(models))

    def fields(self) -> dict[str, Any]:
        best, data = self.fits[0], self.data
        notices = [*data.notices, *self.notices]
        warnings = [notice.text for notice in notices if notice.warning]
        if failed := sum(not fit.converged for fit in self.fits) * best.converged:
            warnings.append(f"{failed} model(s) did not converge, and are ranked last.")
        warnings += [f"{best.name}: {text}" for text in best.warnings]
        return {
            "points": len(data.points),
            "chi2": best.chi2,
            "converged": best.converged,
            "wavelength_um": data.wavelength,
            "band": [channel.name for channel in data.channels],
            "kind": data.kind.tolist(),
            "observed": data.observed,
            "error": data.error,
            "upper_limit": data.upper_limit.tolist(),
            "model": best.values,
            "residual": data.residuals(best.values),
            "models": [
                {
                    "name": f.name,
                    "varied": f.varied,
                    "converged": f.converged,
                    "chi2": f.chi2,
                    "model": f.values,
                }
                for f in self.fits
            ],
            "left_out": [
                {"point": str(point), "wavelength_um": point.wavelength, "reason": why}
                for point, why in data.left_out
            ],
            "warnings": warnings,
            "notes": list(dict.fromkeys(notice.text for notice in notices if not notice.warning)),
        }

    def _simplify_eclipses(self) -> None:
        """Eclipse depths take the mean of their two errors, and their limits are left out."""
        limits = self.data.upper_limit & (self.data.kind == "eclipse")
        limits &= not self.data.reading["limit_sigma"]  # to give that is to ask for them
        why = "it is a limit. Add --full-errors to use it"
        data = self.data.without(dict.fromkeys(np.flatnonzero(limits).tolist(), why))
        ratio = np.maximum(data.error_low / data.error_high, data.error_high / data.error_low)
        if uneven := np.count_nonzero((ratio > 1.1) & (data.kind == "eclipse")):
            text = f"{uneven} eclipse depth(s) have upper and lower errors over 10% apart"
            self.notices.append(Notice(f"{text}; the mean of the two is used (--full-errors).", False))
        self.data = data.with_mean_errors("eclipse") if np.any(ratio > 1) else data

    def _named(self, models: Sequence[Any]) -> Iterator[Named]:
        for number, model in enumerate(models):
            if isinstance(model, Result):
                yield Named(f"result {number}", {}, model)
            else:
                yield from models_in(Path(model), self.notices, prefix=len(models) > 1)

    def _rank(self, models: Iterable[Named]) -> None:
        """Fill `fits`. Models that did not converge come last, whatever their χ²."""
        data, transits = self.data, Transits(self.data, self.notices)
        kept: list[tuple[bool, float, int, Fit]] = []
        starless, coarse = [], None
        unresolved = np.zeros(len(data.points), dtype=bool)
        for name, varied, result in models:
            if "stellar_flux" not in result and data.kinds != ("flux",):
                starless.append(name)
                continue
            light = {kind: transits.of(result, name) if kind == "transit" else result for kind in data.kinds}
            warnings = list(dict.fromkeys(text for own in (result, *light.values()) for text in own.warnings))
            fit = Fit(name, varied, result.converged, data.predict(light), warnings, light=light)
            self.fits.append(fit)
            covered = np.isfinite(fit.values)
            unresolved |= (
                data.unresolved(light) & covered & ((data.kind != "transit") | ("transit_depth" in result))
            )
            coarse = coarse or (name if unresolved.any() else None)
            so_far = np.sum(data.residuals(np.where(covered, fit.values, data.observed)) ** 2)
            heapq.heappush(kept, (fit.converged, -so_far, -len(self.fits), fit))
            if len(kept) > 4 * MOST_DRAWN:
                heapq.heappop(kept)[-1].light = None
        if not self.fits:
            why = f"{starless[0]} has no star, and so no {data.kinds[0]}" if starless else ""
            raise InputError(
                f"{why or 'There is no model to compare'}. Name a result of an irradiated planet."
            )
        if starless:
            self.notices.append(
                Notice(f"{len(starless)} model(s) have no star and are left out: {starless[0]}.")
            )
        self.notices += too_coarse(data, unresolved, coarse)
        self._keep_covered_points()
        for fit in self.fits:
            fit.chi2 = float((self.data.residuals(fit.values) ** 2).sum())
        self.fits.sort(key=lambda fit: (not fit.converged, fit.chi2))
        best = self.fits[0]
        self.notices += at_grid_edge(best.varied, [fit.varied for fit in self.fits])
        if best.light and "eclipse" in best.light:
            self.notices += like_transits(self.data, best.values, best.light["eclipse"])

    def _keep_covered_points(self) -> None:
        lacking: dict[int, str] = {}
        for fit in self.fits:
            for index in np.flatnonzero(np.isnan(fit.values)).tolist():
                lacking.setdefault(index, f"the spectrum of {fit.name} does not cover its band")
        self.data = self.data.without(lacking)
        for fit in self.fits:
            fit.values = np.delete(fit.values, list(lacking))
