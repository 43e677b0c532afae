"""The success rate with `condensates` on random dwarfs and giants, under their presets:

python tests/benchmarks/clouds_convergence.py [COUNT [FIRST_SEED [SECONDS]]]

A model that takes over SECONDS of CPU time is stopped, and counts as a failure.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

import helios_core
from helios_core.plugin import hookimpl

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.clouds import random_settings
from support.random_models import FreshBalance, faults


class Deadline:
    at = np.inf

    @hookimpl
    def helios_iteration(self):
        if time.process_time() > self.at:
            raise helios_core.HeliosError("stopped")


def main(count=150, first=1000, limit=600):
    warnings.simplefilter("ignore", UserWarning)
    helios_core.register(FreshBalance())
    helios_core.register(deadline := Deadline())
    bases = {name: helios_core.Model(preset=name, threads=1) for name in ("dwarf", "giant")}
    seconds, failed, wrong = [], 0, 0
    for seed in range(first, first + count):
        settings, start = random_settings(seed), time.process_time()
        model = bases[settings.pop("preset")].replace(settings=settings)
        deadline.at = time.process_time() + limit
        try:
            result = model.solve()
        except helios_core.HeliosError as error:
            failed += 1
            seconds.append(time.process_time() - start)
            print(f"seed {seed}: {error}", flush=True)
            continue
        seconds.append(time.process_time() - start)
        problems = faults(result) if result.converged else [result.status, result.notes[-1]]
        failed, wrong = failed + (not result.converged), wrong + (result.converged and bool(problems))
        print(f"seed {seed}: {result.iterations} iterations, {seconds[-1]:.1f} s", *problems, flush=True)
    print(f"{count - failed} of {count} converged, and {wrong} of those failed the check")
    print("CPU seconds: median {:.1f}, 90th percentile {:.1f}".format(*np.percentile(seconds, [50, 90])))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
