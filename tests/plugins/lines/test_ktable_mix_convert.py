"""`helios ktable mix` and `convert`, and HELIOS-K's output as input."""

import json
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import helios_core
from helios_core.constants import AVOGADRO
from helios_plugins._shared.formats import read_mixture
from helios_plugins.opacity.catalogue import find_tables

SAMPLE = Path(__file__).parents[2] / "samples" / "k_table_v1.h5"
NODES = (np.polynomial.legendre.leggauss(20)[0] + 1) / 2


@pytest.fixture
def ktable(helios):
    def run(*arguments):
        outcome = helios("ktable", *arguments)
        assert outcome.exit_code == 0, outcome.stderr
        return outcome

    return run


def whole(table):
    return table.read(slice(0, table.shape[0]), slice(0, table.shape[2]))


def gas_table(path):
    return find_tables(path).absorbers[0].table


def transmission(table, amount):
    return np.exp(-whole(table) * amount) @ table.g_weights


@pytest.fixture
def gases(tmp_path):
    """The sample as CO, and again as H2O."""
    folder = tmp_path / "gases"
    folder.mkdir()
    for gas in ("CO", "H2O"):
        shutil.copy(SAMPLE, folder / f"{gas}.h5")
        with h5py.File(folder / f"{gas}.h5", "r+") as file:
            del file["mol_name"]
    return folder


CONSTANT = ("--chemistry", "constant", "--set", "chemistry.mixing_ratios={H2 = 0.97, CO = 0.02, H2O = 0.01}")
AT_THE_SAMPLE = ("--temperatures", "500,1500", "--pressures", "0.1,10")


def test_mix_is_the_weighted_sum_per_gram(ktable, gases, tmp_path):
    ktable("mix", gases, "-o", tmp_path / "m.h5", *CONSTANT, *AT_THE_SAMPLE)
    mixture, molar = read_mixture(tmp_path / "m.h5"), 0.97 * 2.016 + 0.02 * 28.010 + 0.01 * 18.015
    np.testing.assert_allclose(
        whole(mixture.absorption), whole(gas_table(SAMPLE)) * 0.03 * AVOGADRO / molar, rtol=1e-3
    )
    np.testing.assert_allclose(mixture.mean_mass * AVOGADRO, molar, rtol=1e-3)
    # Dalgarno & Williams (1962) for H2, in Å. The other two gases add a tenth.
    wavelength = (mixture.absorption.edges[1:] + mixture.absorption.edges[:-1]) / 2 * 1e8
    np.testing.assert_allclose(whole(mixture.rayleigh)[0, 0, :, 0], 1.1 * 8.14e-13 / wavelength**4, rtol=0.1)
    assert set(mixture.absorbers) == {"CO", "H2O"}


def test_mix_by_random_overlap_multiplies_transmissions(ktable, gases, tmp_path):
    ktable(
        "mix",
        gases,
        "-o",
        tmp_path / "m.h5",
        *CONSTANT,
        *AT_THE_SAMPLE,
        "--set",
        "opacity.mixing=random-overlap",
    )
    mixture, gas = read_mixture(tmp_path / "m.h5"), gas_table(SAMPLE)
    for particles in (1e20, 1e22, 1e24):
        expected = transmission(gas, 0.02 * particles) * transmission(gas, 0.01 * particles)
        ours = transmission(mixture.absorption, particles * mixture.mean_mass[0, 0])
        np.testing.assert_allclose(ours, expected, atol=0.01)


