"""Random overlap: the error of its shortcuts, and its cost. Needs HELIOS_TEST_DATA."""

import os
import sys
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import helios_core
from helios_core.plugin import Table, Term

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.overlap import full_product

OVERLAP = {"opacity.mixing": "random-overlap"}
DATA = Path(os.environ["HELIOS_TEST_DATA"])


def without_shortcuts(terms, grid, device):
    mixed = terms[0].evaluate()
    for term in terms[1:]:
        mixed = full_product(mixed, term.evaluate(), grid.g_weights)
    return Term("gases", Table(mixed), np.arange(len(mixed))[:, None], np.ones((len(mixed), 1)))


def errors():
    print("Largest differences from the full product, in T and in the spectrum over its peak")
    settings = {"grid.layers": 25, "spectrum.bins": 60, "spectrum.g_points": 20, "spectrum.shortest": 0.5}
    for opacity in ("builtin", DATA / "ktables/hitemp80"):
        for planet in ("GJ 1214b", "HD 189733b"):
            model = helios_core.Model(planet=planet, opacity=opacity, settings=settings)
            overlapped = model.replace(settings=OVERLAP)
            ours = overlapped.solve()
            with mock.patch("helios_plugins.solvers.overlap.random_overlap", without_shortcuts):
                full = overlapped.solve(start=ours)
            assert full.converged
            for name, result in (("random overlap", ours), ("correlated", model.solve())):
                kelvin = np.abs(result.temperature - full.temperature).max()
                flux = np.abs(result.flux - full.flux).max() / full.flux.max()
                print(f"  {Path(opacity).name}, {planet}, {name}: {kelvin:.2f} K, {flux:.1e}", flush=True)


def costs():
    grid = {"spectrum.bins": 300, "spectrum.g_points": 20}
    models = {
        "premixed": helios_core.Model(opacity=DATA / "premixed/solar_300bins.h5", threads=1),
        "builtin, correlated": helios_core.Model(threads=1),
        "builtin, random overlap": helios_core.Model(settings=OVERLAP, threads=1),
        "hitemp80, random overlap": helios_core.Model(
            opacity=DATA / "ktables/hitemp80", settings=OVERLAP | grid, threads=1
        ),
    }
    least = dict.fromkeys(models, np.inf)
    for _ in range(5):
        for name, model in models.items():
            began = time.process_time()
            assert model.solve().converged
            least[name] = min(least[name], time.process_time() - began)
    for name, seconds in least.items():
        print(f"{name}: {seconds:.3f} s of CPU, {seconds / least['premixed']:.1f} times the premixed solve")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    costs()
    errors()
