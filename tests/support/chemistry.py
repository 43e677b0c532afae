"""Helpers of the chemistry tests."""

from collections import Counter

import numpy as np

from helios_core.constants import BAR
from helios_core.plugin import Atmosphere, SpectralGrid
from helios_plugins._shared.species import atoms


def reviewed(chemistry, bar, kelvin, importance=None):
    """The Notices about a column, whose layers matter equally unless `importance` is given."""
    kelvin = np.broadcast_to(np.asarray(kelvin, dtype=float), bar.shape)
    atmosphere = Atmosphere(bar * BAR, kelvin, 1000.0, SpectralGrid.even(), chemistry.composition)
    layers = len(bar) // 2
    return chemistry.review(atmosphere, np.full(layers, 1 / layers) if importance is None else importance)


def warnings_of(notices):
    return " ".join(notice.text for notice in notices if notice.warning)


def elements(gas):
    """Atoms of each element for one of hydrogen."""
    totals = Counter()
    for name, ratio in gas.mixing_ratios.items():
        for element, count in atoms(name).items():
            totals[element] = totals[element] + count * ratio
    return {element: total / totals["H"] for element, total in totals.items()}


def write_fastchem_files(folder):
    """FastChem's two inputs, fitted to the JANAF tables that chemcat ships."""
    import chemcat

    dex = {"e-": 0, "H": 12, "He": 10.914, "C": 8.46, "N": 7.83, "O": 8.69, "K": 5.07}
    molecules = {"H2": "H2", "H2O": "H2O1", "CO": "C1O1", "CO2": "C1O2", "CH4": "C1H4", "C2H2": "C2H2"}
    molecules |= {
        "OH": "H1O1",
        "O2": "O2",
        "N2": "N2",
        "NH3": "H3N1",
        "HCN": "C1H1N1_1",
        "H-": "H1-",
        "K+": "K1+",
    }
    kelvin = np.geomspace(300, 6000, 60)
    network = chemcat.Network(np.ones(60), kelvin, [*dex, *molecules])
    gibbs = dict(zip(network.species, network.gibbs_free_energy().T, strict=True))
    basis = np.column_stack([1e3 / kelvin, np.log(kelvin), kelvin**0, kelvin / 1e3, (kelvin / 1e3) ** 2])
    text = "#logK = a1/T + a2 ln T + a3 + a4 T + a5 T^2\n#\n#\n"
    for name, symbol in molecules.items():
        parts = dict(atoms(name)) | {"-": {"e-": 1}, "+": {"e-": -1}}.get(name[-1], {})
        log_k = sum(count * gibbs[part] for part, count in parts.items()) - gibbs[name]
        fit = np.linalg.lstsq(basis, log_k)[0] * [1e3, 1, 1, 1e-3, 1e-6]
        text += f"{symbol} gas : {' '.join(f'{part} {count}' for part, count in parts.items())} # JANAF\n"
        text += f"  {' '.join(f'{value:.12e}' for value in fit)}\n\n"
    (folder / "logK.dat").write_text(text)
    (folder / "solar.dat").write_text("#solar\n" + "".join(f"{key} {value}\n" for key, value in dex.items()))
    return {"species_file": folder / "logK.dat", "elements_file": folder / "solar.dat"}
