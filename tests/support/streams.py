"""Made-up columns for the tests of solvers, and their fluxes by PythonicDISORT."""

import warnings

import attrs
import numpy as np

from helios_core._engine.geometry import level_temperatures
from helios_core.plugin import Boundaries, Column, SpectralGrid, Table, Term
from helios_plugins.backends.cpu import Cpu


def column_of(absorption, scattering, asymmetry, centres, *, star=0.0, cosine=None, **bottom):
    """The optical depths of a half-layer are the mean of those given at its two levels, as (levels, bins).

    `bottom` has `floor` (K) and `albedo`, or for the mirror `internal` (erg/s/cm² in each bin).
    """
    absorption, scattering, asymmetry = np.broadcast_arrays(absorption, scattering, asymmetry)
    levels, bins = absorption.shape
    rows, weights, ones = np.arange(levels)[:, None], np.ones((levels, 1)), np.ones(bins)
    forward = Table(scattering * asymmetry)
    light = Boundaries(
        starlight=star * ones,
        zenith_cosine=cosine,
        albedo=bottom.get("albedo", 1.0) * ones,
        internal=bottom.get("internal", 0.0) * ones,
    )
    return Column(
        grid=SpectralGrid(np.geomspace(2e-4, 1e-3, bins + 1)),
        pressure=1.0 + np.arange(levels),
        gravity=1.0,
        temperature=level_temperatures(np.broadcast_to(centres, levels // 2).astype(float)),
        surface_temperature=bottom.get("floor"),
        terms=(
            Term("gas", Table(absorption), rows, weights),
            Term("cloud", Table(scattering), rows, weights, scatters=True, forward=forward),
        ),
        proportional=None,
        boundaries=light,
        air_mass=None if cosine is None else np.full(levels - 1, 1 / cosine),
        device=Cpu(threads=1).open(),
        detail=True,
    )


def at_temperatures(column, temperature, powers=None):
    """The column at other centres (then the floor), each Term times (T / 1000 K) to its power."""
    layers = column.pressure.size // 2
    levels, terms = level_temperatures(temperature[:layers]), column.terms
    if powers is not None:
        weights = [(levels[:, None] / 1000) ** power for power in powers]
        terms = tuple(
            attrs.evolve(term, weights=weight, slopes=power * weight / levels[:, None])
            for term, weight, power in zip(terms, weights, powers, strict=True)
        )
    floor = None if column.surface_temperature is None else temperature[-1]
    return attrs.evolve(column, temperature=levels, surface_temperature=floor, terms=terms)


def disort(column, streams, bin=0):
    """Up and down (with the beam) at the interfaces, in one bin. The column needs a floor."""
    from PythonicDISORT import pydisort

    absorption, scattering, forward = ((k[1:, bin, 0] + k[:-1, bin, 0]) / 2 for k in column.opacity())
    depth = np.append(0, np.cumsum(absorption + scattering))
    moments = (forward / (scattering + 1e-300))[:, None] ** np.arange(streams + 1)
    planck = column.grid.planck(column.temperature)[:, bin] / np.pi
    gradient = np.diff(planck) / np.diff(depth)
    light = column.boundaries
    star, cosine, albedo = light.starlight[bin], light.zenith_cosine, light.albedo[bin]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, up, down, *_ = pydisort(
            depth[1:],
            scattering / (absorption + scattering),
            streams,
            moments,
            cosine or 1.0,
            star / cosine if cosine else 0.0,
            0.0,
            only_flux=True,
            f_arr=moments[:, -1],
            b_pos=(1 - albedo) * column.grid.planck(column.surface_temperature)[bin] / np.pi,
            b_neg=0.0 if cosine else star / np.pi,
            BDRF_Fourier_modes=[albedo],
            s_poly_coeffs=np.column_stack([planck[:-1] - gradient * depth[:-1], gradient]),
        )
    return up(depth[::2]), sum(down(depth[::2]))
