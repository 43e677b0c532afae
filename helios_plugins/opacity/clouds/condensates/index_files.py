"""Refractive indices from a folder or a zip archive, with a file for each material."""

import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import attrs

from helios_core import InputError
from helios_core.files import read_table
from helios_core.plugin import Setup

from ...._shared.cache import kept_text
from ...._shared.datasets import DATASETS
from ..indices import Indices, has_suffix, with_known_layout

_KEY = "opacity.condensates.indices"
_SUFFIXES = ("refrind", "dat", "txt", "csv", "lnk")
_MOST_BYTES = 20_000_000  # of one file in an archive


def fetched_archive(setup: Setup) -> Path:
    dataset = DATASETS["virga"]
    if dataset.missing(dataset.offered, setup.use_file):
        raise InputError(
            f"{_KEY}: virga's indices are missing or damaged in {dataset.folder}. Run `helios data fetch "
            "virga`, or set HELIOS_DATA."
        )
    return dataset.folder / dataset.usual[0]


def read_indices(setup: Setup, place: Path, names: Sequence[str], unit: str | None) -> dict[str, Indices]:
    """Those of the materials that have a file there, such as Fe.refrind."""
    if place.is_dir():
        chosen = _chosen(place, [path.name for path in place.iterdir()], names)
        paths = {name: place / file for name, file in chosen.items()}
        for path in paths.values():
            setup.use_file(path)
    elif zipfile.is_zipfile(place):
        key = ("indices in", setup.use_file(place), tuple(names))
        paths = setup.cached(key, lambda: _unpacked(place, names))
    else:
        raise InputError(
            f"{_KEY}: {place} is neither a folder nor a zip archive. Name one with files such as "
            f"{names[0]}.refrind, or set it to builtin or virga."
        )
    return setup.cached(
        ("indices", tuple(paths.items()), unit),
        lambda: {name: _read(path, unit) for name, path in paths.items()},
    )


def _chosen(place: Path, files: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name in names:
        wanted = [f"{name}.{suffix}{packed}".lower() for suffix in _SUFFIXES for packed in ("", ".gz")]
        found = sorted(file for file in files if PurePosixPath(file).name.lower() in wanted)
        found = [file for file in found if file.lower().endswith(".refrind")] or found
        if len(found) > 1:
            raise InputError(f"{_KEY}: {place} has both {found[0]} and {found[1]}. Keep one.")
        if found:
            chosen[name] = found[0]
    if not chosen:
        raise InputError(
            f"{_KEY}: {place} has no file for any of {', '.join(names)}. Name each like {names[0]}.refrind "
            f"or {names[0]}.dat."
        )
    return chosen


def _unpacked(place: Path, names: Sequence[str]) -> dict[str, Path]:
    """Copies in the cache. Their names are ours, so an archive cannot choose where they go."""
    paths = {}
    try:
        with zipfile.ZipFile(place) as archive:
            plain = [file for file in archive.namelist() if not file.endswith(".gz")]
            for name, file in _chosen(place, plain, names).items():
                if archive.getinfo(file).file_size > _MOST_BYTES:
                    raise InputError(f"{place}: {file} is past the limit of {_MOST_BYTES // 10**6} MB.")
                text = archive.read(file).decode("utf-8-sig", errors="replace")
                paths[name] = kept_text("indices", name + PurePosixPath(file).suffix.lower(), text)
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"{place} cannot be unpacked: {error}. Copy it again, or unpack it.") from None
    return paths


def _read(path: Path, unit: str | None) -> Indices:
    table = read_table(path)
    if has_suffix(table, ".refrind") and len(table.names) == 3 and not table.units[0]:
        unit = unit or "um"  # virga's other layout, with commas and a line of headings
    table = attrs.evolve(with_known_layout(table), key=None)  # no option names these files' columns
    return Indices.from_table(table, unit, "opacity.condensates.wavelength_unit")
