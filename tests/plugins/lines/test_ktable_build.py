"""`helios ktable build`, and the files that it writes."""

import json
import re
import runpy
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.line_lists import STEM, direct_sum, record, rotor_lines

import helios_core
from helios_core.files import checksum
from helios_plugins.lines import build, cross_sections, sampling
from helios_plugins.opacity.catalogue import find_tables

SAMPLE = Path(__file__).parents[2] / "samples" / "k_table_v1.h5"
SMALL = ("--temperatures", "500,1500", "--pressures", "0.1,10", "--range", "2000,2300", "--bins", 3)


def read(path, name="kcoeff"):
    with h5py.File(path) as file:
        return file[name][()]


@pytest.fixture
def table(helios, toy, tmp_path):
    outcome = helios("ktable", "build", toy, "-o", tmp_path / "CO.h5", *SMALL)
    assert outcome.exit_code == 0, outcome.stderr
    return tmp_path / "CO.h5"


def test_k_is_the_sorted_spectrum_unless_that_misses_the_transmission(table):
    nodes, weights = (np.polynomial.legendre.leggauss(20) + np.array([[1], [0]])) / 2
    spectrum = direct_sum(2000 + (np.arange(30_000) + 0.5) * 0.01, rotor_lines(500, 10), 100).reshape(3, -1)
    k, sorted_k = read(table)[1, 0], np.quantile(spectrum, nodes, axis=1).T
    np.testing.assert_allclose(k[:2], sorted_k[:2], rtol=0.01)
    # The band ends in the last bin, and leaves a step in k(g).
    amounts = np.geomspace(1e18, 1e25, 30)[:, None]
    exact = np.exp(-amounts * spectrum[2]).mean(axis=1)
    ours, plain = (np.abs(np.exp(-amounts * values[2]) @ weights - exact).max() for values in (k, sorted_k))
    assert ours < 0.005 < plain


def test_a_bin_of_several_windows_gives_the_same(helios, toy, table, tmp_path, monkeypatch):
    monkeypatch.setattr(sampling, "BATCH_POINTS", 20_000)
    monkeypatch.setattr(sampling, "_WINDOW_WIDTH", 31.0)
    for threads in (1, 3):
        helios("ktable", "build", toy, "-o", tmp_path / f"{threads}.h5", *SMALL, "--threads", threads)
    np.testing.assert_array_equal(read(tmp_path / "1.h5"), read(tmp_path / "3.h5"))
    np.testing.assert_allclose(read(tmp_path / "1.h5"), read(table), rtol=0.01)


def test_the_file_records_how_it_was_made(table, toy):
    with h5py.File(table) as file:
        settings, inputs = json.loads(file.attrs["settings"]), json.loads(file.attrs["inputs"])
        assert file.attrs["format_version"] == 1
        assert "per molecule of this isotopologue" in file.attrs["isotopologue_abundance"]
    assert inputs == {str(path): checksum(path) for path in toy.iterdir()}
    assert (settings["cutoff"], settings["broadening"], settings["lines"]) == (
        100,
        {"H2": 0.85, "He": 0.15},
        58,
    )


def test_the_kept_sample_is_still_read_and_reproduced(table):
    (absorber,) = find_tables(SAMPLE).absorbers
    assert absorber.name == "CO"
    np.testing.assert_allclose(absorber.table.pressures, [1e5, 1e7])
    values = absorber.table.read(slice(0, 2), slice(0, 3))
    np.testing.assert_allclose(values[:, :, ::-1].swapaxes(0, 1), read(table), rtol=2e-3)


def test_we_and_exo_k_read_it(table):
    model = helios_core.Model(opacity=table, settings={"grid.layers": 10})
    assert str(table) in model.inputs
    theirs = pytest.importorskip("exo_k").Ktable(filename=str(table), p_unit="Pa", kdata_unit="m^2/molecule")
    assert theirs.mol == "CO"
    np.testing.assert_allclose(theirs.pgrid, [1e4, 1e6])
    np.testing.assert_allclose(theirs.kdata, read(table) * 1e-4)


def test_the_defaults_are_the_papers(helios, hapi, tmp_path):
    lines = tmp_path / "lines.par"
    lines.write_text(record(29_000.0, code=" 11") + "\n")
    outcome = helios(
        "ktable", "build", lines, "-o", tmp_path / "a.h5", "--pressures", "1000", "--resolution", 1
    )
    assert "cut at 25 cm⁻¹" in outcome.stdout
    assert "broadened by air" in outcome.stderr
    np.testing.assert_allclose(read(tmp_path / "a.h5", "t"), np.arange(100, 3000, 200))
    np.testing.assert_allclose(read(tmp_path / "a.h5", "bin_edges"), np.linspace(0.1, 30000, 301))
    assert read(tmp_path / "a.h5").shape == (1, 15, 300, 20)
    lines.write_text(record(3000.0, code=" 61") + "\n")
    narrow = ("-o", tmp_path / "a.h5", "--range", "3000,3001", "--bins", 1)
    assert "The table ends at 2500 K" in helios("ktable", "build", lines, *narrow).stderr
    np.testing.assert_allclose(np.log10(read(tmp_path / "a.h5", "p")), np.arange(-6, 3.1, 0.5), atol=1e-12)
    assert (
        "No partition function at 2600 K"
        in helios("ktable", "build", lines, *narrow, "--temperatures", 2600).stderr
    )


