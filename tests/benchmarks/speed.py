"""Every ratio of docs/performance.md, in one run: python tests/benchmarks/speed.py [--slow]

Needs HELIOS_TEST_DATA and the `test` extra. --slow adds the paper's time stepping and exo_k's equilibrium.
Each time is the least of several rounds, and a round takes all cases in turn, so that noise hits them alike.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import peer
from threadpoolctl import threadpool_limits

import helios_core
from helios_core.plugin import Step, hookimpl
from helios_plugins.backends.cpu import instruction_sets

DATA = Path(os.environ["HELIOS_TEST_DATA"]).resolve()
TABLE = DATA / "premixed/solar_300bins.h5"
PAPER_GRID = {"spectrum": {"bins": 300, "g_points": 20, "shortest": 1 / 3, "longest": 1e5}}
GASES = {"path": DATA / "ktables/hitemp80", "gases": ["H2O", "CO", "CO2", "CH4", "H2-H2", "H2-He"]}
WARM = [("planet", "gravity"), ("planet", "semi_major_axis"), ("star", "radius"), ("star", "temperature")]
HELIOS = str(Path(sys.executable).with_name("helios"))
FLOPS_A_SWEEP = 100 * 202 * 6000  # about 100 for each slab and spectral point, counted in sweep.h


def timed(action):
    def seconds():
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    return seconds


def solving(model, start=None):
    def seconds():
        result = model.solve(start)
        assert result.converged
        return result.solve_seconds

    return seconds


def command(*words, empty_cache=False):
    def run():
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | ({"HELIOS_CACHE": cache} if empty_cache else {})
            subprocess.run(words, check=True, capture_output=True, env=environment)

    return timed(run)


def least(cases, rounds):
    def best(case):
        # A short case runs again at once: its first run meets the threads and caches that the last one left.
        return first if (first := case()) > 0.5 else min(first, case())

    times = [{name: best(case) for name, case in cases.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in cases}


def peak_megabytes(*arguments):
    # From a small parent: a child's peak counts what it inherited.
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", script, HELIOS, *arguments])) * 1024 / 1e6


class OneSweep:
    """A stepper that times a single flux evaluation."""

    seconds = np.inf

    def iterate(self, problem, start):
        self.seconds = min(timed(lambda: problem.evaluate(start))() for _ in range(20))
        yield Step(problem.evaluate(start), 0, settled=True)


def arithmetic_share(model, start):
    stepper, matrix = OneSweep(), np.ones((600, 600))
    model.replace(stepper=stepper, threads=1).solve(start)
    with threadpool_limits(1):
        peak = 2 * 600**3 / min(timed(lambda: matrix @ matrix)() for _ in range(20))
    print(
        f"One flux sweep on one thread: {stepper.seconds * 1e3:.1f} ms, {FLOPS_A_SWEEP / stepper.seconds / peak:.0%}"
        f" of the {peak / 1e9:.0f} GFLOP/s of a matrix product"
    )


def picaso(model, solved):
    """Its thermal fluxes on our final column, if it is installed."""
    if not importlib.util.find_spec("picaso"):
        return {}

    class Keeper:
        @hookimpl
        def helios_result_variables(self, solution):
            self.column = solution.column

    remove = helios_core.register(keeper := Keeper())
    model.solve(solved)
    remove()
    evaluate = peer.picaso_thermal_fluxes(keeper.column)
    ours = solved["thermal_flux"] @ np.diff(solved.wavelength_edges_um) * 1e-4
    print(f"PICASO's outgoing flux is {evaluate() / ours:.3f} of ours")
    return {"PICASO": timed(evaluate)}


def main(folder):
    cold = helios_core.Model(opacity=TABLE, threads=2)
    solved, gases = cold.solve(), cold.replace(opacity=GASES, settings=PAPER_GRID)
    cloud = {"name": "deck", "albedo": 0.9, "asymmetry": 0.6}
    everything = {"convection.enabled": True, "planet.internal_temperature": 500, "star.zenith_angle": 50}
    quick = {
        "exo_k": timed(peer.flux_evaluation(TABLE)),
        "cold": solving(cold),
        "whole call": timed(cold.solve),
        "one thread": solving(cold.replace(threads=1)),
        "gases": solving(gases),
        "overlap": solving(gases.replace(settings={"opacity.mixing": "random-overlap"})),
        "everything": solving(cold.replace(opacity=[TABLE, cloud], settings=everything)),
    }
    for section, key in WARM:
        nudged = cold.replace(settings={f"{section}.{key}": 1.05 * solved.settings[section][key]})
        quick[f"warm, {section}.{key}"] = solving(nudged, solved)
    for name in instruction_sets():
        quick[name] = solving(cold.replace(threads=1, settings={"backend.instruction_set": name}))
    quick |= picaso(cold, solved)
    fine = cold.replace(settings={"spectrum.bins": 3000})
    quick |= {
        "3000 bins": solving(fine),
        "1010 layers": solving(cold.replace(settings={"grid.layers": 1010})),
        "spectrum": timed(lambda: fine.spectrum(solved)),
    }
    solve = ["solve", "--opacity", str(TABLE), "--threads", "2", "-o", f"{folder}/result.nc"]
    quick |= {
        "import": command(sys.executable, "-c", "import numpy, h5py"),
        "helios solve": command(HELIOS, *solve),
        "helios solve, builtin": command(HELIOS, "solve", "-o", f"{folder}/result.nc"),
        "helios solve, empty cache": command(HELIOS, "solve", "-o", f"{folder}/result.nc", empty_cache=True),
        "--help": command(HELIOS, "--help"),
        "list-plugins": command(HELIOS, "list-plugins"),
    }
    t = least(quick, 10)
    if "--slow" in sys.argv:
        slow = {"adaptive": solving(cold.replace(stepper="adaptive"))}
        t |= least(slow | {"exo_k equilibrium": timed(lambda: peer.equilibrium(TABLE))}, 1)

    over = {"cold": "exo_k", "scalar": instruction_sets()[-2], "one thread": "cold", "spectrum": "cold"}
    over |= {name: "import" for name in t if name.startswith(("helios", "--help", "list-plugins"))}
    print(f"{solved.attributes['device']}, {solved.iterations} iterations")
    for name, seconds in t.items():
        base = over.get(name, "cold")
        print(f"{name:<32}{seconds * 1e3:>10.1f} ms{seconds / t[base]:>9.2f} × {base}")
    arithmetic_share(cold, solved)
    print(f"Peak memory: {peak_megabytes(*solve):.0f} MB")
    print(
        f"With 3000 bins: {peak_megabytes(*solve, '--set', 'spectrum.bins=3000'):.0f} MB, the table's 137 included"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", helios_core.ModelWarning)
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
