import numpy as np
import pytest

from helios_core import InputError
from helios_core._io.profile_files import read_albedo, read_profile, values_by_pressure
from helios_core.files import read_table


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "table.txt").write_text(text, encoding="utf-8")
        return tmp_path / "table.txt"

    return write


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("P (bar) T (K)\n1e-3 800\n1 1200\n", None),
        ("P (bar) T (K)\n1e-3 800\n1 1200\n", "bar"),
        ("temperature,pressure_Pa\n1200,1e5\n800,100\n", None),
        ("layer temp.[K] press.[10^-6bar]\n0 1200 1e6\n1 800 1e3\n", None),
        ("# Units: pressure (mbar), temperature (K), and more\nPressure Temp\n1 800\n1000 1200\n", None),
        ("log10(P) [bar]  T [°C]\n-3 526.85\n0 926.85\n", None),
        ("1 800\n1000 1200\n", "hPa"),
        ("My planet\n1200 1e6\n800 1e3\n", "dyn/cm^2"),
    ],
)
def test_profiles_in_any_order_and_unit(write, text, unit):
    np.testing.assert_allclose(read_profile(write(text), unit), [[1e3, 1e6], [800, 1200]])


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("P T\n1 800\n100 900\n", None, "Set profile.pressure_unit"),
        ("P T\n1 800\n100 900\n", "kg", "not a unit of pressure"),
        ("P(bar) T\n1 800\n100 900\n", "Pa", "gives the unit 'bar'"),
        ("P T\n1 800\n100 900\n10 950\n1000 990\n", "bar", "line 4.*out of order"),
        ("P T\n0 800\n100 900\n", "bar", "line 2.*not positive"),
        ("P T\n1 800\n100 -9\n", "bar", "line 3.*above 0 K"),
        ("P Kzz\n1 800\n100 900\n", "bar", "cannot tell"),
        ("500 800\n900 900\n", "bar", "cannot tell"),
        ("1 1 800\n2 100 900\n", "bar", "cannot tell"),
        ("logP T\n1 800\n2 900\n", "bar", "log10"),
        ("P T\n1 800\n", "bar", "two rows"),
    ],
)
def test_bad_profiles(write, text, unit, message):
    with pytest.raises(InputError, match=message):
        read_profile(write(text), unit)


def test_real_profiles(data):
    pressure, temperature = read_profile(data / "profiles/atm_HD189_Kzz.txt", None)
    assert (pressure[0], temperature[0], pressure[-1], temperature[-1]) == (1.163e-2, 6000, 1.672e9, 2600)
    pressure, temperature = read_profile(data / "profiles/sonora/t500g1000nc_m0.0.cmp", None)
    assert (pressure.size, pressure[0], temperature[0]) == (91, pytest.approx(177.83), 147.6)
    assert read_profile(data / "profiles/atm_GJ1214b_Kzz.txt", None)[1][0] == 508.66


def test_values_by_pressure(write):
    table = read_table(write("heating (W/kg), P (bar)\n5,1\n-2,0.1\n"))
    pressure, values, unit = values_by_pressure(table, None, "a.b", ("heating",))
    assert (list(pressure), list(values), unit) == ([1e5, 1e6], [-2, 5], "W/kg")
    with pytest.raises(InputError, match=r"Set a\.b"):
        values_by_pressure(read_table(write("1 2\n3 4\n")), None, "a.b", ("heating",))


def test_albedo(write):
    spectrum = read_albedo(write("albedo (%);wavelength (µm)\n30;2\n10;1\n"), None)
    np.testing.assert_allclose(spectrum, [[1e-4, 2e-4], [0.1, 0.3]])
    with pytest.raises(InputError, match=r"line 2.*from 0 to 1"):
        read_albedo(write("1 0.5\n2 30\n"), "um")
    with pytest.raises(InputError, match="cannot tell"):
        read_albedo(write("wavelength emissivity\n1 0.5\n2 0.3\n"), "um")


def test_real_albedo(data):
    with pytest.raises(InputError, match=r"surface\.wavelength_unit"):
        read_albedo(data / "clouds/surface_c9mb29.dat", None)
    wavelength, albedo = read_albedo(data / "clouds/surface_c9mb29.dat", "nm")
    assert (wavelength[0], albedo[-1]) == (pytest.approx(3e-5), 0.34861)
