"""Reading ExoMol and HITRAN lists: their physics, their odd forms, and their faults."""

import gzip
import json
import tracemalloc

import numpy as np
import pytest
from support.line_lists import C2, STEM, direct_sum, record, rotor, rotor_lines, write_exomol

from helios_core import InputError
from helios_plugins._shared.formats import text
from helios_plugins.lines import cross_sections, store

BAND = {"range": (1900, 2350), "step": 0.05}
pytestmark = pytest.mark.filterwarnings("ignore:A step of")


def spectrum(lists, **options):
    return cross_sections(lists, 800, 2.0, **(BAND | options))[1]


def edit(path, number, change):
    lines = path.read_text().split("\n")
    lines[number - 1] = change(lines[number - 1])
    path.write_text("\n".join(lines))


@pytest.fixture
def par(tmp_path, hapi):
    path = tmp_path / "CO.par"
    path.write_text("".join(record(2000 + 7 * n, energy=50.0 * n) + "\n" for n in range(30)))
    return path


def test_exomol_follows_the_textbook(toy):
    wavenumbers, values = cross_sections(toy, [[300], [2000]], [0.5, 20], **BAND)
    for t, p in np.ndindex(2, 2):
        expected = direct_sum(wavenumbers, rotor_lines((300, 2000)[t], (0.5, 20)[p]), 100)
        np.testing.assert_allclose(values[t, p], expected, rtol=1e-3, atol=0)


@pytest.mark.parametrize("pressure", [1e-6, 1e-2, 1])
def test_the_default_sampling_keeps_the_integral_and_the_peaks(toy, pressure):
    wavenumbers, values = cross_sections(toy, 1000, pressure, range=(1900, 2350))
    lines = rotor_lines(1000, pressure)
    kept = lines[2] * 2 / np.pi * np.arctan(100 / lines[3])
    assert np.trapezoid(values, wavenumbers) == pytest.approx(kept.sum(), rel=2e-4, abs=0)
    centres = np.sort(lines[0])
    np.testing.assert_allclose(
        np.interp(centres, wavenumbers, values), direct_sum(centres, lines, 100), rtol=0.01
    )


def test_a_partition_file_is_used_and_never_extrapolated(toy):
    summed = spectrum(toy)
    (toy / f"{STEM}.pf").write_text("400 200\n1600 3200\n")  # T² / 800
    _, energy, weight, _ = rotor()[0].T
    assert spectrum(toy).sum() / summed.sum() == pytest.approx(weight @ np.exp(-C2 * energy / 800) / 800)
    with pytest.raises(InputError, match=r"2000 K.*covers only 400 to 1600 K"):
        cross_sections(toy, 2000, 1, **BAND)


def test_compression_parts_order_and_small_blocks_change_nothing(toy, tmp_path, monkeypatch):
    expected = spectrum(toy)
    np.testing.assert_array_equal(
        spectrum(write_exomol(toy, compress=True)), expected
    )  # both forms are there
    other = write_exomol(tmp_path / "parts")
    rows = (other / f"{STEM}.trans").read_text().splitlines(keepends=True)[::-1]
    (other / f"{STEM}.trans").unlink()
    (other / f"{STEM}__00000-02100.trans").write_text("".join(rows[::2]))
    (other / f"{STEM}__02100-03000.trans.gz").write_bytes(gzip.compress("".join(rows[1::2]).encode()))
    for module, name, size in (
        (text, "BLOCK_BYTES", 200),
        (store, "RUN_LINES", 16),
        (store, "SLICE_LINES", 5),
    ):
        monkeypatch.setattr(module, name, size)
    monkeypatch.setattr(store, "_INDEX_STRIDE", 4)
    np.testing.assert_allclose(spectrum(other), expected, rtol=1e-9)
    part = spectrum(other, range=(2250, 2300))
    np.testing.assert_allclose(part, expected[7000:8001], rtol=1e-3)


