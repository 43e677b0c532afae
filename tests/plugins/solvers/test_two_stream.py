"""The solvers against limits, conservation laws, and the equations solved by other means."""

import attrs
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import quad, solve_bvp
from scipy.special import expn
from support.columns import GRID, SOLVERS, column, fluxes, random_column

from helios_core import InputError, component, testing
from helios_core.constants import LIGHT_SPEED, PLANCK, SECOND_RADIATION
from helios_core.plugin import ProportionalScattering, SpectralGrid

ONE_BIN = SpectralGrid([1e-5, 1.0])
seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_contract(solver):
    testing.check_solver(component("solver", solver)())


@pytest.mark.parametrize("temperature", [20.0, 300.0, 1500.0, 30000.0])
def test_planck_is_integrated_over_each_bin(temperature):
    grid = SpectralGrid.even(40, 1)

    def planck(wavenumber):
        x = min(SECOND_RADIATION * wavenumber / temperature, 700)
        return 2 * np.pi * PLANCK * LIGHT_SPEED**2 * wavenumber**3 / np.expm1(x)

    expected = [
        quad(planck, 1 / b, 1 / a, epsabs=0, epsrel=1e-12)[0]
        for a, b in zip(grid.edges, grid.edges[1:], strict=False)
    ]
    floor = column([1, 2, 3, 4, 5], temperature, 0, albedo=0, surface=temperature, grid=grid)
    np.testing.assert_allclose(fluxes(floor).spectrum, expected, rtol=1e-10, atol=1e-200)
    np.testing.assert_allclose(grid.planck(temperature), expected, rtol=1e-9, atol=1e-200)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("diffusivity", [1.66, 2])
def test_an_opaque_isothermal_slab_emits_pi_b_for_any_diffusivity(solver, diffusivity):
    found = fluxes(column(np.geomspace(1, 1e9, 9), 1200, 1.0), solver, diffusivity=diffusivity)
    np.testing.assert_allclose(found.spectrum, GRID.planck(1200), rtol=1e-9)


@pytest.mark.parametrize("depth", [1e-9, 0.3, 40, 1e7])
@pytest.mark.parametrize("asymmetry", [-0.5, 0, 0.8])
def test_pure_scattering_limit(depth, asymmetry):
    slab = column(np.linspace(1, 2, 7), 2000, 0, depth, asymmetry, starlight=1e9, albedo=0)
    found = fluxes(slab, diffusivity=1.66)
    x = 1.66 * (1 - asymmetry) * depth
    np.testing.assert_allclose(found.spectrum / 1e9, x / (2 + x), rtol=1e-8, atol=1e-15)
    assert not found.heating[:-1].any()


def test_the_diffusion_limit_has_one_minus_albedo_times_asymmetry():
    # The paper has 1 + ω0 g0 under the gradient of B, which would give a flux 0.43 times this one.
    pressure, albedo, asymmetry = np.linspace(0, 1000, 21), 0.8, 0.5
    temperature = (1000**4 * (1 + pressure / 1000)) ** 0.25
    found = fluxes(column(pressure, temperature, 1 - albedo, albedo, asymmetry, grid=ONE_BIN))
    gradient = ONE_BIN.planck(1000)[0] / 1000
    assert (found.up - found.down)[5] == pytest.approx(
        2 * gradient / (2 * (1 - albedo * asymmetry)), rel=1e-6
    )


@pytest.mark.parametrize("cosine", [None, 0.3, 1 / (2 * np.sqrt(0.4 * (1 + 0.6 * 0.3)))])
def test_against_the_differential_equations(cosine):
    """The last cosine makes the beam's slant equal to the eigenvalue, where the usual solution is singular."""
    depth, albedo, asymmetry, star = 3.0, 0.6, -0.3, 2e8
    pressure = np.linspace(0, depth, 9)
    temperature = (1000**4 * (1 + pressure)) ** 0.25
    planck = ONE_BIN.planck(temperature)[:, 0]
    back, own = albedo * (1 - asymmetry), 2 - albedo * (1 + asymmetry)

    def beam(tau):
        return star * np.exp(-tau / cosine) if cosine else 0 * tau

    def slopes(tau, flux):
        emission = 2 * (1 - albedo) * np.interp(tau, pressure, planck) / star
        scattered = albedo * beam(tau) / (cosine or 1) / star
        upward = (2 - 3 * asymmetry * (cosine or 0)) / 4
        up, down = flux
        return [
            own * up - back * down - emission - upward * scattered,
            back * up - own * down + emission + (1 - upward) * scattered,
        ]

    def ends(top, bottom):
        floor = 0.75 * ONE_BIN.planck(1500)[0] / star + 0.25 * (bottom[1] + beam(depth) / star)
        return [top[1] - (cosine is None), bottom[0] - floor]

    mesh = np.linspace(0, depth, 201)
    up, down = star * solve_bvp(slopes, ends, mesh, np.ones((2, 201)), tol=1e-8, max_nodes=20000).sol(
        pressure[::2]
    )
    slab = column(
        pressure, temperature, 1 - albedo, albedo, asymmetry,
        starlight=star, cosine=cosine, albedo=0.25, surface=1500, grid=ONE_BIN,
    )  # fmt: skip
    found = fluxes(slab)
    np.testing.assert_allclose(found.up, up, rtol=1e-7)
    np.testing.assert_allclose(found.down, down + beam(pressure[::2]), rtol=1e-7)


def test_delta_scaling_leaves_the_forward_peak_in_the_beam():
    found = fluxes(
        column([0, 1, 2, 3, 4], 1, 0.1, 0.4, 0.8, starlight=1.0, cosine=0.5, albedo=0, grid=ONE_BIN)
    )
    assert found.direct[-1] == pytest.approx(np.exp(-4 * (0.1 + 0.4 * (1 - 0.8**2)) / 0.5))


