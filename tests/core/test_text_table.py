import gzip

import numpy as np
import pytest
from hypothesis import given, strategies as st

from helios_core import InputError
from helios_core.files import read_table

VALUES = [[0.001, 800.5], [0.1, 1200.25], [10.0, -1.5e3]]
ROWS = "0.001 800.5\n0.1 1200.25\n10 -1.5e3\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "table.txt").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "table.txt")

    return read


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS.replace(" ", ","),
        ROWS.replace(" ", ", "),
        ROWS.replace(" ", "\t\t"),
        ROWS.replace(" ", " | "),
        ROWS.replace(".", ","),
        ROWS.replace(".", ",").replace(" ", ";"),
        ROWS.replace(" ", ",").replace("\n", ",\r\n"),
        ROWS.replace(" ", ";").replace("\n", "\n;\n\n"),
        ROWS.replace("e3", "D+03").replace("-", "−"),
        '"0,001","800,5"\n"0,1","1200,25"\n"10","-1,5e3"\n',
        '0.001,800.5\n0.1,"1,200.25"\n10,"-1,500"\n',
        "|0.001|800.5|\n|0.1|1200.25|\n|10|-1.5e3|\n",
        "0.001 800.5 # top\n# 5 6\n0.1 1200.25\n10 -1.5e3\nEND\n",
        "HD 189733\n" + ROWS,
        "7400 0.1 4.29\n" + ROWS,
        "3\n" + ROWS,
    ],
)
def test_ways_of_writing_give_the_same_numbers(read, text):
    np.testing.assert_array_equal(read(text).values, VALUES)


@pytest.mark.parametrize(
    "header",
    [
        "P (bar) T (K)",
        "# P[bar]\tT[K]",
        "P.[bar]  T.[K]",
        "P_bar T_K",
        "P/bar T/K",
        '"P in bar","T in K"',
        "#(bar) (K)\nP T",
        "P T\nbar K\n---- ----",
        "A title\n# P (bar), T (K)\n# by Jane",
        "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: P, unit: bar, datatype: float64}\n"
        "# - name: T\n#   unit: K\nP T",
    ],
)
def test_header_styles(read, header):
    table = read(f"{header}\n{ROWS}")
    assert (table.names, table.units) == (("P", "T"), ("bar", "K"))
    assert (table.find("pressure", "p"), table.find("t"), table.find("x")) == (0, 1, None)


@pytest.mark.parametrize("depth", ["(Rp/Rs)^2", "(Rp/R*)**2", "(Rp/Rs)²"])
def test_a_bracket_with_a_power_is_no_unit_of_the_heading_before(read, depth):
    table = read(f"wavelength (um) {depth} error\n1 0.02 0.001\n2 0.02 0.001\n")
    assert (table.names, table.units) == (("wavelength", depth, "error"), ("um", None, None))


def test_species_are_not_taken_for_units(read):
    assert read("O(1D) VMR_K H2O_g K\n1 2 3 4\n").names == ("O(1D)", "VMR_K", "H2O_g", "K")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("1 2\n3\n5 6\n7 8\n", 2),
        ("1 2\n3 4 4\n5 6\n", 2),
        ("1 2\n3 4\n5 6\n7", 4),
        ("1 2\nsome words here\n5 6\n", 2),
        ("1 2\n\n3 4x\n5 6\n", 3),
        ("1.0x 2\n3 4\n5 6\n", 1),
        ("1 oops\n3 4\n5 6\n", 1),
        ("P T\noops 2\n3 4\n5 6\n", 2),
        ("P T\n1\n3 4\n5 6\n", 2),
        ("1 2\n3 4\noops 6\n", 3),
        ("1,2\n3,\n5,6\n", 2),
        ("1,2\n#N/A,4\n5,6\n", 2),
        ("1 2\n3 nan\n5 6\n", 2),
        ("1;1,200\n2;1,300\n", 1),
        ("1.5 2\n3 4,5\n5 6\n", 2),
    ],
)
def test_a_damaged_row_is_named(read, text, line):
    with pytest.raises(InputError, match=rf"table.txt, line {line}:"):
        table = read(text)
        table.column(0), table.column(1)


def test_labels_and_empty_cells(read):
    table = read('name,x,y,z\n"IRAC 1",3.6,,1\nMIPS,24,2,3\n')
    assert table.text(0) == ("IRAC 1", "MIPS")
    np.testing.assert_array_equal(table.values[:, 1:], [[3.6, np.nan, 1], [24, 2, 3]])
    assert list(table.lines) == [2, 3]


@pytest.mark.parametrize("text", ["", "# only a comment\n", "words alone\n"])
def test_no_numbers(read, text):
    with pytest.raises(InputError, match="no rows of numbers"):
        read(text)


def test_encodings_and_compression(read, tmp_path):
    assert read("λ (µm) y\n" + ROWS, "utf-16").units[0] == "µm"
    (tmp_path / "packed").write_bytes(gzip.compress(ROWS.encode()))
    np.testing.assert_array_equal(read_table(tmp_path / "packed").values, VALUES)


@given(
    rows=st.integers(1, 6).flatmap(
        lambda n: st.lists(
            st.lists(st.floats(-1e200, 1e200), min_size=n, max_size=n), min_size=1, max_size=40
        )
    ),
    separator=st.sampled_from([" ", ",", ";", "\t", "|", " , "]),
)
def test_any_table_comes_back(tmp_path_factory, rows, separator):
    path = tmp_path_factory.mktemp("table") / "t"
    path.write_text("A title\n" + "\n".join(separator.join(map(repr, row)) for row in rows))
    np.testing.assert_array_equal(read_table(path).values, rows)


@given(text=st.text('0123456789.,;|\t\n\n "#-e()[]Pab', max_size=60))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("table") / "t"
    path.write_text(text)
    try:
        table = read_table(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert table.values.shape == (len(table.lines), len(table.names))
