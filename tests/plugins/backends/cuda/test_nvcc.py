"""Every file in kernels/cuda, through the real compiler."""

import re
import struct
from pathlib import Path

import pytest
from support import nvcc

from helios_plugins.backends.cuda import compiler, launch, plans

every_kernel = pytest.mark.parametrize("kernel", nvcc.KERNELS)
both_precisions = pytest.mark.parametrize("precision", nvcc.PRECISIONS)


def test_there_is_a_kernel_and_a_plan_for_each_kernel_of_the_cpu():

    planned = {p.stem for p in Path(plans.__file__).parent.glob("[a-z]*.py")}
    assert "sweep" in planned and planned == set(nvcc.KERNELS)
    sources = "".join(path.read_text() for path in nvcc.CHECKOUT.glob("kernels/cpu/*.cpp"))
    of_cpu_alone = {"equilibrium"}  # the chemistry marches level by level, so a GPU would gain nothing
    assert set(re.findall(r'register_kernel<.*>\("(\w+)"\)', sources)) == planned | of_cpu_alone


@pytest.mark.parametrize("architecture", nvcc.ARCHITECTURES)
@both_precisions
@every_kernel
def test_it_compiles_without_warnings_or_spills(kernel, precision, architecture):
    entries = nvcc.usage(nvcc.ptx(kernel, precision), architecture)
    assert entries
    assert {name: used for name, used in entries.items() if used.spilled} == {}


@both_precisions
@every_kernel
def test_the_ptx_takes_what_the_host_packs_and_has_no_atomics(kernel, precision):
    text = nvcc.ptx(kernel, precision).read_text()
    entries = re.findall(r"\.entry (\w+)\((.*?)\)", text, re.DOTALL)
    assert entries
    for name, parameters in entries:
        bits = [int(size) for size in re.findall(r"\.param\s+\.[usbf](\d+)", parameters)]
        assert len(bits) == parameters.count(".param"), name
        assert bits == [8 * struct.calcsize(code) for code in launch.ARGUMENTS], name
    assert not re.search(r"\s(atom|red)\.\S*f(32|64)", text), "an atomic sum has no fixed order"


def test_the_host_lays_out_a_task_as_nvcc_does(tmp_path):
    lines = ['#include "cuda/task.cuh"', "using helios::Task;"]
    lines.append(f"static_assert(sizeof(Task) == {launch.TASK.itemsize});")
    for name, (kind, offset) in launch.TASK.fields.items():
        lines.append(f"static_assert(offsetof(Task, {name}) == {offset});")
        lines.append(f"static_assert(sizeof(Task{{}}.{name}) == {kind.itemsize});")
    source = tmp_path / "layout.cu"
    source.write_text("\n".join([*lines, "HELIOS_ENTRY(probe) { task.job.output[0] = task.units; }"]))
    nvcc.nvcc("-std=c++17", "-ptx", f"-I{compiler.source_folder()}", source, "-o", tmp_path / "layout.ptx")
    assert ".entry probe" in (tmp_path / "layout.ptx").read_text()


def test_a_spill_is_noticed(tmp_path):
    source = tmp_path / "spill.cu"
    source.write_text(
        'extern "C" __global__ void __launch_bounds__(1024) hog(volatile double* x) { double kept[48];\n'
        "#pragma unroll\nfor (int i = 0; i < 48; ++i) kept[i] = x[i];\n"
        "#pragma unroll\nfor (int i = 0; i < 48; ++i) x[i] = kept[47 - i]; }"
    )
    nvcc.nvcc("-ptx", "-arch=compute_75", source, "-o", tmp_path / "spill.ptx")
    assert nvcc.usage(tmp_path / "spill.ptx", "sm_75")["hog"].spilled > 0
