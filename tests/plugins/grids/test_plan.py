"""What varies, and the checks before any work."""

import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.grid_components import Moody
from support.models import FLAGS, SMALL

import helios_core
from helios_core import InputError
from helios_core._config.sections import SECTIONS
from helios_plugins.grids.plan import Plan
from helios_plugins.grids.records import blocks
from helios_plugins.grids.rows import read_rows
from helios_plugins.grids.settings import CORE_UNITS
from helios_plugins.grids.variations import Variations


def plan(vary=None, rows=None, sobol=None, seed=0, config=SMALL, **choices):
    return Plan(config, choices, Variations(vary or {}, rows, sobol, seed))


@pytest.mark.parametrize(
    ("key", "values", "expected"),
    [
        ("chemistry.metallicity", "0.1, 1,10", [0.1, 1.0, 10.0]),
        ("chemistry.metallicity", "0.1:0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("chemistry.metallicity", "0.01:10:4:log", [0.01, 0.1, 1.0, 10.0]),
        ("star.metallicity", "-0.1:0.2:4", [-0.1, 0.0, 0.1, 0.2]),
        ("planet.gravity", "10 m/s2,2500", [1000.0, 2500.0]),
        ("planet.gravity", "10 m/s2:30 m/s2:3", [1000.0, 2000.0, 3000.0]),
        ("opacity.grey.kappa", ["1 m2/kg"], [10.0]),
        ("planet.redistribution", "1/4,1/2", [0.25, 0.5]),
        ("grid.layers", "10:30:3", [10, 20, 30]),
        ("grid.layers", np.array([5, 6]), [5, 6]),
        ("planet", "GJ 1214b,WASP-8b", ["GJ 1214b", "WASP-8b"]),
        ("surface.enabled", "false,True", [False, True]),
        ("opacity", "grey,[grey,rayleigh]", ["grey", ["grey", "rayleigh"]]),
    ],
)
def test_values(key, values, expected):
    found = plan({key: values}).points.columns[key].tolist()
    assert found == expected
    assert list(map(type, found)) == list(map(type, expected))


def test_a_sobol_sample_is_even_and_repeatable():
    vary = {"planet.gravity": "1e2:1e4:log", "solver": "iso,noniso", "chemistry.c_to_o": "0.2:1.8"}
    points = plan(vary, sobol=16).points
    assert points.shape == (16, 2)
    cells = (
        (np.log10(points.columns["planet.gravity"]) - 2) // 0.5,
        (points.columns["chemistry.c_to_o"] - 0.2) // 0.4,
    )
    assert sorted(zip(*cells, strict=True)) == list(itertools.product(range(4), repeat=2))
    for seed, same in ((0, True), (1, False)):
        again = Variations(vary, None, 16, seed).points(None)
        assert np.array_equal(again.columns["planet.gravity"], points.columns["planet.gravity"]) == same


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Nothing varies"),
        (["--vary", "planet.gravity"], "section.key=values"),
        (["--vary", "planet.gravty=100,200"], "planet.gravity"),
        (["--vary", "planet.gravity=100,-5"], "planet.gravity=-5"),
        (["--vary", "planet.gravity=100,nan"], "finite"),
        (["--vary", "planet.gravity=100,abc"], "abc"),
        (["--vary", "planet.gravity=100,,200"], "empty value"),
        (["--vary", "planet.gravity=100,1e2"], "100 twice"),
        (["--vary", "planet.gravity=100:0:100000"], "at least 10"),
        (["--vary", "planet.gravity=100:200"], "no count"),
        (["--vary", "planet.gravity=100:200:0.5"], "not a range"),
        (["--vary", "planet.gravity=log:100:200:3"], "not a range"),
        (["--vary", "planet.gravity=10:20 m/s2:3"], "both ends"),
        (["--vary", "planet.internal_temperature=0:200:3:log"], "above 0"),
        (["--vary", "planet.gravity=100:200:99999999999"], "past the limit"),
        (["--vary", "planet.gravity=100,200", "--sobol", "4"], "no count"),
        (["--vary", "grid.layers=10:1000:300"], "whole number"),
        (["--vary", "planet=WASP-8b,Tatooine"], "Tatooine"),
        (["--vary", "planet=WASP-8b", "--vary", "Planet.name=WASP-12b"], "twice"),
        (["--vary", "opacity.kappa=1,2", "--vary", "opacity.grey.kappa=3,4"], "two names"),
        (["--vary", "solver=iso", "--start", "nowhere.nc"], "nowhere.nc"),
        (["--vary", "solver=iso", "--scheduler", ""], "--scheduler is empty"),
        (["--vary", "solver=iso", "--without", "flux"], "cannot do without"),
        (["--vary", "solver=iso", "--timeout", "0"], "--timeout"),
    ],
)
def test_bad_input_is_refused_before_any_work(helios, tmp_path, arguments, message):
    outcome = helios("grid", *FLAGS, *arguments, "-o", tmp_path / "grid.nc")
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_a_case_is_the_model_that_solve_would_make():
    config = SMALL | {"chemistry.metallicity": 10, "planet.radius": 2, "chemistry.name": "analytic"}
    settings = {"planet": {"gravity": 500}, "opacity.pause": None}
    made = plan({"planet": "WASP-8b,GJ 1214b"}, config=config, settings=settings, opacity=Moody())
    for case, name in zip(made.cases, ("WASP-8b", "GJ 1214b"), strict=True):
        direct = helios_core.Model(config, planet=name, settings=settings, opacity=Moody())
        assert helios_core.Model(case).settings == direct.settings
        assert "pause" not in direct.settings["opacity"]["sources"][0]


