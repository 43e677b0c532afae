import json

import numpy as np
import pytest
from support.opacity_files import air, prepare, texts, write_hdf5

from helios_core import component
from helios_core.constants import ATOMIC_MASS
from helios_core.plugin import gauss_points
from helios_plugins.opacity import band_strength
from helios_plugins.opacity.catalogue import find_tables

KELVIN, BARS = np.array([300.0, 1000, 2000]), np.array([1e-5, 1e-3, 0.1, 10, 100])
EDGES = np.geomspace(1000, 25000, 121)  # 1/cm
LINES = {"Na": (16970, 1e-12), "CO2": (2350, 9.6e-17), "NH3": (950, 2.2e-17)}  # 1/cm, and cm a molecule
HOT, LOW_PRESSURE = np.array([[1], [1], [7]]), np.maximum(1, 1.7 / BARS)


def write(path, gas, factors=1.0, edges=EDGES, unit="cm^2/molecule"):
    """A band that widens with T and P. Its area is the measured one, times `factors` by T and P."""
    (centre, strength), weights = LINES[gas], gauss_points(8)[1]
    width = centre * (0.01 + KELVIN[:, None] / 1e5 + BARS / 1e4)[..., None]
    shape = np.exp(-(((edges[1:] + edges[:-1]) / 2 - centre) ** 2) / (2 * width**2))
    area = strength * np.broadcast_to(factors, (3, 5)) / (shape @ np.diff(edges))
    spread = np.geomspace(1e-3, 1, 8)
    k = (shape * area[..., None])[..., None] * spread / (spread @ weights)
    datasets = {"t": KELVIN, "p": BARS, "bin_edges": edges, "weights": weights, "mol_name": [gas.encode()]}
    return write_hdf5(path, datasets | {"kcoeff": k.swapaxes(0, 1)}, {"p": "bar", "kcoeff": unit})


def verdict(path):
    return band_strength.verdict(find_tables(path).absorbers[0])


def review(path, ratios, temperature=1000.0):
    prepared, setup = prepare(component("opacity", "tables")(path=path))
    return prepared.review(air(setup.grid, ratios, temperature=temperature), np.ones(1))


@pytest.mark.parametrize(
    ("gas", "factors", "words"),
    [
        ("Na", LOW_PRESSURE, "0.589 µm band of Na is 170000 times stronger at 1e-05 bar than at 10 bar"),
        ("Na", [1, 1, 17, 1, 1], "17 times stronger at 0.1 bar"),
        ("CO2", HOT, "4.3 µm band of CO2 is 7 times stronger at 2000 K than at 300 K (7 times stronger than"),
        ("CO2", 1 / HOT, "7 times weaker at 2000 K"),
        ("CO2", np.minimum(BARS / 10, 1), "100 times weaker at 0.1 bar"),
        ("CO2", [1, 1, 1, 1, 10], "10 times stronger at 100 bar"),
    ],
)
def test_a_fault_is_named_with_its_gas_band_and_factor(tmp_path, gas, factors, words):
    assert words in verdict(write(tmp_path / "a.h5", gas, factors)).fault


@pytest.mark.parametrize("gas", ["Na", "CO2"])
def test_what_sound_tables_do_is_no_fault(tmp_path, gas):
    noise = np.random.default_rng(0).uniform(0.7, 1.4, (3, 5))
    missed_cores_and_cut_wings, one_lucky_sample = [1e-3, 0.01, 0.5, 1, 0.1], 1 + 50 * np.eye(3, 5)
    for number, factors in enumerate((1, noise, missed_cores_and_cut_wings, one_lucky_sample)):
        found = verdict(write(tmp_path / f"{number}.h5", gas, factors))
        assert found.checked and not found.fault


def test_a_table_by_the_gram_is_compared_by_the_molecule(tmp_path):
    path = write(tmp_path / "a.h5", "CO2", HOT / (44.01 * ATOMIC_MASS), unit="cm^2/g")
    assert "(7 times stronger than measured)" in verdict(path).fault


def test_a_list_for_room_temperature_gets_a_note_where_it_counts(tmp_path):
    path = write(tmp_path / "a.h5", "NH3", [[1], [0.4], [0.1]], np.geomspace(500, 5000, 100))
    assert verdict(path) == ("", 1000, "10.5 µm")
    assert "from 1000 K its table lacks" in texts(review(path, {"NH3": 1e-3}, 1500), False)
    assert "lacks" not in texts(review(path, {"NH3": 1e-3}, 500), False)


def test_the_table_is_examined_once_and_every_run_is_warned(tmp_path, monkeypatch, helios):
    path = write(tmp_path / "Na.h5", "Na", 2 * LOW_PRESSURE)
    first = texts(review(path, {"Na": 1e-6}), True)
    assert "Na.h5: the 0.589 µm band" in first
    with monkeypatch.context() as patch:
        patch.delattr(band_strength, "examine")
        assert texts(review(path, {"Na": 1e-6}), True) == first
        for target in (path, tmp_path):
            assert json.loads(helios("inspect", target, "--json").stdout)["warning"] in first
    write(path, "Na")
    assert "band" not in texts(review(path, {"Na": 1e-6}), True)


def test_of_the_real_tables_only_those_with_known_faults_are_caught(data):
    patterns = ("*/hitemp80/*.h5", "ktables/nemesis/*.kta", "*/exofms/[HK]*", "opacities/exotransmit/opac*")
    paths = [path for pattern in patterns for path in data.glob(pattern)]
    found = {path.name: verdict(path) for path in paths}
    assert {name for name in found if found[name].fault} == {"opacCO2.dat.gz", "opacCH4.dat.gz"}
    assert "4.3 µm band of CO2" in found["opacCO2.dat.gz"].fault
    assert "8 times stronger than measured" in found["opacCO2.dat.gz"].fault
    assert found["opacH2O.dat.gz"].checked == found["H2O.h5"].checked == "6.3 and 2.7 µm"
    assert sum(bool(each.checked) for each in found.values()) >= 18
