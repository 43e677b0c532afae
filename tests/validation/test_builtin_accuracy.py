"""The built-in opacities against line-list tables of the same gases.

`python tests/validation/test_builtin_accuracy.py DATA` prints the tables of the manual.
"""

import sys
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pytest

from helios_core import Model
from helios_core.constants import MICRON
from helios_core.plugin import Atmosphere, SpectralGrid
from helios_plugins.opacity.builtin import Builtin
from helios_plugins.opacity.builtin.distribution import Distributions
from helios_plugins.opacity.builtin.fit.sources import gas_table
from helios_plugins.opacity.builtin.models import fitted
from helios_plugins.opacity.tables import Tables

COOL = ("GJ 1214b", "WASP-8b", "HD 189733b", "WASP-43b")  # their photospheres are under the tables' 2000 K
OTHER_GASES = {"NH3": 1e-4, "HCN": 1e-4, "C2H2": 1e-4, "Na": 3e-6, "K": 2e-7}
OTHER_GASES |= {"H2S": 1e-3, "OH": 1e-3, "SiO": 1e-3, "TiO": 1e-7, "VO": 1e-8, "Fe": 5e-5}
DEFAULT_GRID = {
    "spectrum.bins": 300,
    "spectrum.g_points": 20,
    "spectrum.shortest": 1 / 3,
    "spectrum.longest": 1e5,
}
UNFITTED = (800.0, 1800.0)  # K; the fit uses other temperatures of Exo_Transmit
HOT = ("WASP-14b", "WASP-12b", "WASP-33b")


@attrs.frozen
class OnGrid:
    """The built-in opacities on another source's bins: correlated mixing depends on the bins."""

    grid: SpectralGrid
    source: Builtin

    def native_grid(self, setup):
        return self.grid

    def prepare(self, setup):
        return self.source.prepare(setup)


@attrs.frozen
class Held:
    """A source that stops changing at the temperature at which a table of hitemp80 does."""

    source: Any
    hottest: float

    def native_grid(self, setup):
        return self.source.native_grid(setup)

    def prepare(self, setup):
        return attrs.evolve(self, source=self.source.prepare(setup))

    def opacity(self, air):
        kelvin = np.minimum(air.temperature, self.hottest)
        held = Atmosphere(air.pressure, kelvin, air.gravity, air.grid, lambda *_: air.composition)
        thinning = (kelvin / air.temperature)[:, None]  # collisions go with the true density
        return [
            attrs.evolve(term, weights=term.weights * thinning) if "CIA" in term.name else term
            for term in self.source.opacity(held)
        ]


def held_like(reference):
    lines = on_bins_of(reference, gases="H2O,CO,CO2,CH4,C2H2")
    return Model(
        opacity=[Held(lines, 2000), Held(on_bins_of(reference, gases="H2-H2,H2-He", rayleigh=False), 3000)]
    )


def on_bins_of(result, **options):
    grid = SpectralGrid(result.wavelength_edges_um * MICRON, SpectralGrid.even().g_weights)
    return OnGrid(grid, Builtin(**options))


def models(data):
    """The tables, and the band model on their bins."""
    tables = Model(opacity=data / "ktables/hitemp80")
    return tables, Model(opacity=on_bins_of(tables.solve()))


def other_gas(data, gas):
    """The errors on HD 189733b with water and `gas`, if the gas is from the band model, and if it is left out."""
    (path,) = data.glob(f"*/exofms/{gas}_*")
    water = Tables(path=data / "ktables/exofms/H2O_g8_11.txt.gz")
    ratios = {"H2": 0.85, "He": 0.1495 - OTHER_GASES[gas], "H2O": 5e-4, gas: OTHER_GASES[gas]}
    model = Model(
        opacity=[water, Tables(path=path)],
        chemistry="constant",
        settings={"chemistry.mixing_ratios": ratios},
    )
    reference = model.solve()
    choices = [on_bins_of(reference, gases=[gas], rayleigh=False), water], water
    return [errors(model.replace(opacity=choice).solve(), reference) for choice in choices]


def errors(found, reference):
    """The rms errors of T from 1 mbar to 10 bar, in K, and of the flux in each bin from 1 to 20 µm, in %."""
    assert found.converged and reference.converged
    layers = (reference.pressure_bar >= 1e-3) & (reference.pressure_bar <= 10)
    edges = reference.wavelength_edges_um
    bins = (edges[:-1] >= 1) & (edges[1:] <= 20.3)
    emitted = np.append(0, np.cumsum(found.flux * np.diff(found.wavelength_edges_um)))
    flux = np.diff(np.interp(-1 / edges, -1 / found.wavelength_edges_um, emitted)) / np.diff(edges)
    return (
        np.sqrt(np.mean((found.temperature - reference.temperature)[layers] ** 2)),
        100 * np.sqrt(np.mean((flux[bins] / reference.flux[bins] - 1) ** 2)),
    )


def water_at_50(data, kelvin):
    """The rms error of water's mean cross-section at R = 50 from 0.9 to 14 µm, in dex, against Exo_Transmit's.

    Its samples give the mean only where lines are broad, so this is at 100 bar.
    """
    table = gas_table(data / "opacities/exotransmit/opacH2O.dat.gz").at([kelvin], [100])
    table = table.between(1e4 / 14, 1e4 / 0.9).pooled(20)
    grid = SpectralGrid(1 / np.append(table.high, table.low[-1]), SpectralGrid.even(1, 32).g_weights)
    ours = grid.g_weights @ Distributions(fitted()["H2O"], grid).at(kelvin, table.pressure)[0]
    return np.sqrt(np.mean(np.log10(ours / table.k[0, 0].mean(axis=1)) ** 2))


@pytest.mark.parametrize("kelvin", UNFITTED)
def test_water_has_its_shape_at_a_resolving_power_of_50(data, kelvin):
    assert water_at_50(data, kelvin) < 0.1


@pytest.fixture(scope="module")
def pair(data):
    return models(data)


@pytest.mark.parametrize("planet", COOL)
def test_within_10_kelvin_and_5_per_cent_of_hitemp80(pair, planet):
    reference, found = (model.replace(planet=planet).solve() for model in pair)
    kelvin, per_cent = errors(found, reference)
    assert kelvin < 10 and per_cent < 5


@pytest.mark.parametrize("planet", HOT)
def test_hot_planets_agree_too_if_the_model_is_held_where_the_tables_end(pair, planet):
    reference = pair[0].replace(planet=planet).solve()
    kelvin, per_cent = errors(held_like(reference).replace(planet=planet).solve(), reference)
    assert kelvin < 15 and per_cent < 2.5


@pytest.mark.parametrize("gas", OTHER_GASES)
def test_the_other_gases_have_most_of_their_effect_in_exo_fms(data, gas):
    modelled, left_out = other_gas(data, gas)
    assert np.all(np.array(modelled) < np.array(left_out) / 2)


def print_row(name, pairs):
    print(f"| {name} |", *(f"{kelvin:.0f} K, {per_cent:.1f}% |" for kelvin, per_cent in pairs))


if __name__ == "__main__":
    root = Path(sys.argv[1])
    native, same_bins = models(root)
    compared = native, same_bins, Model(), native.replace(settings=DEFAULT_GRID)
    for name in COOL + HOT:
        reference, *others = (model.replace(planet=name).solve() for model in compared)
        print_row(name, [errors(other, reference) for other in others])
    for name in OTHER_GASES:
        print_row(name, other_gas(root, name))
    print(
        "Water at R = 50:", *(f"{water_at_50(root, kelvin):.3f} dex at {kelvin:g} K," for kelvin in UNFITTED)
    )
