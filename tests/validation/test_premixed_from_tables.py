"""Per-gas tables, mixed by the paper's recipe, against premixed tables that other code made from them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from support.opacity_files import NODES, WEIGHTS, evaluate, prepare, write_hdf5

from helios_core import component, solve
from helios_core.plugin import Atmosphere, SpectralGrid


@pytest.mark.parametrize("bins", [70, 300])
def test_hitemp80_mixed_on_the_fly_gives_the_premixed_table(data, bins):
    premixed, setup = prepare(component("opacity", "premixed")(path=data / f"premixed/solar_{bins}bins.h5"))
    tables = component("opacity", "tables")(
        path=data / "ktables/hitemp80", gases="H2O,CO,CO2,CH4,H2-H2,H2-He"
    )
    mixed, _ = prepare(tables, grid=setup.grid)
    chemistry = component("chemistry", "analytic")(paper_recipe=True)
    # The reference copies the nearest bin where we merge two, and carries the CIA on past its ends.
    native = prepare(tables)[1].grid.edges
    edges = setup.grid.edges
    within_one = native.searchsorted(edges[:-1] * 1.000001) == native.searchsorted(edges[1:] * 0.999999)
    compared = within_one & (edges[1:] < 0.0247) & ~((edges[:-1] < 0.607e-4) & (edges[1:] > 0.607e-4))
    assert compared.mean() > 0.75
    # Its temperatures that hitemp80 has too, or that are past hitemp80's end.
    for kelvin in (500, 700, 900, 1100, 1300, 2100, 2500, 2900):
        pressure = np.geomspace(1, 1e9, 19)
        atmosphere = Atmosphere(pressure, np.full(19, float(kelvin)), 1e3, setup.grid, chemistry.composition)
        wanted, found = evaluate(premixed, atmosphere), evaluate(mixed, atmosphere)
        np.testing.assert_allclose(found.pop("Rayleigh"), wanted["Rayleigh"], rtol=0.015)
        collisions = found["H2-H2 CIA"] + found["H2-He CIA"]
        error = np.abs(sum(found.values()) - wanted["premixed"])
        assert np.all((error <= 1e-4 * wanted["premixed"] + 0.01 * collisions)[:, compared])


def test_a_finely_premixed_table_gives_the_equilibrium_of_its_gases(data, tmp_path):
    tables = component("opacity", "tables")(path=data / "ktables/hitemp80", rayleigh=False)
    mixed, setup = prepare(tables)
    chemistry = component("chemistry", "analytic")(paper_recipe=True)
    grid, kelvin, pressure = (
        SpectralGrid(setup.grid.edges, WEIGHTS),
        np.arange(400.0, 2500, 20),
        np.geomspace(1, 1e9, 55),
    )
    mixed, _ = prepare(tables, grid=grid)
    states = (Atmosphere(pressure, np.full(55, t), 1e3, grid, chemistry.composition) for t in kelvin)
    kpoints = np.ravel([sum(evaluate(mixed, state).values()) for state in states])
    axes = {
        "temperatures": kelvin,
        "pressures": pressure,
        "interface wavelengths": grid.edges,
        "ypoints": NODES,
    }
    path = write_hdf5(
        tmp_path / "fine.h5", axes | {"kpoints": kpoints, "meanmolmass": np.full(kelvin.size * 55, 2.4)}
    )
    common = {"planet": "WASP-8b", "settings": {"grid.layers": 30, "chemistry.paper_recipe": True}}
    premixed = solve(opacity=path, **common)
    common["settings"]["spectrum.g_points"] = WEIGHTS.size
    on_the_fly = solve(opacity=tables, **common)
    assert premixed.converged and on_the_fly.converged
    np.testing.assert_allclose(on_the_fly.temperature, premixed.temperature, atol=3)


@pytest.mark.parametrize("gas", ["solar", "CO2"])
def test_the_default_steps_of_ktable_mix_keep_within_3_kelvin(data, tmp_path, gas):
    benchmark = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "premixed.py"))
    found = list(benchmark["errors"](data / "ktables/hitemp80", gas, tmp_path / "mixed.h5", seed=2, count=4))
    assert len(found) >= 3 and all(error < 3 and not warned for error, warned in found)
