"""Which data each gas and pair is fitted to, and how much they count."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core.constants import BAR

from .misfit import Absorptance, Means
from .sources import Spectra, cross_sections, gas_table, line_list, pair_table, water_continuum

_BARS = (1e-4, 3e-3, 0.1, 1, 10, 30)
# Mixing ratios at which the gases matter on giant planets, or between those and a rocky one's.
_ABUNDANCES = {"H2O": 7e-4, "CO": 1e-3, "CH4": 5e-4, "CO2": 2e-4, "TiO": 2e-7, "VO": 3e-8, "FeH": 3e-8,
               "CrH": 3e-8, "SO2": 1e-5, "OCS": 1e-5, "Fe": 3e-6}  # fmt: skip
_TRACE = 1e-4
_CROSS_SECTIONS = {
    "H2O": ("1H2-16O_500-12000_3400K_0.200000", 3400),
    "TiO": ("48Ti-16O_500-20000_3000K_0.250000", 3000), "VO": ("51V-16O_500-20000_3000K_0.250000", 3000),
    "FeH": ("56Fe-1H_500-14999_2000K_0.250000", 2000), "CrH": ("52Cr-1H_500-14999_2000K_0.250000", 2000),
}  # fmt: skip


class Targets:
    """The misfits of one gas or pair to the files under the folder `data`.

    The `means` alone make a first fit, from which one to the `absorptances` too can find its way.
    """

    def __init__(self, data: Path, name: str, model: Any) -> None:
        self._data, self._name, self._model = data, name, model
        self._abundance = _ABUNDANCES.get(name, _TRACE)
        self.means: list[Means] = []
        self.absorptances: list[Absorptance] = []
        if "-" in name:
            self._pair()
        elif name in ("H2O", "CO", "CO2", "CH4"):
            self._with_hot_lists()
        elif name in ("NH3", "C2H2", "SO2", "OCS"):
            self._with_cold_lists()
        elif name in ("FeH", "CrH"):
            self._hydride()
        else:
            self._with_broad_bands()

    def _add_means(self, table: Spectra, weight: float, detail: float = 0.0, faint: float = 0.0) -> None:
        """Those of the table's last pressure. Below `faint`, a cross-section does not matter."""
        faint = faint or 1e-31 / self._abundance
        for kelvin, k in zip(table.temperature, table.k, strict=True):
            means = k[-1] @ table.g_weights
            self.means.append(Means(self._model, table.low, table.high, kelvin, means, faint, weight, detail))

    def _add(self, table: Spectra, weight: float, means: float = 0.4) -> None:
        """A k-table. Its means are taken where the lines are broad, so that its g-points hold them whole."""
        for kelvin, k in zip(table.temperature, table.k, strict=True):
            axes = table.low, table.high, kelvin, table.pressure
            self.absorptances.append(
                Absorptance(self._model, *axes, k, table.g_weights, self._abundance, weight)
            )
        if means:
            self._add_means(table.at(table.temperature.tolist(), [3]), means * weight)

    def _exomol(self, half_width: float = 0.0) -> Spectra:
        stem, kelvin = _CROSS_SECTIONS[self._name]
        return cross_sections(self._data / f"opacities/exomol_xsec/{stem}.sigma.gz", kelvin, half_width)

    def _with_hot_lists(self) -> None:
        gas, data = self._name, self._data
        fine = gas_table(data / f"ktables/hitemp80/{gas}.h5").between(0, 13400 if gas == "CH4" else 26000)
        self._add(fine.at([50, 100], _BARS[1:4]), 0.2)
        self._add(
            fine.at([175, 275, 400, 600, 850, 1200, 1600, 2000], _BARS), 1.0, 0.8 if gas == "H2O" else 0.4
        )
        if gas != "CH4":  # whose list in Exo-FMS loses strength past 2000 K
            self._add(exo_fms(data, gas).between(0, 24000).at([2700, 3700, 5000], _BARS[1:5]), 0.4)
        if gas == "CO":
            kelvin, bars = [300, 700, 1200, 2000, 3200], [0.01, 0.3, 10]
            self._add(line_list(data / "linelists/exomol", kelvin, bars, (1400, 8600), 70), 1.5)
            return
        narrow = gas_table(data / f"ktables/nemesis/{gas}_Katy_ARIEL_test.kta").between(2700, 8300)
        kelvin = [1000, 1800] if gas == "CO2" else [500, 1000, 1800]  # cold CO2 needs its rare isotopes
        self._add(narrow.at(kelvin, [0.01, 1, 10]), 0.5 if gas == "CH4" else 0.3)
        sampled = gas_table(data / f"opacities/exotransmit/opac{gas}.dat.gz")
        if gas == "H2O":
            self._add(sampled.between(0, 20000).pooled(16).at([300, 600, 1000, 1500, 2200], [1, 10]), 0.6, 0)
            shapes = sampled.between(0, 20000).pooled(10).at([300, 600, 1000, 1500, 2200], [100])
            self._add_means(shapes, 0.7, detail=0.04, faint=3e-26)
            self._add_means(self._exomol().pooled(200), 0.6)
        elif gas == "CO2":  # its strengths are wrong, and its shapes too when hot
            shapes = sampled.between(0, 10000).pooled(8).at([300, 600, 900], [10])
            self._add_means(shapes, 0.6, detail=0.02, faint=1e-25)
        else:  # it lacks the band at 1.7 µm and the hot lines, and past that band has cold laboratory spectra
            shapes = sampled.pooled(8).at([300, 600, 1000], [10])
            self._add_means(shapes.between(900, 4700), 0.7, detail=0.03, faint=1e-24)
            self._add_means(shapes.at([300]).between(6500, 13300), 0.7, detail=0.03, faint=3e-26)
            self._add_means(shapes.between(13300, 21000), 0.5)

    def _with_cold_lists(self) -> None:
        """hitemp80 has these gases from lists for room temperature."""
        gas, data = self._name, self._data
        if gas in ("SO2", "OCS"):
            fine = gas_table(data / f"opacities/hitemp80/{gas}.h5").between(0, 4600)
            self._add(fine.at([100, 200, 300, 400], _BARS), 1.0)
            return
        fine = gas_table(data / f"ktables/hitemp80/{gas}.h5").between(0, 10400)
        self._add(fine.at([50, 100], _BARS[1:4]), 0.2)
        self._add(fine.at([175, 250, 325, 400], _BARS), 1.0)
        self._add(exo_fms(data, gas).between(0, 24000).at([300, 500, 700, 1000, 1400, 1900], _BARS), 0.7)

    def _hydride(self) -> None:
        self._add_means(self._exomol().pooled(200), 1.0, faint=1e-21)
        for bars in (5.0, 30.0):  # at lower pressures the lines are narrower than the file's steps
            table = self._exomol(0.022 * bars).between(5000, 15000).pooled(600)
            self._add(attrs.evolve(table, pressure=np.array([bars * BAR])), 0.5, 0)

    def _with_broad_bands(self) -> None:
        gas, data = self._name, self._data
        table = exo_fms(data, gas)
        coldest, hottest = self._model.span
        kelvin = np.geomspace(max(coldest, 200), hottest, 6).tolist()
        if gas == "Fe":  # its lines have no cut-off, which leaves a floor that is not real
            above = np.maximum(table.k - table.k[:, :, 3:4, :1], 0)
            self._add(attrs.evolve(table, k=above).between(4900, 40000).at(kelvin, _BARS[:4]), 1.0, 0.2)
        else:
            self._add(table.at(kelvin, _BARS[:5]), 1.0)
        if gas in ("TiO", "VO"):
            self._add_means(self._exomol().pooled(200), 2.5, faint=3e-21)
        elif gas == "OH":
            lines = data / "linelists/hitran/13_HITEMP2020.par.bz2"
            self._add(line_list(lines, [1500, 2500, 4000], [0.01, 1], (100, 38000), 20), 1.5, 1.0)

    def _pair(self) -> None:
        name, data = self._name, self._data
        if name.startswith("H2O"):
            dataset = "log10xs_H2O" if name == "H2O-H2O" else "log10xs_foreign"
            table = water_continuum(data / "opacities/hitemp80/MT_CKD.h5", dataset)
            self._add_means(table.at([200, 300, 400, 500]), 1.0, faint=1e-47)
        elif name in ("H2-H2", "H2-He"):
            table = pair_table(data / f"ktables/hitemp80/CIA/{name}.h5")
            self._add_means(table.at([100]), 0.4, faint=3e-50)
            self._add_means(
                table.at([200, 300, 400, 600, 800, 1100, 1500, 2000, 2500, 3000]), 1.0, faint=1e-50
            )
        else:
            folder = "ktables/hitemp80/CIA" if name in ("CO2-CO2", "N2-N2") else "opacities/hitemp80"
            table = pair_table(data / folder / f"{name}.h5").between(0, 6500)
            faint = 2e-47 if name == "CO2-CO2" else 2e-46
            coldest, hottest = self._model.span
            self._add_means(table.at(np.geomspace(coldest, hottest, 5).tolist()), 1.0, faint=faint)


def exo_fms(data: Path, gas: str) -> Spectra:
    folder = "opacities" if gas in ("H2S", "OH", "SiO", "Fe") else "ktables"
    layout = "ck_HELIOSK" if gas in ("TiO", "VO", "SiO", "Fe") else "g8"
    return gas_table(data / folder / f"exofms/{gas}_{layout}_11.txt.gz")
