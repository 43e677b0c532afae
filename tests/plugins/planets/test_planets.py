import csv
import gzip
import pickle
import tomllib

import numpy as np
import pytest
from astropy import constants, units
from support.downloads import archive_table, serving

import helios_core
from helios_core import InputError, Model
from helios_plugins.planets.catalogue import JWST_PLANETS, spelling

SMALL = {"grid.layers": 6, "spectrum.bins": 10, "opacity": "grey", "backend.threads": 1}
PLANETS = (
    {"pl_name": "TOI-1 b"},
    {"pl_name": "WASP-43 b"},
    {"pl_name": "Kepler-2 c", "pl_bmassprov": "M-R relationship", "st_teff": None},
    {"pl_name": "HD 3 b", "pl_bmassprov": "Msini", "pl_rade_reflink": "<a>Calculated Value</a>"},
    {"pl_name": "TOI-4 b", "pl_bmasselim": 1},
    {"pl_name": "TOI-5 b", "pl_orbsmax": None, "pl_orbper": 365.256, "st_logg": None, "st_met": None},
    {"pl_name": "Lone b", "st_teff": None, "st_rad": None},
    {"pl_name": "BD+20 6 b"},
    {"pl_name": "BD-20 6 b", "pl_rade": 10.0},
)


def gravity(mass, radius):
    return (constants.G * units.Quantity(mass) / units.Quantity(radius) ** 2).cgs.value


def planet(config=None, name=None, **keys):
    settings = SMALL | {f"planet.{key}": value for key, value in keys.items()}
    return Model(config, planet=name, settings=settings).settings["planet"]


@pytest.fixture
def archive(helios, tmp_path):
    with serving(tmp_path / "data") as server:
        server.offer("planets", "pscomppars.csv", archive_table(*PLANETS))
        assert helios("data", "fetch", "planets").exit_code == 0
        server.file = tmp_path / "data/planets/pscomppars.csv"
        yield server


def test_the_figures_are_those_of_the_catalogues(data):
    found = {}
    with gzip.open(data / "catalogues/nea_data.txt.gz", "rt") as lines:
        for line in (line for line in lines if not line.startswith("#")):
            name, numbers = line.rpartition(":")[0], [float(x) for x in line.rpartition(":")[2].split()]
            if line.startswith(">"):
                host = (numbers[5], numbers[3], numbers[6], numbers[7])
            else:
                found[spelling(name)] = (numbers[2], numbers[3], numbers[1], *host)
    columns = "Planet Mass [Me],Planet Semi-major Axis [au],Planet Radius [Re],Star Temperature [K],"
    columns += "Star Radius [Rs],Star log(g),Star Metallicity"
    with gzip.open(data / "catalogues/Ariel_MCS_Known_2024-07-09.csv.gz", "rt", errors="replace") as lines:
        for row in csv.DictReader(lines):
            if row["Planet Name"] in ("WASP-17b", "WASP-77Ab"):
                found[spelling(row["Planet Name"])] = [float(row[name]) for name in columns.split(",")]
    for name, figures in JWST_PLANETS.items():
        assert figures == pytest.approx(found[spelling(name)], rel=1e-3), name


@pytest.mark.parametrize("name", JWST_PLANETS)
def test_a_mass_and_a_radius_give_the_gravity(name):
    mass, _, radius, *_ = JWST_PLANETS[name]
    expected = gravity(f"{mass} M_earth", f"{radius} R_earth")
    assert planet(name=name.lower())["gravity"] == pytest.approx(expected, rel=1e-4)


def test_the_later_of_mass_and_gravity_holds_when_the_radius_changes():
    by_mass = Model(planet="WASP-43b", settings=SMALL | {"planet.mass": "100 M_earth"})
    for model in (by_mass, Model(by_mass.solve()), pickle.loads(pickle.dumps(by_mass))):
        wider = model.replace(settings={"planet.radius": 2}).settings["planet"]
        assert wider["gravity"] == pytest.approx(gravity("100 M_earth", "2 R_jup"))
    for settings in ({"planet.gravity": 777}, {"planet.mass": None}, {"planet.name": "WASP-12b"}):
        model = by_mass.replace(settings=settings)
        before = model.settings["planet"]
        assert "mass" not in before
        assert model.replace(settings={"planet.radius": 2}).settings["planet"]["gravity"] == before["gravity"]
    assert planet(name="WASP-43b", radius=2)["gravity"] == 4699
    result = Model(planet="WASP-39b", settings=SMALL | {"planet.gravity": 777}).solve()
    assert planet(result, radius=2)["gravity"] == 777


