"""The chemistries `constant` and `file`."""

import itertools

import numpy as np
import pytest
from support.chemistry import reviewed, warnings_of

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS, BAR
from helios_core.plugin import Setup, hooks
from helios_plugins.chemistry.constant import Constant
from helios_plugins.chemistry.file import File

PLAIN = "P(bar) H2 He H2O\n0.01 0.85 0.149999 1e-6\n100 0.85 0.1499 1e-4\n"


def at(chemistry, bar, kelvin=1000.0):
    bar = np.atleast_1d(bar).astype(float)
    return chemistry.prepare(Setup()).composition(bar * BAR, np.full(len(bar), kelvin))


@pytest.fixture
def file(tmp_path):
    def write(text, **options):
        (tmp_path / "gas.txt").write_text(text)
        return File(path=tmp_path / "gas.txt", **options)

    return write


def test_pure_carbon_dioxide():
    gas = at(Constant(mixing_ratios={"co2": "1"}), [1e-3, 1], 300.0)
    assert {name: list(ratios) for name, ratios in gas.mixing_ratios.items()} == {"CO2": [1, 1]}
    assert gas.mean_mass / ATOMIC_MASS == pytest.approx(44.01, rel=1e-4)
    assert gas.heat_capacity == pytest.approx(8.46e6, rel=5e-3)


def test_the_background_fills_the_rest():
    gas = at(Constant(mixing_ratios={"H2O": 0.2}, background={"H2": 3, "He": 1}), 1).mixing_ratios
    assert [gas[name][0] for name in ("H2O", "H2", "He")] == pytest.approx([0.2, 0.6, 0.2])


def test_a_sum_near_one_is_kept_and_noted():
    air = Constant(mixing_ratios={"N2": 1, "CO2": 4e-4})
    assert at(air, 1).mixing_ratios["N2"] == 1
    assert "1.0004" in reviewed(air.prepare(Setup()), np.array([1.0, 2, 3]), 300)[0].text


def test_lists_follow_their_pressures():
    chemistry = Constant(mixing_ratios={"H2O": [1e-2, 1e-6], "CO": 0}, pressures=[100, 0.01], background="N2")
    gas = at(chemistry, [1e-4, 1, 1e3]).mixing_ratios
    np.testing.assert_allclose(gas["H2O"], [1e-6, 1e-4, 1e-2])
    assert not gas["CO"].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs gases"),
        ({"mixing_ratios": {"H2O": 1e-3}}, "sum to 0.001.*background"),
        ({"mixing_ratios": {"H2": 1, "He": 0.1}}, "sum to 1.1"),
        ({"mixing_ratios": {"H20": 1}}, "mixing_ratios: 'H20' is not"),
        ({"mixing_ratios": {"H2O": 0.5, "h2o": 0.5}}, "both H2O"),
        ({"mixing_ratios": {"H2O": -1}}, "at least 0"),
        ({"mixing_ratios": {"N2": 0.5}, "background": "n2"}, "only once"),
        ({"mixing_ratios": {"N2": [1, 1]}}, "2 values for 0"),
        ({"background": {"N2": 0}}, "above 0"),
    ],
)
def test_bad_constants(options, message):
    with pytest.raises(InputError, match=message):
        at(Constant(**options), 1)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN, {}),
        (
            "My run\nh2o (ppm);Pressure [Pa];T (K);h2;he\n100;1e7;900;0,85;0,1499\n1;1e3;500;0,85;0,149999\n",
            {},
        ),
        ("pressure,VMR_H2O\n10,1e-6\n1e5,1e-4\n", {"pressure_unit": "mbar", "background": "H2"}),
        (
            "#P(bar) T(k) n_g(cm-3) P H2 H2O1\n0.01 500 1e17 0 1e17 1e11\n100 900 1e20 0 0.9999e20 1e16\n",
            {},
        ),
    ],
)
def test_layouts_of_one_profile(file, text, options):
    water = at(file(text, **options), [0.01, 1, 100]).mixing_ratios["H2O"]
    np.testing.assert_allclose(water, [1e-6, 1e-5, 1e-4], rtol=1e-4)


