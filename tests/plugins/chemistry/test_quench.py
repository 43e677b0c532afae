import re

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import brentq
from support.chemistry import elements, reviewed, warnings_of

from helios_core import InputError
from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Setup
from helios_plugins.chemistry.analytic import Analytic
from helios_plugins.chemistry.nitrogen import WithNitrogen
from helios_plugins.chemistry.quench import Quench
from helios_plugins.chemistry.quenching import frozen_in

PRESSURE = np.geomspace(1, 1e9, 203)
EQUILIBRIUM = WithNitrogen(Analytic())


def dwarf(pressure):
    return 400 + 600 * (pressure / BAR) ** 0.25


def quenched(kelvin=None, **options):
    return (
        Quench(**options)
        .prepare(Setup())
        .composition(PRESSURE, dwarf(PRESSURE) if kelvin is None else kelvin)
    )


@pytest.mark.parametrize("kzz", [1e4, 1e7, 1e10])
@pytest.mark.parametrize(
    ("gas", "seconds"),
    [
        ("CH4", lambda bar, t: 1 / (bar / 1.5e-6 * np.exp(-42000 / t) + bar**2 / 40 * np.exp(-25000 / t))),
        ("NH3", lambda bar, t: 1e-7 / bar * np.exp(52000 / t)),
    ],
)
def test_the_top_has_the_equilibrium_of_the_quench_point(kzz, gas, seconds):
    def excess(bar):
        kelvin = dwarf(bar * BAR)
        height = BOLTZMANN * kelvin / (3.683e-24 * Setup().planet.gravity)
        return np.log(seconds(bar, kelvin) * kzz / height**2)

    point = np.array([brentq(excess, 1e-3, 1e3) * BAR])
    expected = EQUILIBRIUM.composition(point, dwarf(point)).mixing_ratios[gas][0]
    np.testing.assert_allclose(quenched(kzz=kzz).mixing_ratios[gas][:60], expected, rtol=0.005)
    notes = " ".join(
        n.text for n in reviewed(Quench(kzz=kzz).prepare(Setup()), PRESSURE / BAR, dwarf(PRESSURE))
    )
    assert float(re.search(rf"{gas}\S* at (\S+) bar", notes)[1]) == pytest.approx(point[0] / BAR, rel=0.01)


def test_no_mixing_is_equilibrium():
    expected = EQUILIBRIUM.composition(PRESSURE, dwarf(PRESSURE)).mixing_ratios
    for name, ratios in quenched(kzz=0).mixing_ratios.items():
        np.testing.assert_allclose(ratios, expected[name], rtol=1e-9)


@given(
    st.lists(st.floats(30, 8000), min_size=4, max_size=4),
    st.floats(0, 13),
    st.floats(-2, 3),
    st.sampled_from([0.1, 0.5, 1.0, 2.0]),
)
def test_elements_are_conserved(corners, log_kzz, log_metallicity, c_to_o):
    kelvin = np.interp(np.arange(203), np.linspace(0, 202, 4), corners)
    options = {"metallicity": 10**log_metallicity, "c_to_o": c_to_o}
    expected = elements(WithNitrogen(Analytic(**options)).composition(PRESSURE, kelvin))
    for element, amount in elements(quenched(kelvin, kzz=10**log_kzz, **options)).items():
        np.testing.assert_allclose(amount, expected[element], rtol=1e-10)


def test_a_warm_layer_aloft_takes_over_gradually():
    height = np.linspace(1, 0, 101)
    tops = [
        frozen_in(20 * height - 5 - dip * np.exp(-(((height - 0.7) / 0.05) ** 2)), height[None])[0, 0]
        for dip in np.linspace(7, 11, 401)
    ]
    assert tops[0] == pytest.approx(0.25)
    assert tops[-1] > 0.7
    assert np.abs(np.diff(tops)).max() < 0.01


def test_a_profile_of_kzz(tmp_path):
    (tmp_path / "kzz.txt").write_text("Kzz (m2/s), P (Pa)\n1e4, 1e9\n1e4, 1e2\n1e-3, 1e-2\n")
    from_file = quenched(kzz=tmp_path / "kzz.txt").mixing_ratios["CO"]
    np.testing.assert_allclose(from_file, quenched(kzz=1e8).mixing_ratios["CO"], rtol=1e-9)
    (tmp_path / "kzz.txt").write_text("P(bar) Kzz\n1 1e8\n2 1e8\n")
    with pytest.raises(InputError, match=r"kzz\.txt: it needs a column named Kzz, with its unit"):
        quenched(kzz=tmp_path / "kzz.txt")


def test_a_quench_point_below_the_bottom_is_a_warning():
    chemistry = Quench(kzz=1e9).prepare(Setup())
    assert "grid.bottom" in warnings_of(reviewed(chemistry, PRESSURE / BAR, 600))
    assert not warnings_of(reviewed(chemistry, PRESSURE / BAR, 0.7 * dwarf(PRESSURE)))


def test_on_chemcat_it_agrees_with_the_closed_forms():
    pytest.importorskip("chemcat")
    full = quenched(kzz=1e8, equilibrium="chemcat", c_to_o=0.5).mixing_ratios
    simple = quenched(kzz=1e8, metallicity=0.99, equilibrium_options={"helium": 0.164}).mixing_ratios
    for name in ("NH3", "N2"):
        np.testing.assert_allclose(simple[name][:100], full[name][:100], rtol=0.04)
    # The analytic carbon equations take the whole pressure for that of H2.
    ours, theirs = (x["CO"][0] / (x["CH4"][0] * x["H2O"][0]) for x in (simple, full))
    assert ours / full["H2"][0] ** 2 == pytest.approx(theirs, rel=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"equilibrium": "quench"}, "cannot be quench"),
        ({"equilibrium": "analitic"}, "Did you mean 'analytic'"),
        ({"equilibrium_options": {"helium": -1}}, "'analytic', option helium: must be"),
        ({"equilibrium": "file"}, "needs chemistry.equilibrium_options.path"),
        ({"equilibrium_options": {"hellium": 0}}, "Did you mean 'helium'"),
        ({"equilibrium": "constant", "equilibrium_options": {"background": "H2"}}, "gives no H2O"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        quenched(kzz=1e9, **options)


def test_a_table_of_kzz_with_the_user_s_columns(tmp_path):
    (path := tmp_path / "kzz.txt").write_text("1e5 1e-6\n1e5 1e3\n")
    pressure, kelvin = np.geomspace(1e3, 1e8, 11), np.linspace(600, 1800, 11)
    given, constant = (
        chemistry.prepare(Setup()).composition(pressure, kelvin).mixing_ratios["CO"]
        for chemistry in (Quench(kzz=path, kzz_columns="Kzz [m2/s], P [bar]"), Quench(kzz=1e9))
    )
    np.testing.assert_allclose(given, constant)
