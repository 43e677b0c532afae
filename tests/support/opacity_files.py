"""Small opacity files in other codes' formats, and the means to evaluate a source."""

import struct

import h5py
import numpy as np

from helios_core.plugin import Atmosphere, Composition, Setup
from helios_core.tables import GasTable

KELVIN = np.array([500.0, 1000.0, 2000.0])
BARS = np.array([1e-4, 1e2])
MICRONS = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
NODES, WEIGHTS = (np.polynomial.legendre.leggauss(5) + np.array([[1], [0]])) / 2
# cm²/molecule, as (temperatures, pressures, bins, g). No two are alike, so a wrong order shows.
K = np.sort(10 ** np.random.default_rng(1).uniform(-25, -20, (3, 2, 4, 5)))
WAVENUMBERS = np.array([1000.0, 4000.0, 7000.0, 11000.0])
CIA = 10 ** np.random.default_rng(2).uniform(-46, -44, (3, 4))  # cm⁵/molecule²
MEAN_MASS = 4e-24
LOSCHMIDT = 2.686780111e19  # cm⁻³


def write_hdf5(path, datasets, units=None):
    with h5py.File(path, "w") as file:
        for name, values in datasets.items():
            file[name] = values
        for name, unit in (units or {}).items():
            file[name].attrs["units"] = unit
    return path


def write_hitemp80(path, gas="H2O", k=K, kelvin=KELVIN):
    axes = {"T": kelvin, "log10P": np.log10(BARS), "wavelengths": MICRONS, "weights": WEIGHTS}
    return write_hdf5(path, axes | {"log10k": np.log10(k).transpose(2, 0, 1, 3), "species": gas})


def write_exomolop(path, gas="1H2-16O", k=K, kelvin=KELVIN, units=None):
    axes = {"t": kelvin, "p": BARS, "bin_edges": 1e4 / MICRONS[::-1], "weights": WEIGHTS, "samples": NODES}
    datasets = axes | {"kcoeff": k.swapaxes(0, 1)[:, :, ::-1], "mol_name": [gas.encode()]}
    return write_hdf5(path, datasets, {"p": "bar", "kcoeff": "cm^2/molecule"} if units is None else units)


def write_helios(path, k=K, **more):
    axes = {"temperatures": KELVIN, "pressures": BARS * 1e6, "interface wavelengths": MICRONS * 1e-4}
    return write_hdf5(path, axes | {"ypoints": NODES, "kpoints": k.ravel()} | more)


def write_premixed(path, rayleigh=1e-27, mass=2.3, **more):
    scattering = {"weighted Rayleigh cross-sections": np.broadcast_to(rayleigh, K.shape[:3]).ravel()}
    masses = np.broadcast_to(mass, K.shape[:2]).ravel()
    return write_helios(path, K * 1e21, meanmolmass=masses, **scattering, **more)


def write_picaso(path, k=K, kelvin=KELVIN, bars=BARS, wavenumbers=1e4 / MICRONS[::-1], weights=WEIGHTS):
    """`k` is by rising wavelength, and `wavenumbers` are the rising edges."""
    conditions = {"temperatures": np.repeat(kelvin, len(bars)), "pressures": np.tile(bars, len(kelvin))}
    bins = {"wno": (wavenumbers[1:] + wavenumbers[:-1]) / 2, "delta_wno": np.diff(wavenumbers)}
    logarithms = np.log(np.maximum(k, 1e-200)).swapaxes(0, 1)[:, :, ::-1]
    rest = {"nc_p": np.full(len(kelvin), float(len(bars))), "gauss_wts": weights, "kcoeffs": logarithms}
    return write_hdf5(path, conditions | bins | rest)


def write_kta(path, gas=1, start=1.5, step=1.0):
    axes = np.concatenate([NODES, WEIGHTS, [0, 0], BARS / 1.01325, KELVIN])
    header = struct.pack("<2i3f5i", 11 + axes.size, 4, start, step, 0, 2, 3, 5, gas, 0)
    values = np.concatenate([axes, 1e20 * K.transpose(2, 1, 0, 3).ravel()])
    path.write_bytes(header + values.astype("<f4").tobytes())
    return path


def _row(values):
    return " ".join(repr(float(value)) for value in values)


def write_exofms(path, title="H2O", older=False):
    if older:
        header = [*map(str, KELVIN), *map(str, BARS), _row(MICRONS)]
    else:
        header = [_row(KELVIN), _row(BARS), "", _row(MICRONS[::-1]), _row(1e4 / MICRONS[::-1])]
    rows = map(_row, K[:, :, ::-1].reshape(-1, 5))
    path.write_text("\n".join([title, "3 2 4 5", *header, _row(NODES), _row(WEIGHTS), " ", *rows, ""]))
    return path


