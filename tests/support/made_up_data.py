"""Observations made from a model, with seeded noise, by a path that shares nothing with a fit's."""

import itertools

import numpy as np

import helios_core

PARSEC = 3.0856775814913673e18
QUICK = {
    "grid": {"layers": 10, "top": 1e-5, "bottom": 30},
    "spectrum": {"bins": 10, "g_points": 4, "g_split": 0.9},
    "backend.threads": 1,
}
EDGES = np.geomspace(2.5, 5, 37)
# For each kind: the model, the true values of its free keys, their priors, and the errors over the median.
SCENES = {
    "eclipse": (
        QUICK | {"planet": "WASP-43b"},
        {"chemistry.metallicity": 3.0, "planet.redistribution": 0.45},
        {"chemistry.metallicity": (0.1, 100, "log"), "planet.redistribution": (0.25, 0.67)},
        0.02,
    ),
    "transit": (
        QUICK | {"planet.name": "WASP-12b", "planet.redistribution": 0.25},
        {"chemistry.metallicity": 2.0, "planet.radius": 1.7},
        {"chemistry.metallicity": (0.1, 30, "log"), "planet.radius": (1.5, 1.9)},
        0.001,
    ),
    "flux": (
        QUICK | {"planet": {"redistribution": 0, "gravity": 3e4, "internal_temperature": 1000}},
        {"planet.internal_temperature": 1100.0, "planet.radius": 0.95},
        {"planet.internal_temperature": (700, 1500), "planet.radius": (0.6, 1.4)},
        0.03,
    ),
}
_HEADINGS = {"eclipse": "eclipse_depth (ppm)", "transit": "transit_depth (ppm)", "flux": "flux (W/m2/um)"}


def true_spectrum(kind, config, truth):
    """In ppm, or in W/m²/µm at 10 pc."""
    result = helios_core.solve(config, settings=truth)
    window = {"spectrum.edges": EDGES, "star.conserve_flux": False}
    fine = helios_core.spectrum(result, transmission=kind == "transit", settings=window)
    if kind == "flux":
        return 1e-7 * fine.flux * (fine.settings["planet"]["radius"] * 7.1492e9 / (10 * PARSEC)) ** 2
    return 1e6 * fine[f"{kind}_depth"]


def write_data(path, kind, spectrum, share, seed=None):
    """With no seed there is no noise. The instrument is A in the blue half and B in the red."""
    error = share * np.median(spectrum)
    noisy = spectrum + (0 if seed is None else np.random.default_rng(seed).normal(0, error, spectrum.size))
    unit = _HEADINGS[kind].partition(" ")[2]
    lines = [f"wavelength (um),width (um),{_HEADINGS[kind]},error {unit},instrument"]
    for n, (low, high) in enumerate(itertools.pairwise(EDGES)):
        lines.append(f"{(low + high) / 2},{high - low},{noisy[n]},{error},{'AB'[2 * n >= spectrum.size]}")
    path.write_text("\n".join(lines) + "\n")
    return path


def reading(kind):
    return {"distance": 10} if kind == "flux" else {}
