import hashlib
import pickle
import shutil
from pathlib import Path

import astropy.units as u
import attrs
import h5py
import numpy as np
import pytest
import xarray
from support.models import small

import helios_core
from helios_core import InputError, Model, Result
from helios_core.plugin import hookimpl, option

SETTINGS = {"opacity.kappa_star": 1e-3, "planet.internal_temperature": 200, "surface.enabled": True}


@pytest.fixture
def saved(tmp_path):
    result = small(SETTINGS).solve()
    result.save(tmp_path / "result.nc")
    return result, tmp_path / "result.nc"


def test_a_file_holds_the_whole_result(saved):
    result, path = saved
    loaded = Result.load(path)
    assert loaded.attributes == result.attributes
    assert loaded.variables.keys() == result.variables.keys()
    for name in result.variables:
        np.testing.assert_array_equal(loaded[name], result[name])
    assert {
        "kind": "solver",
        "name": "noniso-scatter",
        "package": "helios-rt",
        "version": helios_core.__version__,
    } in (loaded.attributes["plugins"])


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_opens_it_with_units_on_every_variable(saved, engine):
    result, path = saved
    with xarray.open_dataset(path, engine=engine) as dataset:
        xarray.testing.assert_identical(dataset, result.to_xarray())
        assert dataset.attrs["format_version"] == 2
        assert dataset["mixing_ratio"].sel(species="H2O").pressure.size == 12
        for variable in dataset.variables.values():
            u.Unit(variable.attrs["units"])


def test_a_run_is_repeated_and_resumed_from_its_file(saved):
    result, path = saved
    np.testing.assert_array_equal(helios_core.solve(path).temperature, result.temperature)
    resumed = helios_core.solve(path, start=path)
    assert resumed.iterations == 1
    np.testing.assert_allclose(resumed.temperature, result.temperature, atol=1e-9)


def test_format_version_1_still_opens_and_repeats():
    old = Result.load(Path(__file__).parents[1] / "samples/result_v1.nc")
    assert old.converged and old.temperature.shape == (12,) and old.flux.shape == (16,)
    again = helios_core.solve(old)
    assert old.variables.keys() <= again.variables.keys()
    np.testing.assert_allclose(again.temperature, old.temperature, atol=0.01)


def test_damaged_foreign_and_future_files_are_refused(saved, tmp_path):
    _, path = saved
    cut, text, foreign, future = (
        tmp_path / name for name in ("cut.nc", "text.nc", "foreign.nc", "future.nc")
    )
    cut.write_bytes(path.read_bytes()[:3000])
    text.write_text("hello")
    h5py.File(foreign, "w").close()
    with h5py.File(shutil.copy(path, future), "r+") as file:
        file.attrs["format_version"] = 99
    for bad, message in (
        (cut, "cut short"),
        (text, "not a result"),
        (foreign, "not a result"),
        (future, "Upgrade"),
    ):
        with pytest.raises(InputError, match=f"{bad.name}.*{message}"):
            Result.load(bad)


def test_a_failed_write_leaves_the_earlier_file(saved, monkeypatch):
    result, path = saved
    before = path.read_bytes()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        result.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_files_are_read_once_and_a_later_change_is_noticed(tmp_path):
    path = tmp_path / "albedo.txt"
    path.write_text("wavelength (um)  albedo\n0.1 0.5\n1e6 0.5\n")
    model = small(SETTINGS | {"surface.albedo": path})
    path.unlink()
    result = model.replace(settings={"planet.gravity": 3000}).solve()
    assert list(result.inputs) == [str(path)]
    path.write_text("wavelength (um)  albedo\n0.1 0.2\n1e6 0.2\n")
    assert any("has changed" in text for text in helios_core.solve(result).warnings)


def test_an_interruption_carries_the_last_state():
    class Impatient:
        @hookimpl
        def helios_iteration(self, progress):
            if progress.iteration == 2:
                raise KeyboardInterrupt

    model = small(SETTINGS | {"grid.layers": 60})
    remove = helios_core.register(Impatient())
    with pytest.raises(KeyboardInterrupt) as caught:
        model.solve()
    remove()
    last = caught.value.result
    assert (last.converged, last.status, last.temperature.size) == (False, "interrupted", 60)
    np.testing.assert_allclose(model.solve(last).temperature, model.solve().temperature, atol=0.01)


