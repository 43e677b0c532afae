"""Tables of refractive indices, as other codes write them."""

import numpy as np
import pytest

from helios_core import InputError
from helios_core.plugin import Setup, SpectralGrid
from helios_plugins.opacity.clouds.mie import Mie

GRID = SpectralGrid(np.array([1.0, 2, 4]) * 1e-4)
ROWS = [(0.5, 1.7, 1e-3), (2.0, 1.6, 0.01), (10.0, 1.2, 0.9)]


def rows(form, order=1):
    return "".join(form.format(i, *row, wn=1e4 / row[0]) + "\n" for i, row in enumerate(ROWS[::order], 1))


@pytest.fixture
def cloud(tmp_path):
    def prepare(text, name="indices.txt", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        options = {"radius": 0.1, "width": 1, "base": 1, "mass_fraction": 1e-4, "density": 3.1} | options
        prepared = Mie(path=tmp_path / name, **options).prepare(Setup(grid=GRID))
        return prepared.scale * np.array([prepared.absorption.values, prepared.scattering.values])

    return prepare


LNK = "# Source: Someone 2001, Journal 12, 345\n3 3.1\n" + rows("{1} {2} {3}")


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        (rows("{}\t{}\t{}\t{}\t", -1), "a.refrind", {}),
        (rows("{} {} {} {}"), "a.txt", {"wavelength_unit": "um"}),
        ("micron,real,imaginary\n" + rows("{1},{2},{3}"), "a.refrind", {}),
        (LNK, "a.lnk", {"density": None}),
        (LNK, "A.LNK", {"density": None}),
        (rows("{} {} {} {}"), "A.REFRIND", {}),
        ("# the rest: lambda[um] n k\n" + LNK, "a.lnk", {"density": None}),
        ("wavenumber (cm-1) n k\n" + rows("{wn} {2} {3}"), "a.txt", {}),
        ("wavenumber n k\n" + rows("{wn} {2} {3}"), "a.txt", {"wavelength_unit": "1/cm"}),
        (rows("{3} {2} 0 {wn} 0"), "a.txt", {"columns": "k, n, skip, wavenumber [cm^-1]"}),
    ],
)
def test_each_layout_gives_the_same_cloud(cloud, helios, tmp_path, text, name, options):
    np.testing.assert_allclose(cloud(text, name, **options), cloud("wl (um) n k\n" + rows("{1} {2} {3}")))
    if name != "a.txt":
        assert "0.5 to 10 µm" in helios("inspect", tmp_path / name).stdout


@pytest.mark.parametrize(
    ("text", "name", "options", "message"),
    [
        (
            "wavenumber n k\n" + rows("{wn} {2} {3}"),
            "a.txt",
            {"wavelength_unit": "um"},
            "not a unit of wavenumber",
        ),
        (LNK.replace("3 3.1", "4 3.1"), "a.lnk", {}, "announces 4 rows"),
        (rows("{3} {2} 0 {wn} 0"), "a.txt", {}, r"opacity\.mie\.columns="),
    ],
)
def test_refusals(cloud, text, name, options, message):
    with pytest.raises(InputError, match=message):
        cloud(text, name, **options)
