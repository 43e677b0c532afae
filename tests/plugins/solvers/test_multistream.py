import attrs
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.special import expn
from support.streams import at_temperatures, column_of, disort

import helios_core
from helios_plugins.backends.cpu import Cpu, instruction_sets
from helios_plugins.solvers.multistream import Multistream

LEVELS = 13
COLD = 1e-4  # K
PROFILE = np.array([700.0, 650, 800, 1000, 1300, 1400])
DEPTHS = np.geomspace(0.003, 1, LEVELS)[:, None]
CLOUD = 3 * np.exp(-(((np.arange(LEVELS) - 6) / 1.5) ** 2))[:, None]
MEDIA = {
    "clear": (DEPTHS, 0.0, 0.0),
    "Rayleigh": (0.05 * DEPTHS, DEPTHS, 0.0),
    "cloudy": (0.2 * DEPTHS, CLOUD, 0.85),
    "backward": (0.2 * DEPTHS, CLOUD, -0.5),
}
LIGHTS = {
    "thermal": {"centres": PROFILE, "floor": 1500.0, "albedo": 0.3},
    "diffuse": {"centres": COLD, "floor": COLD, "albedo": 0.0, "star": 1e7},
    "beam": {"centres": COLD, "floor": COLD, "albedo": 0.4, "star": 1e7, "cosine": 0.4},
    "all": {"centres": PROFILE, "floor": 900.0, "albedo": 0.1, "star": 1e8, "cosine": 1.0},
}
MIRROR = {"centres": PROFILE, "star": 1e7, "internal": 1e6}


def difference(fluxes, expected):
    """The largest, over the light at the same interface."""
    up, down = expected
    return (np.abs([fluxes.up - up, fluxes.down - down]) / (up + down)).max()


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("medium", MEDIA)
def test_fluxes_are_those_of_disort(medium, light):
    pytest.importorskip("PythonicDISORT")
    column = column_of(*MEDIA[medium], **LIGHTS[light])
    for streams in (4, 6, 8, 16):
        assert difference(Multistream(streams=streams).fluxes(column), disort(column, streams)) < 1e-10
    assert difference(Multistream(streams=16).fluxes(column), disort(column, 64)) < 1e-4


def test_a_beam_along_a_stream_is_no_special_case():
    along = (1 + 3**-0.5) / 2
    fluxes = [
        Multistream(streams=4).fluxes(
            column_of(DEPTHS, 1e-9 * DEPTHS, 0.0, **LIGHTS["beam"] | {"cosine": cosine})
        )
        for cosine in (along, along + 1e-9)
    ]
    assert difference(fluxes[0], (fluxes[1].up, fluxes[1].down)) < 1e-7


def test_an_absorber_transmits_twice_e3_of_its_whole_depth():
    column = column_of(np.full((LEVELS, 1), 0.2), 0.0, 0.0, **LIGHTS["diffuse"])
    fluxes = Multistream(streams=16).fluxes(column)
    np.testing.assert_allclose(fluxes.down, 2e7 * expn(3, 0.4 * np.arange(7)), rtol=1e-4)
    np.testing.assert_allclose(fluxes.bottom_transmission, 2 * expn(3, 2.4), rtol=1e-4)


@pytest.mark.parametrize("depth", [1e2, 1e6, 1e12])
@pytest.mark.parametrize("g", [0.0, 0.8])
def test_a_white_cloud_transmits_as_milne_found(depth, g):
    """4 / (3 ((1 - g) τ + 2 q)), with Hopf's q = 0.7104 at g = 0, and 0.714 for a cloud."""
    column = column_of(0.0, np.full((LEVELS, 1), depth / 12), g, **LIGHTS["diffuse"])
    fluxes = Multistream(streams=16).fluxes(column)
    expected = 4e7 / 3 / ((1 - g) * depth + 2 * (0.714 if g else 0.7104))
    np.testing.assert_allclose(fluxes.down[-1], expected, rtol=1e-4)
    assert not fluxes.heating[:-1].any()


