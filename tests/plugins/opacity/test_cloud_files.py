"""virga's clouds, and refractive indices from files for `condensates`."""

import io
import zipfile

import numpy as np
import pytest
from support.clouds import column, depths, dwarf_profile
from support.downloads import advised, serving

import helios_core
from helios_core import InputError
from helios_core.constants import BAR, MICRON
from helios_core.plugin import Atmosphere, Setup, SpectralGrid
from helios_core.testing import check_opacity
from helios_plugins.opacity.clouds.virga import Virga

EDGES, MICRONS = np.geomspace(1e-3, 10, 21), np.geomspace(0.05, 3000, 6)
BY_LAYER = np.exp(-((np.arange(20) - 12) ** 2) / 8)
GRID = SpectralGrid(np.array([0.999, 1.001]) * MICRONS[2] * MICRON)
BARS = np.geomspace(1e-2, 100, 21)


def picaso_format(path, axes=True, shuffled=False):
    """As pandas writes it. The optical depth doubles from each wavelength to the next."""
    rows = [
        [depth * 2.0 ** (j - 2), 0.9, 0.6, *([(EDGES[i] + EDGES[i + 1]) / 2, 1e4 / microns] if axes else [])]
        for i, depth in enumerate(BY_LAYER)
        for j, microns in enumerate(MICRONS)
    ]
    rows = np.random.default_rng(0).permutation(rows) if shuffled else rows
    lines = [",opd,w0,g0" + ",pressure,wavenumber" * axes]
    path.write_text("\n".join(lines + [",".join(map(str, [n, *row])) for n, row in enumerate(rows)]) + "\n")
    return path


def seen(source, layers=400, grid=GRID):
    pressure, setup = np.geomspace(1, 1e9, 2 * layers + 1), Setup(grid=grid)
    air = Atmosphere(pressure, np.full(pressure.size, 1000.0), setup.planet.gravity, grid, None)
    return pressure / BAR, depths(source.prepare(setup), air)[..., 0]


@pytest.mark.parametrize("shuffled", [False, True])
def test_virga_s_cloud_keeps_its_optical_depth_and_place(tmp_path, shuffled):
    source = Virga(path=picaso_format(tmp_path / "cloud.csv", shuffled=shuffled))
    np.testing.assert_allclose(
        seen(source, 7)[1][:, -1], BY_LAYER.sum() * np.array([1, 0.9, 0.54]), rtol=1e-4
    )
    bar, depth = seen(source)
    np.testing.assert_allclose(np.interp(EDGES[1:], bar, depth[0]), np.cumsum(BY_LAYER), atol=0.02)
    check_opacity(source)


def test_a_table_with_no_axes_takes_them_from_other_files(tmp_path):
    path, levels, waves = (tmp_path / name for name in ("cloud.csv", "profile.txt", "waves.csv"))
    levels.write_text("pressure (Pa)  T (K)\n" + "".join(f"{bar * 1e5} 900\n" for bar in EDGES[::-1]))
    waves.write_text("Wavelength(um)\n" + "\n".join(map(str, MICRONS)) + "\n")
    whole = seen(Virga(path=picaso_format(path)))[1]
    with pytest.raises(InputError, match=r"Remove opacity\.virga\.levels"):
        seen(Virga(path=path, levels=levels))
    with pytest.raises(InputError, match=r"Set opacity\.virga\.levels"):
        seen(Virga(path=picaso_format(path, axes=False)))
    np.testing.assert_allclose(seen(Virga(path=path, levels=levels, wavelengths=waves))[1], whole, atol=1e-9)
    levels.write_text("pressure (bar)\n" + "\n".join(map(str, EDGES[1:])) + "\n")
    with pytest.raises(InputError, match="does not have the 19 layers"):
        seen(Virga(path=path, levels=levels, wavelengths=waves))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",0.9,", ",1.9,", "line 2: w0 must be"),
        (",opd,", ",x,", "no column opd"),
        (",200000.0", ",7", "each pair"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, old, new, words):
    path = picaso_format(tmp_path / "cloud.csv")
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=words):
        seen(Virga(path=path))


def test_sonora_s_own_cloud_file(data, tmp_path):
    cloud, profile = (next((data / "benchmarks/cloudy1270").glob(f"*.{end}.gz")) for end in ("cld", "cmp"))
    microns = np.geomspace(300, 0.3, 196)
    (tmp_path / "waves.txt").write_text("wavelength (um)\n" + "\n".join(map(str, microns)) + "\n")
    source = Virga(path=cloud, levels=profile, wavelengths=tmp_path / "waves.txt")
    depth = seen(source, 50, SpectralGrid(np.array([0.9999, 1.0001]) * microns[150] * MICRON))[1][0, -1]
    assert depth == pytest.approx(np.loadtxt(cloud, skiprows=1)[150::196, 2].sum(), rel=1e-4)


def test_a_run_says_which_units_it_took_and_what_it_left_out(tmp_path):
    cloud = {"name": "virga", "path": picaso_format(tmp_path / "cloud.csv"), "fraction": 0.5}
    settings = {"grid.layers": 10, "grid.bottom": 0.3, "spectrum.bins": 8, "spectrum.g_points": 1}
    result = helios_core.Model(settings, opacity=["grey", cloud], threads=1).solve()
    assert any("so it is virga's: bar" in note for note in result.notes)
    assert any("below grid.bottom" in warning for warning in result.warnings)


def albedo(**options):
    extinction, scattering, _ = depths(*column(BARS, dwarf_profile(BARS, 1500, 1), species=["Fe"], **options))
    return scattering[-1, 0] / extinction[-1, 0]


def test_fetched_indices_replace_the_closed_form(helios, tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:  # iron as clear as glass
        archive.writestr("virga/Fe.refrind", "1 300 1.5 0\n2 10 1.5 0\n3 0.1 1.5 0\n")
        archive.writestr("__MACOSX/virga/._Fe.refrind", "\0")
    with serving(tmp_path) as server:
        with pytest.raises(InputError) as refusal:
            albedo(indices="virga")
        server.offer("virga", "virga.zip", packed.getvalue()[:-30])
        assert helios(*advised(refusal.value)).exit_code != 0
        server.offer("virga", "virga.zip", packed.getvalue())
        assert helios(*advised(refusal.value)).exit_code == 0
        assert albedo(indices="virga") == pytest.approx(1)
    assert albedo() < 0.85


def test_indices_from_a_folder(tmp_path):
    with pytest.raises(InputError, match="has no file for any of Fe"):
        albedo(path=tmp_path)
    (tmp_path / "fe.dat").write_text("0.1 1.5 0\n10 1.5 0\n300 1.5 0\n")
    with pytest.raises(InputError, match=r"opacity\.condensates\.wavelength_unit"):
        albedo(path=tmp_path)
    assert albedo(path=tmp_path, wavelength_unit="um") == pytest.approx(1)


def test_numbered_indices_with_no_unit_are_told_only_of_keys_that_exist(tmp_path):
    (tmp_path / "Fe.dat").write_text("1 0.1 1.5 0\n2 10 1.5 0\n3 300 1.5 0\n")
    with pytest.raises(InputError, match=r"opacity\.condensates\.wavelength_unit") as refusal:
        albedo(path=tmp_path)
    assert "set rows" not in str(refusal.value)
    assert albedo(path=tmp_path, wavelength_unit="um") == pytest.approx(1)
