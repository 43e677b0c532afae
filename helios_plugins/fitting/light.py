"""The least of a result that a comparison with data needs."""

import numpy as np

from helios_core import Result
from helios_core.constants import AU, JUPITER_RADIUS, MICRON
from helios_core.plugin import Solution, Variable

from ..diagnostics.starlight import starlight
from ..diagnostics.transit import transit

_SPECTRUM = ("wavelength",)


def light_of(solution: Solution, kind: str = "eclipse") -> Result:
    """The spectrum of that kind, with none of the variables that explain it."""
    grid = solution.setup.grid
    variables = {"wavelength_edges": Variable(("edge",), grid.edges / MICRON, "um", "")}
    if kind == "transit":
        variables |= transit(solution)
        if solution.stellar_flux is not None:
            variables["stellar_flux"] = Variable(_SPECTRUM, solution.stellar_flux / grid.widths, "", "")
    else:
        assert solution.fluxes.spectrum is not None
        variables["flux"] = Variable(_SPECTRUM, solution.fluxes.spectrum / grid.widths, "", "")
        variables |= starlight(solution)
    return Result(variables, {"settings": solution.settings})


def with_hot_fraction(light: Result, fraction: float) -> Result:
    """Only that share of the day side glows, and the rest is cold (Taylor et al. 2020). All of it reflects."""
    planet, depth = light.settings["planet"], light["eclipse_depth"]
    areas = (planet["radius"] * JUPITER_RADIUS / (planet["semi_major_axis"] * AU)) ** 2
    reflected = areas * np.nan_to_num(light["geometric_albedo"])
    diluted = Variable(_SPECTRUM, reflected + fraction * (depth - reflected), "1", "")
    return Result({**light.variables, "eclipse_depth": diluted}, light.attributes)