def test_memory_does_not_grow_with_the_list(toy, monkeypatch):
    for module, name in ((text, "BLOCK_BYTES"), (store, "RUN_LINES"), (store, "SLICE_LINES")):
        monkeypatch.setattr(module, name, 1 << (14 if module is text else 10))
    (toy / f"{STEM}.def").unlink()
    path, peaks, sums = toy / f"{STEM}.trans", [], []
    rows = path.read_text()
    for copies in (1, 60, 360):
        path.write_text(rows * copies)
        tracemalloc.start()
        sums.append(spectrum(toy, step=0.5, range=(2000, 2200), broadening="He", cutoff=10, threads=1).sum())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]
    assert sums[2] / sums[1] == pytest.approx(6, rel=1e-3)


def test_widths_by_m_and_by_both_j(toy):
    # In the P branch |m| is J″, and in the R branch J″ + 1.
    (toy / "12C-16O__air.broad").write_text(
        "m0 0.1 0 1\nm0 0.2 0 2\nm0 0.3 0 3\na1 0.5 0 3 4\nb7 1 1 1 1 1\n"
    )
    lines = list(rotor_lines(800, 2.0))
    lower = np.array([k for k in range(30) for change in (-1, 1) if 0 <= k + change < 30])
    r_branch = np.append(True, lower[1:] == lower[:-1])
    lines[3] = 2.0 * np.where(r_branch & (lower == 3), 0.5, 0.1 * np.minimum(lower + r_branch, 3))
    wavenumbers, values = cross_sections(toy, 800, 2.0, broadening="air", **BAND)
    np.testing.assert_allclose(values, direct_sum(wavenumbers, lines, 100), rtol=1e-3)


def test_abundances_weigh_isotopologues_once(toy, tmp_path):
    rare = write_exomol(tmp_path / "rare", "13C-16O__Toy")
    with pytest.raises(InputError, match="Set abundances"):
        spectrum([toy, rare])
    both = spectrum([toy, rare], abundances=[0.9, 0.1])
    np.testing.assert_allclose(both, 0.9 * spectrum(toy) + 0.1 * spectrum(rare), rtol=1e-9)


def test_missing_transitions_and_widths_are_warned_of(toy):
    edit(toy / f"{STEM}.trans", 3, lambda _: "")
    with pytest.warns(UserWarning, match="counts 58 transitions, but there are 57"):
        spectrum(toy)
    write_exomol(toy)
    for path in toy.glob("*.broad"):
        path.unlink()
    with pytest.warns(UserWarning, match="the one width in its .def"):
        spectrum(toy)
    with pytest.warns(UserWarning) as caught:
        cross_sections(toy, 800, 1e-4, **BAND)
    assert "coarser than the lines" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("suffix", "line", "problem"),
    [
        ("trans", "32 1 1.0x", "A is '1.0x', not a number"),
        ("trans", "32 1", "it has 2 columns"),
        ("trans", "32 61 1.0", "the file of states has no state 61"),
        ("trans", "32.5 1 1.0", "the file of states has no state 32.5"),
        ("trans", "32 1 nan", "the Einstein A is nan"),
        ("trans", "32 1 -1", "the Einstein A is -1"),
        ("states", "3 5.0 3 1", "an earlier state has the id 3"),
        ("states", "25 5.0 3 0.3", "J is 0.3"),
    ],
)
def test_exomol_faults_give_the_line(toy, monkeypatch, suffix, line, problem):
    monkeypatch.setattr(text, "BLOCK_BYTES", 300)
    edit(toy / f"{STEM}.{suffix}", 25, lambda _: f"\n# a comment\n{line}")
    with pytest.raises(InputError, match=rf"{suffix}, line 27: {problem}"):
        spectrum(toy)


