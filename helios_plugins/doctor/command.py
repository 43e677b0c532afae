"""`helios doctor`: what is installed, what hardware there is, and whether the back ends agree."""

import platform
import re
import subprocess
from importlib import metadata
from typing import Any

import click

from helios_core.cli import print_json, say

from ..backends import cpu
from ..backends.comparison import LIMITS, MODEL, Reference
from ..backends.cuda import Cuda, discovery, trial

_PACKAGES = ("helios-rt", "numpy", "scipy", "h5py", "astropy", "pycuda")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _nvcc_version() -> str | None:
    if not (nvcc := discovery.find_nvcc()):
        return None
    try:
        text = subprocess.run([nvcc, "--version"], capture_output=True, text=True, timeout=60).stdout
    except (OSError, subprocess.SubprocessError):
        text = ""
    found = re.search(r"V(\d[\d.]*)", text)
    return found[1] if found else f"{nvcc} does not run"


def _cuda() -> dict[str, Any]:
    reason = Cuda.unavailable()
    facts: dict[str, Any] = {"unavailable": reason, "nvcc": _nvcc_version(), "driver": None, "gpus": []}
    if reason not in (None, discovery.NO_NVCC):
        return facts
    version = discovery.driver().get_driver_version()
    gpus = [
        {
            "device": card.number,
            "name": card.name,
            "compute_capability": "{}.{}".format(*card.capability),
            "memory_GiB": round(card.memory / 2**30, 1),
        }
        for card in discovery.cards()
    ]
    return facts | {"driver": f"{version // 1000}.{version % 1000 // 10}", "gpus": gpus}


def _examine() -> dict[str, Any]:
    broken = cpu.Cpu.unavailable()
    sets, cuda = [] if broken else cpu.instruction_sets(), _cuda()
    backends: dict[str, Any] = {f"cpu {name}": cpu.Cpu(instruction_set=name) for name in sets[:-1]}
    for number in () if cuda["unavailable"] else range(len(cuda["gpus"])):
        backends |= {f"cuda {number} {p}": Cuda(device=number, precision=p) for p in LIMITS}
    rows, healthy = [], False
    if not broken:
        reference = Reference(MODEL)
        if not cuda["unavailable"]:
            say("The first run on a GPU compiles its kernels, which may take a minute.")
            cuda["objection"] = trial.objection(Cuda()) or None
        rows = [{"backend": name} | reference.compare(backend) for name, backend in backends.items()]
        healthy = reference.equilibrium.converged and all(row["agrees"] for row in rows)
    return {
        "healthy": healthy,
        "platform": platform.platform(),
        "versions": {"python": platform.python_version()} | {name: _version(name) for name in _PACKAGES},
        "cpu": {"unavailable": broken, "instruction_sets": sets, "threads": cpu.default_threads()},
        "cuda": cuda,
        "comparisons": rows,
    }


def _lines(report: dict[str, Any]) -> list[tuple[str, str]]:
    processor, cuda = report["cpu"], report["cuda"]
    lines = [("platform", report["platform"])]
    versions = report["versions"] | {"nvcc": cuda["nvcc"], "CUDA driver": cuda["driver"]}
    lines += [(name, version or "not found") for name, version in versions.items()]
    lines.append(("instruction sets", processor["unavailable"] or ", ".join(processor["instruction_sets"])))
    lines.append(("threads", str(processor["threads"])))
    for gpu in cuda["gpus"]:
        text = "{name}, compute capability {compute_capability}, {memory_GiB} GiB".format(**gpu)
        lines.append((f"GPU {gpu['device']}", text))
    if cuda["unavailable"]:
        lines.append(("cuda", f"cannot run here: {cuda['unavailable']}"))
    elif "objection" in cuda:
        choice = (
            f"leaves GPU 0 alone: {cuda['objection']}"
            if cuda["objection"]
            else "takes GPU 0 for large batches"
        )
        lines.append(("auto", choice))
    for row in report["comparisons"]:
        verdict = f"FAILED: {row['error']}"
        if not row["error"]:
            verdict = "agrees with cpu scalar to" if row["agrees"] else "DIFFERS from cpu scalar by"
            verdict += f" {row['flux_error']:.0e} in flux and {row['temperature_error_K']:.0e} K"
        lines.append((row["backend"], verdict))
    return lines


@click.command("doctor")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(as_json: bool) -> None:
    """Report versions and hardware, and compare the back ends on a small model.

    Exits with 1 if a back end fails or disagrees. Having no GPU is not a failure.
    """
    report = _examine()
    if as_json:
        print_json(report)
    else:
        for name, text in _lines(report):
            say(f"{name:<18}{text}", err=False)
        say("All is well." if report["healthy"] else "Something is wrong: see above.", err=False)
    if not report["healthy"]:
        raise click.exceptions.Exit(1)
