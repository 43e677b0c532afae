"""Random columns for the chemistry `gibbs`, what makes its answer right, and FastChem as an oracle."""

import numpy as np

from helios_core.constants import BAR
from helios_core.plugin import Setup
from helios_plugins._shared.species import atoms, formula
from helios_plugins._shared.thermo import thermodynamics
from helios_plugins.chemistry.gibbs import Gibbs
from helios_plugins.chemistry.gibbs.elements import SOLAR, element_shares

COMPARED = ("H2O", "CO", "CO2", "CH4", "NH3", "H2S", "Na", "K", "TiO", "VO", "FeH", "H-", "e-")
MODES = ("none", "local", "rainout")
DATA = thermodynamics()
ATOMS = np.array([[atoms(name)[e] for e in SOLAR] for name in DATA.gases + DATA.condensates], dtype=float)
CHARGES = np.array([name.count("-") - name.count("+") for name in DATA.gases])


def gibbs(bar, kelvin, **options):
    bar, kelvin = np.broadcast_arrays(np.atleast_1d(np.asarray(bar, float)), np.asarray(kelvin, float))
    return Gibbs(**options).prepare(Setup()).composition(bar * BAR, kelvin)


def amounts_of(gas):
    """(levels, species), gases and then condensates."""
    none = np.zeros_like(gas.mean_mass)
    return np.array(
        [*gas.mixing_ratios.values(), *(gas.condensates.get(c, none) for c in DATA.condensates)]
    ).T


def planet(rng, levels=41):
    """An isothermal top over an adiabat, of a plausible composition: bar, K and options."""
    options = {"metallicity": 10 ** rng.uniform(-1, 2.5), "c_to_o": rng.uniform(0.1, 1.3)}
    bar = np.geomspace(10 ** rng.uniform(-7, -4), 10 ** rng.uniform(2, 3), levels)
    top, knee = np.exp(rng.uniform(np.log(150), np.log(2800))), 10 ** rng.uniform(-2, 1.5)
    return bar, np.minimum(top * (1 + bar / knee) ** rng.uniform(0.2, 0.3), 5900), options


def extreme(rng, levels=21):
    """Anywhere in the range of the options, with a third of the profiles jumping at random."""
    options = {"metallicity": 10 ** rng.uniform(-2, 4), "c_to_o": 10 ** rng.uniform(-2, 0.5)}
    if rng.random() < 0.2:
        options = {"metallicity": 10 ** rng.uniform(-6, 5), "c_to_o": rng.choice([1e-6, 0.5, 1, 1e3])}
    if rng.random() < 0.5:
        factors = {"H": 10 ** rng.uniform(-9, 0) * (rng.random() < 0.9), "He": rng.choice([0, 1e-3, 1])}
        other = str(rng.choice([e for e in SOLAR if e not in ("H", "He", "C")]))
        options["element_factors"] = factors | {other: rng.choice([0, 1e-6, 100])}
    bar = np.geomspace(10 ** rng.uniform(-13, -2), 10 ** rng.uniform(0, 5), levels)
    kelvin = np.geomspace(*(50 * 120 ** np.sort(rng.random(2))), levels)
    if rng.random() < 1 / 3:
        kelvin = 50 * 120 ** rng.random(levels)
    return bar, kelvin, options | {"condensation": str(rng.choice(MODES))}


def conservation_error(gas, options):
    """The largest relative error of any element, gas and condensates together, or of the charge."""
    shares = element_shares(options["metallicity"], options["c_to_o"], options.get("element_factors", {}))
    wanted, amounts = np.array(list(shares.values())), amounts_of(gas)
    found = amounts @ ATOMS
    found /= found.sum(axis=1, keepdims=True)
    ions = amounts[:, : CHARGES.size]
    charge = np.abs(ions @ CHARGES) / (ions @ np.abs(CHARGES) + 1e-300)
    return max(np.abs((found - wanted / wanted.sum()) / (wanted + 1e-100)).max(), charge.max())


def fastchem(data, folder, bar, kelvin, metallicity, c_to_o, condensation):
    """FastChem's mixing ratios of the same elements, with all its own gases and condensates."""
    return run_fastchem(open_fastchem(data, folder, metallicity, c_to_o), bar, kelvin, condensation)


def open_fastchem(data, folder, metallicity, c_to_o):
    import pyfastchem

    shares = element_shares(metallicity, c_to_o, {})
    lines = [f"{element} {12 + np.log10(share / shares['H']):.12f}\n" for element, share in shares.items()]
    (folder / "elements.dat").write_text("#\ne- 0\n" + "".join(lines))
    files = [data / "thermo/fastchem" / name for name in ("logK.dat", "logK_condensates.dat")]
    return pyfastchem.FastChem(str(folder / "elements.dat"), *map(str, files), 0)


def run_fastchem(code, bar, kelvin, condensation):
    import pyfastchem

    given, found = pyfastchem.FastChemInput(), pyfastchem.FastChemOutput()
    given.temperature, given.pressure = kelvin[::-1], bar[::-1]
    given.equilibrium_condensation = condensation == "local"
    given.rainout_condensation = condensation == "rainout"
    assert code.calcDensities(given, found) == pyfastchem.FASTCHEM_SUCCESS
    densities = np.array(found.number_densities)[::-1]
    ratios = densities / densities.sum(axis=1, keepdims=True)
    return {formula(code.getGasSpeciesSymbol(index)): ratios[:, index] for index in range(ratios.shape[1])}


def differences(ours, theirs):
    """In dex for each of COMPARED, wherever either code has over 1e-9."""
    found = {}
    for name in COMPARED:
        mine, other = ours[name] + 1e-99, theirs[name] + 1e-99
        found[name] = np.log10(mine / other)[np.maximum(mine, other) > 1e-9]
    return found