@pytest.mark.parametrize(("absorption", "scattering"), [(1e-12, 0.0), (1e-12, 1e-9), (1e-24, 1e-12)])
def test_thin_layers_lose_no_digits(absorption, scattering):
    light = {"centres": PROFILE, "floor": COLD, "albedo": 0.0, "star": 1e7, "cosine": 0.5}
    column = column_of(np.full((LEVELS, 1), absorption), scattering, 0.0, **light)
    planck = column.grid.planck(column.temperature)[:, 0]
    emitted = absorption * 2 * (planck[:-1:2] + 2 * planck[1::2] + planck[2::2])
    heating = Multistream().fluxes(column).heating[:-1]
    np.testing.assert_allclose(heating, 2 * absorption * 1e7 / 0.5 - emitted, rtol=1e-6)


@pytest.mark.parametrize("albedo", [0.0, 0.9])
def test_opaque_layers_heat_as_diffusion_does(albedo):
    column = column_of(np.full((LEVELS, 1), 1e12 * (1 - albedo)), 1e12 * albedo, 0.0, **MIRROR)
    flux = 4 / 3 * np.diff(column.grid.planck(column.temperature)[:, 0]) / 1e12
    at_interfaces = (flux[1:-1:2] + flux[2::2]) / 2
    np.testing.assert_allclose(Multistream().fluxes(column).heating[1:-1], np.diff(at_interfaces), rtol=1e-9)


@given(
    st.integers(0, 10**6),
    st.sampled_from([4, 6, 8, 10, 12, 14, 16]),
    st.sampled_from([None, 0.02, 0.5, 1.0]),
    st.booleans(),
)
def test_any_column_conserves_energy(seed, streams, cosine, floor):
    random, shape = np.random.default_rng(seed), (LEVELS, 16)
    depth = 10 ** np.clip(random.uniform(-14, 14, 16) + random.normal(0, 2, shape), -12, 12)
    absorbing = random.choice([0, 1e-12, 1e-6, 0.1, 1], 16)
    asymmetry = random.choice([-1, -0.6, 0, 0.5, 0.95, 1], 16)
    bottom = {"floor": 1200.0, "albedo": random.uniform()} if floor else {"internal": 1e3}
    media = depth * absorbing, depth * (1 - absorbing), asymmetry
    column = column_of(*media, PROFILE, star=1e6, cosine=cosine, **bottom)
    fluxes = Multistream(streams=streams).fluxes(attrs.evolve(column, jacobian=True))
    assert np.isfinite(fluxes.jacobian).all()
    net = fluxes.up - fluxes.down
    assert abs(fluxes.heating.sum() + net[0] - (0 if floor else 16e3)) < 1e-10 * fluxes.up[0]
    assert np.abs(fluxes.heating[:6] - np.diff(net)).max() < 1e-10 * fluxes.up.max()
    assert fluxes.spectrum.sum() == pytest.approx(fluxes.up[0], rel=1e-10)


def test_a_closed_isothermal_column_is_in_equilibrium():
    column = column_of(*MEDIA["cloudy"], 1000.0, floor=1000.0, albedo=0.5)
    planck = column.grid.planck(1000.0)
    fluxes = Multistream().fluxes(
        attrs.evolve(column, boundaries=attrs.evolve(column.boundaries, starlight=planck))
    )
    np.testing.assert_allclose([fluxes.up, fluxes.down], planck[0], rtol=1e-11)


@pytest.mark.parametrize("bottom", [LIGHTS["thermal"], MIRROR | {"star": 0.0}], ids=["floor", "mirror"])
def test_contributions_add_up_to_the_spectrum(bottom):
    fluxes = Multistream().fluxes(column_of(DEPTHS * [1e-9, 0.1, 1, 1e4], CLOUD, 0.7, **bottom))
    np.testing.assert_allclose(fluxes.contribution.sum(axis=0), fluxes.spectrum, rtol=1e-9)


def test_a_contribution_is_the_flux_when_that_layer_alone_glows():
    column = column_of(*MEDIA["cloudy"], **LIGHTS["thermal"])
    temperature = np.full(LEVELS, COLD)
    temperature[7] = 1000
    alone = attrs.evolve(column, temperature=temperature, surface_temperature=COLD)
    fluxes = Multistream().fluxes(alone)
    np.testing.assert_allclose(fluxes.contribution[:, 0], np.eye(7)[3] * fluxes.up[0], rtol=1e-10)


