"""The chemistries `chemcat` and `fastchem`, and the lattice that serves both."""

import ctypes
import importlib.util

import numpy as np
import pytest
from support.chemistry import elements, reviewed, warnings_of, write_fastchem_files
from support.equilibria import gibbs

from helios_core import InputError, PluginError
from helios_core.constants import ATOMIC_MASS, BAR
from helios_core.plugin import Setup
from helios_plugins.chemistry.analytic import Analytic
from helios_plugins.chemistry.chemcat import Chemcat
from helios_plugins.chemistry.fastchem import FastChem
from helios_plugins.chemistry.lattice import Lattice

PRESSURE, KELVIN = np.geomspace(1, 1e9, 21), np.geomspace(350, 3000, 21)
needs_chemcat = pytest.mark.skipif(bool(Chemcat.unavailable()), reason="needs chemcat")


def table(gas):
    return np.array(list(gas.mixing_ratios.values())).T


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    pytest.importorskip("pyfastchem")
    pytest.importorskip("chemcat")
    return write_fastchem_files(tmp_path_factory.mktemp("fastchem"))


@needs_chemcat
@pytest.mark.parametrize("metallicity", [1, 1000])
def test_the_lattice_follows_chemcat(metallicity, capfd):
    chemistry = Chemcat(metallicity=metallicity, c_to_o=0.7).prepare(Setup())
    gas = chemistry.composition(PRESSURE, KELVIN)
    np.testing.assert_allclose(table(gas), chemistry.exact(PRESSURE, KELVIN), rtol=0.01, atol=1e-12)
    np.testing.assert_allclose(elements(gas)["O"], 4.898e-4 * metallicity, rtol=3e-3)
    np.testing.assert_allclose(elements(gas)["C"] / elements(gas)["O"], 0.7, rtol=3e-3)
    assert (gas.mean_mass.min() > 15 * ATOMIC_MASS) == (metallicity == 1000)
    assert capfd.readouterr().out == ""


@needs_chemcat
def test_chemcat_is_made_to_finish():
    """On its own it stops here with 12% too much chlorine, and says nothing."""
    chemistry = Chemcat().prepare(Setup())
    ratios = chemistry.exact(np.array([0.316 * BAR]), np.array([244.0]))[0]
    gas = chemistry.composition(np.array([0.316 * BAR]), np.array([244.0]))
    assert elements(gas)["Cl"] == pytest.approx(10 ** (5.31 - 12), rel=1e-3)
    np.testing.assert_allclose(ratios, table(gas)[0], rtol=1e-3, atol=1e-15)


@needs_chemcat
def test_chemcat_agrees_with_the_analytic_chemistry():
    pressure, kelvin = PRESSURE[8:16], np.linspace(600, 1800, 8)
    full = Chemcat(c_to_o=0.5).prepare(Setup()).composition(pressure, kelvin).mixing_ratios
    # The analytic equations take the whole pressure for that of H2.
    simple = Analytic(metallicity=0.98, helium=0.164).composition(pressure * full["H2"], kelvin).mixing_ratios
    for name in ("H2O", "CO", "CO2", "CH4"):
        np.testing.assert_allclose(simple[name], full[name], rtol=0.04)


@needs_chemcat
def test_extra_species():
    gas = Chemcat(extra_species="tio, TiO2").prepare(Setup()).composition(np.array([BAR]), np.array([2500.0]))
    assert gas.mixing_ratios["TiO"] > gas.mixing_ratios["Ti"] > 0
    assert elements(gas)["Ti"] == pytest.approx(10 ** (4.97 - 12), rel=1e-3)
    with pytest.raises(InputError, match="no data for Ti9O"):
        Chemcat(extra_species=["Ti9O"]).prepare(Setup())


