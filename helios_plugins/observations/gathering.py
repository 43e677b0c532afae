"""From files and flags to points, each with its channel."""

import math
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from helios_core import InputError
from helios_core.plugin import Array, Notice

from .._shared.columns_flag import columns_by_file, flag_for
from .bands import Channel
from .covariance import correlation_of, with_covariance
from .fluxes import in_our_unit
from .formats import read_observed_table, with_known_layout
from .kinds import kinds_of
from .matching import Filter, match
from .observed_table import ObservedTable
from .point import Kind, Point, Reading
from .reading import read_points
from .shared_columns import share
from .values import WEIGHTLESS

_MOST_NAMED = 10  # points that are left out


@attrs.frozen(kw_only=True)
class Arguments:
    """The flags. One that may differ by file is a value, a list of [FILE=]VALUE, or a mapping from files."""

    kind: Any = None
    columns: Any = None
    filters: Sequence[str] = ()
    depth_unit: str | None = None
    wavelength_unit: str | None = None
    flux_unit: Any = None
    distance: Any = None
    resolving_power: Any = None
    covariance: Any = None
    limit_sigma: Any = None


@attrs.define
class Gathered:
    files: list[Path]
    points: list[Point] = attrs.Factory(list)
    channels: list[Channel] = attrs.Factory(list)
    left_out: list[tuple[Point, str]] = attrs.Factory(list)
    correlations: dict[Path, Array] = attrs.Factory(dict)
    """Between the rows of a file."""
    notices: list[Notice] = attrs.Factory(list)

    def add(self, point: Point, channel: Channel | str) -> None:
        if isinstance(channel, str):
            self.left_out.append((point, channel))
            return
        if math.isnan(point.wavelength):
            point = point._replace(wavelength=sum(channel.span) / 2)
        self.points.append(in_our_unit(point, channel))
        self.channels.append(channel)

    def without(self, reasons: Mapping[int, str]) -> "Gathered":
        kept = [index for index in range(len(self.points)) if index not in reasons]
        return attrs.evolve(
            self,
            points=[self.points[index] for index in kept],
            channels=[self.channels[index] for index in kept],
            left_out=self.left_out + [(self.points[index], why) for index, why in sorted(reasons.items())],
        )

    def require_points(self) -> None:
        if not (self.points or self.left_out):
            raise InputError("There are no observations. Name a file of them.")
        if not self.points:
            point, why = self.left_out[0]
            raise InputError(
                f"None of the {len(self.left_out)} points can be modelled. The first, {point}: {why}."
            )

    def notices_of_left_out(self) -> list[Notice]:
        """Many points of one file that share a reason share a warning."""
        alike = defaultdict(list)
        for point, why in self.left_out:
            alike[point.path, why].append(point)
        texts, notes = [], []
        for (path, why), points in alike.items():
            if why == WEIGHTLESS:
                notes.append(
                    Notice(f"{path.name}: {len(points):,} point(s) of weight 0 are left out.", False)
                )
            elif len(points) > _MOST_NAMED:
                texts.append(f"Left out: {points[0]}, and {len(points) - 1:,} more like it: {why}.")
            else:
                texts += [f"Left out: {point}: {why}." for point in points]
        if len(texts) > _MOST_NAMED:
            texts[_MOST_NAMED:] = [
                f"Left out: {len(self.left_out):,} in all, which `helios compare --json` lists as left_out."
            ]
        return [*notes, *map(Notice, texts)]


def gather(files: Sequence[Path], given: Arguments, unstated: Kind | None) -> Gathered:
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("A file is named twice. Name each once.")
    found = Gathered(list(files))
    sources = [Path(Filter.parts(text)[1]).expanduser() for text in given.filters]
    columns, shared = columns_by_file(given.columns, [*files, *sources])
    filters = [Filter.parse(text, columns, found.notices) for text in given.filters]
    tables = _tables(files, columns, shared, found.notices)
    kinds = kinds_of(tables, *_by_file(given.kind, files, "--kind"), unstated, found.notices)
    matrices = _covariance_files(given.covariance, files)
    found.files += [path for path in [*sources, *matrices.values()] if path.is_file()]
    for table, reading in zip(tables, _readings(files, kinds, given), strict=True):
        table = with_covariance(table, matrices.get(table.path))
        points = read_points(table, reading, found.notices)
        if table.covariance is not None:
            found.correlations[table.path] = correlation_of(table.covariance)
        for point, channel in zip(points, match(points, filters, found.notices), strict=True):
            found.add(point, channel)
    for unused in (each for each in filters if not each.used):
        low, high = unused.band.span
        raise InputError(f"--filter {unused.text} ({low:.3g} to {high:.3g} µm) fits no point. Leave it out.")
    beside = (channel.curve.path for channel in found.channels if channel.curve.path)
    found.files = list(dict.fromkeys([*found.files, *beside]))
    return found


def _tables(
    files: Sequence[Path], columns: dict[Path, str], shared: str | None, notices: list[Notice]
) -> list[ObservedTable]:
    """Under the headings of their layout, and then the user's."""
    tables = [with_known_layout(read_observed_table(path), flag_for(path, files)) for path in files]
    for table in tables:
        table.require_one_planet()
    if shared:
        columns = columns | share(shared, [table for table in tables if table.path not in columns], notices)
    return [table.headed(columns.get(table.path), flag_for(table.path, files)) for table in tables]


def _by_file(value: Any, files: Sequence[Path], flag: str) -> tuple[dict[Path, str], str | None]:
    if isinstance(value, int | float | list):
        value = [str(item) for item in (value if isinstance(value, list) else [value])]
    return columns_by_file(value, files, flag)


def _readings(files: Sequence[Path], kinds: Sequence[Kind], given: Arguments) -> list[Reading]:
    units, unit = _by_file(given.flux_unit, files, "--flux-unit")
    powers, power = _by_file(given.resolving_power, files, "--resolving-power")
    sigmas, sigma = _by_file(given.limit_sigma, files, "--limit-sigma")
    return [
        Reading(
            kind=kind,
            depth_unit=given.depth_unit,
            wavelength_unit=given.wavelength_unit,
            flux_unit=units.get(path, unit),
            insists=path in units or kinds.count("flux") == 1,
            unit_flag="--flux-unit " + f"{shlex.quote(str(path))}=" * (kinds.count("flux") > 1),
            resolving_power=_number(powers.get(path, power), "--resolving-power", 2, 1e7),
            limit_sigma=_number(sigmas.get(path, sigma), "--limit-sigma", 0.5, 100),
        )
        for path, kind in zip(files, kinds, strict=True)
    ]


def _number(text: str | None, flag: str, least: float, most: float) -> float | None:
    try:
        number = None if text is None else float(text)
    except ValueError:
        number = math.nan
    if number is not None and not least <= number <= most:
        raise InputError(f"{flag}: '{text}' is not a number from {least:g} to {most:g}.")
    return number


def _covariance_files(value: Any, files: Sequence[Path]) -> dict[Path, Path]:
    own, shared = _by_file(value, files, "--covariance")
    if shared and (len(files) > 1 or own):
        raise InputError(f"Say which file --covariance is for, as in --covariance {files[0]}={shared}.")
    own |= {files[0]: shared} if shared else {}
    return {path: Path(matrix).expanduser() for path, matrix in own.items()}