def test_a_mass_and_a_gravity_together_must_agree():
    with pytest.raises(InputError, match=r"give 2478\.7.* not both"):
        planet(mass=1, radius=1, gravity=2000)
    assert planet(mass=1, radius=1, gravity=2479)["gravity"] == pytest.approx(gravity("1 M_jup", "1 R_jup"))
    with pytest.raises(InputError, match=r"planet\.mass .* no planet has"):
        planet(mass=1e-5)


def test_a_written_configuration_has_the_mass_alone(helios, tmp_path):
    helios("init", tmp_path / "a.toml", "--planet", "WASP-43b", "--set", "planet.mass=3")
    text = (tmp_path / "a.toml").read_text()
    assert tomllib.loads(text)["planet"] == {"name": "WASP-43b", "mass": 3}


def test_an_archive_planet_repeats_without_the_archive(archive):
    result = Model(planet="toi1b", settings=SMALL).solve()
    assert result.settings["planet"]["gravity"] == pytest.approx(
        gravity("200 M_earth", "12 R_earth"), rel=1e-4
    )
    assert planet(name="WASP-43 b")["gravity"] == 4699
    archive.file.unlink()
    with pytest.raises(InputError, match="helios data fetch planets"):
        Model(planet="toi1b")
    again = Model(result).solve()
    assert again.settings == result.settings
    np.testing.assert_array_equal(again["temperature"], result["temperature"])
    assert helios_core.spectrum(result).settings["planet"] == result.settings["planet"]


@pytest.mark.parametrize(
    ("name", "message", "supplied"),
    [
        ("Kepler-2c", "200 M_earth.*estimate.*star.temp", {"planet.mass": 1, "star.temperature": 5e3}),
        ("HD 3b", "planet.radius .*estimate from its mass", {"planet.radius": 1}),
        ("TOI-4b", "only a limit", {"planet.gravity": 900}),
        ("Lone b", "--set star.temperature=VALUE --set star.radius=VALUE", {"planet.redistribution": 0}),
    ],
)  # fmt: skip
def test_it_says_what_a_planet_lacks_and_takes_none_of_it_from_another(archive, name, message, supplied):
    other = Model(planet="WASP-39b", settings=SMALL | {"planet.internal_temperature": 500})
    with pytest.raises(InputError, match=message):
        other.replace(planet=name)
    result = other.replace(planet=name, settings=supplied).solve()
    archive.file.unlink()
    assert Model(result).settings == result.settings


def test_gaps_that_can_be_filled_are_told(archive):
    result = Model(planet="TOI-5 b", settings=SMALL | {"star.metallicity": 0.2}).solve()
    assert result.settings["planet"]["semi_major_axis"] == pytest.approx(1, rel=1e-3)
    assert result.settings["star"]["log_g"] == pytest.approx(4.438, abs=1e-3)
    told = " ".join(result.notes)
    assert "Kepler's third law" in told
    assert "star.metallicity" not in told


def test_names_that_differ_only_in_a_sign_are_told_apart(archive):
    assert planet(name="BD-20 6b")["radius"] < planet(name="BD+20 6b")["radius"]
    with pytest.raises(InputError, match=r"may be BD\+20 6 b or BD-20 6 b"):
        planet(name="bd206b")


def test_each_fetch_renews_the_table_and_a_bad_answer_leaves_it(helios, archive):
    for answer in (b"<VOTABLE><INFO value='ERROR'/>", b"ERROR: unknown column\n"):
        archive.offer("planets", "pscomppars.csv", answer)
        assert helios("data", "fetch", "planets").exit_code == 2
    assert planet(name="TOI-1 b")
    archive.offer("planets", "pscomppars.csv", archive_table({"pl_name": "New b"}))
    helios("data", "fetch", "planets")
    assert planet(name="new-b")["name"] == "New b"


def test_a_damaged_table_stops_only_the_planets_that_need_it(archive):
    archive.file.write_bytes(archive.file.read_bytes()[:-40])
    assert planet(name="WASP-39b")
    with pytest.raises(InputError, match=r"cut short.*helios data fetch planets"):
        planet(name="TOI-1 b")
