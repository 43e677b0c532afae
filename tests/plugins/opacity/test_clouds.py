import miepython
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import quad

import helios_core
from helios_core import InputError
from helios_core.constants import BAR, MICRON, PROTON_MASS
from helios_core.plugin import Atmosphere, Composition, Setup, SpectralGrid
from helios_core.testing import check_opacity
from helios_plugins.opacity.clouds import spheres
from helios_plugins.opacity.clouds.deck import Deck
from helios_plugins.opacity.clouds.fixed import FixedScattering
from helios_plugins.opacity.clouds.mie import Mie
from helios_plugins.opacity.clouds.vertical import Tabulated

GRID = SpectralGrid(np.array([0.9999, 1.0001, 1.9998, 2.0002]) * MICRON)  # bins 0 and 2 are at 1 and 2 µm
GRAVITY, MEAN_MASS, INDEX = Setup().planet.gravity, 2.4 * PROTON_MASS, 1.6 - 0.02j
GREY = helios_core.component("opacity", "grey")


def air(layers=30, grid=GRID):
    pressure = np.geomspace(1, 1e9, 2 * layers + 1)
    gas = Composition({}, np.full(pressure.size, MEAN_MASS), np.ones(pressure.size))
    return Atmosphere(pressure, np.full(pressure.size, 1000.0), GRAVITY, grid, lambda *_: gas)


def column(source, layers=30, grid=GRID, isothermal=False):
    """The optical depths of absorption and scattering, and the asymmetry, in each bin."""
    atmosphere = air(layers, grid)
    terms = source.prepare(Setup(grid=grid)).opacity(atmosphere)
    kappa, mass = np.array([term.evaluate()[..., 0] for term in terms]), atmosphere.pressure / GRAVITY
    depths = np.diff(mass[::2]) @ kappa[:, 1::2] if isothermal else np.trapezoid(kappa, mass, axis=1)
    return *depths, terms[1].forward.values[0, :, 0] / (terms[1].table.values[0, :, 0] + 1e-300)


def cross_sections(grid=GRID, **options):
    """Those of the mean particle, from a cloud of one particle a cm²."""
    return column(
        Mie(base=1, scale_height_ratio=1, mixing_ratio=MEAN_MASS * GRAVITY / BAR, **options), grid=grid
    )


def review(source, grid=GRID):
    return source.prepare(Setup(grid=grid)).review(air(grid=grid), np.full(30, 1 / 30))


@pytest.fixture
def glass(tmp_path):
    (tmp_path / "glass.dat").write_text("wavelength (nm), k, n\n1e5, 0.02, 1.6\n100, 0.02, 1.6\n")
    return tmp_path / "glass.dat"


@given(
    layers=st.integers(2, 300), top=st.floats(-5.9, 1), depth=st.floats(1e-4, 1.9), isothermal=st.booleans()
)
def test_a_deck_has_its_optical_depth_on_any_layers(layers, top, depth, isothermal):
    deck = Deck(top=10**top, bottom=10 ** (top + depth), optical_depth=7, albedo=0.9, asymmetry=0.6)
    np.testing.assert_allclose(np.array(column(deck, layers, isothermal=isothermal))[:, 0], [0.7, 6.3, 0.6])


def test_a_deck_stays_within_a_layer_of_its_pressures():
    atmosphere = air(90)
    weights = Deck(top=0.0123).prepare(Setup(grid=GRID)).opacity(atmosphere)[0].weights[:, 0]
    np.testing.assert_allclose(
        np.log10(atmosphere.pressure[weights > 0][[0, -1]] / 0.0123e6), [0, 1], atol=0.05
    )


def test_a_deck_outside_the_grid_is_told():
    (notice,) = review(Deck(top=500, bottom=1500))
    assert notice.warning and "50% of it lies below grid.bottom" in notice.text
    assert review(Deck()) == []
    with pytest.raises(InputError, match=r"opacity\.deck\.bottom"):
        column(Deck(top=1, bottom=0.1))


