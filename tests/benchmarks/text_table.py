"""read_table beside numpy.loadtxt on a million rows: processor time and peak memory."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from helios_core.files import read_table


def cost(read, path):
    seconds = []
    for _ in range(3):
        start = time.process_time()
        read(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{min(seconds):.2f} s, {peak / 1e6:.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.txt"
        np.savetxt(path, np.random.default_rng(0).random((1_000_000, 2)), "%.6e", header="wavelength flux")
        for read in (np.loadtxt, read_table):
            print(f"{read.__name__:<11}", cost(read, path))