def write_exo_transmit(
    path, sigma=K[..., 0], microns=MICRONS[:4] + 0.5, pressures=BARS * 1e5, label=np.log10
):
    """`sigma` is (temperatures, pressures, wavelengths), cm²."""
    lines = [_row(KELVIN), _row(pressures)]
    for micron, table in zip(microns, sigma.T, strict=True):
        lines += [_row([micron * 1e-6]), *map(_row, np.column_stack([label(pressures), table * 1e-4]))]
    path.write_text("\n".join([*lines, ""]))
    return path


def write_exo_transmit_cia(path, values=CIA, columns=14):
    """Only the second pair, H2-He, absorbs."""
    lines = [_row(KELVIN)]
    for kelvin, spectrum in zip(KELVIN, values, strict=True):
        table = np.zeros((WAVENUMBERS.size, columns + 1))
        table[:, 0], table[:, 2] = 0.01 / WAVENUMBERS, spectrum * 1e-10
        lines += [_row([kelvin]), *map(_row, table[::-1])]
    path.write_text("\n".join([*lines, ""]))
    return path


def write_petitradtrans_cia(path, values=CIA, pair=("H2", "He")):
    datasets = {
        "t": KELVIN,
        "wavenumbers": WAVENUMBERS,
        "alpha": values * LOSCHMIDT**2,
        "mol_name": list(pair),
    }
    return write_hdf5(path, datasets, {"alpha": "cm^-1", "wavenumbers": "cm^-1"})


def write_transit_cia(path, values=CIA):
    rows = "\n".join(map(_row, np.column_stack([WAVENUMBERS, values.T * LOSCHMIDT**2])))
    path.write_text(f"# A comment\n\ni H2 He\nt  {_row(KELVIN)}\n\n# cm-1, cm-1 amagat-2\n{rows}\n")
    return path


def hitran_block(kelvin, wavenumbers, values, pair="H2-He"):
    header = f"{pair:>20}{20:10.3f}{9999:10.3f}{len(values):7d}{kelvin:7.1f} 1.000E-44 -.999   6\n"
    return header + "".join(f"{x:10.4f} {y:.9E}\n" for x, y in zip(wavenumbers, values, strict=True))


def write_hitran(path, values=CIA, pair="H2-He"):
    blocks = [hitran_block(t, WAVENUMBERS, row, pair) for t, row in zip(KELVIN, values, strict=True)]
    path.write_text("".join(blocks))
    return path


def write_borysow(path, values=CIA):
    rows = "\n".join(map(_row, np.column_stack([WAVENUMBERS, values.T * LOSCHMIDT**2])))
    path.write_text(f"# A comment\n@SPECIES\nH2 He\n\n@TEMPERATURES\n{_row(KELVIN)}\n@DATA\n{rows}\n")
    return path


def in_memory(values, edges, weights=(1.0,)):
    """A GasTable of `values` (temperatures, pressures, bins, g)."""
    kelvin, pressures = (100.0 * np.arange(1, size + 1) for size in values.shape[:2])
    return GasTable(
        gas="H2O",
        temperatures=kelvin,
        pressures=pressures,
        edges=edges,
        g_weights=weights,
        read=lambda rows, bins: values[rows, :, bins],
    )


def air(grid, ratios=None, pressure=(1e2, 1e5, 1e8), temperature=1000.0):
    """An Atmosphere of constant composition; without `ratios`, one whose chemistry must not be asked."""
    pressure = np.array(pressure, dtype=float)
    ones = np.ones(pressure.size)

    def chemistry(*_):
        assert ratios is not None, "the chemistry was asked"
        return Composition({gas: ratio * ones for gas, ratio in ratios.items()}, MEAN_MASS * ones, ones)

    return Atmosphere(pressure, temperature * ones, 1000.0, grid, chemistry)


def prepare(source, *others, grid=None, chemistry=None):
    """The prepared source and its Setup, on its native grid unless one is given."""
    sources = (source, *others)
    grid = grid or source.native_grid(Setup(opacity=sources)) or Setup().grid
    setup = Setup(grid=grid, opacity=sources, chemistry=chemistry)
    return source.prepare(setup), setup


def evaluate(prepared, atmosphere):
    return {term.name: term.evaluate() for term in prepared.opacity(atmosphere)}


def texts(notices, warning):
    return "\n".join(notice.text for notice in notices if notice.warning == warning)
