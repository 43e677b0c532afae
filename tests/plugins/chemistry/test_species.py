import numpy as np
import pytest

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS, BOLTZMANN
from helios_plugins._shared.species import composition_of, formula, molecular_mass

SPELLINGS = {
    "H2O": "H2O1 H2O_g 1H2-16O h2o H2O(g) OH2 H₂O 1H2-16O__POKAZATEL H2O-NatAbund",
    "CO": "C1O1 co 12C-16O",
    "Co": "Co Co1",
    "NH3": "H3N1 14N-1H3",
    "TiO": "O1Ti1 TIO 48Ti-16O",
    "HCN": "C1H1N1_1 hcn",
    "HNC": "C1H1N1_2 HNC",
    "He": "HE he",
    "e-": "e- E- e",
    "H-": "H1- h-",
    "H3+": "1H3_p",
    "13C-16O": "13C-16O",
    "O_1": "O_1",
    "CH2OH": "CH2OH",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    assert {formula(spelling) for spelling in (name, *SPELLINGS[name].split())} == {name}


@pytest.mark.parametrize("name", ["", "water", "H20", "C02", "Xx2", "mu", "Kzz", "H2-H2x", "-", "12"])
def test_other_words_are_refused(name):
    with pytest.raises(InputError, match="not a chemical formula"):
        formula(name)


@pytest.mark.parametrize(
    ("name", "weight"),
    [("H2O", 18.015), ("e-", 5.486e-4), ("Fe(OH)2", 89.86), ("13C-16O", 29.0), ("N_2D", 14.007)],
)
def test_masses(name, weight):
    assert molecular_mass(name) / ATOMIC_MASS == pytest.approx(weight, rel=1e-4)


def test_air():
    air = composition_of({"n2": 0.7808, "O2": 0.2095, "Ar": 0.0093, "CO2": 4e-4}, np.array([300.0]))
    assert air.mean_mass / ATOMIC_MASS == pytest.approx(28.965, rel=1e-4)
    assert air.heat_capacity == pytest.approx(1.005e7, rel=3e-3)


def test_heat_capacities_against_janaf():
    chemcat = pytest.importorskip("chemcat")
    names = ["H2", "He", "H2O", "CO", "CO2", "CH4", "N2", "NH3", "HCN", "C2H2", "O2", "H2S", "SO2"]
    kelvin = np.array([100.0, 200, 300, 500, 1000, 2000, 3000])
    janaf = chemcat.Network(np.ones(7), kelvin, names).heat_capacity().T
    for name, expected in zip(names, janaf, strict=True):
        gas = composition_of({name: 1}, kelvin)
        error = np.abs(gas.heat_capacity * gas.mean_mass / BOLTZMANN / expected - 1)
        assert error[:5].max() < 0.025, name
        assert error.max() < (0.015 if name == "H2" else 0.08), name


@pytest.mark.parametrize(
    ("names", "usual"),
    [
        (("F3P1", "31P-19F3"), "PF3"),
        (("H1Ni1", "58Ni-1H"), "NiH"),
        (("O1Y1", "89Y-16O"), "YO"),
        (("Cl2S2",), "S2Cl2"),
        (("C1H2S1", "1H2-12C-32S"), "H2CS"),
    ],
)
def test_fastchem_and_exomol_name_a_gas_alike(names, usual):
    assert {formula(name) for name in (*names, usual)} == {usual}
