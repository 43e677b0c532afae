"""The success rate on random models: python tests/benchmarks/convergence.py [COUNT [FIRST_SEED [KIND]]]

Needs HELIOS_TEST_DATA. KIND is planet, cloudy or moist, for the made-up physics of support/steep_physics.py.
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np

import helios_core

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.random_models import FreshBalance, faults, random_choices
from support.steep_physics import random_model


def main(count=1000, first=100_000, kind=None):
    data = Path(os.environ["HELIOS_TEST_DATA"])
    warnings.simplefilter("ignore", UserWarning)
    helios_core.register(FreshBalance())
    base = helios_core.Model(opacity=data / "ktables/hitemp80", threads=1)
    iterations, failed, wrong, fallbacks = [], 0, 0, 0
    for seed in range(first, first + count):
        try:
            model = random_model(kind, seed) if kind else base.replace(**random_choices(seed, data))
            result = model.solve()
        except helios_core.HeliosError as error:
            failed += 1
            print(f"seed {seed}: {error}", flush=True)
            continue
        iterations.append(result.iterations)
        fallbacks += any("stalled" in note for note in result.notes)
        if problems := faults(result) if result.converged else [result.status]:
            failed, wrong = failed + (not result.converged), wrong + result.converged
            print(f"seed {seed}: {'; '.join(problems)}", flush=True)
    print(f"{count - failed} of {count} converged, {fallbacks} needed a fallback, {wrong} failed the check")
    print(
        "iterations: median {:.0f}, 99th percentile {:.0f}, most {:.0f}".format(
            *np.percentile(iterations, [50, 99, 100])
        )
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
