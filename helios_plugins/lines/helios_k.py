"""HELIOS-K's output: a spectrum or sorted bins at each temperature and pressure, in files named Out_*."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import ATMOSPHERE, BAR
from helios_core.files import read_text
from helios_core.plugin import Array, Notice, gauss_points
from helios_core.tables import GasTable

from .._shared.formats.common import gas_table
from .._shared.species import formula, is_formula
from .axes import G_POINTS, check_values
from .hitran import gas_of
from .sources import entries
from .text import blocks

# DACE's names: the range in 1/cm, K, and 100 log10 of bar with n or p for its sign.
_DACE = re.compile(r"Out_(?:.*_)?(\d{5,6})_(\d{5,6})_(\d{5})_([np])(\d{3})\.(bin|dat)")
_OUTPUT = re.compile(r"Out_(?P<name>.+?)(?P<kind>_bin\d*|_cbin\d*|_tr\d*|_mean)?\.(dat|bin)(\.(gz|bz2|xz))?")
_FINE_ENOUGH = 1.001e-3  # 1/cm, for 1% in the flux: Malik et al. (2017)


@attrs.frozen(eq=False)
class _Run:
    path: Path
    parameters: dict[str, str]
    parameter_file: Path | None
    temperature: float
    pressure: float
    """dyn/cm²."""
    span: tuple[float, float]
    is_sorted: bool

    @functools.cached_property
    def values(self) -> "Array | _Mapped":
        """(samples, 1), or (bins, g-points)."""
        if self.path.suffix == ".bin":
            if (size := self.path.stat().st_size) % 4 or not size:
                raise InputError(f"{self.path} is cut short: it must hold 4-byte numbers. Copy it again.")
            return _Mapped(self.path, (size // 4, 1))
        parts = []
        for block in blocks(self.path):
            axis, opacity = columns = block.columns(("y" if self.is_sorted else "the wavenumber", "K"), True)
            block.require(np.isfinite(axis), axis, "the first column is {}")
            block.require((opacity >= 0) & (opacity < np.inf), opacity, "the opacity is {}")
            parts.append(columns)
            check_values(4 * sum(part.size for part in parts), "Have HELIOS-K write .bin files.")
        if not parts:
            raise InputError(f"{self.path} holds no values. Run HELIOS-K again.")
        axis, opacity = np.concatenate(parts, axis=1)
        if self.is_sorted:
            starts = np.flatnonzero(np.diff(axis) < 0) + 1
            if self.parameters.get("binsfile", "-") != "-" or axis.max() > 1 or axis[-1] < 0.99:
                raise InputError(
                    f"{self.path} is cut short or has uneven bins. Use the full spectrum instead."
                )
            bins = zip(np.split(axis, starts), np.split(opacity, starts), strict=True)
            return np.array([np.interp(gauss_points(G_POINTS)[0], y, k) for y, k in bins])
        even, step = np.linspace(*self.span, axis.size, endpoint=False, retstep=True)
        if np.abs(axis - even).max() > step / 2:
            raise InputError(
                f"{self.path} must cover {self.span[0]:g} to {self.span[1]:g} cm⁻¹ in even steps, but its "
                f"{axis.size:,} rows run from {axis[0]:g} to {axis[-1]:g}. Copy it again."
            )
        return opacity[:, None].copy()


@attrs.frozen
class _Mapped:
    """Rows of a file of float32, which is open only while they are read."""

    path: Path
    shape: tuple[int, int]

    def __getitem__(self, rows: slice) -> Array:
        return np.fromfile(self.path, "<f4", rows.stop - rows.start, offset=4 * rows.start)[:, None]


def output_files(paths: Sequence[Path]) -> list[Path]:
    """Those among the paths, in them or one folder down. A full spectrum stands for its sorted bins."""
    files = []
    for path in paths:
        folders = sorted(entry for entry in path.glob("[!.]*") if entry.is_dir()) if path.is_dir() else []
        own = list(_outputs(entries(path)))
        files += own or [file for folder in folders for file in _outputs(entries(folder))]
    return list(dict.fromkeys(files))


def _outputs(files: Sequence[Path]) -> Iterator[Path]:
    chosen: dict[str, Path] = {}
    names = [(name, file) for file in files if (name := _OUTPUT.fullmatch(file.name))]
    for kind in (None, "_bin"):
        for name, file in names:
            if name["kind"] == kind:
                chosen.setdefault(name["name"], file)
    yield from chosen.values()


def _run(path: Path) -> _Run:
    name = _OUTPUT.fullmatch(path.name)
    assert name
    # The log has what was used; param.dat can be overridden on HELIOS-K's command line.
    file = next(
        (f for f in map(path.with_name, (f"Info_{name['name']}.dat", "param.dat")) if f.is_file()), None
    )
    lines = (line.partition("=") for line in (read_text(file) if file else "").split("\n"))
    parameters = {key.replace(" ", "").lower(): value.strip() for key, equals, value in lines if equals}
    if dace := _DACE.fullmatch(path.name):
        low, high, kelvin = map(float, dace.groups()[:3])
        exponent = int(dace[5]) / 100
        if abs(3 * exponent - round(3 * exponent)) < 0.025:  # 033 and 066 stand for thirds
            exponent = round(3 * exponent) / 3
        pressure = BAR * 10 ** (exponent if dace[4] == "p" else -exponent)
    else:
        if not file or parameters.get("name", name["name"]) != name["name"]:
            raise InputError(f"{path} does not give its T and P. Put Info_{name['name']}.dat beside it.")
        if any(parameters.get(key, "-") != "-" for key in ("pfile", "speciesfile")):
            raise InputError(
                f"{file}: runs with a PFile or a SpeciesFile are not read. Run one P and gas each."
            )
        try:
            kelvin, atmospheres, low, high = (float(parameters[key]) for key in ("t", "p", "numin", "numax"))
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{file} must give numbers for T, P, numin and numax ({error}). Mend it."
            ) from None
        pressure = atmospheres * ATMOSPHERE
    if not (kelvin > 0 and pressure > 0 and 0 <= low < high):
        raise InputError(
            f"{path}: its T and P must be positive, and its range must rise. Check {file or path}."
        )
    return _Run(path, parameters, file, kelvin, float(f"{pressure:.7g}"), (low, high), name["kind"] == "_bin")


def _gas(run: _Run) -> str:
    """From a name such as 01_hit16 or 1H2-16O__BT2, in the parameters or as the folder's."""
    stated = run.parameters.get("speciesname", "")
    if number := re.match(r"(\d\d)_(?:\d+_)?hit", stated, re.IGNORECASE):
        return gas_of(int(number[1])) or ""
    words = (text.split("_")[0] for text in (stated, run.path.absolute().parent.name))
    return next((formula(word) for word in words if is_formula(word)), "")


