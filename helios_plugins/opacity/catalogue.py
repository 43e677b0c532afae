"""Finding the gases and CIA pairs in a file or a folder."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError, PluginError
from helios_core.plugin import Array, hooks
from helios_core.tables import GasTable, PairTable, TableFormat

from .._shared.formats import is_mixture
from .._shared.formats.common import blame
from .._shared.species import formula, is_formula
from .wording import listing

MAX_FILES = 5000  # in a folder and those below it
_DEPTH = 2  # petitRADTRANS keeps its tables as GAS/ISOTOPOLOGUE/FILE
_CIA_FOLDER = re.compile(r"cia|continu|collision", re.IGNORECASE)
_TABLE_SUFFIXES = {".h5", ".hdf5", ".kta", ".cia", ".tab", ".txt", ".dat"}
_ISOTOPOLOGUE = re.compile(r"\d+[A-Z][a-z]?\d*(-\d+[A-Z][a-z]?\d*)*(_p|\+)?(?=__|\.|$)")
# HELIOS's names for opacity that needs a partner. Its values are per gram of the last gas.
_HELIOS_SPECIES = {"H-_bf": ("H-",), "H-_ff": ("e-", "H"), "He-_": ("e-", "He")}


@attrs.frozen(eq=False)
class Absorber:
    """A gas or a pair, and its table."""

    name: str
    """H2O, or H2-He CIA."""
    gases: tuple[str, ...]
    """Those whose mixing ratios multiply the table."""
    path: Path
    format: str
    table: GasTable | None = None
    bands: tuple[PairTable, ...] = ()
    """Of a pair that has no `table`."""

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(sorted(self.gases))

    @property
    def temperatures(self) -> Array:
        return np.unique(np.concatenate([part.temperatures for part in self.parts]))

    @property
    def wavelengths(self) -> tuple[float, float]:
        """The shortest and the longest, cm."""
        if self.table:
            return self.table.edges[0], self.table.edges[-1]
        ends = 1 / np.array([band.wavenumbers[[0, -1]] for band in self.bands])
        return ends.min(), ends.max()

    @property
    def parts(self) -> Sequence[GasTable | PairTable]:
        return (self.table,) if self.table else self.bands


@attrs.frozen
class Catalogue:
    absorbers: tuple[Absorber, ...]
    skipped: tuple[str, ...] = ()
    """Files and folders that were passed over."""


def table_formats() -> list[TableFormat]:
    """Every plugin's formats; those registered last come first."""
    formats = [entry for offered in hooks().helios_table_formats() for entry in offered]
    for entry in formats:
        if not isinstance(entry, TableFormat):
            raise PluginError(f"helios_table_formats gave {entry!r}, which lacks name, recognises or read.")
    return formats


def format_of(path: Path) -> TableFormat | None:
    with blame(path):
        return next((entry for entry in table_formats() if entry.recognises(path)), None)


def parse_gases(name: str) -> tuple[str, ...] | None:
    """The gas or the pair that a word stands for: H2O, 1H2-16O, H2-He, H2-He CIA or CIA_H2He."""
    word, marked = re.subn(r"^cia[-_ ]|[-_ ]cia$", "", name.strip(), flags=re.IGNORECASE)
    if marked and "-" not in word:
        usual = r"(H2O|CO2|CH4|H2|He|N2|O2|CO|Ar|H)"
        word = re.sub(f"^{usual}{usual}$", r"\1-\2", word)
    first, _, second = word.replace("--", "-").partition("-")
    if second and first[:1].isalpha() and is_formula(first) and is_formula(second):
        return formula(first), formula(second)
    return (formula(word),) if is_formula(word) and not marked else None


def _named_by(path: Path) -> tuple[str, ...] | None:
    for start, gases in _HELIOS_SPECIES.items():
        if path.name.startswith(start):
            return gases
    if match := _ISOTOPOLOGUE.match(path.name):
        return parse_gases(match[0])
    words = re.split(r"[_. ]", path.name.removeprefix("opac"))  # Exo_Transmit's opacH2O.dat
    return parse_gases("_".join(words[:2]) if words[0].upper() == "CIA" else words[0])


