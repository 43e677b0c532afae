"""Long lists come in parts that are named for their wavenumbers, so a part that is missing shows."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from helios_core.plugin import Notice

from .records import Source

# ExoMol's 1H2-16O__POKAZATEL__00100-00200.trans, and HITEMP's 01_00050-00150_HITEMP2010.par.
_PART = re.compile(r"(.+__|\d\d_)(\d+)-(\d+)(\.trans|_HITEMP)", re.IGNORECASE)


def missing_parts(sources: Sequence[Source], low: float = 0.0, high: float = np.inf) -> Iterator[Notice]:
    """Of the gaps that reach between two wavenumbers."""
    lists: dict[str, list[tuple[int, int]]] = {}
    for path in (path for source in sources for path in source.line_files):
        if part := _PART.match(path.name):
            name = part[1].rstrip("_") if part[1].endswith("__") else f"HITEMP's molecule {part[1][:2]}"
            lists.setdefault(name, []).append((int(part[2]), int(part[3])))
    for name, parts in lists.items():
        gaps, reached = [], 0
        for start, stop in sorted(parts):
            if max(reached + 1, low) < min(start, high):  # some are named 0-99, 100-199
                gaps.append(f"{reached} to {start}")
            reached = max(reached, stop)
        if gaps:
            more = f" and {len(gaps) - 3} more ranges" * (len(gaps) > 3)
            yield Notice(
                f"{name}: no file has its lines from {', '.join(gaps[:3])} cm⁻¹{more}. "
                "Add the missing parts, or narrow the range."
            )
        if reached + 1 < high:
            yield Notice(f"{name}: the last of its parts here ends at {reached} cm⁻¹.", warning=False)
