"""From a parameter file to our settings."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.helios_files import EDGES, solve, write_parameters
from support.opacity_files import write_hdf5

import helios_core
from helios_core import InputError, Model
from helios_plugins.legacy import keys
from helios_plugins.legacy.translation import translate


def told(result):
    return "\n".join(result.warnings)


def test_it_is_the_model_that_our_own_keys_give(tmp_path):
    result = solve(write_parameters(tmp_path))
    half = 1e7 ** (1 / 23)
    settings = {
        "planet": {"gravity": 1000, "semi_major_axis": 0.05, "radius": 1.1, "redistribution": 0.25},
        "planet.internal_temperature": 100,
        "star": {"radius": 0.9, "temperature": 5000},
        "grid": {"layers": 12, "top": 1e-5 / half, "bottom": 100},
        "surface.enabled": True,
    }
    ours = solve(settings, opacity=tmp_path / "mixed.h5")
    np.testing.assert_allclose(result.temperature, ours.temperature, rtol=1e-9)
    np.testing.assert_allclose(result.eclipse_depth, ours.eclipse_depth, rtol=1e-7)
    assert result.pressure_bar[0] == pytest.approx(1e-5) and "param.dat" not in told(result)
    assert not (tmp_path / "out").exists()  # only the command line writes files


def test_automatic_values(tmp_path):
    automatic = {"number_of_layers": "automatic", "isothermal_layers": "automatic"}
    found = translate(write_parameters(tmp_path, **automatic)).settings
    assert (found["grid.layers"], found["solver.name"], found["star.conserve_flux"]) == (
        74,
        "noniso-scatter",
        True,
    )
    held = {"run_type": "post-processing", "path_to_temperature_file": "tp.dat"}
    found = translate(write_parameters(tmp_path, **automatic, **held)).settings
    assert (found["solver.name"], found["star.conserve_flux"]) == ("iso-scatter", False)


@given(st.data())
def test_spacing_case_order_and_encoding_change_nothing(tmp_path_factory, data):
    path = write_parameters(tmp_path_factory.getbasetemp())
    clean = translate(path).settings
    gap = data.draw(st.sampled_from([" ", "\t", " \t\xa0 "]))
    lines = [line.replace(" ", gap) for line in data.draw(st.permutations(path.read_text().split("\n")))]
    case = data.draw(st.sampled_from([str, str.upper, str.lower]))
    lines = [
        case(key) + data.draw(st.sampled_from(["=", " = "])) + value
        for key, _, value in (line.partition("=") for line in lines)
    ]
    text = data.draw(st.sampled_from(["\n", "\r\n", "\n\n"])).join(["# scattering = no", *lines])
    path.write_bytes(text.encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))))
    assert translate(path).settings == clean


def test_hand_edits_are_read_and_told(tmp_path):
    more = "internal temperature [K] = 200\nuse fog = yes\nprecision = single\nyes --> stellar zenith angle [deg] = n/a"
    path = write_parameters(
        tmp_path, more, ["diffusivity"], scattering="0", surface_gravity="3.5", f_factor="0.3 or so"
    )
    result = solve(path)
    planet = result.settings["planet"]
    assert (planet["internal_temperature"], planet["redistribution"]) == (200, 0.3)
    assert planet["gravity"] == pytest.approx(3162.28) and result.settings["solver"]["name"] == "noniso"
    for words in ("the last one holds", "'use fog'", "diffusivity factor = 2", "'or so'"):
        assert words in told(result)
    assert "precision" in "".join(result.notes) and "log g" in "".join(result.notes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("improved two stream correction = yes", "'improved two stream correction' asks for"),
        ("TP profile smoothing = yes", "'TP profile smoothing' asks for"),
        ("physical timestep [s] = 100", "'physical timestep .s.' asks for"),
        ("planet type = no_atmosphere", "'planet type' asks for"),
        ("planet type = rocky\nuse f approximation formula = yes", "Koll"),
        ("direct irradiation beam = yes\nsecond Eddington coefficient = 0.6", "'second Eddington"),
        ("coupling mode = yes", "on-the-fly"),
        ("scattering = maybe", "line 28: 'scattering' must be yes or no"),
        ("include additional heating:  yes  [yes, no]", "line 28: put = between"),
        ("f factor = 0,5", "must be a number"),
        ("f factor = [number]", "needs 1 value"),
        ("f factor = nan", "must be a number"),
        ("surface gravity = 1 950", "several numbers"),
        ("BOA pressure [bar] = 100", "always in 10.-6 bar"),
        ("TOA pressure = 1e9", "below the BOA"),
        ("number of layers = 1e9", "at most 2000"),
        ("name = ../elsewhere", "plain file name"),
        ("planet = Vulcan_b", "planet = manual.*planet.gravity"),
        ("path to opacity file = gone.h5", "gone.h5, which is not there.*--opacity"),
    ],
)
def test_refusals_name_the_key(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        Model(write_parameters(tmp_path, line))


def test_named_planets(tmp_path):
    found = translate(write_parameters(tmp_path, planet="GJ_1214b")).settings
    assert (found["planet.gravity"], found["star.temperature"]) == (760, 3026)  # not the paper's 768 and 3252
    result = solve(write_parameters(tmp_path, planet="WASP-43b"))
    assert result.settings["planet"]["gravity"] == 4699 and "Malik" in told(result)
    unknown = write_parameters(tmp_path, planet="Vulcan_b")
    assert Model(unknown, planet="WASP-8b").settings["planet"]["gravity"] == 5510
    with pytest.raises(InputError, match="Vulcan_b"):  # the other four would be HD 189733b's
        Model(unknown, settings={"planet.gravity": 500})


def test_our_choices_stand_in_for_absent_data(tmp_path):
    star = "path to stellar spectrum file = star.h5\ndataset in stellar spectrum file = /r/phoenix/x"
    path = write_parameters(tmp_path, star, stellar_spectral_model="file", path_to_opacity_file="gone.h5")
    with pytest.raises(InputError, match=r"(?s)--star.*--opacity"):
        Model(path)
    with pytest.raises(InputError, match="--star"):
        Model(path, opacity=tmp_path / "mixed.h5")
    by_choice = solve(path, opacity=tmp_path / "mixed.h5", star="blackbody")
    by_key = solve(path, settings={"opacity.path": tmp_path / "mixed.h5", "star.name": "blackbody"})
    np.testing.assert_array_equal(by_choice.temperature, by_key.temperature)

    flux = 0.9 * by_choice["stellar_flux"]
    write_hdf5(
        tmp_path / "star.h5",
        {"/r/lambda": (EDGES[1:] + EDGES[:-1]) / 2, "/r/phoenix/x": flux, "/r/phoenix/y": 2 * flux},
    )
    np.testing.assert_allclose(solve(path, opacity=tmp_path / "mixed.h5")["stellar_flux"], flux, rtol=1e-6)


def test_albedo_column(tmp_path):
    (tmp_path / "rocks.dat").write_text(
        "Two rocks\nin the lab\nDark Wavelength Pale\n0.1 0.1 0.6\n0.1 500 0.6\n"
    )
    more = "path to albedo file = rocks.dat\nalbedo file format = 2 Wavelength micron\nsurface name = Pale"
    thin = {"BOA_pressure": "1e3"}
    from_file = solve(write_parameters(tmp_path, more, surface_albedo="file", **thin))
    constant = solve(write_parameters(tmp_path, surface_albedo="0.6", **thin))
    assert (
        from_file["bond_albedo"] == pytest.approx(constant["bond_albedo"]) and constant["bond_albedo"] > 0.4
    )
    with pytest.raises(InputError, match="no column 'Pail'"):
        Model(write_parameters(tmp_path, more.replace("Pale", "Pail"), surface_albedo="file"))


def test_heating_column_and_factor(helios, tmp_path):
    (tmp_path / "heat.txt").write_text("From a model\nOther P(Pa) Tides\n5 1e6 2e-11\n5 1e3 2e-11\n")
    more = "include additional heating = yes\npath to heating file = heat.txt\nheating file format = 1 PPa Pa Tides 1e7"
    assert helios("solve", write_parameters(tmp_path, more), "--threads", 1).exit_code == 0
    heights = np.loadtxt(tmp_path / "out/run/run_tp.dat", skiprows=3, usecols=4)
    net, extra = np.genfromtxt(tmp_path / "out/run/run_integrated_flux.dat", skip_header=3, usecols=(4, 8)).T
    np.testing.assert_allclose(extra[:-1], 2e-4 * heights, rtol=0.03)  # the end values hold over the column
    assert net[-1] - net[0] == pytest.approx(extra[:-1].sum(), rel=1e-4)


def test_kappa_table(tmp_path):
    rows = [f"{t} {p:e} 0.05 3e8 8.1" for t in (50, 5000) for p in (0.1, 1e9)]
    heading = "temp.[K]  press.[1e-6bar]  delad  c_p[erg mol^-1 K^-1]  log_S[log10(erg g^-1 K^-1)]"
    (tmp_path / "k.dat").write_text("\n".join(["A title", heading, *rows]))
    hot = {"convective_adjustment": "yes", "internal_temperature": "600"}
    table = solve(write_parameters(tmp_path, "kappa value = file\nkappa file path = k.dat", **hot))
    constant = solve(write_parameters(tmp_path, "kappa value = 0.05", **hot))
    np.testing.assert_allclose(table.temperature, constant.temperature, rtol=1e-6)
    assert table["flux_convective"].max() > 0


def test_clouds_outlast_another_opacity(tmp_path):
    radius, wavelength = 1e-4, np.array([0.1, 1000.0])
    rows = [[w, 2 * np.pi / w, 2e-8, 1.5e-8, 0.5e-8, 0.75, 0.3] for w in wavelength]
    (tmp_path / "dust").mkdir()
    np.savetxt(tmp_path / f"dust/r{radius * 1e4:.6f}.dat", rows)
    (tmp_path / "deck.txt").write_text("Decks\nPressure Ice Dust\n1e-1 0 1e-17\n1e9 0 1e-17\n")
    cloud = "number of cloud decks = 1\npath to Mie files = dust/ spare/\naerosol radius mode = 1 9\n"
    cloud += "aerosol radius geometric std dev = 1 2\n"
    manual = "cloud mixing ratio = manual\ncloud bottom pressure = 1e9\ncloud bottom mixing ratio = 1e-17\n"
    listed = "cloud mixing ratio = file\npath to file with cloud data = deck.txt\naerosol name = Dust Ice"
    clear = solve(write_parameters(tmp_path))
    even = solve(write_parameters(tmp_path, cloud + manual + "cloud to gas scale height ratio = 1"))
    tabulated = solve(write_parameters(tmp_path, cloud + listed), opacity=tmp_path / "mixed.h5")
    np.testing.assert_allclose(tabulated.temperature, even.temperature, rtol=1e-6)
    assert even["bond_albedo"] > clear["bond_albedo"] + 0.05


def test_import_gives_the_same_model(helios, tmp_path):
    path = write_parameters(
        tmp_path, "use\x1bfog = yes", direct_irradiation_beam="yes", stellar_zenith_angle=75
    )
    run = helios("import", path, "--helios-set", "internal_temperature=321")
    (tmp_path / "model.toml").write_text(run.stdout, encoding="utf-8")
    assert (
        Model(tmp_path / "model.toml").settings
        == Model(path, settings={"planet.internal_temperature": 321}).settings
    )
    assert "use fog" in run.stdout and "f factor" in run.stdout.partition("[planet]")[0]
    assert helios("import", tmp_path / "model.toml").exit_code == 2
    assert "planet = manual" in helios("import", write_parameters(tmp_path, planet="Vulcan_b")).stderr


def test_older_versions(tmp_path):
    common = "TOA pressure = 1\nBOA pressure = 1e9\nnumber of layers = 10\nisothermal layers = no\n"
    common += "post-processing only = no\nscattering = no\npath to opacity file = mixed.h5\n"
    path = write_parameters(tmp_path)
    path.write_text(
        common
        + "exact solution = yes\nplanet = WASP-12b\nmodel = blackbody\nartificial shortw. opacity = 0.1"
    )
    found = Model(path).settings
    assert (found["solver"]["name"], found["surface"]["enabled"]) == ("exact-noniso", False)
    np.testing.assert_allclose(solve(path).pressure_bar, np.geomspace(1e-6, 1e3, 10))
    assert found["opacity"]["sources"][1]["kappa"] == 0.1 and not found["star"]["conserve_flux"]

    (tmp_path / "planets.dat").write_text("A list\n\nName R g a R T\nMine\t0.5\t3.0\t0.1\t0.7\t4000\n")
    path.write_text(
        common + "planet = Mine\npath to planet data file = planets.dat\nsurface/BOA albedo = 0.2"
    )
    found = Model(path).settings
    assert (found["planet"]["gravity"], found["star"]["radius"], found["surface"]["albedo"]) == (
        1000,
        0.7,
        0.2,
    )
    path.write_text(path.read_text() + "\nclouds = yes")
    with pytest.raises(InputError, match="'clouds' asks for"):
        Model(path)


@pytest.mark.parametrize(
    ("name", "layers", "foreign"),
    [
        ("v3.1/param.dat", 105, False),
        ("v1.0/input_param.dat", 101, False),
        ("users/v2_direct_beam_param.dat", 105, False),
        ("users/haze_fork_param.dat", 116, True),
        ("users/on_the_fly_param.dat", 105, False),
        ("users/lava_planet_param.dat", 38, False),
    ],
)
def test_real_files(helios, data, name, layers, foreign):
    path = data / "helios_inputs" / name
    run = helios("import", path)
    assert tomllib.loads(run.stdout)["grid"]["layers"] == layers
    assert ("not HELIOS's" in run.stderr) == foreign and "missing" not in run.stderr
    result = helios_core.solve(path, opacity=data / "premixed/solar_70bins.h5", star="blackbody", threads=1)
    assert result.converged


def test_the_manual_has_every_key():
    page = (Path(__file__).parents[3] / "docs/from-helios.md").read_text(encoding="utf-8")
    assert not keys.KNOWN - {keys.spelling(text) for text in re.findall(r"`([^`\n]+)`", page)}
