"""The error of single precision: each of the paper's planets on the GPU, or the emulated one, against the CPU.

PYTHONPATH=tests python tests/benchmarks/cuda_precision.py
"""

import contextlib

import numpy as np
from support.emulator import emulated

import helios_core
from helios_plugins.backends.cuda import Cuda
from helios_plugins.planets.catalogue import PLANETS

SMALL = {"spectrum.bins": 32, "spectrum.g_points": 2}
CASES = {
    "default": {},
    "beam, floor, convection": {
        "star.zenith_angle": 60,
        "surface.enabled": True,
        "convection.enabled": True,
        "planet.internal_temperature": 300,
    },
}


def main():
    print("planet, case: iterations in double and single; largest error in K, and in flux over its peak")
    with emulated() if Cuda.unavailable() else contextlib.nullcontext():
        for case, settings in CASES.items():
            for planet in PLANETS:
                double, single = (
                    helios_core.solve(planet=planet, backend=backend, settings=SMALL | settings)
                    for backend in ("cpu", Cuda(precision="single"))
                )
                kelvin = np.abs(single.temperature - double.temperature).max()
                flux = np.abs(single.flux - double.flux).max() / double.flux.max()
                counts = f"{double.iterations}, {single.iterations}"
                print(f"{planet}, {case}: {counts}; {kelvin:.1e}, {flux:.1e}; {single.attributes['status']}")


if __name__ == "__main__":
    main()