def _gases(table: GasTable | PairTable, path: Path) -> tuple[str, ...]:
    stated = (table.gas,) if isinstance(table, GasTable) else table.gases or ("", "")
    named = _named_by(path)
    # petitRADTRANS calls every isotopologue by its molecule inside the file, and tells them apart by name.
    if named and len(stated) == 1 and named[0][0].isdigit():
        return named
    if all(map(is_formula, stated)):
        return tuple(map(formula, stated))
    if named and (len(named) == len(stated) or (isinstance(table, GasTable) and table.per_gram)):
        return named
    if isinstance(table, PairTable) and all(stated):  # such as O2-Air, which no chemistry gives
        return stated
    example = "H2O_" if len(stated) == 1 else "H2-He_"
    raise InputError(
        f"{path}: neither its content nor its name gives the gas. Start its name like {example}."
    )


def _name(gases: tuple[str, ...]) -> str:
    if len(gases) == 1:
        return gases[0]
    return f"{gases[1]}- free-free" if gases[0] == "e-" else f"{'-'.join(gases)} CIA"


def read_file(path: Path, reader: TableFormat) -> list[Absorber]:
    with blame(path):
        tables = list(reader.read(path))
    if not tables or not all(isinstance(table, GasTable | PairTable) for table in tables):
        raise InputError(f"{path}: read as {reader.name}, it gives no GasTable or PairTable. Replace it.")
    absorbers = []
    pairs: dict[tuple[str, ...], list[PairTable]] = {}
    for table in tables:
        gases = _gases(table, path)
        if isinstance(table, GasTable):
            absorbers.append(Absorber(_name(gases), gases, path, reader.name, table))
        else:
            pairs.setdefault(gases, []).append(table)
    return absorbers + [Absorber(_name(g), g, path, reader.name, bands=tuple(b)) for g, b in pairs.items()]


def _wanted() -> str:
    return "; ".join(entry.name for entry in table_formats())


def _not_a_table(path: Path) -> InputError:
    found = "is empty" if not path.stat().st_size else "is not an opacity table of a known format"
    return InputError(f"{path} {found}. Replace it, or move it away. Known: {_wanted()}.")


def _is_meant_as_table(path: Path) -> bool:
    """Whether to pass over this file would lose a gas that the user counts on."""
    suffixes = {suffix.lower() for suffix in path.suffixes}
    return bool(suffixes & {".kta", ".cia"} or (suffixes & _TABLE_SUFFIXES and _named_by(path)))


class _Search:
    def __init__(self, root: Path) -> None:
        self._root, self._seen = root, 0
        self.absorbers: list[Absorber] = []
        self.skipped: list[str] = []
        self.mixtures: list[Path] = []

    def _entries(self, folder: Path) -> Iterator[Path]:
        with blame(folder):
            entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
        self._seen += len(entries)
        if self._seen > MAX_FILES:
            raise InputError(
                f"{self._root} holds over {MAX_FILES} files, the limit. Name the tables' own folder."
            )
        return iter(entries)

    def visit(self, folder: Path, depth: int) -> None:
        """Where a folder has gases of its own, only its CIA subfolders belong with them."""
        before, folders = len(self.absorbers), []
        for entry in self._entries(folder):
            if entry.is_dir():
                folders.append(entry)
            else:
                self._take(entry)
        has_gases = any(absorber.table for absorber in self.absorbers[before:])
        for entry in folders:
            if depth and (not has_gases or _CIA_FOLDER.search(entry.name)):
                self.visit(entry, depth - 1)
            else:
                self.skipped.append(f"{entry.relative_to(self._root)}/")

    def _take(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path} is a link to a file that is not there. Mend or remove it.")
        if path.is_file() and (reader := format_of(path)):
            self.absorbers += read_file(path, reader)
            return
        if path.is_file() and is_mixture(path):
            self.mixtures.append(path)
        elif _is_meant_as_table(path):
            raise _not_a_table(path)
        self.skipped.append(str(path.relative_to(self._root)))


def find_tables(path: Path) -> Catalogue:
    """What a file or a folder holds. Only the axes of large tables are read."""
    if not path.is_dir():
        if reader := format_of(path):
            return Catalogue(tuple(read_file(path, reader)))
        if is_mixture(path):
            raise InputError(f"{path} is premixed, not of one gas. Choose it with --opacity {path}.")
        raise _not_a_table(path)
    search = _Search(path)
    search.visit(path, _DEPTH)
    if not search.absorbers:
        found = f"only {listing(search.skipped)}" if search.skipped else "no files"
        mend = f"Known formats: {_wanted()}. `helios data list` shows tables to download."
        if search.mixtures:
            mend = f"Name a premixed table itself, as in --opacity {search.mixtures[0]}."
        raise InputError(
            f"Wanted tables of gases or CIA pairs in {path} or its subfolders; found {found}. {mend}"
        )
    return Catalogue(tuple(search.absorbers), tuple(search.skipped))
