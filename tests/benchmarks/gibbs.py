"""The figures of docs/gibbs.md: python tests/benchmarks/gibbs.py fastchem|speed|range|layers|smooth [DATA]."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pyfastchem

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import equilibria

import helios_core
from helios_core.constants import BAR
from helios_core.plugin import Setup
from helios_plugins.chemistry.gibbs import Gibbs


def fastchem(data, profiles=30):
    """The share of places within 0.1 dex, on profiles that played no part in choosing the data."""
    for mode in equilibria.MODES:
        rng, found = np.random.default_rng(777), {name: [] for name in equilibria.COMPARED}
        for _ in range(profiles):
            bar, kelvin, options = equilibria.planet(rng, 31)
            with tempfile.TemporaryDirectory() as folder:
                theirs = equilibria.fastchem(data, Path(folder), bar, kelvin, condensation=mode, **options)
            ours = equilibria.gibbs(bar, kelvin, condensation=mode, **options).mixing_ratios
            for name, errors in equilibria.differences(ours, theirs).items():
                found[name].extend(np.abs(errors) < 0.1)
        shares = ", ".join(f"{name} {np.mean(near):.1%}" for name, near in found.items())
        every = np.concatenate(list(found.values()))
        print(f"> {mode}: {every.mean():.1%} of {every.size}; {shares}")


def speed(data):
    """FastChem's own brown dwarf of 91 levels, with rainout, each time at a new composition."""
    bar, kelvin = np.loadtxt(data / "thermo/fastchem/Brown_dwarf_Sonora.dat", usecols=(0, 1)).T
    order = bar.argsort()
    bar, kelvin, times = bar[order], kelvin[order], []
    setup = Setup()
    Gibbs().prepare(setup)  # reads the constants, once in a process
    names = ("asplund_2021.dat", "logK.dat", "logK_condensates.dat")
    its_own = pyfastchem.FastChem(*(str(data / "thermo/fastchem" / name) for name in names), 0)
    for metallicity in np.geomspace(0.5, 3, 7):
        with tempfile.TemporaryDirectory() as folder:
            with_ours = equilibria.open_fastchem(data, Path(folder), metallicity, 0.55)
        clock = [time.process_time()]
        for code in (its_own, with_ours):
            equilibria.run_fastchem(code, bar, kelvin, "rainout")
            clock.append(time.process_time())
        Gibbs(metallicity=metallicity, c_to_o=0.55).prepare(setup).composition(bar * BAR, kelvin)
        times.append(np.diff([*clock, time.process_time()]))
    full, same, ours = np.median(times, axis=0)
    print(f"> gibbs {1e3 * ours:.1f} ms; FastChem {full:.2f} s, or {same:.2f} s with our elements alone")


def whole_range(data, columns=10_000):
    rng, failures, worst = np.random.default_rng(888), 0, 0.0
    for _ in range(columns):
        bar, kelvin, options = equilibria.extreme(rng)
        try:
            worst = max(
                worst, equilibria.conservation_error(equilibria.gibbs(bar, kelvin, **options), options)
            )
        except helios_core.PluginError as error:
            failures += 1
            print(error, options)
    print(f"> {failures} of {columns} columns failed; elements and charge are conserved to {worst:.0e}")


def _dwarf(**settings):
    return helios_core.Model(preset="dwarf", settings={"backend.threads": 1} | settings)


def _photosphere(result, bar=None):
    """The pressure where T is the effective temperature, or T at `bar`."""
    if bar is None:
        return np.exp(
            np.interp(result["effective_temperature"], result.temperature, np.log(result.pressure_bar))
        )
    return np.exp(np.interp(np.log(bar), np.log(result.pressure_bar), np.log(result.temperature)))


def layers(data):
    """How far twice the layers move the temperature at the photosphere, and the brightness temperature."""
    model = _dwarf()
    for kelvin, gravity, metallicity in (
        (300, 1e4, 1), (300, 1e4, 10), (500, 3e4, 1), (900, 1e5, 1), (1300, 1e4, 10), (1700, 1e5, 1), (2200, 1e5, 1),
    ):  # fmt: skip
        keys = ("planet.internal_temperature", "planet.gravity", "chemistry.metallicity")
        own = model.replace(settings=dict(zip(keys, (kelvin, gravity, metallicity), strict=True)))
        coarse = own.solve()
        fine = own.replace(settings={"grid.layers": 2 * coarse.temperature.size}).solve(coarse)
        bar, light = _photosphere(fine), fine.flux * np.diff(fine.wavelength_edges_um)
        moved = np.abs(coarse["brightness_temperature"] - fine["brightness_temperature"])
        print(
            f"> {kelvin} K, {gravity:g} cm/s², {metallicity} × solar: converged {coarse.converged and fine.converged} "
            f"in {coarse.iterations}; at {bar:.2g} bar {_photosphere(coarse, bar) - _photosphere(fine, bar):+.1f} K; "
            f"brightness {np.nansum(moved * light) / light.sum():.1f} K"
        )


def smooth(data):
    """T as the internal temperature carries the base of a water cloud, or of iron, across layers."""
    for cloud, kelvins, metallicity in (
        ("H2O", np.linspace(230, 270, 21), 10),
        ("Fe", np.linspace(1100, 1300, 21), 10),
    ):
        model, results = _dwarf(**{"planet.gravity": 1e4, "chemistry.metallicity": metallicity}), []
        for kelvin in kelvins:
            own = model.replace(settings={"planet.internal_temperature": kelvin})
            results.append(own.solve(results[-1] if results else None))
        bases = np.array([r["condensate_base"][list(r["condensate"]).index(cloud)] for r in results])
        crossed = np.ptp(np.log(bases)) / np.diff(np.log(results[0].pressure_bar))[0]
        steps = np.diff([result.temperature for result in results], axis=0)
        uneven = np.abs(np.diff(steps, axis=0)).max(axis=0)
        print(
            f"> {cloud}: {sum(r.converged for r in results)} of {len(results)} converged; its base crosses "
            f"{crossed:.1f} layers; a step differs from the last by at most {uneven.max():.2f} K, at "
            f"{results[0].pressure_bar[uneven.argmax()]:.2g} bar, "
            f"where steps are {steps.mean(axis=0)[uneven.argmax()]:.1f} K"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", helios_core.ModelWarning)
    studies = {"fastchem": fastchem, "speed": speed, "range": whole_range, "layers": layers, "smooth": smooth}
    studies[sys.argv[1]](Path(sys.argv[-1]))
