"""Clouds that form themselves."""

import attrs
import miepython
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import solve_ivp
from support.clouds import GRID, MICRONS, column, depths, dwarf_profile
from support.random_models import FreshBalance, faults

import helios_core
from helios_core import InputError
from helios_core.constants import BAR, MICRON
from helios_core.plugin import SpectralGrid
from helios_plugins._shared.species import molecular_mass
from helios_plugins._shared.thermo import saturation_pressure
from helios_plugins.chemistry.gibbs import Gibbs
from helios_plugins.opacity.clouds import spheres
from helios_plugins.opacity.clouds.condensates import fit, materials, optics, sizes
from helios_plugins.opacity.clouds.particles import Sizes

BARS = np.geomspace(1e-3, 100, 81)
L_DWARF = dwarf_profile(BARS, 1500, 1.0)
SMALL = {"grid.layers": 30, "spectrum.resolution": 3, "spectrum.g_points": 4, "backend.threads": 1}


def warnings_of(source, air):
    layers = air.pressure.size // 2
    return " ".join(n.text for n in source.review(air, np.full(layers, 1 / layers)) if n.warning)


@given(n=st.floats(0.3, 9), log_k=st.floats(-6, 1.5), log_x=st.floats(-2, 2))
def test_the_series_is_miepython_s(n, log_k, log_x):
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(n - 1j * 10**log_k, 10**log_x)
    ours = optics.series(np.array([n + 1j * 10**log_k]), 10**log_x)[:, 0]
    np.testing.assert_allclose(ours, [extinction - scattering, scattering, scattering * asymmetry], rtol=1e-3)


@pytest.mark.parametrize(("name", "microns"), [("Fe", 0.05), ("Mg2SiO4", 0.7), ("H2O", 12), ("Al2O3", 200)])
def test_the_table_holds_the_mean_over_sizes(name, microns):
    source, _ = column(BARS, L_DWARF)
    radius, spread = microns * MICRON, np.log(2)
    material, one = np.array([source.species.index(name)]), np.ones((1, 1))
    tables, rows, weights = source.optics.mixed(material, radius * one, one)
    ours = np.array([weights[0] @ table.values[rows[0], ::2, 0] for table in tables])
    population, wavelength = Sizes(radius * np.exp(-2.5 * spread**2), spread), MICRONS * MICRON
    true = spheres.mean_cross_sections(wavelength, materials.closed_form(name).at(wavelength), population)
    area = 0.75 * population.mean_volume / radius
    np.testing.assert_allclose(ours[:2].sum(axis=0), true[:2].sum(axis=0) / area, rtol=0.03)
    np.testing.assert_allclose(ours[0], true[0] / area, rtol=0.1)
    np.testing.assert_allclose(ours[2] / ours[1], true[2], atol=0.02)


def test_the_closed_form_gives_the_optics_of_the_laboratories_indices(data):
    names, wavelength = list(materials.DENSITIES), materials.WAVELENGTH
    closed, true = (
        optics.efficiencies(np.conj([read(name).at(wavelength) for name in names]), 2.0)
        for read in (materials.closed_form, lambda name: fit.measured(data / "clouds", name))
    )
    lit = (wavelength > 0.3 * MICRON) & (wavelength < 30 * MICRON)
    closed, true = (q.reshape(3, len(names), optics.ROWS, -1)[:2, :, 11:35, lit] for q in (closed, true))
    extinction = np.sqrt(np.mean(np.log(closed.sum(axis=0) / true.sum(axis=0)) ** 2, axis=(1, 2)))
    albedo = np.sqrt(np.mean((closed[1] / closed.sum(axis=0) - true[1] / true.sum(axis=0)) ** 2, axis=(1, 2)))
    rough = np.isin(names, ["SiO2", "ZnS", "NH4SH", "NH3"])
    assert np.all(extinction < np.where(rough, 0.13, 0.025))
    assert np.all(albedo < np.where(rough, 0.05, 0.02))


