"""Where a condensate begins, between the levels at which its amount is known."""

import numpy as np

from helios_core.plugin import Array


def onset(amounts: Array) -> float:
    """The fractional index at which `amounts` first rise from 0; 0 if they start above it, NaN if never.

    What is left in the gas falls about geometrically, so the next two steps say how much of the first counts.
    """
    if not amounts.any():
        return np.nan
    first = int(np.argmax(amounts > 0))
    if first == 0:
        return 0.0
    steps = np.diff(amounts[first - 1 : first + 3])
    if steps.size < 3 or steps.min() <= 0:
        return first - 0.5
    ratio = steps[1] / steps[2]
    if abs(ratio - 1) < 1e-6:
        return first - min(steps[0] / steps[1], 1)
    grown = max(1 + steps[0] / steps[1] * (1 - 1 / ratio), 1e-300)
    return first - min(float(np.log(grown) / np.log(ratio)), 1)
