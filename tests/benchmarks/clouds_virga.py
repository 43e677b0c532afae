"""Optical depths of `condensates` over virga's, on fixed profiles: python tests/benchmarks/clouds_virga.py

Needs HELIOS_TEST_DATA, and virga: `pip install --no-deps --target FOLDER virga-exo`, with FOLDER in PYTHONPATH.
virga is given our abundances, and miepython's efficiencies for the laboratories' indices. It uses its own
vapour pressures, fall speeds and sums over sizes; we use the closed form.
"""

import contextlib
import io
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from astropy import units

from helios_core.constants import ATOMIC_MASS, MICRON, STEFAN_BOLTZMANN
from helios_plugins._shared.species import molecular_mass
from helios_plugins.opacity.clouds import spheres
from helios_plugins.opacity.clouds.condensates.fit import measured
from helios_plugins.opacity.clouds.condensates.materials import made_of

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.clouds import MICRONS, column, depths, dwarf_profile

sys.modules["virga.justplotit"] = mock.Mock(find_nearest_1d=lambda values, at: np.abs(values - at).argmin())
from virga import justdoit  # noqa: E402

PROFILES = [  # T_eff (K), gravity (cm/s²), photosphere (bar), materials
    (1700, 1e5, 1.0, ("Al2O3", "Fe", "Mg2SiO4")),
    (1300, 1e4, 0.3, ("Al2O3", "Fe", "Mg2SiO4")),
    (700, 3e4, 2.0, ("MnS", "Na2S", "ZnS", "KCl")),
    (125, 2500, 0.5, ("H2O", "NH3")),
]
MIXINGS = [  # fsed, Kzz (cm²/s) or from convection, mixing length
    (1, 1e9, "scale-height"),
    (3, 1e7, "scale-height"),
    (2, None, "lapse-rate"),
    (6, None, "lapse-rate"),
]


def write_efficiencies(folder, name):
    indices = measured(Path(os.environ["HELIOS_TEST_DATA"]) / "clouds", name).at(MICRONS * MICRON)
    radii = justdoit.get_r_grid(1e-8, 5.4239131e-2, 60)[0]
    lines = [f"{MICRONS.size} {radii.size}"]
    for radius in radii:
        lines.append(f"{radius}")
        for wavelength, index in zip(MICRONS * MICRON, indices, strict=True):
            sizes = 2 * np.pi * radius / wavelength * np.exp([-0.09, 0, 0.09])
            absorbed, scattered, asymmetry = np.transpose([spheres.efficiencies(index, x) for x in sizes])
            means = np.mean([scattered, absorbed + scattered, scattered * asymmetry], axis=1)
            lines.append(" ".join(map(str, [wavelength, *means])))
    (folder / f"{name}.mieff").write_text("\n".join(lines))


def by_virga(folder, name, air, effective, fsed, kzz, length):
    """The whole optical depth at each of MICRONS."""
    gas = air.composition
    amount = sum(gas.condensates[each][0] * molecular_mass(part) for each, part in made_of(name).items())
    mass = gas.mean_mass[0] / ATOMIC_MASS
    model = justdoit.Atmosphere([name], fsed=fsed, mmw=mass, gas_mmr={name: amount / molecular_mass(name)})
    model.gravity(gravity=air.gravity, gravity_unit=units.Unit("cm/s2"))
    profile = {"pressure": air.pressure / 1e6, "temperature": air.temperature}
    profile["chf"] = np.full(air.pressure.size, STEFAN_BOLTZMANN * effective**4)
    model.ptk(df=profile, constant_kz=kzz, latent_heat=length == "lapse-rate")
    with contextlib.redirect_stdout(io.StringIO()):
        cloud = justdoit.compute(model, directory=str(folder))
    return cloud["opd_per_layer"].sum(axis=0)[cloud["wave"].argsort()]


def main():
    ratios = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in {name for *_, names in PROFILES for name in names}:
            write_efficiencies(folder, name)
        for effective, gravity, photosphere, names in PROFILES:
            bar = photosphere * np.geomspace(0.02, 100, 51)  # as far apart as 60 layers' levels
            kelvin = dwarf_profile(bar, effective, photosphere)
            for fsed, kzz, length in MIXINGS:
                ours, theirs = [], []
                for name in names:
                    options = {"fsed": fsed, "kzz": kzz, "mixing_length": length, "species": [name]}
                    source, air = column(bar, kelvin, gravity, effective, **options)
                    ours.append(depths(source, air)[0, -1, ::2])
                    theirs.append(by_virga(folder, name, air, effective, fsed, kzz, length))
                    ratios.setdefault(name, []).append(ours[-1] / theirs[-1])
                ratios.setdefault("all together", []).append(np.sum(ours, 0) / np.sum(theirs, 0))
                each = ", ".join(f"{name} {ratios[name][-1][0]:.2f}" for name in names)
                print(f"{effective} K, fsed {fsed}, Kzz {kzz}: {ratios['all together'][-1].round(2)}; {each}")
    for name, values in ratios.items():
        print(f"{name}: {np.min(values):.2f} to {np.max(values):.2f}, median {np.median(values):.2f}")


if __name__ == "__main__":
    main()
