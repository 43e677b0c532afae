"""A plugin for fits, in a module that workers can import."""

import attrs
import numpy as np

from helios_core.plugin import option


@attrs.frozen
class Fragile:
    """A third party's haze, with which no model above a limit converges."""

    kappa: float = option(1e-3, unit="cm2/g", minimum=0, help="Its opacity.")

    def opacity(self, atmosphere):
        if self.kappa > 2e-3:
            raise RuntimeError("too thick")
        return np.full((1, 1), self.kappa)
