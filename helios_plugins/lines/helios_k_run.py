"""One file of HELIOS-K's output: a spectrum or sorted bins, and the settings that made it."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import ATMOSPHERE, BAR
from helios_core.plugin import Array, gauss_points

from .._shared.species import formula, is_formula
from .axes import G_POINTS, check_values
from .helios_k_settings import Settings, find_settings
from .hitran import gas_of
from .text import blocks

# DACE's names: the range in 1/cm, K, and 100 log10 of bar with n or p for its sign.
_DACE = re.compile(r"Out_(?:.*_)?(\d{5,6})_(\d{5,6})_(\d{5})_([np])(\d{3})\.(bin|dat)")
OUTPUT = re.compile(r"Out_(?P<name>.+?)(?P<kind>_bin\d*|_cbin\d*|_tr\d*|_mean)?\.(dat|bin)(\.(gz|bz2|xz))?")
_APPENDED = (
    "With ReplaceFiles = 0, HELIOS-K adds each run to the last. Run it afresh, or copy the file again."
)


@attrs.frozen(eq=False)
class Run:
    path: Path
    parameters: dict[str, str]
    """The values of its Settings."""
    other_files: tuple[Path, ...]
    temperature: float
    pressure: float
    """dyn/cm²."""
    boundaries: tuple[float, ...]
    """1/cm. Each interval has equally many samples or sorted bins, evenly spaced."""
    count: int
    """Of the samples or the sorted bins; 0 if the settings do not give it."""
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


def _dace_pressure(sign: str, digits: str) -> float:
    exponent = int(digits) / 100
    if abs(3 * exponent - round(3 * exponent)) < 0.025:  # 033 and 066 stand for thirds
        exponent = round(3 * exponent) / 3
    return BAR * 10 ** (exponent if sign == "p" else -exponent)


def _layout(
    path: Path, settings: Settings, span: tuple[float, float], is_sorted: bool
) -> tuple[tuple[float, ...], int, list[Path]]:
    """The boundaries and the count, as `Run` has them, and the binsFile if that was needed."""
    boundaries, bins, files = list(span), settings.number("nbins", 0), []
    if "binsfile" in settings.values:
        is_even = not is_sorted and settings.spectrum_is_even()
        if not (is_even and settings.is_log):
            edges, files = settings.bin_edges(path), [settings.bins_file]
            boundaries, bins = [edges[0], edges[-1]] if is_even else edges, len(edges) - 1
    count = round(bins) if is_sorted else settings.samples(boundaries[-1] - boundaries[0], bins)
    return tuple(boundaries), count, files


def read_run(path: Path) -> Run:
    name = OUTPUT.fullmatch(path.name)
    assert name
    is_sorted, settings = name["kind"] == "_bin", find_settings(path, name["name"])
    parameters, files = (settings.values, [settings.file]) if settings else ({}, [])
    is_its_own = parameters.get("name", name["name"]) == name["name"]
    if dace := _DACE.fullmatch(path.name):
        low, high, kelvin = map(float, dace.groups()[:3])
        pressure = _dace_pressure(dace[4], dace[5])
    elif settings and is_its_own:
        low, high = settings.span
        kelvin, pressure = settings.number("t"), settings.number("p") * ATMOSPHERE
    else:
        raise InputError(f"{path} does not give its T and P. Put Info_{name['name']}.dat beside it.")
    boundaries: tuple[float, ...] = (low, high)
    count = 0
    if settings and (is_its_own or "binsfile" in parameters):
        boundaries, count, bins_files = _layout(path, settings, (low, high), is_sorted)
        files += bins_files
    if not (kelvin > 0 and pressure > 0 and boundaries[0] >= 0 and np.all(np.diff(boundaries) > 0)):
        raise InputError(
            f"{path}: its T and P must be positive, and its range must rise. Check {[path, *files][-1]}."
        )
    return Run(path, parameters, tuple(files), kelvin, float(f"{pressure:.7g}"), boundaries, count, is_sorted)
