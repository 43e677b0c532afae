"""The chemistry `gibbs` against other codes. docs/gibbs.md quotes these figures."""

import json

import numpy as np
import pytest
from support.equilibria import MODES, differences, fastchem, gibbs, planet

from helios_plugins.chemistry.gibbs.elements import SOLAR


@pytest.mark.parametrize("condensation", MODES)
def test_against_fastchem(data, tmp_path, condensation):
    pytest.importorskip("pyfastchem")
    rng, found = np.random.default_rng(2026), []
    for _ in range(6):
        bar, kelvin, options = planet(rng, 13)
        theirs = fastchem(data, tmp_path, bar, kelvin, condensation=condensation, **options)
        ours = gibbs(bar, kelvin, condensation=condensation, **options).mixing_ratios
        found += differences(ours, theirs).values()
    assert np.mean(np.abs(np.concatenate(found)) < 0.1) > 0.95


def test_against_saumons_adiabat(data):
    table = json.loads((data / "thermo/specific_heat_p_adiabat_grad.json").read_text())
    kelvin, bar = np.meshgrid(
        10 ** np.array(table["temperature"]), 10 ** np.array(table["pressure"]), indexing="ij"
    )
    helium = 0.28 / 0.72 * 1.00794 / 4.0026 / 10 ** (SOLAR["He"] - 12)
    inside = kelvin >= 50
    gas = gibbs(
        bar[inside], kelvin[inside], metallicity=1e-6, element_factors={"He": helium}, condensation="none"
    )
    np.testing.assert_allclose(gas.adiabat, np.array(table["adiabat_grad"])[inside], rtol=0.025)
    np.testing.assert_allclose(gas.heat_capacity, 10 ** np.array(table["specific_heat"])[inside], rtol=0.03)


@pytest.mark.parametrize(
    ("kelvin", "dex"), [(800, [0.01, 0.01, 0.01, 0.01, 0.01, 0.1]), (3000, [0.1, 0.1, 0.1, 0.1, 0.21, 0.1])]
)
def test_against_tea(data, kelvin, dex):
    oxygen, carbon = np.loadtxt(data / f"chemistry/tea/CtoO_T{kelvin}.atm", skiprows=12, usecols=(3, 4)).T
    tea = np.loadtxt(data / f"chemistry/tea/CtoO_T{kelvin}.tea", skiprows=8, usecols=(5, 9, 6, 7, 8, 13))
    factors = dict.fromkeys(SOLAR.keys() - {"H", "C"}, 0) | {"O": oxygen[0] / 10 ** (SOLAR["O"] - 12)}
    ours = [
        [ratios[name][0] for name in ("H2", "H2O", "CO", "CO2", "CH4", "C2H2")]
        for ratios in (
            gibbs(1, kelvin, c_to_o=ratio, element_factors=factors, condensation="none").mixing_ratios
            for ratio in carbon / oxygen
        )
    ]
    assert (np.abs(np.log10(ours / tea)) < dex).all()


def test_against_sonora(data):
    """Each pressure of its grid is taken as gas that cools, with its own helium, oxygen and carbon."""
    grid = np.genfromtxt(data / "thermo/sonora_2121grid_feh0.0_co0.46.txt.gz", names=True, deletechars="")
    options = {"metallicity": 1.2, "c_to_o": 0.458, "element_factors": {"He": 1.214, "O": 1.19}}
    found = {}
    for log_bar in np.unique(grid["P(bar)"])[:-2]:
        rows = np.sort(grid[grid["P(bar)"] == log_bar], order="T(K)")
        ours = gibbs(10**log_bar, rows["T(K)"], **options).mixing_ratios
        for name, errors in differences(
            ours, {name: rows[name] for name in ours if name in rows.dtype.names}
        ).items():
            found.setdefault(name, []).extend(np.abs(errors))
    medians = {name: np.median(errors) for name, errors in found.items()}
    assert medians.pop("VO") < 0.3 and medians.pop("FeH") < 0.5
    assert max(medians.values()) < 0.07
    assert max(medians[name] for name in ("H2O", "CO", "CO2", "CH4")) < 0.01
