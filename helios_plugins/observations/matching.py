"""The band in which each point was measured."""

import functools
import itertools
import math
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from helios_core import InputError
from helios_core.plugin import Array, Notice

from .bands import (
    FLAT,
    Band,
    Channel,
    camera_filter,
    curve_named,
    named_band,
    read_band,
    spitzer_at,
    survey_band,
)
from .point import Point

_RESPONDS = 0.1  # of a curve's peak: a point that lies further out is not in that band
_PLACEHOLDER = re.compile(r"^\{\w+\}/?")  # for a folder of Pyrat Bay's, such as {FILTERS}
_FILES = (".dat", ".txt", ".csv")
_MAY_BE_SPITZER = re.compile(
    r"|(?:ch|channel|band|phot\w*)?[\W_]*[\d.]*\W*(?:[uµ]m)?", re.IGNORECASE
)  # no instrument


@attrs.define(eq=False)
class Filter:
    """One --filter: [WHICH=]NAME or FILE."""

    text: str
    band: Band
    which: str
    used: bool = False

    @staticmethod
    def parts(text: str) -> tuple[str, str]:
        """WHICH, and the name or file."""
        which, _, source = ("", "", text) if Path(text).is_file() or "=" not in text else text.partition("=")
        return which, source

    @classmethod
    def parse(cls, text: str, columns: Mapping[Path, str], notices: list[Notice]) -> "Filter":
        which, source = cls.parts(text)
        if (path := Path(source).expanduser()).exists() or path.parent.name or path.suffix[1:].isalpha():
            return cls(text, read_band(path, notices, columns.get(path)), which.strip())
        if name := curve_named(source):
            return cls(text, named_band(name), which.strip())
        raise InputError(
            f"--filter {text}: '{source}' is neither a file nor a band known by name, such as IRAC1, MIPS24, "
            "F1500W or any of astro-sedpy's."
        )

    def claim(self, point: Point) -> float:
        """How surely the point is meant: over 1 by name, else by the response at its wavelength."""
        if not self.which:
            return float(self.band.at(point.wavelength)) if point.wavelength > 0 else 0.0
        try:
            return 2.0 * math.isclose(float(self.which), point.wavelength, rel_tol=1e-4)
        except ValueError:
            return 2.0 * (self.which.lower() in (point.label.lower(), _short(point.label).lower()))


def _short(label: str) -> str:
    """A filter's file by its stem."""
    return Path(_PLACEHOLDER.sub("", label)).stem if label.lower().endswith(_FILES) else label


def located(microns: Array) -> str:
    span = f"{microns.min():g} to {microns.max():g} µm"
    return f"{microns[0]:g} µm" if microns.size == 1 else f"{microns.size} points, {span}"


class _Choice(NamedTuple):
    curve: Band | None
    remark: str | None = None
    doubtful: bool = False


def match(points: Sequence[Point], filters: Sequence[Filter], notices: list[Notice]) -> list[Channel | str]:
    """For each point of one file its channel, or why it has none."""
    remarks: dict[tuple[str, bool], list[float]] = defaultdict(list)
    spaced, photometry = _bins_from_spacing(points), _photometry(points)
    labelled = functools.cache(functools.partial(_by_label, points[0].path.parent))
    channels: list[Channel | str] = []
    for point in points:
        if point.fault:
            channels.append(point.fault)
            continue
        if best := _claimant(point, filters):
            choice, best.used = _Choice(best.band), True
        elif (point.label, point.wavelength) in photometry:
            choice = photometry[point.label, point.wavelength]
        else:  # the wavelength matters only where it names a band of Spitzer
            label = survey_band(point.label) if point.kind == "flux" else point.label
            choice = labelled(label, point.wavelength if label and spitzer_at(point.wavelength) else 0)
        is_photometry = (point.label, point.wavelength) in photometry
        channel, choice = _channel(point, choice, {} if is_photometry else spaced)
        channels.append(channel)
        if choice.remark and not isinstance(channel, str):
            remarks[choice.remark, choice.doubtful].append(point.wavelength)
    for (remark, doubtful), microns in remarks.items():
        where = "" if np.isnan(microns).any() else f", {located(np.array(microns))}"
        notices.append(Notice(f"{points[0].path.name}{where}: {remark}.", warning=doubtful))
    return channels


def _claimant(point: Point, filters: Sequence[Filter]) -> Filter | None:
    claims = [each.claim(point) for each in filters]
    return filters[claims.index(max(claims))] if claims and max(claims) > _RESPONDS else None


