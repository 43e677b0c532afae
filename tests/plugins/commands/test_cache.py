import os
import re

import numpy as np
import pytest
from click.testing import CliRunner

import helios_core
from helios_plugins._shared import cache, cache_files
from helios_plugins.cache.command import command


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path))
    return tmp_path


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def test_no_changed_byte_and_no_change_of_length_passes():
    entry, values = cache.Entry("a", "key"), np.arange(12.0).reshape(3, 4).T
    entry.write(values)
    np.testing.assert_array_equal(entry.read(), values)
    whole, random = entry.path.read_bytes(), np.random.default_rng(0)
    for place in range(len(whole)):
        for flip in (1, int(random.integers(2, 256))):
            entry.path.write_bytes(whole[:place] + bytes([whole[place] ^ flip]) + whole[place + 1 :])
            assert entry.read() is None
        entry.path.write_bytes(whole[:place])
        assert entry.read() is None
    entry.path.write_bytes(whole + b"\0")
    assert entry.read() is None


def test_an_entry_under_the_name_of_another_is_made_again():
    cache.cached_array("a", "one", lambda: np.ones(3))
    cache.Entry("a", "one").path.rename(cache.Entry("a", "two").path)
    assert cache.cached_array("a", "two", lambda: np.full(3, 2.0)).tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("function", "value"),
    [
        (cache.cached_array, np.array([[1, 2]], ">i4")),
        (cache.cached_array, np.zeros((0, 3))),
        (cache.cached_arrays, {"x": np.arange(3.0), "names": np.array(["H2", "He"])}),
        (cache.cached_json, {"µ": [1.5, None]}),
    ],
)
def test_what_is_kept_comes_back_without_being_made(function, value):
    np.testing.assert_equal(function("a", "key", lambda: value), value)
    np.testing.assert_equal(function("a", "key", pytest.fail), value)


def test_a_damaged_cache_changes_no_digit_of_a_run(folder):
    first = helios_core.solve(settings={"grid.layers": 10})
    sound = {file.path: file.path.read_bytes() for file in cache_files.our_files()}
    assert sound
    for path, content in sound.items():
        middle = len(content) // 2
        path.write_bytes(content[:middle] + (b" " * 4096 + content[middle + 4096 :])[: len(content) - middle])
    np.testing.assert_array_equal(
        helios_core.solve(settings={"grid.layers": 10}).temperature, first.temperature
    )
    assert all(path.read_bytes() == content for path, content in sound.items())


def test_it_stays_within_its_limit_and_keeps_what_is_in_use(folder, monkeypatch):
    monkeypatch.setenv("HELIOS_CACHE_GB", "1e-4")
    (folder / "mine").write_bytes(bytes(200_000))
    cache.cached_array("a", "favourite", lambda: np.ones(500))
    for number, size in enumerate(np.random.default_rng(1).integers(1, 3000, 60)):
        entry = cache.Entry("ab"[number % 2], str(number))
        entry.write(np.ones(size))
        os.utime(entry.path, (number, number))
        cache.cached_array("a", "favourite", pytest.fail)
        assert sum(path.stat().st_size for path in folder.glob("*/*")) <= 100_000
    assert len(files_in(folder)) > 4
    before = files_in(folder)
    assert cache.cached_array("a", "too large", lambda: np.ones(20_000)).size == 20_000
    assert files_in(folder) == before >= {"mine"}


@pytest.mark.parametrize("given", ["5 GB", "-1", "nan"])
def test_a_limit_that_is_no_size_is_refused(monkeypatch, given):
    monkeypatch.setenv("HELIOS_CACHE_GB", given)
    with pytest.raises(helios_core.InputError, match=f"HELIOS_CACHE_GB is '{given}'"):
        cache.cached_array("a", "key", lambda: np.ones(1))


def test_the_command_shows_and_clears_only_what_is_ours(folder):
    cache.cached_array("mie", "key", lambda: np.ones(250_000))
    released = [f"builtin/{'a' * 32}/12.npy", f"tables/{'b' * 64}.h5", f"cuda/sweep-{'c' * 24}.bin"]
    others = ["thesis.tex", "tables/H2O.h5", "builtin/mine/1.npy", "mie/notes.helios", "runs/a.nc"]
    for name in released + others:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("x")
    (folder / f"mie/{'d' * 32}.helios").symlink_to(folder / "thesis.tex")
    copy = cache.kept_text("columns", "albedo", "1 2")
    shown = CliRunner().invoke(command).output
    assert str(folder) in shown and "4 entries, 2.0 MB, of at most 5 GB" in shown
    assert re.search(r"mie +1 entry, 2.0 MB", shown)
    assert "Removed 4 entries" in CliRunner().invoke(command, ["clear"]).output
    assert files_in(folder) == {*others, f"mie/{'d' * 32}.helios", f"columns/{copy.name}"}
    assert not (folder / "cuda").exists()


def test_the_command_needs_no_folder_and_makes_none(folder, monkeypatch):
    monkeypatch.setenv("HELIOS_CACHE", str(folder / "absent"))
    assert all("0 entries" in CliRunner().invoke(command, words).output for words in ([], ["clear"]))
    assert not (folder / "absent").exists()