def test_an_option_is_not_lost_to_the_component_before():
    made = plan({"stepper": "newton,fixed"}, config=SMALL | {"stepper": "fixed", "stepper.timestep": 5})
    assert made.cases[1]["stepper"]["timestep"] == 5


def test_what_is_said_of_the_configuration_is_kept():
    made = plan({"stepper": "fixed,newton"}, config=SMALL | {"stepper": "fixed", "stepper.timestep": 5})
    assert not made.task(0).notices
    assert ["stepper.timestep is dropped" in notice.text for notice in made.task(1).notices] == [True]


LABELS = ["[bold]x[/y]", "[draft]", "007", "true", "12:30", "5 K"]


def test_labels_stay_text(tmp_path):
    (path := tmp_path / "rows.csv").write_text(
        "\n".join(["planet.label,planet.gravity", *(f"{x},900" for x in LABELS)])
    )
    for made in (plan(rows=path), plan({"planet.label": ",".join(LABELS)})):
        assert [case["planet"]["label"] for case in made.cases] == LABELS
    assert plan({"planet.label": "01,02"}).points.columns["planet.label"].tolist() == ["01", "02"]


def test_the_units_of_the_core_keys_are_those_declared():
    fields = ((section, field) for section, cls in SECTIONS.items() for field in attrs.fields(cls))
    assert {f"{s}.{f.name}": f.metadata["unit"] for s, f in fields if f.metadata["unit"]} == CORE_UNITS


def test_every_model_is_handed_out_once_with_its_neighbours():
    made = plan(
        {"solver": "iso,noniso", "planet.gravity": "500,100,400,200,300", "chemistry.c_to_o": "1,2,3"}
    )
    order = list(made.order())
    assert sorted(order) == list(range(30))
    assert [made.task(number).numbers["planet.gravity"] for number in order[:5]] == [100, 200, 300, 400, 500]


@given(st.lists(st.integers(1, 6), min_size=1, max_size=4).map(tuple), st.integers(1, 50))
def test_blocks_cover_a_grid_in_order(shape, most):
    numbers, seen = np.arange(np.prod(shape)).reshape(shape), 0
    for first, box, where in blocks(shape, most):
        assert first == seen and numbers[where].shape == box and numbers[where].size <= most
        seen += numbers[where].size
        assert numbers[where].ravel().tolist() == list(range(first, seen))
    assert seen == numbers.size


@pytest.mark.parametrize(
    "content",
    [
        b"planet,Notes,planet.gravity\nGJ 1214b,cool,1050.5\nWASP-8b,,2000\n",
        "My planets\n\nPlanet;Planet.Gravity;\r\nGJ 1214b;1050,5;\r\n;;\r\nWASP-8b;2000;\r\n".encode(
            "utf-16"
        ),
        b'\xef\xbb\xbf# made by hand\nplanet.gravity [m/s2]\tplanet\n10.505\t"GJ 1214b"\n20\tWASP-8b',
        b',planet,planet.gravity\n,GJ 1214b,"1,050.5"\n# ,WASP-12b,1\n,WASP-8b,20 m/s2\n',
    ],
)
def test_rows(tmp_path, content):
    (path := tmp_path / "rows.csv").write_bytes(content)
    columns = {key.lower(): column.tolist() for key, column in plan(rows=path).points.columns.items()}
    assert columns == {"planet": ["GJ 1214b", "WASP-8b"], "planet.gravity": [1050.5, 2000]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("100,1\n200,2\n", "no line of headings"),
        ("planet.gravity,id\n100,1\n", "'id' is not a key"),
        ("planet.gravity,grid.layers\n", "no rows"),
        ("planet.gravity,grid.layers\n100,5\n200\n", "line 3"),
        ("planet.gravity;grid.layers\n1,500;5\n", "decimal mark"),
        ("planet.gravity,planet.gravity\n100,200\n", "two columns"),
    ],
)
def test_bad_rows(tmp_path, content, message):
    (path := tmp_path / "rows.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_rows(path)
