"""How far equilibria on tables from `helios ktable mix` lie from those on the per-gas tables.

python tests/benchmarks/premixed.py FOLDER [SEED] [GAS...]
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from helios_core import Model
from helios_plugins.lines.axes import Axes
from helios_plugins.lines.mix import mix

GASES = {
    "solar": {},
    "rich": {"chemistry.metallicity": 20, "chemistry.c_to_o": 0.9},
    "overlap": {"chemistry.metallicity": 3, "opacity.mixing": "random-overlap"},
    "chemcat": {"chemistry.name": "chemcat", "chemistry.metallicity": 5},
    "CO2": {"chemistry.name": "constant", "chemistry.mixing_ratios": {"CO2": 1}},
    "N2": {"chemistry.name": "constant", "chemistry.mixing_ratios": {"N2": 0.89, "H2O": 0.01, "CO2": 0.1}},
    "gibbs": {"chemistry.name": "gibbs", "chemistry.condensation": "local"},
}


def random_planet(random, rocky):
    settings = {
        "planet.gravity": 10 ** random.uniform(2.7, 3.7),
        "planet.semi_major_axis": 10 ** random.uniform(-1.5, 0),
        "planet.internal_temperature": 0 if rocky else random.uniform(50, 200),
        "convection.enabled": True,
        "grid.layers": 50,
    }
    return settings | (
        {"surface.enabled": True, "grid.bottom": 10 ** random.uniform(0, 1.5)} if rocky else {}
    )


def errors(folder, gas, table, seed, count, axes=None):
    """For each planet: the largest difference of any layer in K, and whether the run was warned of the steps."""
    mix(folder, axes or Axes(), {"settings": GASES[gas]}, table)
    random = np.random.default_rng([seed, list(GASES).index(gas)])
    premixed = Model(opacity=table, threads=1)
    per_gas = Model(opacity=folder, threads=1, settings=GASES[gas] | {"spectrum.g_points": 20})
    for _ in range(count):
        planet = random_planet(random, rocky=GASES[gas].get("chemistry.name") == "constant")
        with warnings.catch_warnings(action="ignore"):
            ours, true = (model.replace(settings=planet).solve() for model in (premixed, per_gas))
        if true.converged and true.temperature.min() > 100 and true.temperature.max() < 2900:
            error = np.abs(ours.temperature - true.temperature).max() if ours.converged else np.inf
            yield error, any("steps so coarse" in text for text in ours.warnings)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for gas in sys.argv[3:] or GASES:
            seed = int(sys.argv[2]) if sys.argv[2:] else 1
            found = errors(Path(sys.argv[1]), gas, Path(scratch) / "mixed.h5", seed, 12)
            print(gas, *(f"{error:.1f}{'!' * warned}" for error, warned in found), flush=True)