def test_a_layer_emits_what_it_absorbs_of_isotropic_light():
    column = column_of(np.full((5, 1), 0.5), 0.0, 0.0, 1000.0, floor=COLD, albedo=0.0)
    expected = 4 * (1 - 2 * expn(3, 0.5)) * column.grid.planck(1000.0)
    np.testing.assert_allclose(Multistream(streams=16).fluxes(column).emission[0], expected, rtol=1e-4)


@pytest.mark.parametrize("powers", [None, (3.0, -2.0)], ids=["frozen", "full"])
@pytest.mark.parametrize("light", [LIGHTS["thermal"], LIGHTS["all"], MIRROR], ids=["floor", "beam", "mirror"])
@pytest.mark.parametrize(("streams", "scale"), [(8, 1e-9), (8, 1.0), (6, 1.0), (8, 1e6)])
def test_the_jacobian_is_that_of_differences(streams, scale, light, powers):
    solver = Multistream(streams=streams)
    column = column_of(scale * DEPTHS * [0.1, 1], scale * CLOUD, 0.7, **light)
    temperature = np.append(PROFILE, light["floor"]) if "floor" in light else PROFILE
    at = attrs.evolve(at_temperatures(column, temperature, powers), jacobian=True)
    steps = 0.01 * np.eye(temperature.size)
    warmer, cooler = (
        np.array([solver.fluxes(at_temperatures(column, t, powers)).heating for t in temperature + nudges])
        for nudges in (steps, -steps)
    )
    expected = (warmer - cooler).T / 0.02
    error = np.abs(solver.fluxes(at).jacobian - expected) / np.abs(expected).max(axis=1, keepdims=True)
    assert error.max() < 1e-5


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_instruction_sets_and_threads_agree(instruction_set):
    column = column_of(DEPTHS * np.geomspace(1e-6, 1e4, 40), CLOUD, 0.7, **LIGHTS["all"])
    device = Cpu(threads=2, instruction_set=instruction_set).open()
    ours, other = Multistream().fluxes(column), Multistream().fluxes(attrs.evolve(column, device=device))
    assert difference(other, (ours.up, ours.down)) < 1e-12


@pytest.mark.parametrize("cloudy", [False, True])
def test_newton_needs_no_more_iterations_than_with_two_streams(cloudy):
    settings = {"grid.layers": 25, "spectrum.bins": 32, "spectrum.g_points": 4}
    if cloudy:
        settings |= {"opacity.deck.albedo": 0.9, "opacity.deck.asymmetry": 0.7, "star.zenith_angle": 60}
    model = helios_core.Model(opacity=["builtin", "deck"][: 1 + cloudy], settings=settings, threads=1)
    two, many = model.solve(), model.replace(solver="multistream").solve()
    assert many.converged
    assert many.iterations <= two.iterations + 1


def test_the_deep_grey_atmosphere_is_hopfs():
    settings = {"planet.redistribution": 0, "planet.internal_temperature": 1000, "opacity.grey.kappa": 0.01}
    settings |= {"planet.gravity": 1000, "grid.top": 1e-6, "grid.bottom": 3, "grid.layers": 150}
    settings |= {"spectrum.bins": 16, "spectrum.g_points": 1}
    result = helios_core.solve(solver="multistream", opacity="grey", settings=settings, threads=1)
    depth = result.pressure_bar * 10
    q = (result.temperature / 1000) ** 4 * 4 / 3 - depth
    assert q[0] == pytest.approx(3**-0.5, abs=2e-3)
    assert np.interp(4, depth, q) == pytest.approx(0.7104, abs=5e-3)


@pytest.mark.parametrize("streams", [2, 7, 18])
def test_a_bad_number_of_streams_is_refused(helios, streams):
    outcome = helios("solve", "--solver", "multistream", "--set", f"solver.streams={streams}")
    assert outcome.exit_code == 2
    assert "solver.streams" in outcome.stderr
