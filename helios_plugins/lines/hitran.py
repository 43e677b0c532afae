"""HITRAN and HITEMP lists in the 160-character format, with any extra columns that hitran-api saves."""

import contextlib
import functools
import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.constants import ATMOSPHERE, ATOMIC_MASS, BAR, SECOND_RADIATION
from helios_core.files import read_text
from helios_core.plugin import Array, Notice

from .._shared.species import formula, is_formula
from .records import REFERENCE_TEMPERATURE, Isotopologue, Lines, OutsidePartition, tabulated_partition
from .text import Block, blocks, first_lines

PARTITION_NAME = re.compile(r"q(\d+)\.txt", re.IGNORECASE)  # with HITRAN's global isotopologue number
_RECORD = re.compile(rb"([ \d]\d)[\dA-Z][ \d]{5}\.\d{6}")
_LENGTH = 160
# Rothman et al. (2005), table 1.
_FIELDS = {
    "nu": (3, 15, "the wavenumber"),
    "sw": (15, 25, "the intensity"),
    "gamma_air": (35, 40, "the air width"),
    "gamma_self": (40, 45, "the self width"),
    "elower": (45, 55, "the lower energy"),
    "n_air": (55, 59, "the width's exponent"),
    "delta_air": (59, 67, "the shift"),
}
_NUMBER_OF_CODE = np.zeros(256, dtype=np.intp)
_NUMBER_OF_CODE[list(b"1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ")] = np.arange(1, 37)
_PER_BAR = BAR / ATMOSPHERE
_MISSING = (b"", b"#", b"nan", b"--")


@functools.cache
def hitran_api() -> Any:
    # It prints a banner, and changes the filters of warnings.
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import hapi
    return hapi


def gas_of(molecule: int) -> str | None:
    if (molecule, 1) not in hitran_api().ISO:
        return None
    name = re.sub("p$", "+", hitran_api().moleculeName(molecule))
    return formula(name) if is_formula(name) else name


def molecule_in(path: Path) -> int | None:
    """HITRAN's number of the first molecule in the file; None if it is not such a list."""
    return next((int(match[1]) for line in first_lines(path) if (match := _RECORD.match(line))), None)


