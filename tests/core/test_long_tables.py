"""Tables that are read a block at a time."""

import gzip
import tracemalloc

import numpy as np
import pytest

from helios_core import InputError
from helios_core._io import cells, files, table_rows
from helios_core.files import read_table, read_text

VALUES = np.random.default_rng(1).integers(1, 10**6, (400, 2)) / 64 + 1 / 128


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_PIECE", 301)

    def read(form="{} {}", changes=None, encoding="utf-8", footer="", **options):
        lines = ["P(bar) T(µK)", *(form(*row) if callable(form) else form.format(*row) for row in VALUES)]
        lines = [(changes or {}).get(number, line) for number, line in enumerate(lines, 1)]
        (tmp_path / "t.txt").write_bytes(("\r\n".join(lines) + footer).encode(encoding))
        return read_table(tmp_path / "t.txt", **options)

    return read


@pytest.mark.parametrize(
    "form",
    [
        "{} {}", "{},{},", '"{}";"{}"', "{} {} # note", "{}\t{}\n\n# a comment", "{} {} label",
        lambda a, b: f"{a};{b}".replace(".", ","), lambda a, b: f"{a:.12E} {b:.12E}".replace("E", "D"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_blocks_change_nothing(read, form, encoding):
    table = read(form, encoding=encoding, footer="\r\nEnd of the data" * 50)
    np.testing.assert_array_equal(table.values[:, :2], VALUES)
    step = 3 if form == "{}\t{}\n\n# a comment" else 1
    np.testing.assert_array_equal(table.lines, 2 + step * np.arange(400))
    assert len(table.text(1)) == 400 and table.text(1)[-1][0] == str(VALUES[-1, 1])[0]


@pytest.mark.parametrize("line", [*range(300, 316), 401])
@pytest.mark.parametrize("text", ["5", "5 6 7", "5 six", "5,5 6"])
def test_a_damaged_row_is_named_wherever_it_falls(read, line, text):
    with pytest.raises(InputError, match=f"line {line}:"):
        read(changes={line: text}).column(1)


def test_text_among_the_rows_is_no_footer(read):
    with pytest.raises(InputError, match="line 300:"):
        read(changes=dict.fromkeys(range(300, 350), "a second table follows"))


def test_a_late_decimal_point_among_commas_is_refused(read):
    with pytest.raises(InputError, match="decimal mark"):
        read(lambda a, b: f"{a};{b}".replace(".", ","), {390: "1.500;2"})


def test_pieces_join_up(read, tmp_path):
    read()
    assert read_text(tmp_path / "t.txt") == (tmp_path / "t.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("row", "message"),
    [(b"1 2\n", "200,000 cells"), (b"1 2 ", "a line of over"), (b"#\n", "no rows of numbers")],
)
def test_limits_are_met_before_the_memory_is_spent(tmp_path, monkeypatch, row, message):
    monkeypatch.setattr(table_rows, "MAX_CELLS", 200_000)
    monkeypatch.setattr(cells, "MAX_LINE", 200_000)
    monkeypatch.setattr("helios_core._io.table_reader._MAX_HEADER", 200_000)
    # Its end is damaged, so a reader that got there would say that instead.
    (tmp_path / "t.gz").write_bytes(gzip.compress(row * 2_000_000)[:-20])
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.gz")


def test_a_caller_s_limit(read):
    with pytest.raises(InputError, match="limit of 399 rows"):
        read(max_rows=399)


def test_memory_is_within_three_times_numpy_s(tmp_path):
    (path := tmp_path / "t.txt").write_text("1.2345678901234567e+00 7.6543210987654321e-01\n" * 100_000)
    peaks = []
    for reader in (np.loadtxt, read_table):
        tracemalloc.start()
        reader(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 3 * peaks[0]
