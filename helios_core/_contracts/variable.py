"""One array of a result, with its units."""

from typing import Any

import attrs
import numpy as np


@attrs.frozen(eq=False)
class Variable:
    """One array of a result. Its dimensions are among layer, interface, wavelength, edge, or new ones."""

    dimensions: tuple[str, ...]
    values: Any = attrs.field(converter=np.asarray)
    units: str
    """As astropy reads them; "1" for a pure number."""
    description: str