@pytest.mark.parametrize("solver", ["iso-scatter", "noniso-scatter"])
@pytest.mark.parametrize("layers", [11, 40])
def test_a_white_deck_reflects_as_the_two_stream_formula(solver, layers):
    """R = x / (2 + x) with x = D (1 − g) τ, over a black floor; a transparent gas sends nothing back."""
    deck = Deck(top=1e-3, bottom=1.01e-3, optical_depth=3, albedo=1, asymmetry=0.5)
    settings = {"grid.layers": layers, "spectrum.bins": 30, "surface.enabled": True, "surface.albedo": 0}
    bright, white = (
        helios_core.solve(opacity=[GREY(kappa=1e-12), cloud], solver=solver, settings=settings | more).flux[0]
        for cloud, more in ((deck, {}), (Deck(optical_depth=0), {"surface.albedo": 0.6}))
    )
    assert bright / white == pytest.approx(3 / (2 + 3) / 0.6, rel=2e-3)


@pytest.mark.parametrize("keep", ["absorption", "extinction"])
def test_fixed_scattering_equals_a_deck_through_the_whole_column(keep):
    settings = {"grid.layers": 20, "spectrum.bins": 20, "grid.bottom": 10}
    absorption = 0.01 * (1 if keep == "absorption" else 0.25)
    depth = 3 * absorption * (1e7 - 1) / 2000
    settings["planet.gravity"] = 2000
    deck = Deck(top=1e-6, bottom=10, optical_depth=depth, albedo=1, asymmetry=0.4)
    fixed = FixedScattering(albedo=0.75, asymmetry=0.4, keep=keep)
    one = helios_core.solve(opacity=[GREY(kappa=0.01), fixed], settings=settings)
    other = helios_core.solve(opacity=[GREY(kappa=absorption), deck], settings=settings)
    np.testing.assert_allclose(one.temperature, other.temperature, atol=0.01)


def test_contracts(glass):
    haze = Mie(path=glass, radius=0.01, width=1.2, base=1, mixing_ratio=1e-12)
    for source in (Deck(albedo=0.5, asymmetry=0.3), FixedScattering(), haze):
        check_opacity(source)


def test_small_spheres_obey_rayleigh(glass):
    radius, spread, k = 0.002 * MICRON, np.log(1.6), 2 * np.pi / (np.array([1, 2]) * MICRON)
    polarisability = (INDEX**2 - 1) / (INDEX**2 + 2)
    absorption, scattering, asymmetry = np.array(cross_sections(path=glass, radius=0.002, width=1.6))[:, ::2]
    moment = lambda n: radius**n * np.exp(n**2 * spread**2 / 2)  # noqa: E731
    np.testing.assert_allclose(absorption, -4 * np.pi * k * polarisability.imag * moment(3), rtol=3e-3)
    np.testing.assert_allclose(
        scattering, 8 / 3 * np.pi * k**4 * abs(polarisability) ** 2 * moment(6), rtol=3e-3
    )
    assert np.all(np.abs(asymmetry) < 2e-3)


@pytest.mark.parametrize(("radius", "width"), [(0.5, 1.8), (12, 1.4)])
def test_the_mean_over_sizes_against_a_fine_sum(glass, radius, width):
    score = np.linspace(-3.5, 5.5, 150)
    radii = radius * width**score
    area = (
        np.pi * (radii * MICRON) ** 2 * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) * (score[1] - score[0])
    )
    extinction, scattering, _, g = miepython.efficiencies_mx(INDEX, 2 * np.pi * radii)
    expected = (
        area @ (extinction - scattering),
        area @ scattering,
        area @ (scattering * g) / (area @ scattering),
    )
    np.testing.assert_allclose(
        np.array(cross_sections(path=glass, radius=radius, width=width))[:, 0], expected, rtol=0.01
    )


