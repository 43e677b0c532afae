"""HELIOS-K's output in the layouts of its own writer."""

import numpy as np
import pytest

from helios_core import InputError
from helios_plugins.lines.helios_k import output_files, read_outputs

LOG = "name = a\nT = 500\nP = 1\ncia System = -\nnumin = 1000\nnumax = 5000\ndnu = 1\nnbins = 4\nUnits = 1\n"
LOG += "Species Name = 1H2-16O__Toy\n"
UNEVEN = [1000, 1100, 1300, 2000, 5000]


def read(folder):
    """The edges by rising wavenumber, the values at each T and P likewise, and the warnings."""
    table, _, notices = read_outputs(output_files([folder]))
    values = table.read(slice(None), slice(None))[:, :, ::-1]
    return 1 / table.edges[::-1], values, " ".join(notice.text for notice in notices if notice.warning)


def write_sorted(folder, opacities):
    bins = ("".join(f"{y:g} {k:g}\n" for y in np.linspace(0, 1, 5)) for k in opacities)
    (folder / "Out_a_bin.dat").write_text("\n\n".join(bins))


@pytest.mark.parametrize(
    ("file", "line"),
    [("Info_a.dat", "use Individual bins: in/bins.dat"), ("param.dat", "binsFile = bins.dat")],
)
def test_uneven_bins_need_their_edges(tmp_path, file, line):
    (tmp_path / file).write_text(f"{LOG}{line}\n")
    write_sorted(tmp_path, [1, 2, 3, 4])
    with pytest.raises(InputError, match=r"uneven bins.* Put bins\.dat beside it"):
        read(tmp_path)
    np.savetxt(tmp_path / "bins.dat", UNEVEN)
    edges, values, _ = read(tmp_path)
    np.testing.assert_allclose(edges, UNEVEN)
    assert values[0, 0, :, 0].tolist() == [1, 2, 3, 4]
    np.savetxt(tmp_path / "bins.dat", UNEVEN[::2])
    with pytest.raises(InputError, match=r"2 bins, but the run had 4|calls for 2"):
        read(tmp_path)


def test_a_spectrum_with_uneven_bins_is_even_only_if_sampled_by_a_step(tmp_path):
    for points in (4000, 8):
        (tmp_path / "Info_a.dat").write_text(f"{LOG}Number of points: {points}\nuse Individual bins: b.dat\n")
        np.ones(points, "<f4").tofile(tmp_path / "Out_a.bin")
        if points == 4000:
            np.testing.assert_allclose(read(tmp_path)[0], np.arange(1000, 5001))
    np.savetxt(tmp_path / "b.dat", UNEVEN)
    np.testing.assert_allclose(read(tmp_path)[0], [1000, 1050, 1100, 1200, 1300, 1650, 2000, 3500, 5000])


@pytest.mark.parametrize("name", ["a", "01000_05000_00500_p000"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Species in file: species.dat", "of a mixture"),
        ("SpeciesFile = species.dat", "of a mixture"),
        ("P in file: p.dat", "several pressures"),
        ("cia System = H2-H2", "of a CIA pair"),
    ],
)
def test_a_run_that_is_not_of_one_gas_at_one_pressure_is_refused(tmp_path, name, line, cause):
    (tmp_path / f"Info_{name}.dat").write_text(f"{LOG}{line}\n")
    np.ones(4000, "<f4").tofile(tmp_path / f"Out_{name}.bin")
    with pytest.raises(InputError, match=cause):
        read(tmp_path)


def test_a_file_that_is_cut_short_or_holds_two_runs_is_noticed(tmp_path):
    (tmp_path / "Info_a.dat").write_text(LOG)
    write_sorted(tmp_path, [1, 2, 3])
    with pytest.raises(InputError, match=r"has 3 bins, but Info_a\.dat calls for 4"):
        read(tmp_path)
    np.ones(8000, "<f4").tofile(tmp_path / "Out_a.bin")
    with pytest.raises(InputError, match=r"has 8,000 values.*ReplaceFiles"):
        read(tmp_path)
    (tmp_path / "CO").mkdir()
    np.ones(7321, "<f4").tofile(tmp_path / "CO/Out_00000_00100_00500_p000.bin")
    assert "If it is cut short" in read(tmp_path / "CO")[2]


def test_ranges_of_wavenumber_are_joined(tmp_path):
    (folder := tmp_path / "H2O").mkdir()

    def write(low, high, kelvin):
        path = folder / f"Out_{low:05}_{high:05}_{kelvin:05}_p000.bin"
        (kelvin * np.arange(low, high, 0.5)).astype("<f4").tofile(path)

    for kelvin in (500, 1500):
        write(10, 30, kelvin)
        write(40, 45, kelvin)
    write(30, 40, 500)
    with pytest.raises(InputError, match="none is for 1500 K and 1 bar from 30 to 40 cm⁻¹"):
        read(folder)
    write(30, 40, 1500)
    edges, values, warnings = read(folder)
    np.testing.assert_allclose(edges, np.arange(10, 45.1, 0.5))
    np.testing.assert_allclose(values[:, 0, :, 0], np.outer([500, 1500], edges[:-1]))
    assert "cut short" not in warnings
    piece = read_outputs(output_files([folder]))[0].read(slice(1, 2), slice(7, 33))
    np.testing.assert_array_equal(piece, values[1:, :, ::-1][:, :, 7:33])
    write(20, 40, 500)
    with pytest.raises(InputError, match="same T, P and wavenumbers"):
        read(folder)
