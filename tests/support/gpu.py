"""Fixtures and helpers for the tests of CUDA kernels. tests/plugins/backends/cuda has the fixtures."""

import attrs
import numpy as np
import pytest
from support.emulator import emulated

import helios_core
from helios_core._engine.problem import Problem
from helios_plugins.backends.cpu import Cpu
from helios_plugins.backends.cuda import Cuda, trial


@pytest.fixture
def emulator(monkeypatch):
    """The emulated Machine, which `backend="cuda"` then uses. It is slow, so its trial is cut down."""
    tiny = {"grid.layers": 6, "spectrum.bins": 4, "spectrum.g_points": 2}
    monkeypatch.setattr(trial, "_COMPARED", [settings | tiny for settings in trial._COMPARED])
    monkeypatch.setattr(trial, "_TIMED", tiny)
    monkeypatch.setattr(trial, "_COLUMNS", 2)
    with emulated() as machine:
        yield machine


@pytest.fixture(params=["emulated", "real"])
def gpu(request):
    """Runs the test on the emulated GPU, and again on a real one if there is one."""
    if request.param == "emulated":
        request.getfixturevalue("emulator")
    elif reason := Cuda.unavailable():
        pytest.skip(f"needs a GPU: {reason}")


def first_columns(**choices):
    """A function of a device, which gives a model's Fluxes on a fixed profile in each of the kernels' modes."""
    assembly = helios_core.Model(**choices)._assembly
    physics = assembly.physics

    def fluxes(device):
        problem = Problem(physics, device, assembly.levels)
        x = np.linspace(0, 1, problem.pressure.size)
        temperature = 900 + 1100 * x**2 + 60 * np.sin(9 * x)
        states = [problem.evaluate(temperature, mode) for mode in (None, "frozen", "full")]
        column = physics.column(states[0].atmosphere, temperature, device)
        return [state.fluxes for state in states] + [physics.transfer(attrs.evolve(column, detail=True))]

    return fluxes


def flux_errors(fluxes, device):
    """The largest relative difference from the CPU in each field of Fluxes."""
    errors = {}
    for ours, theirs in zip(fluxes(device), fluxes(Cpu(threads=1).open()), strict=True):
        for name, expected in attrs.asdict(theirs).items():
            if expected is None:
                continue
            scale = np.abs(expected)
            if name == "heating" and theirs.emission is not None:
                scale = scale + theirs.emission
            elif name in ("down", "direct"):  # differences from the local black body
                scale = scale + theirs.up
            elif name == "jacobian":
                scale = scale.max(axis=1, keepdims=True)
            elif name not in ("up", "emission"):
                scale = scale.max()
            error = np.max(np.abs(getattr(ours, name) - expected) / (scale + 1e-300))
            errors[name] = np.maximum(errors.get(name, 0), error)
    return errors


def assert_same_fluxes(fluxes, device, tolerance=1e-10, jacobian=1e-4):
    """Both back ends find the Jacobian in single precision, so it has its own tolerance."""
    errors = flux_errors(fluxes, device)
    assert {n: e for n, e in errors.items() if not e <= (jacobian if n == "jacobian" else tolerance)} == {}


class Recorder:
    """A back end that runs on the CPU and keeps the jobs, so that a test can give the same ones to a GPU."""

    description = "recorder"

    def __init__(self):
        self.jobs, self.cpu = [], Cpu(threads=1).open()

    def open(self):
        return self

    def run(self, jobs):
        self.jobs += jobs
        return self.cpu.run(jobs)
