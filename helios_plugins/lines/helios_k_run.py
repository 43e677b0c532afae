"""One file of HELIOS-K's output: a spectrum or sorted bins, and the settings that made it."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import ATMOSPHERE, BAR
from helios_core.files import read_text
from helios_core.plugin import Array, gauss_points

from .._shared.species import formula, is_formula
from .axes import G_POINTS, check_values
from .hitran import gas_of
from .text import blocks

# DACE's names: the range in 1/cm, K, and 100 log10 of bar with n or p for its sign.
_DACE = re.compile(r"Out_(?:.*_)?(\d{5,6})_(\d{5,6})_(\d{5})_([np])(\d{3})\.(bin|dat)")
OUTPUT = re.compile(r"Out_(?P<name>.+?)(?P<kind>_bin\d*|_cbin\d*|_tr\d*|_mean)?\.(dat|bin)(\.(gz|bz2|xz))?")
# The log words some settings otherwise than param.dat does (heliosk.cu).
_AS_IN_PARAM = {
    "pinfile": "pfile",
    "speciesinfile": "speciesfile",
    "useindividualbins": "binsfile",
    "useoutputedges": "outputedgesfile",
    "sub-lorentzianfile": "sublorentzianfile",
}
_NOT_OF_ONE_GAS = {
    "speciesfile": "is of a mixture (SpeciesFile). Run HELIOS-K for each gas, and join the tables with "
    "`helios ktable mix`",
    "pfile": "has several pressures in a file (PFile). Run HELIOS-K for each pressure",
    "ciasystem": "is of a CIA pair (ciaSystem), not of a gas. Give HITRAN's .cia file to --opacity instead",
}
_APPENDED = (
    "With ReplaceFiles = 0, HELIOS-K adds each run to the last. Run it afresh, or copy the file again."
)


@attrs.frozen(eq=False)
class Run:
    path: Path
    parameters: dict[str, str]
    """Those that are set, by their keys in param.dat, in lower case and without spaces."""
    other_files: tuple[Path, ...]
    temperature: float
    pressure: float
    """dyn/cm²."""
    boundaries: tuple[float, ...]
    """1/cm. Each interval has equally many samples or sorted bins, evenly spaced."""
    count: int | None
    """Of the samples or the sorted bins, if the settings give it."""
    is_sorted: bool

    @property
    def gas(self) -> str:
        """From a name such as 01_hit16 or 1H2-16O__BT2, in the parameters or as the folder's."""
        stated = self.parameters.get("speciesname", "")
        if number := re.match(r"(\d\d)_(?:\d+_)?hit", stated, re.IGNORECASE):
            return gas_of(int(number[1])) or ""
        names = (stated, self.path.absolute().parent.name)
        words = (re.sub(r"_p(?=_|$)", "+", name).split("_")[0] for name in names)  # 1H3_p is H3+
        return next((formula(word) for word in words if is_formula(word)), "")

    def edges(self, count: int) -> Array:
        """1/cm: where each of `count` values starts, and the last ends."""
        places = np.linspace(0, count, len(self.boundaries))
        return np.interp(np.arange(count + 1), places, self.boundaries)

    @functools.cached_property
    def values(self) -> "Array | _Mapped":
        """(samples, 1), or (bins, g-points)."""
        values = self._binary() if self.path.suffix == ".bin" else self._text()
        if self.count and values.shape[0] != self.count:
            raise InputError(
                f"{self.path} has {values.shape[0]:,} {'bins' if self.is_sorted else 'values'}, but "
                f"{self.other_files[0].name} calls for {self.count:,}. {_APPENDED}"
            )
        return values

    def _binary(self) -> "_Mapped":
        if (size := self.path.stat().st_size) % 4 or not size:
            raise InputError(f"{self.path} is cut short: it must hold 4-byte numbers. Copy it again.")
        return _Mapped(self.path, (size // 4, 1))

    def _text(self) -> Array:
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
            return self._at_gauss_points(axis, opacity)
        edges = self.edges(axis.size)
        if (np.abs(axis - edges[:-1]) > np.diff(edges) / 2).any():
            raise InputError(
                f"{self.path} must cover {edges[0]:g} to {edges[-1]:g} cm⁻¹ in even steps, but its "
                f"{axis.size:,} rows run from {axis[0]:g} to {axis[-1]:g}. {_APPENDED}"
            )
        return opacity[:, None].copy()

    def _at_gauss_points(self, y: Array, opacity: Array) -> Array:
        if y.max() > 1 or y[-1] < 0.99:
            cause = "has only means of k (OutputEdgesFile)" if "outputedgesfile" in self.parameters else ""
            raise InputError(
                f"{self.path} {cause or 'is cut short'}: y must end at 1, not {y[-1]:g}. "
                "Use the full spectrum, which HELIOS-K writes with doStoreFullK."
            )
        starts = np.flatnonzero(np.diff(y) < 0) + 1
        bins = zip(np.split(y, starts), np.split(opacity, starts), strict=True)
        return np.array([np.interp(gauss_points(G_POINTS)[0], *columns) for columns in bins])


@attrs.frozen
class _Mapped:
    """Rows of a file of float32, which is open only while they are read."""

    path: Path
    shape: tuple[int, int]

    def __getitem__(self, rows: slice) -> Array:
        return np.fromfile(self.path, "<f4", rows.stop - rows.start, offset=4 * rows.start)[:, None]


def _parameters(file: Path) -> dict[str, str]:
    parameters = {}
    for line in read_text(file).split("\n"):
        key, _, value = line.partition("=" if "=" in line else ":")
        key = key.replace(" ", "").lower()
        if value.strip() not in ("", "-"):
            parameters[_AS_IN_PARAM.get(key, key)] = value.strip()
    return parameters


def _number(parameters: dict[str, str], key: str, file: Path, default: float | None = None) -> float:
    try:
        if np.isfinite(value := float(parameters.get(key, "nan" if default is None else default))):
            return value
    except ValueError:
        pass
    raise InputError(f"{file} must give a number for '{key}'. Mend it.")


def _dace_pressure(sign: str, digits: str) -> float:
    exponent = int(digits) / 100
    if abs(3 * exponent - round(3 * exponent)) < 0.025:  # 033 and 066 stand for thirds
        exponent = round(3 * exponent) / 3
    return BAR * 10 ** (exponent if sign == "p" else -exponent)


def _count(parameters: dict[str, str], file: Path, width: float, is_sorted: bool) -> int | None:
    bins, each, points, step = (
        _number(parameters, key, file, 0) for key in ("nbins", "nnuperbin", "numberofpoints", "dnu")
    )
    return round(bins if is_sorted else points or bins * each or (step and width / step)) or None


def _boundaries(
    path: Path, parameters: dict[str, str], file: Path, is_sorted: bool
) -> tuple[tuple[float, ...], list[Path]]:
    """As `Run` has them, for a run with a binsFile; and that file, if it is needed."""
    span = _number(parameters, "numin", file), _number(parameters, "numax", file)
    is_log, step = file.name != "param.dat", _number(parameters, "dnu", file, 0)
    if is_log:  # where "Nnu per bin" is never 0, and the range is that of the bins
        by_step = bool(step) and _count(parameters, file, span[1] - span[0], False) == round(
            (span[1] - span[0]) / step
        )
    else:
        by_step = not _number(parameters, "nnuperbin", file, 0)
    is_even = by_step and not is_sorted and "sublorentzianfile" not in parameters
    if is_even and is_log:
        return span, []
    bins_file = path.parent / Path(parameters["binsfile"]).name
    if not bins_file.is_file():
        raise InputError(
            f"{path} has uneven bins, whose edges only HELIOS-K's binsFile gives. Put {bins_file.name} beside it."
        )
    edges = [edge for block in blocks(bins_file) for edge in block.columns(("the wavenumber",), True)[0]]
    if len(edges) < 2 or (is_log and not np.allclose((edges[0], edges[-1]), span)):
        raise InputError(
            f"{bins_file} must list the bins' edges from {span[0]:g} to {span[1]:g} cm⁻¹. Fetch the run's own."
        )
    if not is_log:  # HELIOS-K counts them itself
        parameters["nbins"] = str(len(edges) - 1)
    if len(edges) - 1 != (bins := _number(parameters, "nbins", file)):
        raise InputError(
            f"{bins_file} has {len(edges) - 1} bins, but the run had {bins:g}. Fetch the run's own."
        )
    return (edges[0], edges[-1]) if is_even else tuple(edges), [bins_file]


def read_run(path: Path) -> Run:
    name = OUTPUT.fullmatch(path.name)
    assert name
    is_sorted, dace = name["kind"] == "_bin", _DACE.fullmatch(path.name)
    # The log has what was used; param.dat can be overridden on HELIOS-K's command line.
    files = [
        file for file in map(path.with_name, (f"Info_{name['name']}.dat", "param.dat")) if file.is_file()
    ][:1]
    parameters = _parameters(files[0]) if files else {}
    for key, problem in _NOT_OF_ONE_GAS.items():
        if key in parameters:
            raise InputError(f"{path}, as {files[0].name} shows, {problem}.")
    is_its_own = bool(files) and parameters.get("name", name["name"]) == name["name"]
    if dace:
        low, high, kelvin = map(float, dace.groups()[:3])
        pressure = _dace_pressure(dace[4], dace[5])
    elif is_its_own:
        kelvin, atmospheres, low, high = (
            _number(parameters, key, files[0]) for key in ("t", "p", "numin", "numax")
        )
        pressure = atmospheres * ATMOSPHERE
    else:
        raise InputError(f"{path} does not give its T and P. Put Info_{name['name']}.dat beside it.")
    boundaries: tuple[float, ...] = (low, high)
    if "binsfile" in parameters:
        boundaries, bins_files = _boundaries(path, parameters, files[0], is_sorted)
        files += bins_files
    if not (kelvin > 0 and pressure > 0 and boundaries[0] >= 0 and np.all(np.diff(boundaries) > 0)):
        raise InputError(
            f"{path}: its T and P must be positive, and its range must rise. Check {[path, *files][-1]}."
        )
    count = _count(parameters, files[0], boundaries[-1] - boundaries[0], is_sorted) if is_its_own else None
    return Run(path, parameters, tuple(files), kelvin, float(f"{pressure:.7g}"), boundaries, count, is_sorted)
