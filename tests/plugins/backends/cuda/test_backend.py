"""Choosing the CUDA back end, its cache, its single precision and `helios doctor`."""

import json
import subprocess
import sys

import numpy as np
import pytest
from support import toy_kernel
from support.emulator import emulated
from support.gpu import Recorder, first_columns, flux_errors

import helios_core
from helios_plugins.backends.cuda import Cuda, discovery, gpu
from helios_plugins.backends.cuda.device import CudaDevice

SMALL = {"grid.layers": 12, "spectrum.bins": 32, "spectrum.g_points": 2}


def assert_refused(helios, reason):
    solved = helios("solve", "--backend", "cuda")
    assert solved.exit_code == 2 and reason in " ".join(solved.stderr.split())
    assert reason in helios("list-plugins", "backend", "--json").stdout


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (ModuleNotFoundError("No module named 'pycuda'", name="pycuda"), "PyCUDA is not installed"),
        (ImportError("libcuda.so.1: cannot open shared object file"), "NVIDIA driver is not installed"),
        (ImportError("libcurand.so.10: cannot open shared object file"), "PyCUDA does not load"),
    ],
)
def test_missing_software_is_named(helios, monkeypatch, error, reason):
    def load():
        raise error

    monkeypatch.setattr(discovery, "driver", load)
    assert_refused(helios, reason)


def test_a_missing_gpu_or_compiler_is_named(helios):
    with emulated(count=0):
        assert_refused(helios, "no CUDA-capable device")
    with emulated(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(discovery, "find_nvcc", lambda: None)
        assert_refused(helios, "nvcc is not found")


def test_a_wrong_device_number_lists_the_gpus(emulator, helios):
    solved = helios("solve", "--backend", "cuda", "--set", "backend.device=1")
    assert solved.exit_code == 2 and "no GPU 1. Use one of 0 (Emulated GPU)" in solved.stderr


def test_the_default_model_never_looks_for_pycuda():
    script = """
import sys, helios_core
sought = []
class Watch:
    find_spec = staticmethod(lambda name, *_: sought.append(name))
sys.meta_path.insert(0, Watch)
assert helios_core.solve(threads=1).attributes["backend"] == "cpu"
assert "helios_plugins.backends.cpu" in sought and not [name for name in sought if "pycuda" in name]
"""
    subprocess.run([sys.executable, "-P", "-c", script], check=True)


def test_modules_are_cached_until_damaged_or_a_header_changes(emulator, monkeypatch, tmp_path):
    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path / "cache"))
    toy_kernel.install(monkeypatch, tmp_path, "toy", "HELIOS_ENTRY(toy) {}", None)

    def compilations():
        gpu.shut_down()
        Cuda().open().load("toy")
        return emulator.calls.pop("compile", 0)

    assert [compilations(), compilations()] == [1, 0]
    (stored,) = (tmp_path / "cache" / "cuda").iterdir()
    stored.write_bytes(stored.read_bytes()[:-3])
    assert [compilations(), compilations()] == [1, 0]
    with open(tmp_path / "physics" / "real.h", "a") as header:
        header.write("// changed\n")
    assert [compilations(), compilations()] == [1, 0]
    monkeypatch.setenv("HELIOS_CACHE", str(stored))  # not a folder
    assert [compilations(), compilations()] == [1, 1]


@pytest.mark.parametrize("light", [{}, {"star.zenith_angle": 60, "surface.enabled": True}])
@pytest.mark.parametrize("solver", ["noniso-scatter", "exact-iso"])
@pytest.mark.usefixtures("gpu")
def test_single_precision_is_within_its_noise(solver, light):
    device = Cuda(precision="single").open()
    errors = flux_errors(first_columns(solver=solver, settings=SMALL | light), device)
    assert errors.pop("bottom_transmission") < 1e-3 and errors.pop("jacobian") < 1e-4
    assert 1e-9 < np.max(list(errors.values())) < device.noise


@pytest.mark.usefixtures("gpu")
def test_single_precision_finds_the_equilibrium():
    single, double = (helios_core.solve(backend=b, settings=SMALL) for b in (Cuda(precision="single"), "cpu"))
    assert single.converged
    np.testing.assert_allclose(single.temperature, double.temperature, rtol=0, atol=0.1)


def test_doctor_without_a_gpu_is_healthy(helios):
    with emulated(count=0):
        outcome = helios("doctor")
    assert outcome.exit_code == 0
    assert "no CUDA-capable device" in outcome.stdout and "scalar" in outcome.stdout


@pytest.mark.usefixtures("gpu")
def test_doctor_compares_each_gpu_with_the_cpu(helios):
    outcome = helios("doctor", "--json")
    report = json.loads(outcome.stdout)
    assert outcome.exit_code == 0 and report["healthy"] and report["cuda"]["gpus"][0]["name"]
    errors = {row["backend"]: row["flux_error"] for row in report["comparisons"]}
    assert errors["cuda 0 double"] < 1e-10 < errors["cuda 0 single"]


def test_doctor_notices_a_gpu_that_is_wrong_or_fails(emulator, helios, monkeypatch):
    def run(self, jobs):
        if self.noise:
            raise helios_core.PluginError("it fell off the bus")
        return [output * (1 + 1e-8) for output in Recorder().run(jobs)]

    monkeypatch.setattr(CudaDevice, "run", run)
    outcome = helios("doctor")
    assert outcome.exit_code == 1
    assert "DIFFERS" in outcome.stdout and "FAILED: it fell off the bus" in outcome.stdout