def test_resolution_is_a_resolving_power_or_a_step(helios, toy, tmp_path):
    output = tmp_path / "a.h5"
    flags = ("ktable", "build", toy, "-o", output, *SMALL[:6], "--resolution")
    assert "resolving power 100" in helios(*flags, 100).output
    np.testing.assert_allclose(1 / np.diff(np.log(read(output, "bin_edges"))), 100, rtol=0.01)
    helios(*flags, 5000, "--cross-sections")
    np.testing.assert_allclose(1 / np.diff(np.log(read(output, "bin_edges"))), 5000, rtol=0.006)
    assert "coarser than the lines" in helios(*flags, 0.05, "--cross-sections").stderr
    wavenumbers, values = cross_sections(toy, 1500, 10, range=(2000, 2300), step=0.05)
    np.testing.assert_array_equal(read(output, "bin_edges"), wavenumbers)
    np.testing.assert_array_equal(read(output, "xsecarr")[1, 1], values)
    assert find_tables(output).absorbers[0].table.shape == (2, 2, 6001, 1)


def test_an_interrupted_build_resumes(helios, toy, table, tmp_path, monkeypatch):
    output, states, original = tmp_path / "again.h5", [], build.Absorption.over

    def over(self, windows, temperature, pressure, digest):
        states.append((temperature, pressure))
        if len(states) in (3, 7):
            raise KeyboardInterrupt
        return original(self, windows, temperature, pressure, digest)

    monkeypatch.setattr(build.Absorption, "over", over)
    command = ("ktable", "build", toy, "-o", output, *SMALL)
    assert "The same command resumes" in helios(*command).stderr
    assert not output.exists()
    with monkeypatch.context() as patch:
        patch.delattr("helios_plugins.lines.exomol.ExoMol.read")  # the list is not parsed again
        assert "2 of 4" in helios(*command).stderr
    assert states[3:] == [(1500, 0.1), (1500, 10)]
    np.testing.assert_array_equal(read(output), read(table))
    assert not list(tmp_path.glob(".*"))

    helios(*command)
    path = toy / f"{STEM}.trans"
    path.write_text(path.read_text().replace("E+01", "E+00"))
    assert "is discarded" in helios(*command).stderr
    np.testing.assert_allclose(read(output), read(table) / 10, rtol=1e-4)


def test_progress_has_a_time_estimate(helios, toy, tmp_path, monkeypatch):
    monkeypatch.setattr("helios_core._cli.progress._FIRST_LINE", 0)
    outcome = helios("ktable", "build", toy, "-o", tmp_path / "a.h5", *SMALL)
    assert re.search(r"Summing lines: \d+%, \d:\d\d:\d\d left", outcome.stderr)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--temperatures", "0"), "temperature must be from 1"),
        (("--temperatures", "500K"), "not a list of numbers"),
        (("--pressures", "nan"), "pressure must be from"),
        (("--range", "3000,2000"), "two rising wavenumbers"),
        (("--range", "9000,9100"), "has no line within"),
        (("--bins", "0"), "--bins must be"),
        (("--bins", "200000"), "past the limit"),
        (("--bins", "3", "--resolution", "100"), "Keep one"),
        (("--resolution", "1e8"), "over 200000 bins"),
        (("--resolution", "1e-8"), "sampling needs over"),
        (("--cutoff", "-1"), "cutoff must be"),
        (("--broadening", "N2"), "no widths for 'N2'"),
        (("--broadening", "H2=0.5"), "sum to 1"),
        (("--abundances", "2"), "sum to 1 at most"),
        (("--cross-sections",), "GiB"),
        (("--threads", "0"), "threads must be"),
    ],
)
def test_bad_flags_leave_nothing_behind(helios, toy, tmp_path, flags, message):
    outcome = helios("ktable", "build", toy, "-o", tmp_path / "a.h5", *flags)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["lists"]


def test_bad_paths(helios, toy, tmp_path):
    (tmp_path / "notes.txt").write_text("hello\n")
    for lists, output, message in (
        (tmp_path / "nothing", tmp_path / "a.h5", "no such file"),
        (tmp_path / "notes.txt", tmp_path / "a.h5", "is not a line list"),
        (toy, toy / f"{STEM}.trans", "would overwrite an input"),
        (toy, tmp_path / "missing" / "a.h5", "does not exist"),
    ):
        assert message in helios("ktable", "build", lists, "-o", output).stderr


def test_the_line_by_line_example_ranks_the_mixing_rules(toy, monkeypatch, capsys):
    """The same lines twice are perfectly correlated, so random overlap must be the worse rule."""
    script = Path(__file__).parents[3] / "docs" / "examples" / "line_by_line.py"
    flags = ["--range", "2000", "2300", "--step", "0.02", "--layers", "5"]
    monkeypatch.setattr(sys, "argv", [str(script), f"CO={toy}", f"H2O={toy}", *flags])
    runpy.run_path(str(script), run_name="__main__")
    rows = {line[:20].strip(): line[20:].split() for line in capsys.readouterr().out.splitlines()[1:]}
    assert rows["correlated"] == rows["mixed, then sorted"]
    assert abs(float(rows["correlated"][1][:-1])) < abs(float(rows["random overlap"][1][:-1]))