def test_a_file_cut_inside_a_number_or_an_archive(toy, tmp_path):
    path = toy / f"{STEM}.trans"
    path.write_text(path.read_text()[:-5])
    with pytest.raises(InputError, match="line 58: it is cut short"):
        spectrum(toy)
    packed = write_exomol(tmp_path / "packed", compress=True) / f"{STEM}.trans.bz2"
    packed.write_bytes(packed.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        spectrum(packed.parent)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: f"Lines of CO\n\n{text}\n\n".encode("utf-16"),
        lambda text: gzip.compress(text.strip("\n").encode()),
        lambda text: text.replace("E-20", "D-20").encode(),
        lambda text: text.replace(" 1.000E-20", " 1.000-020").encode(),
        lambda text: "".join(text.splitlines(keepends=True)[::-1]).encode(),
    ],
)
def test_hitran_in_other_forms(par, change):
    expected = spectrum(par, broadening="air")
    par.write_bytes(change(par.read_text()))
    np.testing.assert_array_equal(spectrum(par, broadening="air"), expected)


def test_touching_fields_and_intensities_below_single_precision(par, hapi):
    par.write_text(record(2100, "3.186E-127", energy=51407.0769) + "\n")
    wavenumbers, values = cross_sections(par, 296, 0.01, range=(2000, 2200), broadening="air")
    assert np.trapezoid(values, wavenumbers) == pytest.approx(3.186e-127, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda line: line[:60], "it has 60 characters"),
        (lambda line: line[:20] + "0" + line[20:], "it has 161 characters"),
        (lambda line: line.replace("E-20", "X-20"), "the intensity is '1.000X-20'"),
        (lambda line: line.replace("E-20", "E+20"), "the intensity is 1e"),
        (lambda line: line[:45] + " " * 10 + line[55:], "the lower energy is ''"),
        (lambda line: " 21" + line[3:], "the molecule is '2'"),
        (lambda line: " 5Z" + line[3:], "hitran-api knows no isotopologue 'Z'"),
    ],
)
@pytest.mark.parametrize("number", [2, 30])
def test_hitran_faults_give_the_line(par, change, problem, number):
    edit(par, number, change)
    with pytest.raises(InputError, match=f"CO.par, line {number}: {problem}"):
        spectrum(par, broadening="air")


def test_extra_columns_and_gaps_in_them(par):
    air = spectrum(par, broadening="air")
    par.with_suffix(".header").write_text(json.dumps({"extra": ["gamma_H2", "n_H2", "delta_H2"]}))
    par.write_text(par.read_text().replace("\n", ",0.06,0.7,-0.003\n"))
    np.testing.assert_array_equal(spectrum(par), air)
    edit(par, 4, lambda line: line.replace(",0.06,0.7", ",#,#"))
    with pytest.warns(UserWarning, match="1 lines have no H2 width"):
        np.testing.assert_array_equal(spectrum(par), air)


def test_a_named_partition_file_replaces_hitran_api(par, hapi, tmp_path):
    table = tmp_path / f"q{hapi.ISO[5, 1][0]}.txt"
    table.write_text("100 1\n1000 1\n")
    ratio = spectrum([par, table], broadening="air").sum() / spectrum(par, broadening="air").sum()
    assert ratio == pytest.approx(hapi.partitionSum(5, 1, 800) / hapi.partitionSum(5, 1, 296))


def test_what_would_count_twice(par, toy, tmp_path):
    copy = tmp_path / "copy.par"
    copy.write_text(par.read_text())
    with pytest.warns(UserWarning, match="count twice"):
        spectrum([par, copy], broadening="air")
    for lists, options, message in (
        ([par, par], {}, "given twice"),
        ([par, toy], {}, "Keep one kind"),
        (par, {"abundances": [0.9]}, "include the isotopologues' abundances"),
    ):
        with pytest.raises(InputError, match=message):
            spectrum(lists, **options)


def test_inspect(helios, toy, par):
    for path, lines in ((toy, "58"), (par, "30")):
        facts = json.loads(helios("inspect", path, "--json").stdout)
        assert (facts["gas"], facts["lines"]) == ("CO", lines)
