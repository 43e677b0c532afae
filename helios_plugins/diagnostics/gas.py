"""What the chemistry says besides mixing ratios: heat capacity, adiabat and condensates."""

import numpy as np

from helios_core.constants import BAR
from helios_core.plugin import Solution, Variable

from .._shared.thermo import onset

_LEAST = 1e-12  # for one gas particle: a condensate that never reaches it is left out


def gas_properties(solution: Solution) -> dict[str, Variable]:
    gas, at = solution.atmosphere.composition, ("layer",)
    variables = {
        "heat_capacity": Variable(
            at, gas.heat_capacity[1::2], "erg g-1 K-1", "of the gas, at constant pressure"
        ),
        "adiabat": Variable(at, gas.adiabatic_gradient[1::2], "1", "the gas's own adiabatic dlnT/dlnP"),
    }
    upward = np.log(solution.atmosphere.pressure[::-1] / BAR)
    bases = {
        name: np.exp(np.interp(onset(amount[::-1]), np.arange(upward.size), upward))
        for name, amount in gas.condensates.items()
        if amount.max() > _LEAST
    }
    if not bases:
        return variables
    names = sorted(bases, key=bases.__getitem__, reverse=True)
    return variables | {
        "condensate": Variable(("condensate",), np.array(names), "1", "formula"),
        "condensate_amount": Variable(
            ("condensate", "layer"),
            [gas.condensates[name][1::2] for name in names],
            "1",
            "formula units that the gas has lost to the condensate, for one gas particle",
        ),
        "condensate_base": Variable(
            ("condensate",), [bases[name] for name in names], "bar", "the highest pressure at which it forms"
        ),
    }