def _channel(
    point: Point, choice: _Choice, spaced: dict[float, tuple[float, float]]
) -> tuple[Channel | str, _Choice]:
    edges = (point.lower, point.upper) if point.upper > point.lower else spaced.get(point.wavelength)
    if (
        not (choice.curve or edges)
        and _MAY_BE_SPITZER.fullmatch(point.label)
        and (name := spitzer_at(point.wavelength))
    ):
        choice = _Choice(named_band(name), f"no width is given, so it is taken for {name} (--filter)")
    curve = choice.curve
    if point.fwhm > 0 and not (curve or edges):  # the line spread alone is its band
        half = point.fwhm / 1000
        return Channel(FLAT, point.wavelength - half, point.wavelength + half, point.fwhm), choice
    if curve is None and not edges:
        unknown = f"the band '{point.label}' is not known" if point.label else "it has no band"
        which = _short(point.label) if math.isnan(point.wavelength) else f"{point.wavelength:g}"
        return f"{unknown} and it has no width. Add a width, or --filter {which}=NAME or FILE", choice
    if curve and point.wavelength > 0 and curve.at(point.wavelength) < _RESPONDS / 10:
        return f"it lies outside its band, {curve.name}", choice
    # Photometry has the whole curve. A narrower bin is one channel of a spectrograph.
    if curve and (not edges or edges[1] - edges[0] > 0.7 * (curve.span[1] - curve.span[0])):
        return Channel.whole(curve), choice
    assert edges
    if not point.upper > point.lower:
        choice = _Choice(curve, "no widths are given, so each bin reaches halfway to its neighbours")
    return Channel(curve or FLAT, *edges, point.fwhm), choice


def _by_label(folder: Path, label: str, wavelength: float) -> _Choice:
    if not label:
        return _Choice(None)
    remark = None
    if label.lower().endswith(_FILES):
        # BeAR and Pyrat Bay name the curve from the folder in which they run, usually the file's own.
        for path in (folder / _PLACEHOLDER.sub("", label), folder / Path(label).name):
            if os.path.isfile(path):
                return _Choice(read_band(path, []))
        label, remark = _short(label), f"its filter file {label} is not there"
    if name := curve_named(label, wavelength):
        return _Choice(named_band(name), remark and f"{remark}, so {name} is used")
    return _Choice(
        None, f"{remark or f'no curve is known for {label!r}'}, so the response is flat in each bin"
    )


def _photometry(points: Sequence[Point]) -> dict[tuple[str, float], _Choice]:
    """By label and wavelength, the filters of a camera whose points all lie at its filters."""
    by_label: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        by_label[point.label].append(point)
    found = {}
    for label, own in by_label.items():
        if not all(point.wavelength > 0 and _fits_a_filter(point) for point in own) or curve_named(label):
            continue
        filters = {point.wavelength: camera_filter(label, point.wavelength) or "" for point in own}
        if len(set(filters.values())) < len(filters):  # two wavelengths in one filter are a spectrum
            continue
        for microns, name in filters.items():
            if "miri" in label.lower():
                choice = _Choice(named_band(name), f"it is taken for MIRI's photometry in {name}")
            else:  # NIRCam has several filters near most wavelengths
                text = f"no filter is named, so the nearest of NIRCam's, {name}, is used"
                choice = _Choice(
                    named_band(name), f"{text}. If it was another, add --filter {microns:g}=NAME", True
                )
            found[label, microns] = choice
    return found


def _fits_a_filter(point: Point) -> bool:
    if not (name := camera_filter(point.label, point.wavelength)):
        return False
    low, high = named_band(name).span
    return math.isnan(point.lower) or abs((point.upper - point.lower) / (high - low) - 1) < 0.1


def _bins_from_spacing(points: Sequence[Point]) -> dict[float, tuple[float, float]]:
    """Edges for the points with no width that stand in a row, as a spectrum's do."""
    centres = np.unique([p.wavelength for p in points if math.isnan(p.lower) and p.wavelength > 0])
    if centres.size < 2:
        return {}
    gaps = np.diff(centres)
    beside = np.minimum(np.append(np.inf, gaps[:-1]), np.append(gaps[1:], np.inf))
    linked = (gaps < 2 * beside) & (gaps < 0.25 * centres[:-1])
    bins: dict[float, tuple[float, float]] = {}
    for run in np.split(centres, np.flatnonzero(~linked) + 1):
        if run.size > 2 or (run.size == 2 and run[1] < 1.05 * run[0]):
            middles = (run[1:] + run[:-1]) / 2
            edges = np.concatenate([[2 * run[0] - middles[0]], middles, [2 * run[-1] - middles[-1]]])
            bins |= dict(zip(run.tolist(), itertools.pairwise(edges), strict=True))
    return bins
