"""The formats of observations, and what their writers mean by their columns."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.files import read_table, read_text

from .fits_tables import fits_table, is_fits
from .observed_table import MAX_ROWS, ObservedTable, from_cells, number_in

_MAX_CHARACTERS = 64 << 20  # of a format that is read whole
ARCHIVE, BEAR, EUREKA, PYRAT_BAY = "NASA Exoplanet Archive", "BeAR", "Eureka!", "Pyrat Bay"
BEAR_SPECTRUM = "BeAR, spectroscopy"


def read_observed_table(path: Path) -> ObservedTable:
    if is_fits(path):
        return fits_table(path)
    head = read_text(path, head=1 << 16)
    if re.search(r"<VOTABLE\b", head):
        return _through_astropy(path, "votable")
    if re.search(r"^\|\s*(?:double|real|float|char|long|int)\s*\|", head, re.MULTILINE):
        return _through_astropy(path, "ascii.ipac")
    if re.search(r'^"?(?:rowid|loc_rowid|plntname)"?,.*centralwavelng', head, re.MULTILINE | re.IGNORECASE):
        return _through_astropy(path, "ascii.csv")  # mostly words, which read_table would take for titles
    if re.search(r"^\s*@DATA\s*$", head, re.MULTILINE):
        return _pyrat_bay(path)
    return ObservedTable(read_table(path, max_rows=MAX_ROWS))


def with_known_layout(table: ObservedTable, key: str) -> ObservedTable:
    """With the headings and units that a known writer means. `key` is the flag for the user's own."""
    keys, units = table.keys, table.units
    if table.keyword("type") in ("photometry", "band-spectroscopy") and len(keys) >= 4:
        length, depth = units[0] or "um", units[2] or "ppm"
        return table.headed(f"lower [{length}], upper, depth [{depth}], error", key, BEAR)
    if (
        table.keyword("type") == "spectroscopy"
        and 3 <= len(keys) <= 5
        and (unit := table.flux_unit_in_header())
    ):
        names = ["wavelength [um]", f"flux [{unit}]", "error", "line-spread", "weight"]
        return table.headed(", ".join(names[: len(keys)]), key, BEAR_SPECTRUM)
    depths = [name for name in ("especlipdep", "pltrandep", "plntransdep") if name in keys]
    if "centralwavelng" in keys and depths:
        wavelength, depth_at = keys.index("centralwavelng"), keys.index(depths[0])
        columns = f"centralwavelng [{units[wavelength] or 'um'}]={wavelength + 1}"
        return table.headed(f"{columns}, {depths[0]} [{units[depth_at] or '%'}]={depth_at + 1}", key, ARCHIVE)
    if "binwidth" in keys and any(name.endswith("errorneg") for name in keys):
        return table.headed(f"half-width={keys.index('binwidth') + 1}", key, EUREKA)
    return table.headed(None, key)


def _whole_text(path: Path) -> str:
    text = read_text(path, head=_MAX_CHARACTERS)
    too_long = "<VOTABLE" not in text and text.count("\n") > MAX_ROWS + 1000
    if too_long or len(text) > _MAX_CHARACTERS / 2:  # in UTF-16 a character takes two bytes
        raise InputError(f"{path} is past the limit of {MAX_ROWS:,} rows or 32 MB. Bin it down.")
    return text


def _through_astropy(path: Path, form: str) -> ObservedTable:
    from astropy.table import Table

    text = _whole_text(path)
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of units that astropy does not know
            table = Table.read(io.BytesIO(text.encode()) if form == "votable" else lines, format=form)
    except Exception as error:
        raise InputError(f"{path} is a damaged table ({str(error)[:100]}). Download it again.") from None
    columns = [
        ["" if cell is None else str(cell).strip() for cell in column.tolist()] for column in table.itercols()
    ]
    headings = [(column.name, str(column.unit or "") or None) for column in table.itercols()]
    rows = {number: list(row) for number, row in enumerate(zip(*columns, strict=True), 1)}
    header = [line.strip() for line in lines if line.startswith("\\")]
    return from_cells(path, headings, rows, header, None, "row")


def _pyrat_bay(path: Path) -> ObservedTable:
    """Under @DATA: depth and error, and then a filter's file, or µm, half width and perhaps a name."""
    lines = [(n, line.split()) for n, line in enumerate(_whole_text(path).split("\n"), 1)]
    lines = [(number, cells) for number, cells in lines if cells and not cells[0].startswith("#")]
    starts = [cells[0] for _, cells in lines]
    data = starts.index("@DATA")
    if "@DEPTH_UNITS" not in starts[: max(data - 1, 0)]:
        raise InputError(
            f"{path} has no @DEPTH_UNITS above its @DATA, so to Pyrat Bay it holds bands and no depths. If its "
            "rows start with a depth and an error, add that line, with ppm, ppt, percent or none under it."
        )
    unit = starts[starts.index("@DEPTH_UNITS") + 1]
    rows = {}
    for number, cells in lines[data + 1 :]:
        if not 3 <= len(cells) <= 5 or (len(cells) == 3 and np.isfinite(number_in(cells[2]))):
            raise InputError(
                f"{path}, line {number}: a row needs a depth, an error, and then a filter's file, or a "
                "wavelength and a half width. Correct the line."
            )
        rows[number] = [*cells[:2], "", "", cells[2]] if len(cells) == 3 else [*cells, ""][:5]
    unit = "fraction" if unit.lower() == "none" else unit
    headings = [("depth", unit), ("error", unit), ("wavelength", "um"), ("half-width", "um"), ("band", None)]
    return from_cells(path, headings, rows, (), PYRAT_BAY)