def test_mix_records_its_composition_for_premixed(ktable, gases, tmp_path):
    outcome = ktable(
        "mix",
        gases,
        "-o",
        tmp_path / "m.h5",
        "--set",
        "chemistry.metallicity=10",
        "--temperatures",
        "500,2900",
        "--pressures",
        "0.1,10",
    )
    assert "At 2900 K: CO, H2O: 2 of 2 pressures" in outcome.stderr
    assert read_mixture(tmp_path / "m.h5").composition == {"metallicity": 10, "c_to_o": 0.5}
    with pytest.raises(helios_core.InputError, match="is for 10"):
        helios_core.Model(opacity=tmp_path / "m.h5", settings={"chemistry.metallicity": 3})
    ktable("convert", tmp_path / "m.h5", "-o", tmp_path / "n.h5", "--bins", 1)
    before, after = read_mixture(tmp_path / "m.h5"), read_mixture(tmp_path / "n.h5")
    assert after.composition == before.composition
    np.testing.assert_allclose(after.mean_mass, before.mean_mass)
    np.testing.assert_allclose(
        transmission(after.absorption, 1)[..., 0], transmission(before.absorption, 1).mean(axis=2), atol=0.01
    )


@pytest.mark.parametrize(("name", "flags"), [("CO.kta", ()), ("CO_opac.h5", ("--format", "helios"))])
def test_formats_there_and_back(ktable, tmp_path, name, flags):
    ktable("convert", SAMPLE, "-o", tmp_path / name, *flags)
    ktable("convert", tmp_path / name, "-o", tmp_path / "back.h5")
    back, sample = gas_table(tmp_path / "back.h5"), gas_table(SAMPLE)
    assert back.gas == "CO"
    np.testing.assert_allclose(whole(back), whole(sample), rtol=1e-6)
    np.testing.assert_allclose(back.pressures, sample.pressures, rtol=1e-6)
    np.testing.assert_allclose(back.edges, sample.edges, rtol=3e-3 if name.endswith("kta") else 1e-12)
    if flags:
        np.testing.assert_allclose(
            whole(gas_table(tmp_path / name)), whole(sample) * AVOGADRO / 28.01, rtol=1e-4
        )


def test_rebinning_agrees_with_building_on_those_bins(ktable, toy, tmp_path):
    one_bin = (*AT_THE_SAMPLE, "--range", "2000,2300", "--bins", 1)
    ktable("build", toy, "-o", tmp_path / "built.h5", *one_bin)
    ktable("build", toy, "-o", tmp_path / "full.h5", *one_bin[:-2], "--cross-sections")
    for source in (SAMPLE, tmp_path / "full.h5"):
        ktable("convert", source, "-o", tmp_path / "rebinned.h5", "--bins", 1)
        for amount in (1e18, 1e20, 1e22):
            ours, built = (transmission(gas_table(tmp_path / n), amount) for n in ("rebinned.h5", "built.h5"))
            np.testing.assert_allclose(ours, built, atol=0.01)
    with h5py.File(tmp_path / "rebinned.h5") as file:
        assert json.loads(file.attrs["settings"])["converted_from"]["settings"]["cutoff"] == 100


def test_refusals(helios, gases, tmp_path):
    output = ("-o", tmp_path / "out.h5")
    for arguments, message in (
        (("mix", gases, *output, "--chemistry", "quench", "--set", "chemistry.kzz=1e9"), "whole column"),
        (("mix", gases, *output, "--set", "grid.layers=5"), "no bearing"),
        (
            ("mix", gases, *output, "--opacity", "fixed-scattering", "--set", "opacity.albedo=0.5"),
            "only gases",
        ),
        (("mix", gases, "-o", gases / "CO.h5"), "would overwrite"),
        (("convert", gases, *output), "Name one table"),
        (("convert", SAMPLE, *output, "--range", "1,2"), "lies outside"),
        (("convert", SAMPLE, *output, "--format", "helios"), "Start it with CO_"),
        (("convert", SAMPLE, *output, "--resolution", "0.1"), "must be above 1"),
    ):
        outcome = helios("ktable", *arguments)
        assert outcome.exit_code == 2
        assert message in outcome.stderr


