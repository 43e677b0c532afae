"""The numerics of `giant` and `dwarf` against the finest: the figures of docs/presets.md.

    python tests/benchmarks/preset_numerics.py [NAME]...

None of these bodies played a part in choosing the numerics.
"""

import sys
import warnings

import numpy as np

from helios_core import Model
from helios_plugins.checking.change import change
from helios_plugins.checking.refinements import finest

BODIES = {
    "WASP-39b": {"preset": "giant", "planet.name": "WASP-39b"},
    "WASP-18b": {"preset": "giant", "planet.name": "WASP-18b"},
    "1500K": {"preset": "dwarf", "planet.internal_temperature": 1500, "planet.gravity": "300 m/s2"},
    "500K": {"preset": "dwarf", "planet.internal_temperature": 500, "planet.gravity": "1000 m/s2"},
}


def errors(name):
    """The preset's result, its rms in K from 0.1 mbar to 10 bar, and its `Change`, with all refinements at once."""
    model = Model(BODIES[name], threads=1)
    coarse = model.solve()
    grid = model.solution(coarse.temperature, fixed=True).setup.grid
    fine = model.replace(settings=finest(model.settings, grid)).solve(coarse)
    assert coarse.converged and fine.converged
    bar = coarse.pressure_bar
    kelvin = np.exp(np.interp(np.log(bar), np.log(fine.pressure_bar), np.log(fine.temperature)))
    seen = (kelvin - coarse.temperature)[(bar > 1e-4) & (bar < 10)]
    return coarse, np.sqrt(np.mean(seen**2)), change(coarse, fine)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for body in sys.argv[1:] or BODIES:
        result, rms, moved = errors(body)
        print(f"{body}: rms {rms:.1f} K; {moved}", *result.notes, *result.warnings, sep="\n  ", flush=True)
