"""`gibbs` in a whole run: convection, the result's variables and the figures."""

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq
from support.equilibria import gibbs

import helios_core
from helios_core import PluginError
from helios_plugins.chemistry.analytic import Analytic
from helios_plugins.chemistry.gibbs.elements import SOLAR
from helios_plugins.figures import condensation
from helios_plugins.figures.layout import draw

DWARF = {
    "planet.redistribution": 0,
    "planet.internal_temperature": 900,
    "planet.gravity": 3e4,
    "grid.layers": 30,
    "grid.top": 1e-3,
    "spectrum.bins": 16,
    "spectrum.g_points": 8,
    "convection.enabled": True,
    "backend.threads": 1,
}


@pytest.fixture(scope="module")
def result():
    return helios_core.solve(chemistry="gibbs", settings=DWARF)


def test_convection_follows_the_true_adiabat(result):
    assert result.converged
    lapse = np.diff(np.log(result.temperature[-2:]))[0] / np.diff(np.log(result.pressure_bar[-2:]))[0]
    assert lapse == pytest.approx(result["adiabat"][-2:].mean(), rel=0.01)
    hydrogen = result["mixing_ratio"][list(result["species"]).index("H")]
    assert hydrogen[-1] > 0.01 and lapse < 0.2  # 0.25 without dissociation
    assert not any("dissociates" in text for text in result.warnings)


def test_twice_the_layers_hardly_move_the_photosphere(result):
    coarse = helios_core.solve(chemistry="gibbs", settings=DWARF | {"grid.layers": 48}, start=result)
    fine = helios_core.solve(chemistry="gibbs", settings=DWARF | {"grid.layers": 96}, start=coarse)
    assert coarse.converged and fine.converged
    level = np.interp(fine["effective_temperature"], fine.temperature, np.log(fine.pressure_bar))
    assert np.interp(level, np.log(coarse.pressure_bar), coarse.temperature) == pytest.approx(
        fine["effective_temperature"], abs=5
    )


def test_the_result_has_each_condensate_and_its_base(result, tmp_path):
    result.save(tmp_path / "dwarf.nc")
    saved = helios_core.Result.load(tmp_path / "dwarf.nc")
    iron = list(saved["condensate"]).index("Fe")
    assert saved["condensate_amount"][iron, 0] == pytest.approx(2 * 10 ** (7.46 - 12) / 1.165, rel=0.01)

    def excess(log_bar):
        kelvin = np.interp(log_bar, np.log(saved.pressure_bar), saved.temperature)
        return 1 if gibbs(np.exp(log_bar), kelvin).condensates["Fe"][0] > 0 else -1

    assert saved["condensate_base"][iron] == pytest.approx(
        np.exp(brentq(excess, 0, 6.5, xtol=1e-3)), rel=0.03
    )


def test_the_condensation_curves_are_the_published_ones():
    """The vapour pressures of Morley et al. (2012) and Visscher et al. (2010): log10(bar) = a - b / T."""
    bar = np.array([0.1, 10])
    curves = condensation._onsets({"metallicity": 1.2}, bar)
    published = {
        "Fe": ("Fe", 7.09, 20833),
        "MnS": ("Mn", 11.53, 23810),
        "Na2S": ("Na", 8.55, 13889),
        "ZnS": ("Zn", 12.81, 15873),
        "KCl": ("K", 7.61, 11382),
    }
    for name, (element, a, b) in published.items():
        vapour = bar * 1.2 * 10 ** (SOLAR[element] - 12) / 0.582
        np.testing.assert_allclose(curves[name], b / (a - np.log10(vapour)), rtol=0.02, err_msg=name)


def test_the_panels_name_the_condensates(result, tmp_path):
    for panel in ("condensates", "condensation"):
        draw([result], tmp_path / "clouds.svg", show=[panel])
        assert "Mg2SiO4" in (tmp_path / "clouds.svg").read_text()


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        (lambda n: {"adiabat": np.full(n, np.nan)}, "NaN adiabat"),
        (lambda n: {"condensates": {"Fe": -np.ones(n)}}, "negative amount of condensed Fe"),
        (lambda n: {"condensates": {"Fe": np.ones(2)}}, "amount of condensed Fe of shape"),
    ],
)
def test_the_core_checks_what_any_chemistry_adds(extras, message):
    class Faulty:
        def composition(self, pressure, temperature):
            return attrs.evolve(Analytic().composition(pressure, temperature), **extras(pressure.size))

    with pytest.raises(PluginError, match=message):
        helios_core.solve(chemistry=Faulty(), settings=DWARF)