@pytest.mark.parametrize("depth", [1e-7, 0.02, 0.9, 2.99, 3.01, 25])
def test_exact_solvers_against_quadrature(depth):
    """One slab absorbs, the lower half of the last layer, so the light is isotropic where it enters."""
    pressure = np.array([0, 1e-30, 2e-30, 3e-30, depth])
    top, bottom, floor = ONE_BIN.planck([800, 1400, 1100])[:, 0]
    slab = column(pressure, [800, 800, 800, 800, 1400], 1.0, albedo=0, surface=1100, grid=ONE_BIN)

    def emerging(source):
        # ∫ 2 μ I dμ of the formal solution is ∫ 2 E₂(τ) B dτ.
        return (
            floor * 2 * expn(3, depth) + quad(lambda t: 2 * expn(2, t) * source(t), 0, depth, epsrel=1e-12)[0]
        )

    linear = emerging(lambda t: top + (bottom - top) * t / depth)
    assert fluxes(slab, "exact-noniso").up[0] == pytest.approx(linear, rel=1e-10)
    assert fluxes(slab, "exact-iso").up[0] == pytest.approx(emerging(lambda t: top), rel=1e-10)


def test_the_exact_solver_tends_to_diffusivity_two_as_layers_thin():
    found = fluxes(
        column(np.linspace(0, 1, 2001), 1, 1.0, starlight=1.0, albedo=0, grid=ONE_BIN), "exact-noniso"
    )
    assert found.down[-1] == pytest.approx(np.exp(-2), rel=0.01)
    assert 2 * expn(3, 1) > 1.5 * found.down[-1]  # what true angular integration gives


def test_band_transmission_has_the_diffusivity_and_weights_that_sum_to_one():
    grid = SpectralGrid.even(1, 20)
    absorption = np.broadcast_to(np.geomspace(1e-3, 10, 20), (5, 1, 20))
    found = fluxes(
        column(np.linspace(0, 1, 5), 0, absorption, starlight=1.0, albedo=0, grid=grid), diffusivity=1.66
    )
    weights = np.polynomial.legendre.leggauss(20)[1] / 2
    assert found.down[-1] == pytest.approx(weights @ np.exp(-1.66 * absorption[0, 0]), rel=1e-10)


@given(seeds, st.sampled_from(SOLVERS))
def test_energy_is_conserved(seed, solver):
    given_column = random_column(seed, scattering="scatter" in solver)
    found = fluxes(given_column, solver)
    net, scale = found.up - found.down, found.up.max()
    np.testing.assert_allclose(
        found.heating, np.diff(net, append=0)[: found.heating.size], atol=1e-11 * scale
    )
    assert found.down[0] == pytest.approx(given_column.boundaries.starlight.sum(), rel=1e-11)
    if given_column.surface_temperature is None:
        assert net[-1] == pytest.approx(given_column.boundaries.internal.sum(), abs=1e-11 * scale)


@given(seeds, st.booleans())
def test_a_layer_split_in_two_gives_the_same_fluxes(seed, beam):
    rng = np.random.default_rng(seed)
    depth, albedo, asymmetry = 10 ** rng.uniform(-6, 4), rng.random(), rng.uniform(-0.5, 0.9)
    wide = SpectralGrid([1e-6, 1e3])  # so that B is linear in T⁴

    def solved(levels):
        share = np.linspace(0, 1, levels)
        slab = column(
            depth * share, 900 * (1 + 5 * share) ** 0.25, 1 - albedo, albedo, asymmetry,
            starlight=1e8, cosine=0.4 if beam else None, albedo=0.3, surface=1000, grid=wide,
        )  # fmt: skip
        return fluxes(slab)

    whole, split = solved(5), solved(9)
    np.testing.assert_allclose(split.up[::2], whole.up, rtol=1e-10)
    np.testing.assert_allclose(split.down[::2], whole.down, rtol=1e-10)


@given(seeds, st.sampled_from(SOLVERS))
def test_emission_is_the_sum_of_its_contributions_and_below_the_hottest_black_body(seed, solver):
    dark = random_column(seed, scattering="scatter" in solver, starlight=0.0, internal=0.0)
    found = fluxes(dark, solver)
    hottest = GRID.planck(max(dark.temperature.max(), 900))
    assert np.all(found.spectrum <= hottest * (1 + 1e-12))
    assert np.all(np.abs(found.contribution.sum(axis=0) - found.spectrum) < 1e-10 * hottest)


def test_bottom_transmission_is_the_columns_own():
    found = fluxes(column([0, 1, 2, 3, 4], 1000, 0, 25.0))
    np.testing.assert_allclose(found.bottom_transmission, 2 / (2 + 2 * 100), rtol=1e-9)


def test_proportional_scattering_equals_the_same_scattering_given_outright():
    pressure, temperature = np.geomspace(0.01, 100, 9), np.linspace(700, 1500, 9)
    outright = fluxes(column(pressure, temperature, 0.5, 0.5, 0.4, starlight=1e8, cosine=0.6))
    grey = column(pressure, temperature, 1.0, starlight=1e8, cosine=0.6)
    fixed = attrs.evolve(grey, proportional=ProportionalScattering(0.5, 0.4, 0.5))
    np.testing.assert_allclose(fluxes(fixed).up, outright.up, rtol=1e-12)


def test_a_cloud_is_not_dropped_silently_by_a_solver_without_scattering():
    with pytest.raises(InputError, match="noniso-scatter"):
        fluxes(random_column(1), "noniso")