def _traits(run: _Run) -> tuple[object, ...]:
    return run.span, run.values.shape, run.parameters.get("units", "0"), _gas(run)


def read_outputs(files: Sequence[Path]) -> tuple[GasTable, list[Path], list[Notice]]:
    """The table, every file that it is from, and what to tell the user."""
    runs: dict[tuple[float, float], _Run] = {}
    for run in map(_run, files):
        if (other := runs.setdefault((run.temperature, run.pressure), run)) is not run:
            raise InputError(
                f"{other.path} and {run.path} are for the same T and P. Merge them, or keep one."
            )
    first = next(iter(runs.values()))
    if not (gas := _gas(first)):
        raise InputError(
            f"Nothing says what gas {first.path} is of. Name its folder like H2O or 1H2-16O__BT2."
        )
    check_values(len(runs) * first.values.shape[0] * (first.path.suffix != ".bin"), "Use .bin files.")
    for run in runs.values():
        if _traits(run) != _traits(first):
            raise InputError(
                f"{run.path} differs from {first.path} in its gas, unit or wavenumbers. Remove it."
            )
    if (unit := first.parameters.get("units", "0")) not in ("0", "1"):
        raise InputError(f"{first.parameter_file}: Units must be 0 (cm²/g) or 1 (cm²/molecule), not {unit}.")
    kelvin, pressures = (np.unique(axis) for axis in zip(*runs, strict=True))
    for t, p in set(itertools.product(kelvin, pressures)) - runs.keys():
        raise InputError(
            f"HELIOS-K's files must fill a grid, but none is for {t:g} K and {p / BAR:g} bar. Add it."
        )
    edges, step = np.linspace(*first.span, first.values.shape[0] + 1, retstep=True)
    edges[0] = edges[0] or 1e-3 * step  # 0 cm⁻¹ has no wavelength

    def read(rows: slice, bins: slice) -> Array:
        return np.array(
            [[runs[t, p].values[bins] for p in pressures] for t in kelvin[rows]], dtype=np.float64
        )

    weights = gauss_points(first.values.shape[1])[1]
    table = gas_table(kelvin, pressures, 1 / edges, read, gas=gas, g_weights=weights, per_gram=unit == "0")
    notices = []
    if "units" not in first.parameters:
        notices.append(
            Notice("HELIOS-K's files state no unit; cm²/g, its default and DACE's, is taken.", False)
        )
    if not first.is_sorted and step > _FINE_ENOUGH:
        text = (
            f"HELIOS-K sampled every {step:.3g} cm⁻¹. Fluxes good to 1% need 0.001 cm⁻¹ (Malik et al. 2017)."
        )
        notices.append(Notice(text))
    used = (path for run in runs.values() for path in (run.path, run.parameter_file) if path)
    return table, list(dict.fromkeys(used)), notices