def test_main_gases_that_swap_still_fill_the_air(file):
    gas = at(file("P(bar) H2 H\n1 1 0\n1e-4 0 1\n"), np.geomspace(1e-4, 1, 9)).mixing_ratios
    np.testing.assert_allclose(gas["H2"] + gas["H"], 1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PLAIN.replace("P(bar)", "P"), {}, "chemistry.pressure_unit"),
        (PLAIN, {"pressure_unit": "Pa"}, "'bar', but .* is 'Pa'"),
        (PLAIN.replace("(bar)", "(km)"), {}, "'km' as the unit of pressure"),
        (PLAIN.replace("P(bar)", "z(km)"), {}, "no column named P"),
        (PLAIN.replace("1e-6", "-6"), {}, "line 2: H2O is -6"),
        (PLAIN.replace("1e-6", "nan"), {}, "line 2"),
        (PLAIN.replace("0.01", "100"), {}, "lines 2 and 3"),
        (PLAIN.replace("0.01", "-2"), {}, "above 0"),
        (PLAIN.replace("100 0.85", "100 0.5"), {}, "sum to 0.65 at 100 bar"),
        ("P(bar) T(K)\n1 300\n2 400\n", {}, "no column of volume mixing ratios"),
    ],
)
def test_bad_files(file, text, options, message):
    with pytest.raises(InputError, match=message) as error:
        at(file(text, **options), 1)
    assert "gas.txt" in str(error.value)


def test_doubts_are_told(file):
    setup = Setup()
    prepared = file("P(bar) mu H2 methane\n1 4 1 1e-4\n10 4 1 1e-4\n").prepare(setup)
    assert "methane" in warnings_of(setup.notices)
    assert "by mass" in warnings_of(setup.notices)
    assert "below 1 bar" in warnings_of(reviewed(prepared, np.geomspace(1e-3, 10, 21), 500))


def grid_text(temperatures, ions):
    rows = ["#P(bar)\tT(k)\tn_<tot>(cm-3)\tn_g(cm-3)\tm(u)\tH2\tC1O1" + "\te-" * ions]
    for kelvin, bar in itertools.product(temperatures, (100, 1, 0.01)):
        rows.append(
            f"{bar}\t{kelvin}\t1\t1\t2.016\t1\t{1e-6 * np.exp(-3000 / kelvin) / bar}" + "\t1e-9" * ions
        )
    return "\n".join(rows)


def test_a_grid_in_two_files(tmp_path):
    (tmp_path / "chem_low.dat").write_text(grid_text((300, 500), ions=False))
    (tmp_path / "chem_high.dat").write_text(grid_text((500, 1000, 2000), ions=True))
    for kelvin in (400.0, 1500.0):
        gas = at(File(path=tmp_path), [0.1, 30], kelvin).mixing_ratios
        np.testing.assert_allclose(gas["CO"], 1e-6 * np.exp(-3000 / kelvin) / np.array([0.1, 30]), rtol=1e-4)
    assert gas["e-"] == pytest.approx(1e-9, rel=1e-4)


def test_a_grid_with_a_hole(file):
    with pytest.raises(InputError, match="not a full grid"):
        at(file(grid_text((300, 500, 700), ions=False).rpartition("\n")[0]), 1)


@pytest.mark.parametrize(
    ("name", "code", "bar", "gas", "ratio", "weight"),
    [
        ("vulcan/HD_189_VULCAN.txt", "VULCAN", 100, "H2O", 1.5114e-3, 2.42),
        ("fastchem/Kepler-7b_chemistry.dat.gz", "FastChem", 1000, "CH4", 3.0549757e-4, 2.3347),
    ],
)
def test_real_files(data, name, code, bar, gas, ratio, weight):
    path, setup = data / "chemistry" / name, Setup()
    found = File(path=path).prepare(setup).composition(np.array([bar * BAR]), np.array([2000.0]))
    assert found.mixing_ratios[gas] == pytest.approx(ratio, rel=1e-6)
    assert found.mean_mass / ATOMIC_MASS == pytest.approx(weight, rel=3e-3)
    assert setup.notices == []
    assert hooks().helios_inspect(path=path)["format"].startswith(code)


