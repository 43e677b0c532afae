"""HITRAN's CIA and Exo_Transmit's tables, which are read in pieces and cached."""

import tracemalloc

import numpy as np
import pytest
from support import opacity_files as files
from support.opacity_files import BARS, CIA, KELVIN, MICRONS, WAVENUMBERS, K

from helios_core import InputError
from helios_core.plugin import SpectralGrid
from helios_plugins._shared.formats import parsed, text
from helios_plugins._shared.regrid import regrid
from helios_plugins.opacity.catalogue import find_tables


def only(path):
    (absorber,) = find_tables(path).absorbers
    return absorber


@pytest.mark.parametrize("label", [np.log10, np.array])
def test_exo_transmit_is_in_si_units_and_named_by_its_file(tmp_path, label):
    absorber = only(files.write_exo_transmit(tmp_path / "opacTiO.dat", label=label))
    table = absorber.table
    assert absorber.name == "TiO"
    found = (table.temperatures, table.pressures, table.edges, table.read(slice(1, 3), slice(1, 4)))
    for values, wanted in zip(found, (KELVIN, BARS * 1e6, MICRONS * 1e-4, K[1:, :, 1:, :1]), strict=True):
        np.testing.assert_allclose(values, wanted)


def test_taurex_has_exo_transmits_layout_with_pressures_in_bar(tmp_path):
    table = only(files.write_exo_transmit(tmp_path / "opacCO.dat", pressures=BARS)).table
    np.testing.assert_allclose(table.pressures, BARS * 1e6)
    assert "in bar" in table.notes[0]


def test_two_exo_transmit_tables_keep_their_own_values(tmp_path):
    files.write_exo_transmit(tmp_path / "opacCO.dat", K[..., 0])
    files.write_exo_transmit(tmp_path / "opacK.dat", K[..., 1])
    for g, absorber in enumerate(find_tables(tmp_path).absorbers):
        np.testing.assert_allclose(absorber.table.read(slice(None), slice(None))[..., 0], K[..., g])


def test_faults_of_exo_transmit_tables(tmp_path):
    path = files.write_exo_transmit(tmp_path / "opacCO.dat")
    path.write_text("\n".join(path.read_text().splitlines()[:-1]))
    with pytest.raises(InputError, match="block at line 12, it should have 2 rows of values, but has 1"):
        only(path)
    with pytest.raises(InputError, match="must be the pressure"):
        only(files.write_exo_transmit(path, label=lambda pascals: pascals[::-1]))
    with pytest.raises(InputError, match="does not name its 8 pairs"):
        only(files.write_exo_transmit_cia(path, columns=8))


def test_real_exo_transmit_water_agrees_with_another_code(data):
    means = []
    for path in ("opacities/exotransmit/opacH2O.dat.gz", "ktables/hitemp80/H2O.h5"):
        table = only(data / path).table
        row = table.temperatures.searchsorted(999) * table.pressures.size + table.pressures.searchsorted(
            9.9e6
        )
        means.append(regrid(table, SpectralGrid([2.5e-4, 3.5e-4])).values[row, 0, 0])
    assert means[0] / means[1] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("pair", ["eq-H2 -- eq-H2", "n-H2 -- n-H2", "H2-H2"])
def test_hitran_headers_with_kinds_of_hydrogen_and_fields_that_touch(tmp_path, pair):
    with open(tmp_path / "a", "w") as file:
        for kelvin, values in zip((40, 51.662, 400), CIA, strict=True):
            file.write(f"{pair:>20}{0.25:10.6f}{11000:10.4f}{4:7d}{kelvin:7.3f} 2.606e-44 -.999  Para 34\n")
            file.writelines(f"{x} {y} 1e-50\n" for x, y in zip(WAVENUMBERS, values, strict=True))
    absorber = only(tmp_path / "a")
    assert (absorber.name, absorber.temperatures.tolist()) == ("H2-H2 CIA", [40, 51.662, 400])
    np.testing.assert_allclose(absorber.bands[0].values, CIA)


@pytest.mark.parametrize(("write", "power"), [(files.write_hitran, 2), (files.write_borysow, -2)])
def test_cia_in_the_unit_of_the_other_layout(tmp_path, write, power):
    (band,) = only(write(tmp_path / "a", CIA * files.LOSCHMIDT**power)).bands
    np.testing.assert_allclose(band.values, CIA, rtol=1e-7)
    assert "are taken to be in" in band.notes[0]
    with pytest.raises(InputError, match="fits neither"):
        only(write(tmp_path / "a", CIA * files.LOSCHMIDT ** (power / 2)))


def test_a_wavenumber_that_a_block_lists_twice_gets_the_mean(tmp_path):
    (tmp_path / "a").write_text(files.hitran_block(200, [1, 2, 2, 3], np.array([1, 2, 4, 5]) * 1e-45))
    np.testing.assert_allclose(only(tmp_path / "a").bands[0].values, [[1e-45, 3e-45, 5e-45]])


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [90, 97, 131, 256])
def test_where_the_pieces_end_changes_neither_values_nor_line_numbers(tmp_path, monkeypatch, size, end):
    monkeypatch.setattr(text, "BLOCK_BYTES", size)
    lines = ["Made in our laboratory", "", *files.write_hitran(tmp_path / "a").read_text().splitlines()]
    (tmp_path / "a").write_bytes(end.join(lines).encode())
    np.testing.assert_allclose(only(tmp_path / "a").bands[0].values, CIA, rtol=1e-8)
    lines[14] = "7000 1.0.0"
    (tmp_path / "a").write_bytes(end.join(lines).encode())
    with pytest.raises(InputError, match="block at line 13, line 15 must be numbers"):
        only(tmp_path / "a")


def test_a_large_file_needs_little_memory_and_is_parsed_once(tmp_path, monkeypatch):
    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(text, "BLOCK_BYTES", 1 << 16)
    monkeypatch.setattr(parsed, "WORTHWHILE", 1000)
    block = files.hitran_block(1000, np.arange(1, 1001), np.full(1000, 2e-45))
    path = tmp_path / "a.cia"
    path.write_text("".join(block.replace("1000.0 1.0", f"{1000 + n}.0 1.0") for n in range(60)))
    only(files.write_hitran(tmp_path / "imports.cia"))
    tracemalloc.start()
    first = only(path).bands[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert first.values.shape == (60, 1000)
    assert peak < 5 * first.values.nbytes
    with monkeypatch.context() as patch:
        patch.setattr(text, "whole_lines", None)
        np.testing.assert_array_equal(only(path).bands[0].values, first.values)
    path.write_text(path.read_text().replace("2.000000000E", "3.000000000E"))
    assert only(path).bands[0].values.min() == 3e-45