def test_fastchem_agrees_with_chemcat(files, capfd):
    options = {"metallicity": 30, "c_to_o": 0.3}
    pressure, kelvin = PRESSURE[6:16], np.linspace(700, 2800, 10)
    ours = FastChem(**files, **options).prepare(Setup()).composition(pressure, kelvin)
    theirs = Chemcat(**options).prepare(Setup()).composition(pressure, kelvin)
    for name in ("H2", "H", "He", "H2O", "CO", "CO2", "CH4", "NH3"):
        np.testing.assert_allclose(ours.mixing_ratios[name], theirs.mixing_ratios[name], rtol=0.1)
    assert capfd.readouterr().out == ""


def test_untidy_fastchem_files_give_the_same(files, tmp_path):
    untidy = {key: tmp_path / path.name for key, path in files.items()}
    for key, path in untidy.items():
        text = files[key].read_text().partition("\n")[2].replace("\n\n", "\n").replace("\n", "\r\n")
        path.write_bytes(text.encode("utf-16"))
    clean, other = (FastChem(**f).prepare(Setup()).exact(PRESSURE, KELVIN) for f in (files, untidy))
    np.testing.assert_allclose(other, clean, rtol=1e-4)


def test_swapped_fastchem_files(files):
    for path in files.values():
        with pytest.raises(InputError, match=rf"{path.name}, line \d"):
            FastChem(species_file=path, elements_file=path).prepare(Setup())


def test_missing_extras_say_how_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install chemcat" in Chemcat.unavailable()
    assert "pip install pyfastchem" in FastChem.unavailable()


def lattice_of(water):
    def solve(bar, kelvin):
        return np.column_stack([1 - water(kelvin), water(kelvin)])

    return Lattice("Toy", ("H2", "H2O"), solve, (100.0, 5000.0))


def test_differences_give_the_slope_even_of_a_noisy_code():
    noisy = lattice_of(lambda kelvin: 1e-3 * np.exp(-3000 / kelvin) * (1 + 1e-5 * np.sin(1e7 * kelvin)))
    cool, warm = (noisy.composition(PRESSURE, KELVIN * f).mixing_ratios["H2O"] for f in (1, 1 + 1e-5))
    np.testing.assert_allclose(np.log(warm / cool) / 1e-5, 3000 / KELVIN, rtol=3e-3)


def test_a_failure_is_an_error_that_names_the_place():
    with pytest.raises(PluginError, match=r"Toy found no equilibrium at \d+ K"):
        lattice_of(lambda kelvin: np.where(kelvin > 2000, np.nan, 1e-3)).composition(PRESSURE, KELVIN)


def test_review_tells_of_a_step_and_of_the_range():
    stepped, bar = lattice_of(lambda kelvin: np.where(kelvin > 1000, 1e-3, 1e-6)), PRESSURE / BAR
    assert not warnings_of(reviewed(stepped, bar, 1500))
    assert "Interpolation changes" in warnings_of(reviewed(stepped, bar, 1001))
    assert "above 5000 K" in warnings_of(reviewed(stepped, bar, 7000))


@needs_chemcat
def test_chemcat_has_the_metals_that_give_the_electrons():
    bar, kelvin = np.array([1e-4, 1e-3, 1e-2, 0.1]), np.array([3000.0, 3000, 3500, 2500])
    chemistry = Chemcat().prepare(Setup())
    found = chemistry.composition(bar * BAR, kelvin).mixing_ratios
    expected = gibbs(bar, kelvin, condensation="none").mixing_ratios
    for name in ("e-", "H-"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0.15)
    assert "Fe+" in found and "Fe" not in found  # which would stay aloft in cold air


def test_fastchem_is_silent_about_species_that_it_has_no_elements_for(files, tmp_path, capfd):
    longer = tmp_path / "logK.dat"
    longer.write_text(files["species_file"].read_text() + "H1Li1 LiH : H 1 Li 1 # x\n 2.8e4 -1.5 0 0 0\n")
    chemistry = FastChem(species_file=longer, elements_file=files["elements_file"]).prepare(Setup())
    assert "LiH" not in chemistry.composition(PRESSURE[:1], KELVIN[-1:]).mixing_ratios
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr().out == ""