def test_helios_k_in_daces_binary_form(helios, ktable, tmp_path):
    folder, ramp = tmp_path / "1H2-16O__Toy_e2b", np.arange(100_000) % 10_000 + 0.5
    folder.mkdir()
    for kelvin in (500, 1000):
        for name, factor in (("n033", 1), ("p100", 3)):
            (ramp * kelvin * factor).astype("<f4").tofile(folder / f"Out_01000_02000_{kelvin:05}_{name}.bin")
    ktable("build", folder, "-o", tmp_path / "a.h5", "--bins", 10)
    table = gas_table(tmp_path / "a.h5")
    np.testing.assert_allclose(table.pressures, [1e6 * 10 ** (-1 / 3), 1e7], rtol=1e-6)
    np.testing.assert_allclose(whole(table)[1, 1, 4] * AVOGADRO / 18.015, 3e7 * NODES, rtol=1e-4, atol=3000)
    (folder / "Out_01000_02000_00500_p100.bin").unlink()
    assert "none is for 500 K and 10 bar" in helios("ktable", "build", folder, "-o", tmp_path / "a.h5").stderr


def test_helios_k_text_is_checked(helios, ktable, tmp_path):
    (tmp_path / "param.dat").write_text(
        "name = a\nT = 300\nP = 2\nSpecies Name = 12C-16O__X\nnumin = 100\nnumax = 200\nUnits = 1\n"
    )
    rows = [f"{100 + n / 100} 1e-22\n" for n in range(10_000)]
    (tmp_path / "Out_a.dat").write_text("".join(rows))
    command = ("build", tmp_path / "Out_a.dat", "-o", tmp_path / "a.h5")
    ktable(*command)
    assert gas_table(tmp_path / "a.h5").pressures == pytest.approx([2.0265e6])
    np.testing.assert_allclose(whole(gas_table(tmp_path / "a.h5")), 1e-22)
    assert "Leave --cutoff out" in helios("ktable", *command, "--cutoff", 5).stderr
    (tmp_path / "Out_a.dat").write_text("".join(rows[:-50]))
    assert "must cover 100 to 200" in helios("ktable", *command).stderr


def test_a_real_run_of_helios_k_matches_its_own_sorting(ktable, hapi, data, tmp_path):
    folder = data / "linelists" / "heliosk" / "H2O_500K"
    y, sorted_k = np.loadtxt(folder / "Out_i_bin.dat").T
    for source in (folder, folder / "Out_i_bin.dat"):
        ktable("build", source, "-o", tmp_path / "a.h5", "--bins", 1)
        table = gas_table(tmp_path / "a.h5")
        assert (table.gas, table.temperatures[0], table.pressures[0]) == ("H2O", 500, 1.01325e6)
        np.testing.assert_allclose(
            whole(table).ravel() * AVOGADRO / 18.015, np.interp(NODES, y, sorted_k), rtol=0.02, atol=1e-12
        )


def test_a_premixed_table_of_format_version_1_still_opens():
    path = SAMPLE.with_name("premixed_v1.h5")
    with h5py.File(path) as file:
        stored = file["kpoints"][()]
    table = read_mixture(path).absorption
    assert table.shape == (2, 2, 3, 4) and stored.max() > 0
    np.testing.assert_array_equal(whole(table).ravel(), stored)


def test_a_table_from_a_later_release_is_refused(tmp_path):
    path = shutil.copy(SAMPLE, tmp_path / "CO.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(helios_core.InputError, match="Upgrade"):
        helios_core.Model(opacity=path)


@pytest.mark.parametrize("room", [1000, 7000])
def test_a_full_disk_gets_one_message_and_spares_the_earlier_table(tmp_path, room):
    (output := tmp_path / "table.h5").write_text("earlier")
    run = subprocess.run(
        [sys.executable, "-B", "-m", "helios_core", "ktable", "convert", SAMPLE, "-o", output],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (
        2,
        f"Error: Cannot write {output}: File too large. It is left as it was.\n",
    )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
