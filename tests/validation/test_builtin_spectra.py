"""The built-in opacities against other codes' spectra of the same temperatures and gases.

`python tests/validation/test_builtin_spectra.py DATA` prints the figures of the manual.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from helios_core import spectrum

RESOLVING_POWER = 50


def spectrum_of(columns, settings, **choices):
    """From pressures in bar, temperatures and mixing ratios by name."""
    gases = {name: values for name, values in columns.items() if name not in ("pressure", "temperature")}
    ratios = np.array(list(gases.values()))  # their sum strays from 1 by up to 1%
    table = np.column_stack([columns["pressure"], columns["temperature"], *ratios / ratios.sum(axis=0)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "profile.txt"
        np.savetxt(path, table, header=" ".join(["P[bar]", "T[K]", *gases]), comments="")
        return spectrum(path, chemistry=path, settings=settings, **choices)


def binned(edges, values, shortest, longest):
    """Means over bins of the resolving power, and the bins' edges."""
    count = round(RESOLVING_POWER * np.log(longest / shortest))
    wanted = np.geomspace(shortest, longest, count + 1)
    integral = np.append(0, np.cumsum(values * np.diff(edges)))
    return np.diff(np.interp(wanted, edges, integral)) / np.diff(wanted), wanted


def samples(wavelength, values):
    """Edges around samples in any order, and the values between them."""
    order = np.argsort(wavelength)
    rising = wavelength[order]
    return np.concatenate([rising[:1], (rising[1:] + rising[:-1]) / 2, rising[-1:]]), values[order]


def elf_owl(data, kelvin, mixing):
    """Our flux and theirs from 0.9 to 14 µm in erg/s/cm²/cm, and the bins' edges."""
    from scipy.io import netcdf_file

    (path,) = (data / "benchmarks/elfowl").glob(f"*teff_{kelvin}.0*.nc")
    with netcdf_file(path, mmap=False) as file:
        columns = {name: np.array(variable[:], dtype=float) for name, variable in file.variables.items()}
    theirs, edges = binned(*samples(columns.pop("wavelength"), columns.pop("flux")), 0.9, 14)
    settings = {"planet.gravity": "1000 m/s2", "star.temperature": 0, "opacity.mixing": mixing}
    # The default bins of 10 cm⁻¹, but only where they are needed.
    settings |= {"spectrum.shortest": 1e4 / 11200, "spectrum.longest": 1e4 / 700, "spectrum.bins": 1050}
    result = spectrum_of(columns, settings)
    return binned(result.wavelength_edges_um, result.flux, 0.9, 14)[0], theirs, edges


def flux_error(ours, theirs, edges):
    """The sum of |difference| over the sum of flux, in %: of the flux in each bin, and of the flux a µm."""
    return [
        100 * np.abs(ours - theirs) @ width / (theirs @ width) for width in (np.diff(edges), edges[1:] ** 0)
    ]


def wasp_39b(data, mixing, **choices):
    """Our transit depth and PICASO's from 0.34 to 5.9 µm in ppm, and the bins' edges."""
    import h5py

    (path,) = (data / "benchmarks/picaso_irradiated").glob("*.nc")
    with h5py.File(path) as file:
        columns = {name: values[:] for name, values in file.items()}
        planet, star = (json.loads(file.attrs[name]) for name in ("planet_params", "stellar_params"))
    theirs, edges = binned(*samples(columns.pop("wavelength"), columns.pop("transit_depth")), 0.34, 5.9)
    radius = planet["rp"]["value"]
    settings = {
        "planet.radius": radius,
        "planet.gravity": 2478.6 * planet["mp"]["value"] / radius**2,  # Jupiter's GM / R², cm/s²
        "planet.reference_pressure": planet["p_reference"]["value"],
        "star.radius": star["rs"]["value"],
        "opacity.mixing": mixing,
    }
    result = spectrum_of(columns, settings, transmission=True, **choices)
    ours = binned(result.wavelength_edges_um, result["transit_depth"], 0.34, 5.9)[0]
    return 1e6 * ours, 1e6 * theirs, edges


def flux_on_an_adiabat_of_steam(**choices):
    """W/m² from an Earth whose air is saturated water vapour alone: the Simpson-Nakajima limit."""
    kelvin = np.linspace(200, 400, 61)
    bar = (
        6.11e-3 * np.exp(6800 * (1 / 273.15 - 1 / kelvin)) * (273.15 / kelvin) ** 5.09
    )  # Kirchhoff's formula
    settings = {"planet.gravity": 981, "star.temperature": 0, "spectrum.shortest": 2, "spectrum.bins": 250}
    result = spectrum_of({"pressure": bar, "temperature": kelvin, "H2O": bar**0}, settings, **choices)
    return result.flux @ np.diff(result.wavelength_edges_um) * 1e-7


@pytest.mark.parametrize("kelvin", [400, 1200])
def test_within_12_per_cent_of_elf_owl(data, kelvin):
    assert flux_error(*elf_owl(data, kelvin, "random-overlap"))[0] < 12


def test_within_80_ppm_of_picasos_transit(data):
    ours, theirs, _ = wasp_39b(data, "correlated")
    assert np.std(ours - theirs) < 80


def test_steam_cannot_shed_more_than_the_simpson_nakajima_limit():
    assert flux_on_an_adiabat_of_steam() == pytest.approx(282, abs=10)  # Goldblatt et al. (2013)


if __name__ == "__main__":
    root = Path(sys.argv[1])
    for rule in ("random-overlap", "correlated"):
        for effective in (400, 1200):
            print(
                rule,
                f"Elf Owl, {effective} K:",
                *(f"{x:.1f}%" for x in flux_error(*elf_owl(root, effective, rule))),
            )
        found, wanted, _ = wasp_39b(root, rule)
        print(rule, f"WASP-39b: {np.std(found - wanted):.0f} ppm")
    print(f"Steam: {flux_on_an_adiabat_of_steam():.0f} W/m²")
