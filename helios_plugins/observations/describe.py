"""What `helios inspect` says of observations and filter curves."""

import re
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.files import read_table, read_text
from helios_core.plugin import Notice

from .bands import band_from_table
from .columns import by_heading
from .covariance import with_covariance
from .fits_tables import is_fits
from .formats import read_observed_table, with_known_layout
from .headings import FLUXES, quantity_of
from .kinds import stated_kind
from .observed_table import ObservedTable
from .point import KINDS, Reading
from .reading import read_points

_LARGEST = 20 << 20  # bytes; a larger file is something else, and slow to read


def describe(path: Path, unnamed: bool) -> dict[str, str] | None:
    """With `unnamed`, a table with no headings is tried too."""
    if not path.is_file() or path.stat().st_size > _LARGEST:
        return None
    try:
        if is_fits(path):
            table = _table(path)
            # With plain errors it may be a star's, so the readers of those come first.
            is_ours = table.covariance is not None or (
                unnamed and by_heading(table).keys() & {"error", "error-up"}
            )
            return _observation(table) if is_ours and stated_kind(table) else None
        head = read_text(path, head=1 << 16).lower()
        if unnamed:
            return _unnamed(path)
        if re.search(
            r"(?:spectral|filter) response|bandpass|throughput|(?:photon|energy) counter", head
        ) and (facts := _filter(path)):
            return facts
        if not re.search(
            r"depth|eclip|fp.?fs|\bfp_|photometry|spectroscopy|trandep|rp.?rs|dppm|flux|mag", head
        ):
            return None
        roles = by_heading(table := _table(path))
        # A star's spectrum has fluxes too, but no errors.
        is_spectrum = quantity_of(table) in FLUXES and not roles.keys() & {"error", "error-up"}
        return _observation(table) if "depth" in roles and not is_spectrum else None
    except InputError:
        return None


def _table(path: Path) -> ObservedTable:
    return with_known_layout(read_observed_table(path), "--columns").headed(None, "--columns")


def _filter(path: Path) -> dict[str, str] | None:
    if len((table := read_table(path)).names) != 2:
        return None
    band = band_from_table(table, [])
    return {
        "format": "filter curve",
        "wavelength": f"{band.wavelength[0]:.4g} to {band.wavelength[-1]:.4g} µm, {band.wavelength.size} points",
        "above half its peak": "{:.4g} to {:.4g} µm".format(*band.span),
    }


def _unnamed(path: Path) -> dict[str, str] | None:
    table = _table(path)
    if any(table.keys) or len(table.keys) not in (3, 4) or len(table.text.lines) > 2000:
        return None
    microns, depth, error = table.text.values[:, :3].T
    if not (
        np.all((microns > 0.3) & (microns < 30) & (error > 0))
        and 0 < np.median(error / (depth + 1e-300)) < 0.5
    ):
        return None
    if microns.size > 2 and np.array_equal(microns, np.arange(microns.size) + 1):  # it numbers the rows
        return None
    return _observation(table) | {"format": "unnamed columns, probably observed eclipse depths"}


def _observation(table: ObservedTable) -> dict[str, str]:
    kind, evidence = stated_kind(table) or ("eclipse", None)
    facts, notices = {"format": f"observed {KINDS[kind]}"}, list[Notice]()
    if not evidence:
        facts["kind"] = "not stated: they may be transit depths (--kind)"
    try:
        table.require_one_planet()
        points = read_points(with_covariance(table, None), Reading(kind=kind), notices)
    except InputError as error:
        return facts | {"to compare": str(error)}
    microns = [point.wavelength for point in points if point.wavelength > 0]
    values = np.array([point.value for point in points if np.isfinite(point.value)] or [np.nan])
    if table.text.layout != "text":
        facts["layout"] = str(table.text.layout)
    facts["points"] = str(len(points))
    if microns:
        facts["wavelength"] = f"{min(microns):.4g} to {max(microns):.4g} µm"
    if edges := [edge for point in points for edge in (point.lower, point.upper) if edge > 0]:
        facts["bins"] = f"from {min(edges):.4g} to {max(edges):.4g} µm"
    if kind != "flux":
        facts["depth"] = f"{1e6 * values.min():.4g} to {1e6 * values.max():.4g} ppm"
    elif (unit := points[0].unit) in ("AB", "Vega"):
        facts["magnitude"] = (
            f"{-2.5 * np.log10(values.max()):.4g} to {-2.5 * np.log10(values.min()):.4g}, {unit}"
        )
    else:
        facts["flux"] = f"{values.min():.4g} to {values.max():.4g} {unit}"
    if table.covariance is not None:
        facts["errors"] = "a covariance matrix"
    return facts | ({"notes": " ".join(notice.text for notice in notices)} if notices else {})
