"""Fit the closed form of the refractive indices to laboratory data, and write `constants.json`.

    python -m helios_plugins.opacity.clouds.condensates.fit FOLDER

FOLDER has gCMCRT's and mini_cloud's `nk_tables`, by E. K. H. Lee.
"""

import json
import sys
from pathlib import Path

import numpy as np

from helios_core.constants import MICRON
from helios_core.files import read_table
from helios_core.plugin import Array

from ..indices import Indices
from .materials import CONSTANTS, WAVELENGTH, steps

SOURCES = {
    "Al2O3": ("Al2O3", "amorphous: Koike et al. 1995, Begemann et al. 1997"),
    "Fe": ("Fe", "Lynch & Hunter 1991"),
    "Mg2SiO4": ("Mg2SiO4_amorph", "amorphous: Jaeger et al. 2003"),
    "MgSiO3": ("MgSiO3_amorph", "amorphous: Jaeger et al. 2003"),
    "SiO2": ("SiO2_amorph", "amorphous: Philipp 1985, Henning & Mutschke 1997"),
    "Cr": ("Cr", "Lynch & Hunter 1991, Rakic et al. 1998"),
    "MnS": ("MnS", "Huffman & Wild 1967, Montaner et al. 1979"),
    "Na2S": ("Na2S", "Montaner et al. 1979, Khachai et al. 2009"),
    "ZnS": ("ZnS", "Palik 1985, Querry 1987"),
    "NaCl": ("NaCl", "Palik 1985, Querry 1987"),
    "KCl": ("KCl", "Palik 1985, Querry 1987"),
    "H2O": ("H2O", "ice: Warren 1984"),
    "NH4SH": ("NH4SH", "Ferraro et al. 1980"),
    "NH3": ("NH3", "ice: Martonchik et al. 1984"),
}
_LEAST_K = 1e-9
_NARROWEST = 0.012  # in ln λ: about what the table of optics resolves
_MOST_STEPS, _GOOD_ENOUGH = {"n": 12, "k": 24}, {"n": 0.005, "k": 0.03}


def measured(folder: Path, name: str) -> Indices:
    (path,) = folder.glob(f"{SOURCES[name][0]}.dat*")
    return Indices.from_table(read_table(path).with_columns("wavelength [um], n, k", "columns"), None)


def fitted(wavelength: Array, values: Array, weights: Array, most: int, good_enough: float) -> Array:
    """Add the step that gains most, adjust them all, and so on until the weighted rms is `good_enough`."""
    from scipy.optimize import least_squares

    x = np.log(wavelength / MICRON)

    def misses(constants: Array) -> Array:  # the last entries keep steps from growing to cancel each other
        return np.append(weights * (steps(constants, wavelength) - values), 0.01 * constants[1::3])

    def slopes(constants: Array) -> Array:
        height, place, log_width = constants[1:].reshape(-1, 3).T
        along = (x[:, None] - place) / np.exp(log_width)
        bell = height * (1 - np.tanh(along) ** 2)
        parts = np.stack([np.tanh(along), -bell / np.exp(log_width), -bell * along], axis=2)
        matrix = np.column_stack([np.ones(x.size), parts.reshape(x.size, -1)])
        return np.vstack([weights[:, None] * matrix, 0.01 * np.eye(constants.size)[1::3]])

    places, widths = (grid.ravel() for grid in np.meshgrid(x[::4], [0.02, 0.06, 0.2, 0.6]))
    offered = weights[:, None] * np.tanh((x[:, None] - places) / widths)
    constants = np.array([values.mean()])
    while constants.size < 3 * most and np.sqrt(np.mean(misses(constants) ** 2)) > good_enough:
        basis = np.linalg.qr(slopes(constants)[: x.size])[0]
        fresh = offered - basis @ (basis.T @ offered)
        gains = (misses(constants)[: x.size] @ fresh) ** 2 / ((fresh**2).sum(axis=0) + 1e-2)
        constants = np.append(constants, [0.0, places[gains.argmax()], np.log(widths[gains.argmax()])])
        count = constants.size // 3
        lowest = np.append(-np.inf, [-np.inf, x[0] - 1, np.log(_NARROWEST)] * count)
        highest = np.append(np.inf, [np.inf, x[-1] + 1, 1.5] * count)
        constants = least_squares(misses, constants, slopes, (lowest, highest), ftol=1e-3, max_nfev=25).x
    return constants


def main(folder: Path) -> None:
    wavelength = np.geomspace(WAVELENGTH[0], WAVELENGTH[-1], 2 * WAVELENGTH.size - 1)
    lit = np.where((wavelength > 0.3 * MICRON) & (wavelength < 30 * MICRON), 1, 0.3)
    lines = []
    for name, (_, source) in SOURCES.items():
        index = measured(folder, name).at(wavelength)
        k = _LEAST_K - index.imag
        weights = {
            "n": lit,
            "k": lit * np.clip(k / 1e-2, 1e-4, 1) ** 0.25,
        }  # where k is small, less hangs on it
        entry: dict[str, object] = {"source": source}
        for part, values in (("n", index.real), ("k", k)):
            constants = fitted(
                wavelength, np.log(values), weights[part], _MOST_STEPS[part], _GOOD_ENOUGH[part]
            )
            entry[part] = constants.round(4).tolist()
            miss = np.average(
                (steps(constants, wavelength) - np.log(values)) ** 2, weights=weights[part] ** 2
            )
            print(f"{name} {part}: {constants.size // 3} steps, rms {miss**0.5:.3f}")
        lines.append(f"{json.dumps(name)}: {json.dumps(entry)}")
    CONSTANTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
