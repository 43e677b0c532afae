"""What `helios inspect` says of observations and filter curves."""

import re
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.files import read_table, read_text
from helios_core.plugin import Notice

from .bands import band_from_table
from .columns import by_heading
from .formats import read_observed_table, with_known_layout
from .kinds import stated_kind
from .observed_table import ObservedTable
from .reading import Reading, read_points

_LARGEST = 20 << 20  # bytes; a larger file is something else, and slow to read


def describe(path: Path, unnamed: bool) -> dict[str, str] | None:
    """With `unnamed`, a table with no headings is tried too."""
    if not path.is_file() or path.stat().st_size > _LARGEST:
        return None
    try:
        head = read_text(path, head=1 << 16).lower()
        if unnamed:
            return _unnamed(path)
        if re.search(
            r"(?:spectral|filter) response|bandpass|throughput|(?:photon|energy) counter", head
        ) and (facts := _filter(path)):
            return facts
        if not re.search(r"depth|eclip|fp.?fs|\bfp_|photometry|trandep|rp.?rs", head):
            return None
        table = with_known_layout(read_observed_table(path), "--columns")
        if (stated_kind(table) or [None])[0] == "transit":
            return {"format": "observed transit depths", "points": str(len(table.text.lines))}
        return _observation(table) if "depth" in by_heading(table) else None
    except InputError:
        return None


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
    table = with_known_layout(read_observed_table(path), "--columns")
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
    facts, notices = {"format": "observed eclipse depths"}, list[Notice]()
    try:
        points = read_points(table, Reading(), notices)
    except InputError as error:
        return facts | {"to compare": str(error)}
    microns = [point.wavelength for point in points if point.wavelength > 0]
    ppm = [1e6 * point.depth for point in points if np.isfinite(point.depth)]
    if table.text.layout != "text":
        facts["layout"] = str(table.text.layout)
    facts["points"] = str(len(points))
    if microns:
        facts["wavelength"] = f"{min(microns):.4g} to {max(microns):.4g} µm"
    if edges := [edge for point in points for edge in (point.lower, point.upper) if edge > 0]:
        facts["bins"] = f"from {min(edges):.4g} to {max(edges):.4g} µm"
    facts["depth"] = f"{min(ppm):.4g} to {max(ppm):.4g} ppm"
    return facts | ({"notes": " ".join(notice.text for notice in notices)} if notices else {})