@pytest.mark.parametrize("index", [1.6 - 1e-4j, 1.5 - 0.1j, 3 - 4j])
def test_large_spheres_against_the_full_series(index):
    sizes = np.linspace(1500.1, 2500.7, 6)
    extinction, scattering, _, g = miepython.efficiencies_mx(index, sizes)
    ratio = np.mean([spheres.efficiencies(index, x) for x in sizes], 0) / np.mean(
        [extinction - scattering, scattering, g], 1
    )
    assert np.all(np.abs(ratio - 1) < [0.05, 0.012, 0.012])


def test_against_another_mie_code(data):
    reference = np.loadtxt(data / "clouds/cross_sections_mgsio3_r1mu.dat")
    grid = SpectralGrid(np.outer(reference[:, 0] * MICRON, [1 - 1e-7, 1 + 1e-7]).ravel())
    absorption, scattering, g = np.array(
        cross_sections(grid, path=data / "clouds/MgSiO3.dat", radius=1, width=1)
    )[:, ::2]
    np.testing.assert_allclose(absorption + scattering, reference[:, 2], rtol=1e-4)
    np.testing.assert_allclose(scattering, reference[:, 3], rtol=1e-4)
    np.testing.assert_allclose(g, reference[:, 6], atol=1e-4)


def test_the_three_amounts_agree(glass):
    common = {"path": glass, "width": 1.3, "base": 0.37, "scale_height_ratio": 0.3}
    spread = np.log(1.3)
    mass = 3.2 * 4 / 3 * np.pi * (0.1 * MICRON) ** 3 * np.exp(4.5 * spread**2)
    by_mass = column(Mie(radius=0.1, mass_fraction=1e-5, density=3.2, **common), 17)
    by_number = column(
        Mie(mode_radius=0.1 / np.exp(spread**2), mixing_ratio=1e-5 * MEAN_MASS / mass, **common), 80
    )
    np.testing.assert_allclose(by_mass, by_number, rtol=1e-6)
    depth = by_mass[0][2] + by_mass[1][2]
    np.testing.assert_allclose(
        column(Mie(radius=0.1, optical_depth=depth, reference_wavelength=2, **common)), by_mass, rtol=1e-4
    )
    particles = 1e-5 / mass * 0.3 * 0.37 * BAR / GRAVITY
    np.testing.assert_allclose(
        by_mass[0], particles * cross_sections(path=glass, radius=0.1, width=1.3)[0], rtol=1e-4
    )


def test_a_profile_from_a_file(glass, tmp_path):
    (path := tmp_path / "profile").write_text("other  MMR  P (bar)\n0 0 1\n0 2e-6 0.01\n0 0 1e-3\n")
    common = {"path": glass, "radius": 0.1, "width": 1, "density": 3}
    held = quad(
        lambda x: np.interp(x, np.log([1e-3, 0.01, 1]), [0, 2e-6, 0]) * np.exp(x),
        -7,
        0,
        points=[np.log(0.01)],
    )[0]
    cloud = Mie(profile=path, profile_column="mmr", **common)
    expected = column(Mie(base=1, scale_height_ratio=1, mass_fraction=held, **common))
    np.testing.assert_allclose(column(cloud, 7), expected, rtol=1e-4)
    assert review(cloud) == []
    with pytest.raises(InputError, match="profile_column"):
        column(Mie(profile=path, **common))
    with pytest.raises(InputError, match="profile_quantity"):
        column(Mie(profile=path, profile_column="other", **common))


def test_a_constant_profile_is_constant_at_rows_that_nearly_meet_the_levels():
    edges = np.geomspace(1, 1e6, 7)
    np.testing.assert_allclose(
        Tabulated(edges[1:-1] * (1 + 2e-16), np.ones(5)).between(edges), np.diff(edges)
    )


@pytest.fixture
def lx_mie(tmp_path):
    (folder := tmp_path / "lx").mkdir()
    wavelength = np.array([0.5, 1, 2, 4])
    for radius in 10 ** np.arange(-2, 0.55, 0.1):
        extinction, scattering, _, g = miepython.efficiencies_mx(INDEX, x := 2 * np.pi * radius / wavelength)
        sections = (
            np.pi * (radius * MICRON) ** 2 * np.array([extinction, scattering, extinction - scattering])
        )
        rows = np.transpose([wavelength, x, *sections, scattering / extinction, g])
        np.savetxt(folder / f"r{radius:.6f}.dat", rows, header="wavelengths (mu)\tx\te\ts\ta\talbedo\tg")
    (folder / "README").write_text("Glass.\n")
    return folder


