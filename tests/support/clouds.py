"""Columns and random models for the clouds that form themselves."""

import attrs
import numpy as np

from helios_core.constants import BAR, MICRON
from helios_core.plugin import Atmosphere, Planet, Setup, SpectralGrid
from helios_plugins.chemistry.gibbs import Gibbs
from helios_plugins.opacity.clouds.condensates import Condensates

MICRONS = np.array([1.0, 4.0, 10.0])
GRID = SpectralGrid(np.outer(MICRONS, [0.999, 1.001]).ravel() * MICRON)  # the even bins are at MICRONS


def column(bar, kelvin, gravity=1e5, internal=1000.0, grid=GRID, chemistry=None, **options):
    """The prepared source, and the air."""
    chemistry = chemistry or Gibbs()
    planet = Planet(gravity=gravity, radius=7e9, semi_major_axis=1e13, internal_temperature=internal)
    setup = Setup(grid=grid, planet=planet, chemistry=chemistry)
    air = Atmosphere(bar * BAR, kelvin, gravity, grid, chemistry.prepare(setup).composition)
    return Condensates(**options).prepare(setup), air


def depths(source, air):
    """From the top to each level, as (3, levels, bins): extinction, scattering, scattering times asymmetry."""
    absorbed, scattered = source.opacity(air)
    terms = absorbed, scattered, attrs.evolve(scattered, table=scattered.forward)
    kappa = np.array([term.evaluate()[..., 0] for term in terms])
    kappa[0] += kappa[1]
    halves = (kappa[:, 1:] + kappa[:, :-1]) / 2 * np.diff(air.pressure)[:, None] / air.gravity
    return np.cumsum(np.concatenate([0 * halves[:, :1], halves], axis=1), axis=1)


def dwarf_profile(bar, effective, photosphere):
    """Eddington's grey profile, bent to a lapse rate of 0.28; the optical depth is 2/3 at `photosphere` bar."""
    return effective * (0.5 + 0.5 * bar / photosphere) ** 0.28


def random_settings(seed):
    """A brown dwarf for an even seed, and an irradiated giant for an odd one."""
    random = np.random.default_rng([19, seed])

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    cloud = {"name": "condensates", "fsed": between(1, 8)}
    if random.random() < 0.25:
        cloud["fraction"] = random.uniform(0.3, 0.95)
    if seed % 2:
        cloud["kzz"] = between(1e7, 1e10)
        settings = {
            "preset": "giant",
            "planet.gravity": between(400, 5000),
            "planet.semi_major_axis": between(0.015, 1),
            "planet.internal_temperature": between(100, 500),
            "chemistry.metallicity": between(1, 30),
        }
    else:
        if random.random() < 0.25:
            cloud["kzz"] = between(1e7, 1e10)
        settings = {
            "preset": "dwarf",
            "planet.gravity": between(3e3, 3e5),
            "planet.internal_temperature": between(250, 2400),
            "chemistry.metallicity": between(0.3, 3),
        }
    return settings | {"opacity": ["builtin", cloud]}
