"""The user's own headings for a table, and the layouts of other codes."""

import re
import shlex

import numpy as np
import pytest
from support.models import FLAGS, SMALL, small

import helios_core
from helios_core import InputError, Result
from helios_core.files import read_profile, read_table

BAR, KELVIN = [1e-4, 1e-2, 1, 50], [400, 500, 900, 2300]


def rows(form):
    levels = enumerate(zip(BAR, KELVIN, strict=True), 1)
    return "".join(form.format(n=n, bar=p, pa=p * 1e5, log=np.log10(p), k=t) + "\n" for n, (p, t) in levels)


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def assert_profile(table, unit=None):
    np.testing.assert_allclose(read_profile(table, unit), [1e6 * np.array(BAR), KELVIN])


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (rows("7 {k} 8 {bar} 9"), "skip, T, , P [bar]"),
        (rows("7 {k} 8 {pa}"), "pressure (Pa)=4, temp=2"),
        ("a b(mbar) T Tgas\n" + rows("7 {log} 1 {k}"), "log10(P) [bar]=b, T=tgas"),
        ("P(atm) T(C)\n" + rows("{bar} {k}"), "P [bar], T [K]"),
        ("x(bar) P T\n" + rows("3 {pa} {k}"), "P [Pa]=2"),
        ("x(Pa) y\n" + rows("{pa} {k}"), "P, T"),
    ],
)
def test_the_user_s_headings_win(write, text, columns):
    assert_profile(read_table(write(text)).with_columns(columns, "profile.columns"))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("P, T, a, b", "names 4 columns"),
        ("P=1, T", "not NAME=COLUMN"),
        ("P=1, T=1", "column 1 twice"),
        ("T=4", "columns 1 to 3"),
        ("T=Tdya", "Did you mean 'Tday'"),
        ("temprature=Tday", "'temprature' is not a column that is read"),
    ],
)
def test_bad_columns(write, columns, message):
    table = read_table(write("P(bar) T Tday\n" + rows("{bar} {k} 5")))
    with pytest.raises(InputError, match=rf"profile\.columns.*{message}"):
        read_profile(table.with_columns(columns, "profile.columns"))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("900. 300. 0.28 0.0  Teff, grav(MKS), Y, f_sed\n" + rows("{n} {bar} {k} 2e4 0.3"), None),
        ("LVL pressure temperature MUXX H2\n" + rows("{n} {bar} {k} 2.3 1"), None),
        ("7.46 8.9e9\n" + rows("{n} {bar} {k} 1e10"), "bar"),
        ("# ATMO profiles\n# Model Level  Pressure [Ba]  Temperature [K]\n" + rows("{n} {bar} {k}"), None),
        ("# pressure temperature flux altitude\n# Pa K None m\n" + rows("{pa} {k} 0 1 2 3"), None),
        ("# pressure temperature a b c\n# Pa K None None None\n" + rows("{pa} {k} 0 1 2"), None),
        ("#(Pa) (K) (cm2/s)  # from a model\nPressure Temp Kzz\n" + rows("{pa} {k} 1e9"), None),
        ("#(Pa) (K) taken from someone, 2011\nPressure Temp\n" + rows("{pa} {k}"), None),
        ("P T ! names\nPa K ! units\n" + rows("{pa} {k}"), None),
        ("P(bar) T(K)\n" + rows("{n} {bar} {k}"), None),
        ("P(bar) T(K)\n4\n" + rows("{bar} {k} "), None),
    ],
)
def test_other_codes_profiles(write, text, unit):
    assert_profile(write(text), unit)


def test_a_citation_is_no_heading(write):
    assert read_table(write("# Source: Someone 2001, Journal 12, 345\n1.5 2 3\n")).names == ("", "", "")


def test_atmo_s_bars(data):
    pressure, _ = read_profile(data / "benchmarks/atmo2020/chem_T700_lg5.5_NEQ_strong.txt")
    assert pressure[0] == pytest.approx(10)


TABLES = {  # a file that is refused, the columns for each N, and the same as a clean file
    "surface.albedo": (
        "wl(um) Basalt Granite\n0.1 0.1 0.5\n1e6 0.2 0.6\n", ["Granite"], "wl(um) albedo\n0.1 0.5\n1e6 0.6\n",
    ),
    "heating.path": (
        "a b(W/kg) c\n1 2 1e-5\n1 3 1e3\n", [3, "b"], "P(bar) heating(W/kg)\n1e-5 2\n1e3 3\n",
    ),
    "convection.adiabat": (
        "0.1 1e-7 10\n0.1 1e4 10\n0.05 1e-7 9000\n0.05 1e4 9000\n", [3, 2, 1],
        "T P(bar) adiabat\n10 1e-7 0.1\n10 1e4 0.1\n9000 1e-7 0.05\n9000 1e4 0.05\n",
    ),
}  # fmt: skip


@pytest.mark.parametrize("key", TABLES)
def test_the_advice_of_a_refusal_works_and_is_kept_in_the_result(write, helios, tmp_path, key):
    text, picks, clean = TABLES[key]
    enabled = {} if key == "heating.path" else {f"{key.partition('.')[0]}.enabled": "true"}
    enabled |= {"planet.internal_temperature": 900, "opacity.kappa_star": 1e-6}  # so that each table matters
    flags = [*FLAGS, "--threads", 1, "--set", f"{key}={write(text)}"]
    flags += [word for name, value in enabled.items() for word in ("--set", f"{name}={value}")]
    message = helios("solve", *flags).stderr
    assert re.search(r"Read as \d row\(s\) from line \d, in 3 column", message)
    advice = re.search(r'set (\S+="[^"]+")', message)[1].replace("=N", "={}").format(*picks)
    assert helios("solve", *flags, "--set", *shlex.split(advice), "-o", tmp_path / "a.nc").exit_code == 0
    wanted = small({key: write(clean, "clean.txt"), **enabled}).solve().temperature
    assert np.abs(wanted / small(enabled).solve().temperature - 1).max() > 1e-3
    np.testing.assert_allclose(Result.load(tmp_path / "a.nc").temperature, wanted, rtol=1e-6)
    np.testing.assert_allclose(helios_core.solve(tmp_path / "a.nc").temperature, wanted, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:The profile covers")
def test_a_profile_s_columns_serve_in_toml_python_and_each_command(write, helios, tmp_path):
    odd, columns = write(rows("7 {k} {bar}")), "skip, T [K], P [bar]"
    settings = SMALL | {"planet.gravity": 1000}
    wanted = helios_core.spectrum(write("P(bar) T\n" + rows("{bar} {k}"), "clean.txt"), settings).flux
    toml = write(f'[profile]\ncolumns = "{columns}"\n', "a.toml")
    np.testing.assert_array_equal(helios_core.spectrum(odd, toml, settings=settings).flux, wanted)
    own = small({"profile.columns": columns}).spectrum(odd)
    np.testing.assert_array_equal(own.flux, small().spectrum(tmp_path / "clean.txt").flux)
    assert "400 to 2300 K" in helios("inspect", odd, "--columns", columns).stdout
    assert 'add --columns "P [bar]=N, T [K]=N"' in helios("plot", odd).stderr
    assert helios("plot", odd, "--columns", "P [bar]=3, T [K]=2", "-o", tmp_path / "a.svg").exit_code == 0


def test_heights_are_said_not_to_be_read(write):
    path = write("P (bar)  T (K)  altitude (km)\n" + rows("{bar} {k} {n}"))
    notes = helios_core.spectrum(path, SMALL | {"planet.gravity": 1000}).notes
    assert any("'altitude' of table.txt is not read" in note for note in notes)
