"""From kernels/cuda/NAME.cu to a loaded module, by way of the cache."""

import contextlib
import hashlib
import importlib
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import PluginError

from ... import backends
from ..._shared.cache import Entry
from . import discovery

# All newer cards are compiled from the PTX of this one, so that one PTX is all there is to check.
BASELINE = (7, 5)


def source_folder() -> Path:
    """The folder that holds physics/ and cuda/. An editable install uses the checkout's, which is newest."""
    installed = (Path(folder) / "kernel_sources" for folder in backends.__path__)
    for folder in (Path(__file__).parents[3] / "kernels", *installed):
        if (folder / "cuda" / "task.cuh").is_file():
            return folder
    raise PluginError("The CUDA sources are missing from this installation. Reinstall helios-rt with pip.")


def options(precision: str) -> list[str]:
    return ["-std=c++17", *["-DHELIOS_SINGLE"] * (precision == "single")]


def source_digest(kernel: str) -> str:
    """Of the kernel's file and all headers."""
    root = source_folder()
    paths = [root / "cuda" / f"{kernel}.cu", *sorted(root.glob("physics/*.h")), *sorted(root.glob("cuda/*h"))]
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()


def load(kernel: str, precision: str, capability: tuple[int, int]) -> Any:
    """The kernel's module in the current context."""
    cuda = discovery.driver()
    key = (source_digest(kernel), options(precision), capability, BASELINE, cuda.get_version())
    entry = Entry("cuda", repr((kernel, *key)))
    # The driver is not told an image's length, so only the checksum keeps a damaged one from it.
    if (kept := entry.read()) is not None:
        with contextlib.suppress(cuda.Error):  # made by an nvcc that this driver is too old for
            return cuda.module_from_buffer(kept.tobytes())
    cubin = _compile(kernel, precision, capability)
    entry.write(np.frombuffer(cubin, np.uint8))
    return cuda.module_from_buffer(cubin)


def _compile(kernel: str, precision: str, capability: tuple[int, int]) -> bytes:
    code = "sm_{}{}".format(*capability)
    try:
        return importlib.import_module("pycuda.compiler").compile(
            f'#include "cuda/{kernel}.cu"\n',
            nvcc=discovery.find_nvcc(),
            options=options(precision),
            no_extern_c=True,
            arch="compute_{}{}".format(*min(BASELINE, capability)),
            code=code,
            cache_dir=False,
            include_dirs=[str(source_folder())],
        )
    except (discovery.driver().CompileError, OSError) as error:
        detail = (getattr(error, "stderr", None) or str(error)).strip()
        raise PluginError(
            f"nvcc could not compile the kernel '{kernel}' for {code}. Use a CUDA toolkit that supports this "
            f"card and this machine's C++ compiler, or --backend cpu. It said: {detail}"
        ) from error