@pytest.mark.parametrize("fsed", [0.5, 3])
def test_iron_follows_the_equation_of_ackerman_and_marley(fsed):
    bar = np.geomspace(1e-2, 100, 401)
    kelvin = dwarf_profile(bar, 1500, 1.0)
    source, air = column(bar, kelvin, fsed=fsed, mixing_length="scale-height")
    gas, heights = air.composition, -np.log(bar[::-1])
    saturated = (saturation_pressure("Fe", kelvin) / air.pressure)[::-1]

    def slope(height, total):
        return -fsed * np.maximum(total - np.exp(np.interp(height, heights, np.log(saturated))), 0)

    start = [gas.condensates["Fe"][0]]
    total = solve_ivp(slope, heights[[0, -1]], start, t_eval=heights, max_step=0.02, atol=1e-20).y[0]
    true = np.maximum(total - saturated, 0)[::-1] * molecular_mass("Fe") / gas.mean_mass[0]
    found = source.particles(air)
    ours = found.mass_fraction[list(found.materials).index(source.species.index("Fe"))]
    assert np.trapezoid(ours, bar) == pytest.approx(np.trapezoid(true, bar), rel=0.06)
    aloft = (bar < 1) & (true > 1e-4 * true.max())
    np.testing.assert_allclose(ours[aloft], true[aloft], rtol=0.1)


@given(log_kzz=st.floats(3, 12), kelvin=st.floats(80, 2500))
def test_particles_fall_as_fast_as_they_are_lifted(log_kzz, kelvin):
    _, air = column(BARS[::10], np.full(9, kelvin))
    drag, wanted = sizes.Drag(air, np.array([0.9, 7.9])), np.full(9, np.log(10**log_kzz / 1e7))
    np.testing.assert_allclose(drag.log_speed(drag.log_radius(wanted))[0] - wanted, 0, atol=1e-3)


def test_a_small_drop_falls_by_stokes_s_law():
    _, air = column(np.full(3, 10.0), np.full(3, 300.0), gravity=1000)
    speed = np.exp(sizes.Drag(air, np.ones(1)).log_speed(np.log(np.full(3, MICRON)))[0])
    np.testing.assert_allclose(speed, 2 / 9 * 1000 * MICRON**2 / 8.9e-5, rtol=0.1)  # H2 has 89 µP at 300 K


def test_each_cloud_begins_where_gibbs_condenses_it():
    bar = np.geomspace(0.1, 3000, 161)
    source, air = column(bar, 170 * bar**0.3 * np.maximum(bar, 1) ** 0.05)
    found, condensed = source.particles(air), air.composition.condensates
    names = [source.species[index] for index in found.materials]
    assert set(names) >= set(materials.DENSITIES) - {"MgSiO3", "SiO2"}
    assert "condenses too" not in warnings_of(source, air)
    for name, mass in zip(names, found.mass_fraction, strict=True):
        base = np.flatnonzero(sum(condensed[each] for each in materials.made_of(name)))[-1]
        assert bar[base] / 2 < bar[mass.argmax()] <= bar[base] and mass[base] > 0, name
        assert mass[base + 2 :].sum() < 1e-100, name


def test_the_cloud_has_no_jump_as_its_base_crosses_layers():
    source, air = column(BARS[::2], L_DWARF[::2])
    scales = np.linspace(1, 1.08, 81)  # the bases move by more than a level
    warmer = [attrs.evolve(air, temperature=air.temperature * scale) for scale in scales]
    log_depth = np.log([depths(source, each)[0, -1, 0] for each in warmer])
    assert log_depth[0] - log_depth[-1] > 0.3
    assert (
        np.abs(np.diff(log_depth)).max() < 0.3 * np.abs(np.diff(log_depth[::5])).max()
    )  # a jump would give 1


def test_the_optical_depth_hardly_hangs_on_the_layers():
    def depth(layers):
        bar = np.geomspace(1e-4, 1e3, 2 * layers + 1)
        return depths(*column(bar, dwarf_profile(bar, 1500, 1.0)))[0, -1, ::2]

    np.testing.assert_allclose(depth(54), depth(400), rtol=0.05)


def test_particles_evaporate_in_a_hot_inversion():
    inverted = L_DWARF + 2000 / (1 + (BARS / 0.02) ** 3)
    cool, hot = (
        depths(*column(BARS, kelvin, fsed=0.3, mixing_length="scale-height"))[0, :, 0]
        for kelvin in (L_DWARF, inverted)
    )
    high = BARS.searchsorted(0.01)
    assert hot[high] < 1e-6 * cool[high]
    assert hot[-1] == pytest.approx(cool[-1], rel=0.05)


