"""The presets against other codes' equilibria: the figures of docs/other-codes.md.

python tests/benchmarks/other_codes.py DATA [picaso] [elf-owl] [inversions] [bobcat-sample] [bobcat] [bobcat-our-sun]
"""

import gzip
import re
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from helios_core import Model
from helios_core.constants import BAR

SONORA_C_TO_O = 0.458  # Lodders (2010)
# Sonora's Sun has 6.07e-4 of oxygen to each H, where ours has 4.9e-4.
SONORA_SUN = {"chemistry.metallicity": 1.24, "chemistry.c_to_o": SONORA_C_TO_O}


def differences(solution, bar, kelvin, top=0.0, bottom=np.inf):
    """The pressures of their levels that lie within our column, and our T over theirs, less 1."""
    assert solution.failure is None, solution.failure
    air = solution.atmosphere
    inside = (bar >= max(top, air.pressure[0] / BAR)) & (bar <= min(bottom, air.pressure[-1] / BAR))
    ours = np.exp(np.interp(np.log(bar[inside] * BAR), np.log(air.pressure), np.log(air.temperature)))
    return bar[inside], ours / kelvin[inside] - 1


def rms(compared):
    """In per cent."""
    return 100 * np.sqrt(np.mean(compared[1] ** 2))


def described(compared):
    bar, relative = compared
    worst = np.abs(relative).argmax()
    overall = f"rms {rms(compared):.2f}%, mean {relative.mean():+.1%}"
    return f"{overall}, worst {relative[worst]:+.1%} at {bar[worst]:.2g} bar"


def dwarf(kelvin, gravity):
    return {"planet.internal_temperature": kelvin, "planet.gravity": f"{gravity} m/s2"}


def bobcat_profiles(data):
    """Pressures in bar and temperatures, by effective temperature and gravity in m/s²."""
    profiles = {}
    with tarfile.open(data / "benchmarks/bobcat/profile.tar") as archive:
        for member in archive:
            if named := re.search(r"(?:^|/)t(\d+)g(\d+)nc", member.name):
                lines = gzip.decompress(archive.extractfile(member).read()).decode().splitlines()
                profiles[int(named[1]), int(named[2])] = np.loadtxt(lines[1:], usecols=(1, 2), unpack=True)
    return profiles


def bobcat(data, chosen=None, elements=None):
    """Each model's differences, from hot to cold. Each starts from its hotter neighbour."""
    profiles = bobcat_profiles(data)
    model, neighbours = Model(elements, preset="dwarf", threads=1), {}
    for kelvin, gravity in sorted(chosen or profiles, reverse=True):
        own, found = model.replace(settings=dwarf(kelvin, gravity)), None
        hotter, last = neighbours.get(gravity, (np.inf, None))
        if hotter < 1.15 * kelvin:
            found = own.solution(last.state.temperature * (kelvin / hotter) ** 0.7, like=last)
        if found is None or found.failure:
            found = own.solution()
        neighbours[gravity] = kelvin, found
        yield (kelvin, gravity), differences(found, *profiles[kelvin, gravity])


def picaso(data, **choices):
    import h5py

    (path,) = (data / "benchmarks/picaso_irradiated").glob("*.nc")
    with h5py.File(path) as file:
        bar, kelvin = file["pressure"][:], file["temperature"][:]
    settings = {  # from the file's attributes; its heat_redis of 0.5 is the mean over the globe
        "planet": {"mass": 0.28, "radius": 1.279, "semi_major_axis": 0.0486},
        "planet.internal_temperature": 300,
        "planet.redistribution": 0.25,
        "star": {"temperature": 5326.6, "radius": 0.932, "log_g": 4.38933, "metallicity": -0.03},
        "chemistry": {"metallicity": 100, "c_to_o": 0.916},
    }
    model = Model(settings, preset="giant", threads=1, **choices)
    return differences(model.solution(), bar, kelvin, top=1e-4, bottom=10)


def elf_owl(data, effective, their_gases=False):
    """With `their_gases`, the file's mixing ratios stand in for our chemistry."""
    from scipy.io import netcdf_file

    (path,) = (data / "benchmarks/elfowl").glob(f"*teff_{effective}.0*.nc")
    with netcdf_file(path, mmap=False) as file:
        columns = {name: np.array(values[:], dtype=float) for name, values in file.variables.items()}
    bar, kelvin = columns["pressure"], columns["temperature"]
    named = {key: float(value) for key, value in re.findall(r"([a-z]+)_(\d+\.\d)", path.name)}
    gas = {"chemistry.kzz": 10 ** named["logzz"], "chemistry.c_to_o": named["co"] * SONORA_C_TO_O}
    with tempfile.TemporaryDirectory() as folder:
        if their_gases:
            gases = [
                name for name in columns if name not in ("pressure", "temperature", "wavelength", "flux")
            ]
            ratios = np.array([columns[name] for name in gases])
            gas = {"chemistry": Path(folder) / "gases.txt"}
            table = np.column_stack([bar, *ratios / ratios.sum(axis=0)])
            np.savetxt(gas["chemistry"], table, header=" ".join(["P[bar]", *gases]), comments="")
        model = Model(dwarf(effective, named["grav"]) | gas, preset="dwarf", threads=1)
        return differences(model.solution(), bar, kelvin)


def inversion(planet):
    """The least temperature and its pressure in bar; then at 1 mbar T, and water as a share of that at 1 bar."""
    solution = Model(preset="giant", planet=planet, threads=1).solution()
    assert solution.failure is None, solution.failure
    air = solution.atmosphere
    levels = np.log(air.pressure / BAR)
    high, deep = np.interp(np.log([1e-3, 1]), levels, np.log(air.composition.mixing_ratios["H2O"]))
    coldest = np.where(levels > np.log(1e-3), air.temperature, np.inf).argmin()
    aloft = np.interp(np.log(1e-3), levels, air.temperature)
    return air.temperature[coldest], air.pressure[coldest] / BAR, aloft, np.exp(high - deep)


def print_bobcat(models):
    errors = []
    for (kelvin, gravity), compared in models:
        errors.append(rms(compared))
        print(f"Bobcat, {kelvin} K, {gravity} m/s²:", described(compared), flush=True)
    print(f"Bobcat, {len(errors)} models: median {np.median(errors):.2f}%, worst {max(errors):.2f}%")


def main(data, parts):
    if "picaso" in parts:
        print("WASP-39b:", described(picaso(data)), flush=True)
    if "elf-owl" in parts:
        for effective in (400, 1200):
            print(f"Elf Owl, {effective} K:", described(elf_owl(data, effective)), flush=True)
        print("Elf Owl, 400 K, its own gases:", described(elf_owl(data, 400, their_gases=True)), flush=True)
    if "inversions" in parts:
        for planet in ("WASP-18b", "WASP-121b"):
            text = "{}: {:.0f} K at {:.2g} bar; at 1 mbar {:.0f} K, and {:.2g} of the water at 1 bar"
            print(text.format(planet, *inversion(planet)), flush=True)
    if "bobcat-sample" in parts:
        print_bobcat(bobcat(data, sorted(bobcat_profiles(data))[::13], SONORA_SUN))
    if "bobcat" in parts:
        print_bobcat(bobcat(data, elements=SONORA_SUN))
    if "bobcat-our-sun" in parts:
        print_bobcat(bobcat(data))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or ["picaso", "elf-owl", "inversions", "bobcat-sample"])
