"""Line lists in parts and in archives."""

import bz2
import json
import warnings
import zipfile

import numpy as np
import pytest
from support.line_lists import STEM, record, write_exomol

from helios_core import InputError
from helios_plugins.lines import cross_sections


def spectrum(lists, span=(2000, 2300), **options):
    """The values, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = cross_sections(lists, 800, 1.0, range=span, **options)[1]
    return values, " ".join(str(warning.message) for warning in caught)


def test_a_def_json_serves_as_a_def(tmp_path):
    write_exomol(tmp_path)
    for path in tmp_path.glob("*.broad"):
        path.unlink()
    expected, _ = spectrum(tmp_path)
    (tmp_path / f"{STEM}.def").unlink()
    definition = {
        "isotopologue": {"mass_in_Da": 27.9949},
        "dataset": {"transitions": {"number_of_transitions": None, "number_of_transition_files": 3}},
        "broad": {"default_Lorentzian_half-width": 0.07, "default_temperature_exponent": 0.5},
    }
    (tmp_path / f"{STEM}.def.json").write_text(json.dumps(definition))
    values, warned = spectrum(tmp_path)
    np.testing.assert_array_equal(values, expected)
    assert "only 1 of its 3 files" in warned
    (tmp_path / f"{STEM}.def.json").write_text("<html>")
    with pytest.raises(InputError, match=r"def\.json is not JSON"):
        spectrum(tmp_path)


def test_a_missing_part_shows_in_the_names_if_it_is_in_the_range(tmp_path):
    write_exomol(tmp_path)
    (tmp_path / f"{STEM}.def").unlink()
    lines = (tmp_path / f"{STEM}.trans").read_text().splitlines(keepends=True)
    (tmp_path / f"{STEM}.trans").unlink()
    (tmp_path / f"{STEM}__02000-02100.trans").write_text("".join(lines[:20]))
    (tmp_path / f"{STEM}__02200-02300.trans").write_text("".join(lines[40:]))
    assert f"{STEM}: no file has its lines from 2100 to 2200 cm⁻¹. Add" in spectrum(tmp_path)[1]
    assert not spectrum(tmp_path, (2200, 2300))[1]
    (tmp_path / f"{STEM}__02100-02200.trans").write_text("".join(lines[20:40]))
    assert not spectrum(tmp_path)[1]


def zipped(path, *names, line=2050):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, record(line) + "\r\n")
    return path


def test_hitemp_is_read_from_its_zip_archives_and_counts_once_beside_their_content(tmp_path, hapi):
    archives = [
        zipped(
            tmp_path / f"05_0{low}-0{low + 100}_HITEMP2010.zip",
            f"05_{low}-{low + 100}_HITEMP2010.par",
            "__MACOSX/._a",
            line=low + 50,
        )
        for low in (2000, 2200)
    ]
    packed, warned = spectrum(tmp_path, broadening="air")
    assert "no file has its lines from 2100 to 2200" in warned
    for path in archives:
        zipfile.ZipFile(path).extractall(tmp_path)
        np.testing.assert_array_equal(spectrum(tmp_path, broadening="air")[0], packed)
    plain = sorted(tmp_path.glob("*.par"))
    np.testing.assert_array_equal(spectrum(plain, broadening="air")[0], packed)
    plain[0].with_suffix(".par.bz2").write_bytes(bz2.compress(plain[0].read_bytes()))
    np.testing.assert_array_equal(spectrum(tmp_path, broadening="air")[0], packed)


def test_an_archive_that_cannot_be_read_is_never_passed_over(tmp_path, hapi):
    (tmp_path / "CO.par").write_text(record(2250))
    path = zipped(tmp_path / "05_HITEMP.zip", "a.par")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"HITEMP\.zip is damaged or cut short"):
        spectrum(tmp_path, broadening="air")
    zipped(path, "a.par", "b.par")
    with pytest.raises(InputError, match=r"archive of 2 files\. Unpack it"):
        spectrum(tmp_path, broadening="air")
    zipfile.ZipFile(path).extractall(tmp_path)
    assert spectrum(tmp_path, broadening="air")[0].max() > 0


def test_a_list_of_another_database_is_refused_as_such(tmp_path):
    (tmp_path / "CO.par").write_text("    3.000000 1.0000D-240.0700    0.0000" + 200 * " " + "\n")
    with pytest.raises(InputError, match="a line list from GEISA"):
        spectrum(tmp_path)