def test_solve_many_equals_one_by_one_and_shares_launches(monkeypatch):
    from helios_plugins.backends.cpu import CpuDevice

    base = small(SETTINGS)
    models = [
        base.replace(settings={"planet.gravity": g, "grid.layers": n})
        for g, n in ((500, 9), (2e3, 50), (1e4, 20))
    ]
    expected = [model.solve() for model in models]
    sizes, run = [], CpuDevice.run
    monkeypatch.setattr(CpuDevice, "run", lambda self, jobs: sizes.append(len(jobs)) or run(self, jobs))
    for found, alone in zip(helios_core.solve_many(models), expected, strict=True):
        np.testing.assert_array_equal(found.temperature, alone.temperature)
    assert sizes[0] == 3
    with pytest.raises(InputError, match="Nothing heats"):
        helios_core.solve_many([*models, small({"planet.redistribution": 0})])


def test_a_bottom_that_shows_is_a_warning_and_a_hidden_one_is_not():
    assert any("grid.bottom" in text for text in small({"grid.bottom": 0.01}).solve().warnings)
    assert small().solve().warnings == []


def test_the_notebook_summary_keeps_text_as_text():
    result = small().solve()
    result.warnings.append("<script>")
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_the_spectrum_of_a_result_is_its_own(saved):
    result, path = saved
    again = helios_core.spectrum(path, settings={"spectrum.bins": 16, "spectrum.g_points": 1})
    np.testing.assert_allclose(again.flux, result.flux, rtol=1e-9)
    assert (again.status, helios_core.spectrum(result).flux.size) == ("fixed profile", 3000)


def test_the_spectrum_of_an_isothermal_table_is_a_black_body(tmp_path):
    from helios_core.plugin import SpectralGrid

    path = tmp_path / "profile.txt"
    path.write_text("T (K), P (Pa)\n900, 1e4\n900, 10\n")
    result = helios_core.spectrum(
        path, opacity="grey", settings={"planet.redistribution": 0, "spectrum.bins": 30}
    )
    grid = SpectralGrid.even(30)
    np.testing.assert_allclose(result.flux, grid.planck(900) / grid.widths, rtol=1e-8)
    np.testing.assert_allclose(result["interface_pressure"][[0, -1]], [1e-4, 0.1])
    assert Model(result).settings["grid"]["bottom"] == pytest.approx(0.1)


def test_a_model_gives_the_spectrum_of_another_profile_on_its_own_grid(saved):
    result, _ = saved
    deeper = small(SETTINGS | {"grid.bottom": 1e4, "grid.layers": 60}).spectrum(result)
    assert deeper.flux.size == 16 and any("end temperatures are held" in text for text in deeper.warnings)
    np.testing.assert_allclose(small(SETTINGS).spectrum(result).flux, result.flux, rtol=1e-9)


def test_dissociation_in_a_convective_zone_is_a_warning():
    settings = {"convection.enabled": True, "planet.internal_temperature": 900, "chemistry": "constant"}
    model = small(settings | {"chemistry.mixing_ratios": {"H2": 0.9, "H": 0.1}, "opacity.kappa": 1})
    assert any("dissociates" in text for text in model.solve().warnings)
    assert not any(
        "dissociates" in text for text in model.replace(settings={"convection.adiabat": 0.1}).solve().warnings
    )


def test_the_spectrum_of_a_profile_records_its_file(saved):
    _, path = saved
    model = small(SETTINGS)
    assert model.spectrum(path).inputs == {str(path): hashlib.sha256(path.read_bytes()).hexdigest()}
    assert model.inputs == {}


@attrs.frozen
class Fog:
    kappa: float = option(0.01, help="cm²/g")

    def opacity(self, atmosphere):
        return np.full((1, 1), self.kappa)


def test_a_model_can_be_sent_to_another_process():
    model = small(SETTINGS, opacity=["grey", {"name": Fog(kappa=0.1), "label": "fog"}], planet="WASP-43b")
    model = model.replace(settings={"opacity.fog.kappa": 0.2})
    copy = pickle.loads(pickle.dumps(model))
    assert copy.settings == model.settings
    np.testing.assert_array_equal(copy.solve().temperature, model.solve().temperature)


def test_a_result_of_an_unregistered_component_says_how_to_repeat_it():
    result = small(opacity=Fog()).solve()
    with pytest.raises(InputError, match=r"made with the opacity 'Fog'.*choose the opacity again"):
        helios_core.spectrum(result)
    assert helios_core.spectrum(result, opacity=Fog()).converged