class Hitran:
    def __init__(self, path: Path, molecule: int, partition_files: Sequence[Path]) -> None:
        self._path, self._molecule = path, molecule
        self.name = path.name
        if not (gas := gas_of(molecule)):
            raise InputError(f"{path}: hitran-api knows no molecule number {molecule}. Upgrade hitran-api.")
        self.gas = gas
        header = path.with_name(re.sub(r"(\.\w+)?(\.(gz|bz2|xz))?$", "", path.name, count=1) + ".header")
        self._extras, self._separator = _read_header(header) if header.is_file() else ([], b",")
        extra = [name.removeprefix("gamma_") for name in self._extras if re.fullmatch(r"gamma_[^_]+", name)]
        self.broadeners = ("air", "self", *(formula(name) if is_formula(name) else name for name in extra))
        self._partition_files = {int(file.stem[1:]): file for file in partition_files}
        self.line_files: tuple[Path, ...] = (path,)
        self.other_files = (*([header] if header.is_file() else []), *partition_files)

    def isotopologue(self, number: int) -> Isotopologue:
        hapi, key = hitran_api(), (self._molecule, number)
        name, file = hapi.isotopologueName(*key), self._partition_files.get(hapi.ISO[key][0])

        def tips(temperature: float) -> float:
            try:
                return float(hapi.partitionSum(*key, float(temperature)))
            except Exception as error:  # it raises no narrower kind
                raise OutsidePartition(f"hitran-api has none for {name} ({str(error).rstrip('.')})") from None

        partition = tabulated_partition(file) if file else tips
        return Isotopologue(
            name=name,
            mass=hapi.molecularMass(*key) * ATOMIC_MASS,
            scale=lambda temperature: partition(REFERENCE_TEMPERATURE) / partition(temperature),
            partition=file.name if file else f"hitran-api {hapi.HAPI_VERSION}",
            abundance=f"{hapi.abundance(*key):.6g}, the Earth's, already in the list's intensities",
        )

    def read(
        self, broadening: dict[str, float], advance: Callable[[float], None], notices: list[Notice]
    ) -> Iterator[Lines]:
        own = {entry[0] for (molecule, _), entry in hitran_api().ISO.items() if molecule == self._molecule}
        for number in self._partition_files.keys() - own:
            notices.append(Notice(f"q{number}.txt is of no isotopologue of {self.gas}, and is not used."))
        oddities: Counter[str] = Counter()
        for block in blocks(self._path, advance):
            yield self._parse(block, broadening, oddities)
        notices += [
            Notice(f"{self.name}: {count:,} lines {what}.") for what, count in oddities.items() if count
        ]

    def _parse(self, block: Block, broadening: dict[str, float], oddities: Counter[str]) -> Lines:
        characters = self._characters(block)
        isotopologue = self._isotopologues(block, characters)

        @functools.cache
        def column(name: str) -> Array:
            """NaN where the list has no value."""
            if name in _FIELDS:
                return _field(block, characters, *_FIELDS[name])
            return self._extra(block, name) if name in self._extras else np.full(len(characters), np.nan)

        position, intensity, energy = column("nu"), column("sw"), np.abs(column("elower"))
        block.require(position >= 0, position, "the wavenumber is {}, below zero")
        block.require(
            (intensity >= 0) & (intensity < 1e-8), intensity, "the intensity is {}, which none can be"
        )
        oddities["have no known lower energy, so their strength is right only near 296 K"] += int(
            (column("elower") == -1).sum()
        )
        widths, shift = [], np.zeros(position.size)
        for broadener, share in broadening.items():
            width, exponent, own_shift = (column(f"{x}_{broadener.lower()}") for x in ("gamma", "n", "delta"))
            if (lacking := np.isnan(width) | (width == 0)).any() and broadener != "air":
                oddities[f"have no {broadener} width, and take that of air"] += int(lacking.sum())
                width = np.where(lacking, column("gamma_air"), width)
            if (lacking := np.isnan(exponent)).any():
                exponent = np.where(lacking, column("n_air"), exponent)
            block.require(width >= 0, width, f"the {broadener} width is {{}}, below zero")
            block.require(np.abs(exponent) < 10, exponent, "the width's exponent is {}, which none can be")
            widths.append((width * _PER_BAR, exponent))
            shift += share * _PER_BAR * np.nan_to_num(own_shift)
        x = SECOND_RADIATION / REFERENCE_TEMPERATURE
        with np.errstate(divide="ignore", invalid="ignore"):
            log_strength = np.log(intensity / -np.expm1(-x * position)) + x * energy
        return Lines(
            position=position,
            log_strength=log_strength,
            energy=energy,
            isotopologue=isotopologue,
            shift=shift,
            widths=widths,
        )

    def _characters(self, block: Block) -> NDArray[np.uint8]:
        """(lines, 161). A record of another length has lost or gained a character, which moves its fields."""
        characters = np.array(block.lines, dtype=f"S{_LENGTH + 1}").view(np.uint8).reshape(-1, _LENGTH + 1)
        sound = (characters[:, -2] != 0) & np.isin(characters[:, -1], (0, self._separator[0]))
        if not sound.all():
            row = int(sound.argmin())
            raise block.fault(row, f"it has {len(block.lines[row])} characters, but a HITRAN record has 160")
        return characters

    def _isotopologues(self, block: Block, characters: NDArray[np.uint8]) -> NDArray[np.integer]:
        tens = np.where(characters[:, 0] == ord(" "), ord("0"), characters[:, 0])
        same = (tens == ord("0") + self._molecule // 10) & (
            characters[:, 1] == ord("0") + self._molecule % 10
        )
        if not same.all():
            row = int(same.argmin())
            raise InputError(
                f"{self._path}, line {block.numbers[row]}: the molecule is "
                f"'{block.lines[row][:2].decode(errors='replace').strip()}', but the list began with "
                f"{self._molecule} ({self.gas}). A table is of one gas: give each a file of its own."
            )
        numbers = _NUMBER_OF_CODE[characters[:, 2]]
        for number in np.flatnonzero(np.bincount(numbers)):
            if (self._molecule, number) not in hitran_api().ISO:
                row = int((numbers == number).argmax())
                code = chr(characters[row, 2])
                raise block.fault(row, f"hitran-api knows no isotopologue '{code}' of {self.gas}")
        return numbers

    def _extra(self, block: Block, name: str) -> Array:
        values, index = np.empty(len(block.lines)), self._extras.index(name)
        for row, line in enumerate(block.lines):
            cells = line[_LENGTH:].split(self._separator)[1:]
            if len(cells) != len(self._extras):
                raise block.fault(row, f"it has {len(cells)} extra columns, the header {len(self._extras)}")
            cell = cells[index].strip()
            values[row] = np.nan if cell.lower() in _MISSING else block.number(row, cell, name)
        block.require(~np.isinf(values), values, f"{name} is {{}}")
        return values


def _field(block: Block, characters: NDArray[np.uint8], start: int, stop: int, what: str) -> Array:
    """By column, since neighbouring fields may touch."""
    cells = np.ascontiguousarray(characters[:, start:stop]).view(f"S{stop - start}").ravel()
    try:
        values = cells.astype(np.float64)
    except ValueError:
        values = np.array([block.number(row, cell, what) for row, cell in enumerate(cells.tolist())])
    block.require(np.isfinite(values), values, f"{what} is {{}}")
    return values


def _read_header(path: Path) -> tuple[list[str], bytes]:
    """The names of the extra columns, and their separator."""
    try:
        header = json.loads(read_text(path))
        starts = {name.lower(): start for name, start in header.get("position", {}).items()}
        extras = [name.lower() for name in header.get("extra", [])]
        separator = (header.get("extra_separator") or ",").encode()
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(f"{path} is not a header of hitran-api ({error}). Fetch it again.") from None
    if any(starts.get(name, field[0]) != field[0] for name, field in _FIELDS.items()):
        raise InputError(f"{path} describes other columns than the 160-character record's. Fetch those.")
    return extras, separator
