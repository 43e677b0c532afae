"""The points of one instrument or file, by name."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError

from .bands import Channel
from .point import Point

_DETECTOR_GAP = 3.77  # µm: with G395H, NIRSpec's NRS1 ends near 3.72 and NRS2 starts near 3.82
_GAP_WIDTHS = (0.05, 0.25)  # µm


def select(name: str, points: Sequence[Point], channels: Sequence[Channel]) -> NDArray[np.bool_]:
    """A whole name is preferred to some words of a label, such as G395H in nirspec_g395h_nrs1."""
    wanted = name.strip().casefold()
    names = [(p.instrument, p.label, p.path.name, p.path.stem, str(p.path)) for p in points]
    whole = np.array([wanted in map(str.casefold, own) for own in names])
    if wanted and whole.any():
        return whole
    detectors = _detectors(points, channels)
    labels = [f"{point.label} {detector}" for point, detector in zip(points, detectors, strict=True)]
    in_part = np.array([_words(name) in _words(label) for label in labels])
    if _words(name).strip() and in_part.any():
        return in_part
    known = [*(p.instrument for p in points), *detectors, *(p.path.name for p in points)]
    raise InputError(
        f"No instrument or file of the data is called '{name}'. There are: "
        f"{'; '.join(filter(None, dict.fromkeys(known)))}. A column headed instrument names others."
    )


def _words(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+", text.casefold())) + " "


def _detectors(points: Sequence[Point], channels: Sequence[Channel]) -> list[str]:
    """NRS1 or NRS2 for the points of NIRSpec whose file shows the gap between the two; else nothing."""
    spectra: dict[tuple[str, str], list[int]] = {}
    for index, point in enumerate(points):
        label = point.label.lower()
        if re.search("nirspec|g395h", label) and not re.search(r"nrs[12]|prism|g\d+m|g140|g235", label):
            spectra.setdefault((str(point.path), label), []).append(index)
    found = [""] * len(points)
    for own in spectra.values():
        lower, upper = np.array([channels[index].span for index in own]).T
        blue, red = upper[lower < _DETECTOR_GAP], lower[upper > _DETECTOR_GAP]
        if blue.size and red.size and _GAP_WIDTHS[0] < red.min() - blue.max() < _GAP_WIDTHS[1]:
            for index, start in zip(own, lower, strict=True):
                found[index] = "NRS1" if start < _DETECTOR_GAP else "NRS2"
    return found
