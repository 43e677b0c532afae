"""Reflected light at eclipse, against Lambert's sphere and a true integration over the disc."""

import numpy as np
import pytest

import helios_core
from helios_core.constants import AU, JUPITER_RADIUS
from helios_plugins.observations import compare

ROCK = {
    "planet": {"gravity": 981, "radius": 0.089, "semi_major_axis": 1},
    "star": {"temperature": 5772, "radius": 1},
    "grid": {"bottom": 1, "layers": 6},
    "surface": {"enabled": True, "albedo": 0.3},
    "opacity": {"sources": {"name": "grey", "kappa": 1e-9}},
    "spectrum": {"bins": 40, "g_points": 1},
    "backend.threads": 1,
}
DILUTION = (0.089 * JUPITER_RADIUS / AU) ** 2


def optical(result, name):
    return result[name][result.wavelength_um.searchsorted(0.55)]


@pytest.mark.parametrize(
    "settings",
    [
        {"planet.redistribution": 0.25},
        {"planet.redistribution": 2 / 3},
        {"star.zenith_angle": 0},
        {"star.zenith_angle": 80},
        {"star.conserve_flux": False},
        {"spectrum.shortest": 0.5},
        {"solver": "multistream"},
    ],
    ids=str,
)
def test_a_lambert_sphere_has_two_thirds_of_its_albedo(settings):
    result = helios_core.solve(ROCK, settings=settings)
    assert optical(result, "geometric_albedo") == pytest.approx(0.2, rel=1e-4)
    assert optical(result, "eclipse_depth") / DILUTION == pytest.approx(0.2, rel=1e-4)


def test_a_cloud_reflects_the_same_in_any_window_and_under_any_light():
    cloudy = {"opacity": ["grey", {"name": "deck", "top": 1e-3, "albedo": 0.99}], "opacity.grey.kappa": 1e-4}
    result = helios_core.solve(ROCK, settings=cloudy | {"grid.layers": 20})
    window = {"spectrum": {"shortest": 0.5, "longest": 0.6, "bins": 5}}
    for settings in (window, {"planet.redistribution": 0.25}, {"star.zenith_angle": 60}):
        other = helios_core.spectrum(result, settings={"spectrum.bins": 40} | settings)
        assert optical(other, "eclipse_depth") == pytest.approx(optical(result, "eclipse_depth"), rel=1e-6)


def test_a_comparison_sees_the_same_light(tmp_path):
    (data := tmp_path / "optical.csv").write_text(
        "wavelength (um),width (um),depth (ppm),error (ppm)\n0.6,0.2,1,1\n"
    )
    found = compare(helios_core.solve(ROCK, settings={"planet.redistribution": 0.25}), data)
    assert found["model"][0] / DILUTION == pytest.approx(0.2, rel=1e-4)


def true_geometric_albedo(albedo, moments):
    """Of a deep uniform atmosphere: the light sent straight back at each point of the disc, by DISORT."""
    from PythonicDISORT import pydisort, subroutines

    nodes, weights = np.polynomial.legendre.leggauss(6)
    total = 0.0
    for cosine, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        *_, intensity = pydisort(300.0, albedo, 32, moments[None, :], cosine, 1.0, 0.0, NLeg=32)
        total += 2 * weight * cosine * np.pi * float(subroutines.interpolate(intensity)(cosine, 0.0, np.pi))
    return total


def henyey_greenstein(asymmetry):
    return asymmetry ** np.arange(33.0)


RAYLEIGH = np.array([1, 0, 0.1, *np.zeros(30)])


# The table of docs/results.md: our geometric albedo over the true one, less 1, in per cent.
@pytest.mark.parametrize(
    ("albedo", "asymmetry", "moments", "two_streams", "eight_streams"),
    [
        (0.999, 0.0, RAYLEIGH, -10, -11),
        (0.5, 0.0, RAYLEIGH, -7, -20),
        (0.999, 0.0, henyey_greenstein(0.0), -2, -3),
        (0.5, 0.0, henyey_greenstein(0.0), 25, 7),
        (0.99, 0.7, henyey_greenstein(0.7), 20, 14),
        (0.9, 0.7, henyey_greenstein(0.7), 67, 46),
    ],
)
def test_the_error_against_the_whole_disc(albedo, asymmetry, moments, two_streams, eight_streams):
    cloud = {"name": "fixed-scattering", "albedo": albedo, "asymmetry": asymmetry}
    settings = {"opacity": [{"name": "grey", "kappa": 1}, cloud], "spectrum.bins": 4}
    true = true_geometric_albedo(albedo, moments)
    model = helios_core.Model(ROCK, settings=settings)
    profile = model.solve()
    errors = [
        100 * (model.replace(solver=name).spectrum(profile)["geometric_albedo"][0] / true - 1)
        for name in ("noniso-scatter", "multistream")
    ]
    assert errors == pytest.approx([two_streams, eight_streams], abs=0.6)
