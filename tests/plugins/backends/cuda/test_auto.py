"""`auto` takes a card only after a trial."""

import pytest
from support.emulator import compiler as fake_compiler, driver
from support.gpu import Recorder
from support.models import SMALL

import helios_core
from helios_plugins.backends import cuda
from helios_plugins.backends.cuda import Cuda, gpu, trial
from helios_plugins.backends.cuda.device import CudaDevice
from helios_plugins.grids.plan import Plan
from helios_plugins.grids.variations import Variations
from helios_plugins.grids.work import SolveModels
from helios_plugins.workers.process import Job
from helios_plugins.workers.requirements import InputFiles


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("HELIOS_CACHE", str(tmp_path))


@pytest.fixture
def seconds(monkeypatch):
    """What the trial's clock reads for each back end."""
    readings, real = {"Cuda": 1.0, "Cpu": 2.0}, trial._seconds
    monkeypatch.setattr(trial, "_seconds", lambda backend: real(backend) and readings[type(backend).__name__])
    return readings


def in_a_new_run(emulator):
    trial._verdict.cache_clear()
    gpu.shut_down()
    emulator.launches.clear()
    return helios_core.Model(SMALL).backend_name(10**9)


def test_a_card_that_agrees_and_is_faster_is_taken_for_large_batches_and_tried_once(emulator, seconds):
    model = helios_core.Model()
    assert model.backend_name(8) == "cpu" and not emulator.initialised
    assert model.backend_name(64) == "cuda"
    assert {name.partition("_")[0] for name, _, _ in emulator.launches} >= set(trial._KERNELS)
    seconds["Cuda"] = 3.0
    assert in_a_new_run(emulator) == "cuda" and not emulator.launches
    emulator.capability = (8, 0)  # another card
    assert in_a_new_run(emulator) == "cpu" and emulator.launches
    assert in_a_new_run(emulator) == "cpu" and not emulator.contexts
    assert trial.objection(Cuda()) == "it takes 1.5 times as long as the CPU"


@pytest.mark.parametrize("kernel", ["sweep", "multistream"])
def test_a_fast_card_that_is_slightly_wrong_is_not_taken(emulator, seconds, monkeypatch, helios, kernel):
    def run(self, jobs):
        outputs = zip(jobs, Recorder().run(jobs), strict=True)
        return [output * (1 + 1e-8) if job.kernel == kernel else output for job, output in outputs]

    monkeypatch.setattr(CudaDevice, "run", run)
    assert in_a_new_run(emulator) == "cpu"
    assert "leaves GPU 0 alone: it differs from the CPU by 1e-08 in flux" in helios("doctor").stdout


def test_a_card_that_fails_is_tried_again_by_the_next_run(emulator, seconds, monkeypatch):
    def refuse(*arguments, **options):
        raise driver.CompileError("failed", [], stderr="unsupported GNU version")

    with monkeypatch.context() as patch:
        patch.setattr(fake_compiler, "compile", refuse)
        assert in_a_new_run(emulator) == "cpu"
        assert "unsupported GNU version" in trial.objection(Cuda())
        with pytest.raises(helios_core.PluginError, match="unsupported GNU version"):
            helios_core.solve(SMALL, backend="cuda")
    assert in_a_new_run(emulator) == "cuda"


@pytest.mark.parametrize(
    ("is_large", "objection", "backend"), [(False, "", "cpu"), (True, "slow", "cpu"), (True, "", "cuda")]
)
def test_a_grid_keeps_its_warm_starts_unless_the_card_is_used(
    emulator, monkeypatch, is_large, objection, backend
):
    monkeypatch.setattr(trial, "objection", lambda backend: objection)
    if is_large:
        monkeypatch.setattr(cuda, "_LEAST_WORK", 0)
        monkeypatch.setattr("helios_core._engine.assembly._LEAST_WORK_FOR_A_GPU", 0)
    plan = Plan(SMALL, {}, Variations({"planet.gravity": "1500:1600:5"}, None, None, 0))
    work = SolveModels(plan.task(0), {}, None, plan.line_key, [])
    Job(work, {}, InputFiles([], {}, set()), 1, is_remote=False).set_up("", 1)
    announced = []
    outcomes = dict(work.many([plan.task(number) for number in range(5)], announced.append))
    assert [outcomes[number][0].failure for number in range(5)] == [None] * 5
    assert bool(emulator.launches) == (backend == "cuda")
    assert announced == ([None] if backend == "cuda" else [0, 4, 2, None, None])  # the cold solves
