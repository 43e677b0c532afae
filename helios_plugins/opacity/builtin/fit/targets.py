"""The published tables that the models are fitted to."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Array

from ...._shared.formats import FORMATS
from ...._shared.formats.common import blame

_PRESSURES = BAR * np.array([1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 10])
_HOT_LISTS = ("H2O", "CO", "CO2", "CH4")  # the other gases of hitemp80 lack their hot lines


@attrs.frozen(eq=False)
class Target:
    """A k-table, and how much it counts."""

    low: Array
    high: Array
    """The edges of each bin, cm⁻¹."""
    temperature: Array
    pressure: Array
    g_weights: Array
    k: Array
    """cm²; (T, P, bin, g)."""
    weight: float = 1.0

    def part(
        self, temperatures: list[float], weight: float, start: float = 0, end: float = 33000
    ) -> "Target":
        """The nodes nearest to these temperatures and to a fixed set of pressures, in a range of wavenumber."""
        rows, columns = (
            np.unique(np.abs(np.log(nodes[:, None] / np.array(wanted))).argmin(axis=0))
            for nodes, wanted in ((self.temperature, temperatures), (self.pressure, _PRESSURES))
        )
        bins = (self.low >= start) & (self.high <= end)
        k = self.k[rows][:, columns][:, :, bins]
        return Target(
            self.low[bins],
            self.high[bins],
            self.temperature[rows],
            self.pressure[columns],
            self.g_weights,
            k,
            weight,
        )


def k_tables(data: Path, gas: str) -> list[Target]:
    """The parts of the tables in the folder `data` that a gas is fitted to."""
    broad = _k_table(data / f"ktables/exofms/{gas}_g8_11.txt.gz")
    everywhere = [100.0, 200, 400, 700, 1000, 1500, 2100, 2900, 4000]
    if gas in ("Na", "K"):  # further to the red the tables hold a floor, and no lines below 2000 K
        return [broad.part([500, 800, 1100, 1500, 1900, 2500], 1.0, start=7500, end=24000)]
    if gas == "HCN":
        return [broad.part(everywhere, 1.0)]
    fine = _k_table(data / f"ktables/hitemp80/{gas}.h5")
    if gas not in _HOT_LISTS:
        return [fine.part([100, 175, 275, 400, 550], 1.0, end=10400), broad.part(everywhere[2:], 1.0)]
    narrow = _k_table(data / f"ktables/nemesis/{gas}_Katy_ARIEL_test.kta")
    return [
        fine.part([100, 175, 275], 0.3),
        fine.part([400, 550, 700, 900, 1100, 1400, 1800, 2000], 1.0),
        broad.part([2500, 3100, 4000], 0.4),
        narrow.part([500, 1000, 1800, 2800], 0.25, start=2700, end=5050),
    ]


def _read(path: Path) -> Any:
    with blame(path):
        for known in FORMATS:
            if known.recognises(path):
                return known.read(path)[0]
    raise InputError(f"{path} is not an opacity table. The fit needs the tables that the manual lists.")


def _k_table(path: Path) -> Target:
    table = _read(path)
    edges, k = 1 / table.edges, table.read(slice(None), slice(None))
    return Target(edges[1:], edges[:-1], table.temperatures, table.pressures, table.g_weights, k)


def pair_table(data: Path, pair: str) -> tuple[Array, Array, Array]:
    """Wavenumbers, temperatures, and the coefficient in cm⁵ as (T, wavenumber)."""
    table = _read(data / f"ktables/hitemp80/CIA/{pair}.h5")
    wanted = [100, 200, 300, 400, 500, 600, 800, 1000, 1200, 1400, 1700, 2000, 2500, 3000]
    rows = np.isin(table.temperatures, wanted)
    return table.wavenumbers, table.temperatures[rows], table.values[rows]
