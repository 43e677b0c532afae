"""Runs that go wrong name their cause, lose nothing, and leave users' text as text."""

import threading
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from support.models import FLAGS, small

import helios_core
from helios_core import PluginError
from helios_core.cli import deliver
from helios_core.plugin import Composition


@attrs.frozen
class WrongAtATenthOfABar:
    ratio: float = 1.0
    mass: float = 3.4e-24
    heat_capacity: float = 1.4e8

    def composition(self, pressure, temperature):
        wrong = np.arange(pressure.size) == np.abs(np.log(pressure / 1e5)).argmin()
        pairs = zip(attrs.astuple(self), attrs.astuple(WrongAtATenthOfABar()), strict=True)
        ratio, mass, capacity = (np.where(wrong, bad, good) for bad, good in pairs)
        return Composition({"H2": ratio}, mass, capacity)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"ratio": 0}, "sum to 0,"),
        ({"ratio": 10}, "sum to 10,"),
        ({"ratio": np.nan}, "NaN"),
        ({"mass": 2.3}, "in grams"),
        ({"mass": 3.4e-27}, "in grams"),
        ({"heat_capacity": 1.4e4}, "erg/g/K"),
    ],
)
def test_a_chemistry_s_fault_is_placed_in_a_layer_of_the_user_s(fault, words):
    model = small({"grid.layers": 101, "convection.enabled": True}, chemistry=WrongAtATenthOfABar(**fault))
    with pytest.raises(PluginError, match=rf"WrongAtATenthOfABar.*{words}.* layer 5[5-7] of 101 "):
        model.solve()


def test_ratios_that_are_only_somewhat_off_are_a_warning():
    result = small({"grid.layers": 13}, chemistry=WrongAtATenthOfABar(ratio=0.5)).solve()
    assert result.converged and "sum to 0.5 at 0.07" in result.warnings[0]


def test_jobs_in_one_folder_keep_their_own_unconverged_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = [small({"stepper.max_iterations": 1, "planet.label": name}) for name in "ab"]
    with pytest.warns(helios_core.NotConvergedWarning):
        results = [model.solve() for model in results]
    named, save = threading.Barrier(2), helios_core.Result.save

    def save_once_both_have_a_name(result, path):
        named.wait(10)
        save(result, path)

    def job(result):
        with pytest.raises(RuntimeError):  # click's exit
            deliver(result, None, None, False)

    monkeypatch.setattr(helios_core.Result, "save", save_once_both_have_a_name)
    jobs = [threading.Thread(target=job, args=(result,)) for result in results]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, jobs))
    assert sorted(helios_core.Result.load(path).attributes["title"] for path in tmp_path.iterdir()) == [
        "a",
        "b",
    ]


def test_a_moved_input_is_named_with_a_mend_that_works(helios, tmp_path, data):
    (table := tmp_path / "t.h5").write_bytes((data / "premixed/solar_70bins.h5").read_bytes())
    (albedo := tmp_path / "a.txt").write_text("wavelength (um), albedo\n0.1, 0.2\n1e6, 0.2\n")
    floor = ["--set", "grid.layers=8", "--set", "surface.enabled=true", "--set", f"surface.albedo={albedo}"]
    helios("solve", "--opacity", table, *floor, "-o", run := tmp_path / "run.nc")
    table, albedo = table.rename(tmp_path / "moved.h5"), albedo.rename(tmp_path / "moved.txt")
    mends = []
    for words, mend in (
        ("--set surface.albedo=NEW_PATH", ["--set", f"surface.albedo={albedo}"]),
        (
            "as its opacity table, and that is no longer there. If it has moved, add --opacity NEW",
            ["--opacity", table],
        ),
    ):
        for command in ("solve", "spectrum"):
            assert words in helios(command, run, *mends).stderr
        mends += mend
    assert helios("solve", run, *mends).exit_code == 0


def test_control_characters_reach_neither_figure_nor_terminal(helios, tmp_path):
    label, run = "a\x1b[31m<b>\x07\x00c", tmp_path / "r\x1b[2J.nc"
    result = small({"planet.label": label}).solve()
    result.save(run)
    shown = [repr(result), result._repr_html_()]
    for command in (
        ["solve", *FLAGS, "--set", f"planet.label={label}", "--plot", tmp_path / "one.svg"],
        ["plot", run, run, "-o", tmp_path / "two.svg"],
        ["inspect", run],
    ):
        outcome = helios(*command)
        assert outcome.exit_code == 0
        shown.append(outcome.output)
    assert not any(bad in text for text in shown for bad in "\x1b\x07\x00")
    for name in ("one.svg", "two.svg"):
        assert ElementTree.parse(tmp_path / name).getroot().tag.endswith("svg")
    assert helios_core.Result.load(run).settings["planet"]["label"] == label