def test_a_fine_grid_has_the_same_cloud():
    fine = SpectralGrid(np.union1d(GRID.edges, np.geomspace(20, 50, 1100) * MICRON))
    on_fine = depths(*column(BARS, L_DWARF, grid=fine))[..., :5:2]
    np.testing.assert_allclose(on_fine, depths(*column(BARS, L_DWARF))[..., ::2], rtol=2e-3, atol=1e-20)


def test_the_cloud_of_sonora_s_1270_k_model(data):
    folder = data / "benchmarks/cloudy1270"
    bar, kelvin = np.loadtxt(next(folder.glob("*.cmp.gz")), skiprows=1, usecols=(1, 2)).T
    layers = np.loadtxt(next(folder.glob("*.cld.gz")), skiprows=1, usecols=2).reshape(60, 196)
    theirs = np.append(0, np.cumsum(layers[:, 150]))  # its bin at 1 µm
    for kzz, ratio in ((None, 0.24), (1e9, 1.1)):  # the files do not say what Kzz was
        ours = depths(*column(bar, kelvin, gravity=2e4, internal=1270, fsed=1, kzz=kzz))[0, :, 0]
        places = [np.interp([0.01, 0.1, 0.5], depth / depth[-1], bar) for depth in (ours, theirs)]
        np.testing.assert_allclose(*places, rtol=0.2)
        assert ours[-1] / theirs[-1] == pytest.approx(ratio, rel=0.15)


def test_doubts_are_told_and_their_mends_work():
    assert warnings_of(*column(BARS, L_DWARF)) == ""
    assert "Raise grid.bottom" in warnings_of(
        *column(BARS[:45], L_DWARF[:45], fsed=1, mixing_length="scale-height")
    )
    assert "Set opacity.condensates.kzz" in warnings_of(*column(BARS, L_DWARF, internal=0))
    assert warnings_of(*column(BARS, L_DWARF, internal=0, kzz=1e9)) == ""
    assert "much C " in warnings_of(*column(BARS, L_DWARF, chemistry=Gibbs(c_to_o=3)))


def test_a_cloudy_dwarf_is_in_balance_and_redder():
    remove = helios_core.register(FreshBalance())
    try:
        model = helios_core.Model(SMALL | {"planet.internal_temperature": 1400}, preset="dwarf")
        clear, cloudy = model.solve(), model.replace(opacity=["builtin", "condensates"]).solve()
    finally:
        remove()
    assert cloudy.converged and faults(cloudy) == []
    blue = cloudy["wavelength"] < 1.4
    assert cloudy["flux"][blue].sum() < 0.9 * clear["flux"][blue].sum()
    row = list(cloudy["cloud"]).index("Mg2SiO4")
    depth, radius = cloudy["cloud_optical_depth"][row], cloudy["cloud_radius"][row]
    mass = cloudy["cloud_mass_fraction"][row] * np.diff(cloudy["interface_pressure"]) * BAR / 1e5
    geometric = 1.5 * mass[radius > 0] / (3.21 * radius[radius > 0] * MICRON)  # their equation 16
    assert depth.sum() == pytest.approx(geometric.sum(), rel=0.15)
    assert any(f"Mg2SiO4 {depth.sum():.3g} (" in note for note in cloudy.notes)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"chemistry": "analytic"}, "Use --chemistry gibbs"),
        ({"chemistry.condensation": "local"}, "chemistry.condensation at rainout"),
        ({"opacity.condensates.species": "Fe, MgSi03"}, "no cloud of 'MgSi03'.*MgSiO3"),
        ({"opacity.condensates.indices": "virga"}, "helios data fetch virga"),
        ({"opacity": ["builtin", "condensates", {"name": "condensates", "label": "b"}]}, "count twice"),
    ],
)
def test_what_cannot_serve_is_refused_with_the_mend(settings, words):
    with pytest.raises(InputError, match=words):
        helios_core.Model(SMALL | {"opacity": ["builtin", "condensates"]} | settings, preset="dwarf").solve()