def test_inspect_leaves_other_tables_alone(file):
    from helios_plugins.chemistry.hooks import helios_inspect

    assert helios_inspect(file("P(bar) T(K) Kzz\n1 300 1e9\n2 400 1e9\n").path) is None
    assert "0.01 to 100 bar" in helios_inspect(file(PLAIN).path)["pressure"]


@pytest.mark.parametrize("deepest", ["0.78 0.155", "0.8473 0.162"])
def test_the_advice_for_a_wrong_sum_works(file, deepest):
    text = f"P(bar) H2 He H2O\n1e-4 0.837 0.162 1e-3\n60 {deepest} 1e-3\n"
    with pytest.raises(InputError, match=r"set chemistry\.background=H2\.$"):
        at(file(text), 1)
    gas = at(file(text, background="H2"), [1e-4, 60]).mixing_ratios
    np.testing.assert_allclose([gas["H2O"], sum(gas.values())], [[1e-3] * 2, [1, 1]])


def test_a_trace_gas_made_the_background_is_warned_of(file):
    file("P(bar) H2\n1 1e-3\n2 1e-3\n", background="H2").prepare(setup := Setup())
    assert "takes the place of the H2" in warnings_of(setup.notices)


def test_a_file_with_a_constant_gas(file):
    chemistry = file("P(bar) CH4\n1e-6 1e-7\n1e2 1e-3\n", background="H2", mixing_ratios={"co2": 1e-5})
    gas = at(chemistry, 1e-2).mixing_ratios
    assert {name: ratio[0] for name, ratio in gas.items()} == pytest.approx(
        {"CH4": 1e-5, "CO2": 1e-5, "H2": 1 - 2e-5}
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# P , H2O , CO2 , N2\n# [bar] , [kg/kg] , [kg/kg] , [kg/kg]\n1 , {H2O} , {CO2} , {N2}", {}),
        ("P(bar) mmr_H2O mmr_CO2\n1 {H2O} {CO2}", {"background": "N2"}),
        ("P(bar) w\n1 {H2O}", {"background": "N2", "mixing_ratios": {"CO2": 0.3}, "columns": "H2O [g/g]=w"}),
    ],
)
def test_mass_fractions(file, text, options):
    wanted = {"H2O": 0.2, "CO2": 0.3, "N2": 0.5}
    grams = {"H2O": 0.2 * 18.0153, "CO2": 0.3 * 44.0095, "N2": 0.5 * 28.0134}
    chemistry = file(
        text.format(**{gas: mass / sum(grams.values()) for gas, mass in grams.items()}), **options
    )
    assert {gas: ratio[0] for gas, ratio in at(chemistry, 1).mixing_ratios.items()} == pytest.approx(
        wanted, 1e-5
    )


def test_excited_atoms_hold_no_deuterium(file):
    gas = at(file("P(bar) O1D N(2D)\n1 0.5 0.5\n"), 1)
    assert list(gas.mixing_ratios) == ["O_1D", "N_2D"] and gas.mean_mass / ATOMIC_MASS == pytest.approx(
        15.003, 1e-4
    )


def test_logarithms_of_pressure(file):
    rows = "".join(f"{kelvin} {log} 1 {10.0 ** (log - 6)}\n" for kelvin in (300, 2000) for log in (-4, 2))
    assert at(file("T (K) P (bar) H2 H2O\n" + rows), 1).mixing_ratios["H2O"] == pytest.approx(1e-6, rel=1e-3)
    profile = "P(bar) H2 H2O\n-4 1 1e-10\n2 1 1e-4\n"
    with pytest.raises(InputError, match=r'chemistry\.columns="log10\(P\) \[bar\]=N"'):
        at(file(profile), 1)
    assert at(file(profile, columns="log10(P) [bar]=1"), 1).mixing_ratios["H2O"] == pytest.approx(
        1e-6, rel=1e-3
    )


def test_sonora_s_grid(data):
    gas = at(File(path=data / "thermo/sonora_2121grid_feh0.0_co0.46.txt.gz"), 1e-6, 75).mixing_ratios
    assert gas["CH4"] == pytest.approx(5.3512e-4, rel=1e-3)
