import json
import os
import pty
import select
import signal
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from support.models import FLAGS

from helios_core import Model, Result

WARM = [*FLAGS, "--set", "planet.internal_temperature=300"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_run_needs_no_files(helios, tmp_path):
    run = helios("solve", "--json", "-o", "first.nc", "--plot", "first.png")
    assert run.exit_code == 0
    fields = json.loads(run.stdout)
    assert fields["converged"] and fields["backend"] == "cpu" and fields["solve_seconds"] > 0
    sizes = [
        len(fields[k])
        for k in ("pressure_bar", "temperature_K", "wavelength_edges_um", "flux", "eclipse_depth")
    ]
    assert sizes == [101, 101, 301, 300, 300]
    assert fields["surface_temperature_K"] is None
    assert "Bond albedo" in run.stderr and "approximate" in run.stderr
    assert run.stderr.count("Warning") == 1 and "Na and K are left out" in run.stderr
    assert "\x1b" not in run.stderr
    np.testing.assert_array_equal(Result.load("first.nc").temperature, fields["temperature_K"])
    assert (tmp_path / "first.png").read_bytes().startswith(b"\x89PNG")


def test_no_star_gives_null_and_a_floor_its_temperature(helios):
    run = helios(
        "solve", *WARM, "--json", "--set", "planet.redistribution=0", "--set", "surface.enabled=true"
    )
    fields = json.loads(run.stdout)
    assert fields["eclipse_depth"] is None and fields["surface_temperature_K"] > fields["temperature_K"][-1]
    assert "Bond albedo" not in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "--set", "grid.layer=3"], "grid.layers"),
        (["solve", "--set", "grid.layers"], "section.key=value"),
        (["solve", "--threads", "0"], "backend.threads"),
        (["solve", "absent.toml"], "absent.toml"),
        (["solve", *FLAGS, "--start", "-5"], "start"),
        (["solve", *FLAGS, "--start", "absent.nc"], "absent.nc"),
        (["solve", *FLAGS, "-o", "no/where.nc"], "does not exist"),
        (["solve", *FLAGS, "--plot", "figure.doc"], ".png"),
        (["solve", "--planet", "\x1b[31m"], r"\x1b[31m"),
        (["slove"], "Did you mean 'solve'"),
        (["list-plugins", "solvers"], "Did you mean 'solver'"),
        (["plot", "absent.nc"], "absent.nc"),
    ],
)
def test_bad_input_is_one_message_and_exit_code_2(helios, arguments, message):
    run = helios(*arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr and "Traceback" not in run.stderr


def test_debug_shows_the_traceback(helios):
    with pytest.raises(ValueError, match="no planet"):
        helios("solve", "--planet", "Vulcan", "--debug")


def test_an_unconverged_run_is_marked_and_spares_the_earlier_result(helios, tmp_path):
    stopping = [*WARM, "--set", "stepper.max_iterations=1"]
    assert helios("solve", *WARM, "-o", "a.nc").exit_code == 0
    before = (tmp_path / "a.nc").read_bytes()
    run = helios("solve", *stopping, "-o", "a.nc", "--json")
    assert run.exit_code == 3 and "max_iterations" in run.stderr and not json.loads(run.stdout)["converged"]
    assert (tmp_path / "a.nc").read_bytes() == before
    assert not Result.load("a.unconverged.nc").converged
    assert helios("solve", *stopping, "-o", "b.nc").exit_code == 3 and not Result.load("b.nc").converged
    assert helios("spectrum", "b.nc").exit_code == 3
    assert helios("solve", "--start", "b.nc", "-o", "b.nc").exit_code == 0
    np.testing.assert_allclose(Result.load("b.nc").temperature, Result.load("a.nc").temperature, atol=0.01)


def test_ctrl_c_with_nothing_to_save_exits_as_shells_expect(helios, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("helios_core._cli.solve.Model", interrupt)
    assert helios("solve").exit_code == 130


def test_ctrl_c_on_a_terminal_shows_progress_and_saves_the_state():
    ours, theirs = pty.openpty()
    slow = ["--stepper", "fixed", "--set", "stepper.timestep=1e-3", "--set", "stepper.max_iterations=1e8"]
    process = subprocess.Popen(
        [sys.executable, "-m", "helios_core", "solve", *WARM, *slow, "-o", "stopped.nc"],
        stderr=theirs,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        shown = b""
        while b"iteration" not in shown:
            assert select.select([ours], [], [], 120)[0], shown
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while process.poll() is None:
            if select.select([ours], [], [], 0.1)[0]:
                os.read(ours, 4096)
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert process.wait() == 3
    assert Result.load("stopped.nc").status == "interrupted"


def test_init_writes_a_configuration_that_gives_the_same_model(helios, tmp_path):
    choices = ["--planet", "wasp12b", "--set", "planet.gravity=1000", "--solver", "iso", *FLAGS]
    assert helios("init", *choices).exit_code == 0
    expected = Model(
        planet="wasp12b", solver="iso", opacity="grey", settings={"planet.gravity": 1000}
    ).settings
    found = Model("helios.toml").settings
    assert (found["planet"], found["solver"], found["grid"]["layers"]) == (
        expected["planet"],
        expected["solver"],
        12,
    )
    # The defaults that it shows in comments are true ones.
    text = (tmp_path / "helios.toml").read_text()
    spelt_out = "\n".join(
        line[2:] if line.startswith("# ") and " = " in line else line for line in text.splitlines()
    )
    assert Model(tomllib.loads(spelt_out)).settings == found
    assert helios("init").exit_code == 2 and (tmp_path / "helios.toml").read_text() == text


def test_list_plugins(helios):
    rows = json.loads(helios("list-plugins", "--json").stdout)
    kinds = {"opacity", "chemistry", "star", "solver", "stepper", "backend", "preset"}
    assert {row["kind"] for row in rows} >= kinds
    assert all(row["summary"] for row in rows)
    assert "noniso-scatter" in helios("list-plugins", "solver").stdout
    shown = helios("list-plugins", "stepper", "fixed").stdout
    assert "stepper.timestep = 100.0 [s]" in shown and "@article{Malik2017" in shown


def test_help_waits_for_no_numerical_library():
    script = "from helios_core._cli.main import main; main()"
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", script, "--help"], capture_output=True, text=True
    )
    assert run.returncode == 0 and "solve" in run.stdout
    assert "click" in run.stderr and "numpy" not in run.stderr


def test_every_command_has_help(helios):
    commands = [line.split()[0] for line in helios("--help").stdout.partition("Commands:\n")[2].splitlines()]
    assert "solve" in commands
    for name in commands:
        assert helios(name, "--help").exit_code == 0, name


def test_plot_overlays_results_whatever_their_names(helios, tmp_path):
    helios("solve", *WARM, "-o", r"$\bad{$.nc")
    helios("solve", *WARM, "--set", "planet.redistribution=0", "-o", "dark.nc")
    assert helios("plot", r"$\bad{$.nc", "dark.nc", "-o", "both.pdf").exit_code == 0
    assert (tmp_path / "both.pdf").read_bytes().startswith(b"%PDF")


def test_an_output_may_not_replace_an_input(helios, tmp_path):
    helios("init", *FLAGS)
    assert "overwrite an input" in helios("solve", "helios.toml", "-o", "helios.toml").stderr
