"""A table from `helios ktable mix` remembers its gas, its limits and its sources."""

import json
import pickle
import shutil
from pathlib import Path

import attrs
import h5py
import numpy as np
import pytest
from support import opacity_files as files

import helios_core
from helios_core import InputError, Model, Result
from helios_core.cli import summary_rows
from helios_core.constants import ATOMIC_MASS, BOLTZMANN
from helios_core.plugin import Composition, Notice, Setup
from helios_plugins._shared.formats import read_mixture

SAMPLES = Path(__file__).parents[2] / "samples"
AXES = ("--temperatures", "200,500,1000,2000,2900", "--pressures", "1e-4,1e2", "--g-points", 5)
CO2 = ("--chemistry", "constant", "--set", "chemistry.mixing_ratios.CO2=1")
SMALL = {"grid.layers": 12, "grid.top": 1e-4, "grid.bottom": 100}

pytestmark = pytest.mark.filterwarnings("ignore::helios_core.ModelWarning")


@pytest.fixture
def gases(tmp_path):
    (folder := tmp_path / "gases").mkdir()
    smooth = np.broadcast_to(files.K[0, 0] * 3, files.K.shape)
    for gas in ("CO2", "H2O"):
        with h5py.File(files.write_hitemp80(folder / f"{gas}.h5", gas, smooth), "r+") as file:
            file["notes"] = f"{gas} by\nA. N. \x1bOther   ".encode()
    return folder


@pytest.fixture
def mix(helios, gases, tmp_path):
    def run(*flags):
        outcome = helios("ktable", "mix", gases, "-o", tmp_path / "m.h5", *AXES, *flags)
        assert outcome.exit_code == 0, outcome.stderr
        return tmp_path / "m.h5"

    return run


def as_version_1(path):
    with h5py.File(path, "r+") as file:
        del file["helios-rt"], file.attrs["origins"]
        file.attrs["format_version"] = 1
    return path


def isothermal(table, kelvin, **choices):
    profile = table.with_name("profile.txt")
    profile.write_text(f"pressure (bar)  temperature (K)\n1e-4 {kelvin}\n100 {kelvin}\n")
    return Model(opacity=table, settings=SMALL, **choices).spectrum(profile)


@pytest.mark.parametrize("age", [Path, as_version_1])
def test_carbon_dioxide_keeps_its_adiabat_and_its_name(mix, gases, age):
    settings = SMALL | {
        "convection.enabled": True,
        "planet.internal_temperature": 500,
        "spectrum.g_points": 5,
    }
    ours = helios_core.solve(opacity=age(mix(*CO2)), settings=settings)
    true = helios_core.solve(ours, opacity=gases)
    assert true["convective_zone"].any() and list(ours["species"]) == list(true["species"]) == ["CO2"]
    gradients = [
        np.diff(np.log(r.temperature))[-1] / np.diff(np.log(r.pressure_bar))[-1] for r in (ours, true)
    ]
    assert gradients[0] == pytest.approx(gradients[1], rel=0.02) and gradients[0] < 0.2
    assert "solar" not in dict(summary_rows(ours))["model"]


@pytest.mark.parametrize("age", [Path, as_version_1])
def test_the_table_s_chemistry_is_the_default_and_a_contradiction_is_refused(mix, age):
    table = age(mix("--set", "chemistry.metallicity=10", "--set", "chemistry.helium=0.2"))
    model = Model(opacity=table)
    assert pickle.loads(pickle.dumps(model)).settings["chemistry"]["metallicity"] == 10
    assert model.replace(opacity="grey").settings["chemistry"]["metallicity"] == 1
    assert Model(opacity=table, settings={"chemistry.metallicity": 10}).settings == model.settings
    for key, value, words in (
        ("metallicity", 1, "is for 10. Set it to 10"),
        ("helium", 0.1, "was mixed with 0.2"),
        ("name", "chemcat", "is for 10"),
    ):
        with pytest.raises(InputError, match=words):
            model.replace(settings={f"chemistry.{key}": value})
    other = {"chemistry.name": "constant", "chemistry.mixing_ratios.N2": 1}
    with pytest.raises(InputError, match="choose --chemistry premixed"):
        Model(opacity=table, settings=other)
    mended = isothermal(table, 1000, config=other, chemistry="premixed")
    np.testing.assert_array_equal(mended["mixing_ratio"], isothermal(table, 1000)["mixing_ratio"])