def test_precomputed_files_give_the_same_cloud(glass, lx_mie):
    ours, theirs = (np.array(cross_sections(path=path, radius=0.15))[:, ::2] for path in (glass, lx_mie))
    np.testing.assert_allclose(theirs, ours, rtol=0.03)
    with pytest.raises(InputError, match=r"radii of 0\.01 to 3\.16 µm"):
        cross_sections(path=lx_mie, radius=3)
    (lx_mie / "r0.100000.dat").write_text("1 2 3 4 5 6 7\n")
    with pytest.raises(InputError, match=r"r0\.100000\.dat, line 1"):
        cross_sections(path=lx_mie, radius=0.15)


def test_wavelengths_past_the_indices_are_told(glass):
    haze = Mie(path=glass, radius=0.01, width=1.2, base=1, optical_depth=1)
    assert [notice.warning for notice in review(haze, SpectralGrid.even(10))] == [False]
    glass.write_text("wl(um) n k\n0.9 1.6 0\n2 1.6 0\n")
    assert [notice.warning for notice in review(haze, SpectralGrid.even(10))] == [True]


def test_the_cache_is_by_content_and_survives_damage(glass, tmp_path, monkeypatch):
    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path / "cache"))
    first = cross_sections(path=glass, radius=0.05)
    (copy := tmp_path / "copy").write_text("# the same\n" + glass.read_text())
    with monkeypatch.context() as patch:
        patch.delattr(miepython, "efficiencies_mx")
        np.testing.assert_array_equal(cross_sections(path=copy, radius=0.05), first)
    (cached,) = (tmp_path / "cache/mie").iterdir()
    cached.write_bytes(cached.read_bytes()[:150])
    np.testing.assert_array_equal(cross_sections(path=glass, radius=0.05), first)
    glass.write_text(glass.read_text().replace("0.02", "0.04"))
    np.testing.assert_allclose(cross_sections(path=glass, radius=0.05)[0], 2 * first[0], rtol=0.01)


def test_two_half_clouds_make_a_whole(glass):
    def solve(*depths):
        clouds = [
            {"name": "mie", "path": glass, "radius": 0.02, "base": 0.1, "optical_depth": d} for d in depths
        ]
        return helios_core.solve(opacity=["grey", *clouds], settings={"grid.layers": 20, "spectrum.bins": 20})

    np.testing.assert_allclose(solve(1, 1).temperature, solve(2).temperature, atol=0.01)
    assert np.abs(solve(1).temperature - solve(2).temperature).max() > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": None}, "one of radius and mode_radius"),
        ({"base": None}, "one of base"),
        ({"optical_depth": None}, "give the amount"),
        ({"mixing_ratio": 1e-19}, "not optical_depth and mixing_ratio"),
        ({"optical_depth": None, "mass_fraction": 1e-5}, "density"),
        ({"reference_wavelength": 0.05}, "covers 0.1 to 100 µm"),
        ({"wavelength_unit": "um"}, "gives the unit 'nm'"),
    ],
)
def test_bad_options(glass, options, message):
    with pytest.raises(InputError, match=message):
        column(Mie(**{"path": glass, "radius": 0.01, "width": 1, "base": 1, "optical_depth": 1} | options))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1.5 0\n2 1.5 0\n", "opacity.mie.wavelength_unit"),
        ("wl(um) n k\n1 1.5 0\n2 1.5 -1\n", "line 3"),
        ("wl(um) n\n1 1.5\n2 1.5\n", "neither refractive indices"),
        ("wl(m) n k\n1 1.5 0\n2 1.5 0\n", "all outside"),
    ],
)
def test_bad_indices(glass, text, message):
    glass.write_text(text)
    with pytest.raises(InputError, match=message):
        cross_sections(path=glass, radius=0.1)
