"""The figures of the preset rocky.

python tests/benchmarks/rocky.py numerics            how far its layers, bins and g-points are from finer ones
python tests/benchmarks/rocky.py seeds FIRST LAST    how many random models converge
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.random_models import FreshBalance, faults
from support.rocky_models import random_rocky

import helios_core

DRY_CO2 = {"chemistry.relative_humidity": 0, "chemistry.mixing_ratios.CO2": 0.96, "grid.bottom": 10}
PLANETS = {
    "Earth": {},
    "steam": {"planet": "TRAPPIST-1b"},
    "10 bar of CO2": {"planet": "TRAPPIST-1c", **DRY_CO2},
}
FINEST = {"grid.layers": 100, "spectrum.resolution": 50, "spectrum.g_points": 16}
RICHER = {"spectrum.g_points": 8}
TRIALS = [{}, RICHER, RICHER | {"grid.layers": 26}, RICHER | {"spectrum.resolution": 10}]
MOST_ITERATIONS = 120


def distance(result, finest):
    """The largest difference in K below 0.1 mbar, floor included, and that of the light in 14 bands, summed."""
    deep = result.pressure_bar > 1e-4
    fine = np.interp(np.log(result.pressure_bar[deep]), np.log(finest.pressure_bar), finest.temperature)
    kelvin = np.append(
        result.temperature[deep] - fine, result.surface_temperature - finest.surface_temperature
    )
    bands = []
    for each in (result, finest):
        edges = each.wavelength_edges_um
        total = np.append(0, np.cumsum(each["flux"] * np.diff(edges)))
        bands.append(np.diff(np.interp(np.geomspace(0.2, 200, 15), edges, total)))
    return np.abs(kelvin).max(), np.abs(bands[0] - bands[1]).sum() / bands[1].sum()


def numerics():
    for name, planet in PLANETS.items():
        model = helios_core.Model(preset="rocky", settings=planet | {"backend.threads": 1})
        start = model.solve()
        finest = model.replace(settings=FINEST).solve(start)
        assert finest.converged
        for trial in TRIALS:
            result = model.replace(settings=trial).solve(start)
            kelvin, light = distance(result, finest)
            print(
                f"{name}, {trial or 'the preset'}: {kelvin:.1f} K, {light:.1%}, {result.status}", flush=True
            )


def seeds(first, last):
    helios_core.register(FreshBalance())
    limits = {"backend.threads": 1, "stepper.max_iterations": MOST_ITERATIONS}
    model, iterations = helios_core.Model(preset="rocky", settings=limits), []
    for seed in range(first, last + 1):
        result = model.replace(**random_rocky(seed)).solve()
        wrong = faults(result) if result.converged else [result.status, *result.warnings[:1]]
        iterations.append(np.nan if wrong else result.iterations)
        print(seed, result.iterations, f"{result.surface_temperature:.0f} K", *wrong, flush=True)
    print(
        f"{np.isfinite(iterations).sum()} of {len(iterations)} converged and are sound, in a median of "
        f"{np.nanmedian(iterations):g} iterations and {time.process_time():.0f} s in all."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"numerics": numerics, "seeds": seeds}[sys.argv[1]](*map(int, sys.argv[2:]))
