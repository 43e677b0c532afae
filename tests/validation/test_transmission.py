"""Transit depths against the isothermal closed form, a direct integration, and exo_k."""

import json

import numpy as np
import pytest
from support.models import FLAGS

import helios_core
from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN, JUPITER_RADIUS, SOLAR_RADIUS

RADIUS, STAR, GRAVITY = 1.216 * JUPITER_RADIUS, 0.805 * SOLAR_RADIUS, 1950.0
GREY = {"spectrum.bins": 2, "spectrum.g_points": 1, "chemistry.paper_recipe": True, "backend.threads": 1}


@pytest.fixture
def isothermal(tmp_path):
    path = tmp_path / "isothermal.txt"
    path.write_text("P(bar) T(K)\n1e-9 1200\n100 1200\n")
    return path


def transit(profile, settings, opacity="grey"):
    result = helios_core.spectrum(profile, opacity=opacity, settings=GREY | settings, transmission=True)
    assert result["transit_depth"] == pytest.approx((result["transit_radius"] * JUPITER_RADIUS / STAR) ** 2)
    return result


def scale_height(result, gravity):
    return BOLTZMANN * 1200 / (result["mean_mass"][0] * ATOMIC_MASS * gravity)


@pytest.mark.parametrize("kappa", [1e-3, 0.1, 10])
def test_the_isothermal_closed_form(isothermal, kappa):
    """R + H (γ + ln τ), with τ the slant depth at R. It holds for H ≪ R, and so for strong gravity."""
    result = transit(isothermal, {"opacity.kappa": kappa, "planet.gravity": 1e6})
    height = scale_height(result, 1e6)
    slant = kappa * 10 * BAR / 1e6 * np.sqrt(2 * np.pi * RADIUS / height)
    from scipy.special import exp1

    deepest = 10 * slant  # at the opaque bottom
    wanted = RADIUS + height * (np.euler_gamma + np.log(slant) + exp1(deepest))
    np.testing.assert_allclose(result["transit_radius"] * JUPITER_RADIUS, wanted, atol=0.003 * height)


def test_no_radius_rounds_into_a_negative_path(isothermal):
    for gravity in np.linspace(900, 1100, 60):
        assert np.isfinite(transit(isothermal, {"planet.gravity": gravity})["transit_depth"]).all()


def test_gravity_falls_with_height(isothermal):
    """A puffy planet, by brute force. Constant gravity would be wrong by 3 scale heights."""
    result = transit(isothermal, {"opacity.kappa": 1.0, "planet.gravity": 300})
    height = scale_height(result, 300)
    bottom, top = (1 / (1 / RADIUS + height / RADIUS**2 * np.log(bar / 10)) for bar in (100, 1e-9))
    rays = np.linspace(bottom, top, 1500)
    along = np.sqrt(top**2 - rays**2)[:, None] * np.linspace(0, 1, 400)
    pressure = 10 * BAR * np.exp(RADIUS**2 / height * (1 / np.hypot(rays[:, None], along) - 1 / RADIUS))
    depth = 2 * np.trapezoid(pressure / (300 * height), along)
    wanted = np.sqrt(bottom**2 + np.trapezoid(-2 * rays * np.expm1(-depth), rays))
    np.testing.assert_allclose(result["transit_radius"] * JUPITER_RADIUS, wanted, atol=0.003 * height)


def test_starlight_is_lost_by_its_own_opacity_and_by_scattering(isothermal):
    wanted = transit(isothermal, {"opacity.kappa": 0.04})["transit_depth"]
    for settings, opacity in (
        ({"opacity.kappa": 5, "opacity.kappa_star": 0.04}, "grey"),
        (
            {"opacity.kappa": 0.01, "opacity.albedo": 0.75, "opacity.asymmetry": 0.8},
            ["grey", "fixed-scattering"],
        ),
    ):
        np.testing.assert_allclose(
            transit(isothermal, settings, opacity)["transit_depth"], wanted, rtol=1e-12
        )


def test_an_opaque_deck_sets_the_radius(isothermal):
    result = transit(
        isothermal, {"opacity.kappa": 1e-6, "opacity.top": 1e-3, "opacity.albedo": 1}, ["grey", "deck"]
    )
    height = scale_height(result, GRAVITY)
    wanted = 1 / (1 / RADIUS - height / RADIUS**2 * np.log(10 / 1e-3))
    np.testing.assert_allclose(result["transit_radius"] * JUPITER_RADIUS, wanted, atol=0.25 * height)


def test_uncorrelated_lines_block_more(isothermal):
    settings = {"spectrum.bins": 60, "spectrum.g_points": 8, "grid.layers": 30}
    correlated, overlapping = (
        transit(isothermal, settings | {"opacity.mixing": mixing}, "builtin")["transit_depth"]
        for mixing in ("correlated", "random-overlap")
    )
    gain = (overlapping - correlated) / np.ptp(correlated)
    assert gain.min() > -0.005 and gain.max() > 0.01


def test_the_ends_of_the_column_are_told_of(isothermal):
    def told(settings):
        result = transit(isothermal, settings)
        return " ".join(text for text in result.warnings + result.notes if "transit" in text)

    assert told({}) == ""
    assert "Lower grid.top" in told({"opacity.kappa": 1e5})
    assert "sees the bottom" in told({"opacity.kappa": 1e-9})
    with pytest.raises(helios_core.InputError, match=r"unbound.*Raise grid\.top"):
        transit(isothermal, {"planet.gravity": 50})


def test_the_command_gives_it_in_json_and_in_the_file(helios, isothermal, tmp_path):
    run = helios("spectrum", isothermal, *FLAGS, "--transmission", "--json", "-o", tmp_path / "limb.nc")
    depths = json.loads(run.stdout)["transit_depth"]
    assert depths == list(helios_core.Result.load(tmp_path / "limb.nc")["transit_depth"])
    assert (RADIUS / STAR) ** 2 < depths[0] < 1.1 * (RADIUS / STAR) ** 2


def test_exo_k_agrees_to_one_per_cent_of_the_features(data, tmp_path):
    """Each code reads the same table of water, and has its own hydrostatics and geometry."""
    exo_k = pytest.importorskip("exo_k")
    table = data / "ktables/nemesis/H2O_Katy_ARIEL_test.kta"
    bar = np.geomspace(1e-8, 10, 301)
    kelvin = 1100 + 300 * np.tanh(np.log10(bar) + 1.5)
    np.savetxt(tmp_path / "profile.txt", np.column_stack([bar, kelvin]), header="P(bar) T(K)")
    ours = helios_core.spectrum(
        tmp_path / "profile.txt",
        opacity=table,
        chemistry="constant",
        transmission=True,
        threads=1,
        settings={
            "chemistry.mixing_ratios": {"H2": 0.999, "H2O": 1e-3},
            "opacity.rayleigh": False,
            "grid.layers": 101,
        },
    )
    water = exo_k.Ktable(filename=str(table), mol="H2O", p_unit="Pa", kdata_unit="m^2/molecule")
    database = exo_k.Kdatabase(None)
    database.add_ktables(water)
    theirs = exo_k.Atm(
        logplay=np.log10(1e5 * bar),
        tlay=kelvin,
        grav=GRAVITY / 100,
        Rp=RADIUS / 100,
        Rstar=STAR / 100,
        rcp=0.28,
        composition={"H2": "background", "H2O": 1e-3},
        k_database=database,
    )
    wanted = theirs.transmission_spectrum(log_interp=False).value[::-1]
    assert np.abs(ours["transit_depth"] - wanted).max() < 0.01 * np.ptp(wanted)
