import h5py
import numpy as np
import pytest
from support import opacity_files as files
from support.opacity_files import K, air, evaluate, prepare, texts

from helios_core import InputError, Model, component
from helios_core.constants import ATOMIC_MASS
from helios_core.plugin import SpectralGrid, hooks

Premixed, Analytic = component("opacity", "premixed"), component("chemistry", "analytic")


@pytest.fixture
def path(tmp_path):
    return files.write_premixed(tmp_path / "mixed.h5")


def test_it_is_linear_in_temperature_and_log_pressure_and_needs_no_chemistry(path):
    prepared, setup = prepare(Premixed(path=path))
    atmosphere = air(setup.grid, temperature=1250.0)
    opacity = evaluate(prepared, atmosphere)
    low, high = 1e21 * (0.75 * K[1] + 0.25 * K[2])
    np.testing.assert_allclose(opacity["premixed"], [low, (low + high) / 2, high])
    np.testing.assert_allclose(opacity["Rayleigh"], 1e-27 / (2.3 * ATOMIC_MASS))
    np.testing.assert_allclose(prepared.mean_mass(atmosphere), 2.3 * ATOMIC_MASS)
    assert prepared.opacity(atmosphere)[1].table.rows == 1
    assert list(setup.inputs) == [str(path)]


@pytest.mark.parametrize("rayleigh", [1e-27, K[..., 0]])
def test_slopes_are_the_derivatives_of_the_weights(tmp_path, rayleigh):
    path = files.write_premixed(tmp_path / "a", rayleigh, mass=[[2.3, 2.4], [2.0, 2.3], [1.2, 2.1]])
    prepared, setup = prepare(Premixed(path=path))
    terms = (prepared.opacity(air(setup.grid, temperature=t)) for t in (1299.99, 1300, 1300.01))
    for cooler, term, warmer in zip(*terms, strict=True):
        np.testing.assert_allclose(term.slopes, (warmer.weights - cooler.weights) / 0.02, rtol=1e-6)


def test_layers_past_the_table_are_reported(path):
    prepared, setup = prepare(Premixed(path=path))
    assert not prepared.review(air(setup.grid), np.ones(1))
    assert "above 2000 K" in texts(prepared.review(air(setup.grid, temperature=2500), np.ones(1)), True)


def test_on_another_grid_it_says_what_it_lacks(path):
    prepared, setup = prepare(Premixed(path=path), grid=SpectralGrid.even(50, 8))
    assert evaluate(prepared, air(setup.grid))["premixed"].shape == (3, 50, 8)
    assert "coarser than" in texts(setup.notices, False)
    assert "from 1 to 5 µm only" in texts(prepared.review(air(setup.grid), np.ones(1)), True)


@pytest.mark.parametrize("asked", [{"metallicity": 10}, {"c_to_o": 1}])
def test_a_composition_that_the_table_cannot_give_is_an_error(path, asked):
    ((key, value),) = asked.items()
    with pytest.raises(InputError, match=f"chemistry.{key} is {value}.*opacity.premixed.{key}={value}"):
        prepare(Premixed(path=path), chemistry=Analytic(**asked))
    assert not prepare(Premixed(path=path, **asked), chemistry=Analytic(**asked))[1].notices
    with h5py.File(path, "r+") as file:
        file.attrs[key] = value
    assert not prepare(Premixed(path=path), chemistry=Analytic(**asked))[1].notices
    assert Model(opacity=path).settings["chemistry"][key] == value
    with pytest.raises(InputError, match=f"is for {value}. Set it to {value}"):
        Model(opacity=path, settings={f"chemistry.{key}": getattr(Analytic(), key)})
    with pytest.raises(InputError, match=f"is for {value}"):
        prepare(Premixed(path=path), chemistry=Analytic(**{key: 1.5}))
    with pytest.raises(InputError, match=f"says {value}"):
        prepare(Premixed(path=path, **{key: 1.5}))


def test_a_foreign_table_takes_a_stated_chemistry_that_has_its_mean_mass(path, tmp_path):
    chemistry = component("chemistry", "constant")(mixing_ratios={"CO2": 1})
    with pytest.raises(InputError, match=r"mean mass 2.3 u, but the chemistry 'constant' gives 44 u"):
        prepare(Premixed(path=path), chemistry=chemistry)
    heavy = Premixed(path=files.write_premixed(tmp_path / "heavy.h5", mass=44.0))
    assert "State the table's gas with --chemistry" in texts(
        prepare(heavy, chemistry=Analytic())[1].notices, True
    )
    notices = prepare(heavy, chemistry=chemistry)[1].notices
    assert "taken to hold the gas of the chemistry 'constant'" in texts(notices, False)
    assert not texts(notices, True)
    beside = prepare(heavy, component("opacity", "h-minus")(), chemistry=chemistry)[1]
    assert "do not follow the chemistry 'constant'" in texts(beside.notices, True)
    with pytest.raises(InputError, match="cannot be quenched"):
        Model(opacity=path, chemistry="quench", settings={"chemistry.kzz": 1e8})


def test_its_rayleigh_scattering_gives_way_to_the_source_of_that_name(path):
    prepared, setup = prepare(Premixed(path=path), component("opacity", "rayleigh")())
    assert list(evaluate(prepared, air(setup.grid))) == ["premixed"]


def test_the_exo_fms_file_is_recognised_and_its_gaps_are_named(tmp_path):
    path = files.write_exofms(tmp_path / "a", title="Premixed eq condensation: H2O CO")
    assert hooks().helios_recognise(kind="opacity", path=path) == "premixed"
    prepared, setup = prepare(Premixed(path=path))
    np.testing.assert_allclose(evaluate(prepared, air(setup.grid))["premixed"][0], K[1, 0])
    assert not hasattr(prepared, "mean_mass")
    assert "no Rayleigh" in texts(setup.notices, True)
    assert "no collision-induced" in texts(setup.notices, True)


def test_wrong_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="not a premixed table"):
        prepare(Premixed(path=files.write_hitemp80(tmp_path / "a")))
    with pytest.raises(InputError, match="atomic mass units"):
        prepare(Premixed(path=files.write_premixed(tmp_path / "b", mass=4e-24)))
    with pytest.raises(InputError, match="all cgs or all SI"):
        prepare(Premixed(path=files.write_premixed(tmp_path / "c", units="bar")))
    with pytest.raises(InputError, match="no such file"):
        prepare(Premixed(path=tmp_path / "d"))


def test_the_real_sampled_table_in_si_equals_that_in_cgs(data):
    found = []
    for name in ("opac_sample_r5.h5", "opac_sample_SI_r5.h5"):
        prepared, setup = prepare(Premixed(path=data / "ktables/helios" / name))
        found.append(evaluate(prepared, air(setup.grid, temperature=1234.0)) | {"edges": setup.grid.edges})
    for key, values in found[0].items():
        np.testing.assert_allclose(found[1][key], values, rtol=1e-10)