def test_the_chemistry_premixed_needs_such_a_table():
    with pytest.raises(InputError, match="needs a table from `helios ktable mix`"):
        Model(chemistry="premixed")


@attrs.frozen
class Odd:
    def composition(self, pressure, temperature):
        ones = np.ones(pressure.size)
        mass = 30 * ATOMIC_MASS * ones
        return Composition({"H2O": 0.3 * ones, "O3": 0.7 * ones}, mass, 5 * BOLTZMANN / mass)

    def review(self, atmosphere, importance):
        share = importance[(atmosphere.temperature[1::2] > 2500)].sum()
        return [Notice("odd: too hot.")] if share > 0.5 else []


def test_the_table_needs_neither_its_chemistry_nor_its_sources(mix, gases):
    unregister = helios_core.register(Odd, "chemistry", "odd")
    try:
        table = mix("--chemistry", "odd")
    finally:
        unregister()
    shutil.rmtree(gases)
    cool, hot = isothermal(table, 1000), isothermal(table, 2900)
    assert cool.settings["chemistry"] == {"name": "premixed"}
    np.testing.assert_allclose(cool["mixing_ratio"][:, 0], [0.3, 0.7], rtol=1e-6)
    assert "no opacity table: O3 (mixing ratio 0.7)" in " ".join(cool.warnings)
    assert "odd: too hot" in " ".join(hot.warnings) and "odd" not in " ".join(cool.warnings)


def test_rainout_is_refused_and_a_reacting_gas_keeps_its_true_adiabat(mix, helios, gases, tmp_path):
    refused = helios("ktable", "mix", gases, "-o", tmp_path / "m.h5", *AXES, "--chemistry", "gibbs")
    assert refused.exit_code == 2 and "Set chemistry.condensation=local" in refused.stderr
    table = mix("--chemistry", "gibbs", "--set", "chemistry.condensation=local")
    gibbs = helios_core.component("chemistry", "gibbs")(condensation="local")
    setup, state = Setup(chemistry=gibbs), (np.array([1e2, 1e8]), np.array([2900.0, 200.0]))
    stored = (
        helios_core.component("opacity", "premixed")(path=table).fixed_chemistry(setup).composition(*state)
    )
    true = gibbs.prepare(setup).composition(*state)
    # Where water condenses, gibbs takes the mean over the levels on either side, and here there are none.
    assert np.all(np.abs(stored.adiabat / true.adiabat - 1) < (1e-4, 5e-3))
    assert stored.adiabat[0] > 1.005 * BOLTZMANN / (true.mean_mass * true.heat_capacity)[0]
    np.testing.assert_allclose(stored.heat_capacity, true.heat_capacity, rtol=1e-4)
    assert true.condensates["H2O"][1] == pytest.approx(stored.condensates["H2O"][1], rel=1e-4)
    assert true.condensates["H2O"][1] > 1e-4


def test_a_chemistry_s_file_is_known_by_its_content(mix, tmp_path):
    (path := tmp_path / "ratios.txt").write_text("pressure (bar)  H2O  N2\n1e-4 0.1 0.9\n100 0.1 0.9\n")
    table = mix("--chemistry", path)
    moved = path.rename(tmp_path / "moved.txt")
    for choices in ({}, {"chemistry": moved}):
        np.testing.assert_allclose(isothermal(table, 1000, **choices)["mixing_ratio"][0], 0.1, rtol=1e-6)
    moved.write_text(moved.read_text().replace("0.1 0.9", "0.2 0.8"))
    with pytest.raises(InputError, match="mixed with another file"):
        Model(opacity=table, chemistry=moved)


