"""Columns built by hand, for testing solvers apart from the rest."""

import numpy as np

import helios_core
from helios_core.plugin import Boundaries, Column, Setup, SpectralGrid, Table, Term

GRID = SpectralGrid(np.geomspace(0.2e-4, 1e-1, 6), [0.3, 0.7])
SOLVERS = ["iso", "noniso", "iso-scatter", "noniso-scatter", "exact-iso", "exact-noniso"]


def term(values, **options):
    """`values` is in cm²/g, (levels, bins) or (levels, bins, g)."""
    levels = len(values)
    return Term(
        "test", Table(np.asarray(values)), np.arange(levels)[:, None], np.ones((levels, 1)), **options
    )


def column(
    pressure, temperature, absorption, scattering=0.0, asymmetry=0.0, *, starlight=0.0, cosine=None, albedo=None,
    surface=None, internal=0.0, grid=GRID, **backend,
):  # fmt: skip
    """With unit gravity, so that optical depth is opacity times pressure. No albedo means the mirror."""
    pressure, bins = np.asarray(pressure, dtype=float), np.ones(grid.bins)
    shape = (pressure.size, grid.bins)
    absorption = np.asarray(absorption, dtype=float)
    terms = [term(absorption if absorption.ndim == 3 else np.broadcast_to(absorption, shape))]
    if np.any(scattering):
        values = np.broadcast_to(scattering, shape)
        terms.append(term(values, scatters=True, forward=Table(values * asymmetry)))
    return Column(
        grid=grid,
        pressure=pressure,
        gravity=1.0,
        temperature=np.broadcast_to(temperature, pressure.shape).astype(float),
        surface_temperature=None if albedo is None else surface or 0.0,
        terms=tuple(terms),
        proportional=None,
        boundaries=Boundaries(
            starlight=starlight * bins,
            zenith_cosine=cosine,
            albedo=(1 if albedo is None else albedo) * bins,
            internal=internal * bins,
        ),
        air_mass=None if cosine is None else np.full(pressure.size - 1, 1 / cosine),
        device=helios_core.component("backend", "cpu")(**{"threads": 1} | backend).open(),
        detail=True,
    )


def fluxes(column, solver="noniso-scatter", **options):
    return helios_core.component("solver", solver)(**options).prepare(Setup(grid=column.grid)).fluxes(column)


def random_column(seed, scattering=True, grid=GRID, **options):
    """Slabs from transparent to opaque, with every kind of boundary."""
    rng = np.random.default_rng(seed)
    levels = 2 * rng.integers(3, 12) + 1
    choices = {
        "starlight": 1e8,
        "cosine": rng.uniform(0.1, 1) if rng.random() < 0.5 else None,
        **({"albedo": rng.random(), "surface": 900.0} if rng.random() < 0.5 else {"internal": 1e6}),
    }
    return column(
        np.geomspace(1e-4, 1e3, levels),
        rng.uniform(300, 2000, levels),
        10 ** rng.uniform(-6, 2, (1, grid.bins, grid.g_points)) * rng.uniform(0.5, 2, (levels, 1, 1)),
        10 ** rng.uniform(-4, 1, grid.bins) * scattering,
        rng.uniform(-0.5, 0.9),
        grid=grid,
        **choices | options,
    )
