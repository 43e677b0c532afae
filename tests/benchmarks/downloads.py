"""Every set at full size, from a server on the loopback interface: fetched through a break, then used.

    python tests/benchmarks/downloads.py FOLDER [SET...]

It needs 8 GB in FOLDER, and some minutes of CPU. The files have their writers' layouts and sizes,
and made-up values. One file stands for every gas of a set.
"""

import gzip
import resource
import shutil
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import opacity_files as files
from support.downloads import archive_table, atlas_file, serving

import helios_core
from helios_core._cli.main import cli
from helios_plugins._shared.datasets import DATASETS


def double_gauss(order, split):
    weights = np.polynomial.legendre.leggauss(order)[1] / 2
    return np.concatenate([weights * split, weights * (1 - split)])


def bands(wavenumbers, kelvin, bars, weights):
    """cm² by T, P, bin and g: bands whose mean over g depends on neither T nor P."""
    envelope = 1e-21 * np.exp(-wavenumbers / 4000 + 3 * np.cos(wavenumbers / 280))
    spread = np.exp(np.outer(6 / (1 + bars**0.5), np.cumsum(weights) ** 4))
    spread /= (spread @ weights)[:, None]
    return np.ones((kelvin.size, 1, 1, 1)) * (envelope[:, None] * spread[:, None])


def write_sonora(path):
    kelvin, bars, weights = np.geomspace(75, 4000, 73), np.geomspace(1e-6, 3000, 20), double_gauss(4, 0.95)
    edges = np.geomspace(37, 37332, 662)
    return files.write_picaso(path, bands(edges[:0:-1], kelvin, bars, weights), kelvin, bars, edges, weights)


def write_exomolop(path):
    kelvin, bars, weights = np.linspace(100, 3400, 27), np.geomspace(1e-5, 100, 22), double_gauss(8, 0.9)
    edges = np.geomspace(200, 33333, 5116)
    axes = {"p": bars, "t": kelvin, "bin_edges": edges, "bin_centers": (edges[1:] + edges[:-1]) / 2}
    table = {"kcoeff": bands(edges[1:], kelvin, bars, weights).swapaxes(0, 1), "weights": weights}
    return files.write_hdf5(path, axes | table, {"p": "bar", "kcoeff": "cm^2/molecule"})


def write_cia(path, pair, last, temperatures):
    wavenumbers = np.arange(20, last + 1.0)
    values = 1e-45 * (
        np.exp(-(((wavenumbers - 600) / 500) ** 2)) + 0.3 * np.exp(-abs(wavenumbers - 4200) / 600)
    )
    rows = "".join(f"{x:10.3f} {y:10.3E}\n" for x, y in zip(wavenumbers, values, strict=True))
    with open(path, "w") as stream:
        for kelvin in temperatures:
            stream.write(
                f"{pair:>20}{20:10.3f}{last:10.3f}{values.size:7d}{kelvin:7.1f} 1.000E-45 -.999   6\n{rows}"
            )
    return path


def offer(server, name, folder):
    """Returns the arguments of the fetch, and the choices of a model that uses it."""
    dataset = DATASETS[name]
    if name == "planets":
        server.offer(name, dataset.usual[0], archive_table(*({"pl_name": f"TOI-{n} b"} for n in range(6500))))
        return [], {"planet": "TOI-6000b"}
    if name in ("phoenix", "kurucz"):
        for file in dataset.around((5485, 5485), (0.01, 0.01)):
            points = 150_000 if name == "phoenix" else 1221
            server.offer(name, file, atlas_file(int(file.split("_")[1][:-5]), points, range(0, 56, 5)))
        return ["--planet", "WASP-39b"], {"planet": "WASP-39b", "star": name}
    table = (write_sonora if name == "sonora" else write_exomolop)(folder / "table")
    if name == "exomolop":
        with open(table, "rb") as plain, gzip.open(folder / "packed", "wb", compresslevel=1) as packed:
            shutil.copyfileobj(plain, packed)
    for file in dataset.usual:
        if not file.startswith("CIA/"):
            server.offer(
                name, file, folder / "packed" if dataset.offered[file].url.endswith(".gz") else table
            )
    server.cuts[server.path_of(name, dataset.usual[0])] = [20_000_000]
    return [], {"planet": "WASP-39b", "opacity": name}


def timed(label, work):
    start = time.process_time()
    outcome = work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"## {label}: {time.process_time() - start:.1f} s of CPU; {peak:.0f} MB at most so far", flush=True)
    return outcome


def main(folder, names):
    folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", helios_core.ModelWarning)
    with serving(folder / "data") as server:
        for pair, last, kelvin in (
            ("H2-H2", 10000, np.arange(200, 3001, 25)),
            ("H2-He", 20000, np.linspace(200, 9900, 334)),
        ):
            server.offer("sonora", f"CIA/{pair}_2011.cia", write_cia(folder / pair, pair, last, kelvin))
        for name in names:
            arguments, choices = offer(server, name, folder)
            timed(f"fetch {name}", lambda: cli(["data", "fetch", name, *arguments], standalone_mode=False))  # noqa: B023
            for run in ("first", "second"):
                result = timed(f"{run} solve", lambda: helios_core.solve(threads=1, **choices))  # noqa: B023
            assert result.converged
            print(*result.warnings, *result.notes, sep="\n")
        print(f"## resumed at bytes {[start for _, start in server.asked if start]}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or ["sonora", "exomolop", "phoenix", "kurucz", "planets"])