@pytest.mark.parametrize("age", [Path, as_version_1])
def test_the_limits_of_the_sources_are_repeated_where_they_count(mix, helios, tmp_path, age):
    assert helios("ktable", "convert", age(mix(*CO2)), "-o", tmp_path / "n.h5", "--bins", 2).exit_code == 0
    for table in (tmp_path / "m.h5", tmp_path / "n.h5"):
        hot, mild = (" ".join(isothermal(table, kelvin).warnings) for kelvin in (2500, 1000))
        assert "CO2: 12 of 12 layers" in hot and "above 2000 K" in hot and "out of range" not in mild
        assert "CO2-CO2 CIA" in mild and "Tables not used" not in mild
        assert "above 2000 K" in helios("inspect", table).stdout


def test_steps_are_refined_where_none_are_given_and_coarse_ones_are_warned_of(mix, helios, gases, tmp_path):
    falling = np.sort(files.K[0, 0] * np.array([1e-6, 1, 1])[:, None, None, None] * np.ones(files.K.shape))
    files.write_hitemp80(gases / "CO2.h5", "CO2", falling, kelvin=[700.0, 750, 3000])
    assert "steps so coarse" in " ".join(isothermal(mix(*CO2), 600).warnings)
    assert helios("ktable", "mix", gases, "-o", tmp_path / "m.h5", *CO2, *AXES[2:]).exit_code == 0
    assert set(np.diff(read_mixture(tmp_path / "m.h5").absorption.temperatures)) == {50}
    assert "steps so coarse" not in " ".join(isothermal(tmp_path / "m.h5", 600).warnings)


def test_a_result_keeps_what_each_table_says_of_its_origin(mix, gases, helios, tmp_path):
    direct = isothermal(gases / "H2O.h5", 1000)
    assert direct.attributes["origins"] == {str(gases / "H2O.h5"): "notes: H2O by A. N. Other"}
    isothermal(mix(*CO2), 1000).save(tmp_path / "run.nc")
    shown = helios("inspect", tmp_path / "run.nc").stdout
    assert f"from H2O.h5 (SHA-256 {direct.inputs[str(gases / 'H2O.h5')]}) notes: H2O by A. N. Other" in shown
    assert all(
        f"{name}\n" in shown and digest in shown
        for name, digest in Result.load(tmp_path / "run.nc").inputs.items()
    )


def test_a_doi_and_a_text_file_s_comments_are_origins(tmp_path, helios):
    with h5py.File(files.write_exomolop(tmp_path / "a.h5"), "r+") as file:
        file["DOI"] = [b"10.1000/182"]
    text = files.write_exofms(tmp_path / "b.txt")
    text.write_text(f"# From a list\n\n# of 2020\n{text.read_text()}")
    for path, origin in ((tmp_path / "a.h5", "DOI: 10.1000/182"), (text, "From a list of 2020")):
        assert json.loads(helios("inspect", path, "--json").stdout)["origin"] == origin


@pytest.mark.parametrize("name", ["heat_capacity", "mixing_ratios", "peaks", "step_error"])
def test_a_damaged_record_is_refused(mix, name):
    with h5py.File(table := mix(*CO2), "r+") as file:
        file["helios-rt"][name][0] = np.nan
    with pytest.raises(InputError, match=f"m.h5: its '{name}' must be finite"):
        Model(opacity=table)


def test_the_samples_of_version_2_open():
    mixture = read_mixture(SAMPLES / "premixed_v2.h5")
    assert mixture.record.mixing_ratios["CO"] == pytest.approx(0.25)
    assert [reach.temperatures for reach in mixture.record.peaks] == [(500, 1500)]
    assert Model(opacity=SAMPLES / "premixed_v2.h5").settings["chemistry"]["name"] == "constant"
    assert "from CO.h5" in Result.load(SAMPLES / "result_v2.nc").attributes["origins"]["mixed.h5"]
    assert Result.load(SAMPLES / "result_v1.nc").attributes["origins"] == {}
    assert Model(opacity=SAMPLES / "premixed_v1.h5").settings["chemistry"]["name"] == "analytic"
