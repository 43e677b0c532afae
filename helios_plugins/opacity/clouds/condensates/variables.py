"""What a result says of the clouds."""

import numpy as np

from helios_core.constants import MICRON
from helios_core.plugin import Solution, Variable

from .source import Condensates


def variables(solution: Solution) -> dict[str, Variable]:
    air, names, parts = solution.atmosphere, list[str](), []
    for source in solution.setup.opacity:
        if isinstance(source, Condensates):
            forming = source.prepare(solution.setup)
            found = forming.particles(air)
            # Every species has its row, formed or not, so that the results of a grid line up.
            rows = np.zeros((3, len(source.species), air.pressure.size // 2))
            depths, radius = forming.optical_depths(air, found), found.radius[:, 1::2] / MICRON
            mass = found.mass_fraction[:, 1::2]
            rows[:, found.materials] = np.where(depths > 1e-30, [depths, radius, mass], 0)
            names += source.species
            parts.append(rows)
    if not parts:
        return {}
    at, (depths, radius, mass) = ("cloud", "layer"), np.concatenate(parts, axis=1)
    return {
        "cloud": Variable(("cloud",), np.array(names), "1", "material of the cloud"),
        "cloud_optical_depth": Variable(
            at, depths, "1", "the layer's extinction at 1 µm, where there is cloud"
        ),
        "cloud_radius": Variable(at, radius, "um", "effective radius of the particles; 0 with none"),
        "cloud_mass_fraction": Variable(at, mass, "1", "grams of particles for a gram of gas"),
        "cloud_kzz": Variable(("layer",), found.kzz[1::2], "cm2 s-1", "eddy diffusion that lifts the clouds"),
    }
