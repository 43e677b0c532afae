"""Finding the gases and CIA pairs in a file or a folder."""

import re
from collections.abc import Iterator
from pathlib import Path

import attrs

from helios_core import InputError, PluginError
from helios_core.plugin import hooks
from helios_core.tables import GasTable, PairTable, TableFormat

from .._shared.formats import is_mixture
from .._shared.formats.common import blame
from .._shared.formats.text import first_lines
from .._shared.formats.unread import glimpse, why_unread
from .absorber import Absorber as Absorber
from .choice import PACKED, best_forms
from .gas_names import gases_of, named_by, parse_gases as parse_gases
from .wording import listing

MAX_FILES = 5000  # in a folder and those below it
_DEPTH = 2  # petitRADTRANS keeps its tables as GAS/ISOTOPOLOGUE/FILE
# The folders of its input_data that lead there, which add nothing to the depth, and those that hold no gas.
_ON_THE_WAY = {
    "input_data", "opacities", "lines", "correlated_k", "corr_k", "line_by_line", "continuum",
    "collision_induced_absorptions",
}  # fmt: skip
_OFF_THE_WAY = {"clouds", "planet_data", "pre_calculated_chemistry", "stellar_spectra"}
_CIA_FOLDER = re.compile(r"cia|continu|collision", re.IGNORECASE)
_TABLE_SUFFIXES = {".h5", ".hdf5", ".kta", ".cia", ".tab", ".txt", ".dat"}
_AS_TEXT = (
    "If it is CIA in cm⁻¹ amagat⁻², with a row a wavenumber in cm⁻¹ and a column a temperature, put these "
    "five lines in place of its header: @SPECIES, the two gases, @TEMPERATURES, their values, and @DATA."
)


@attrs.frozen
class Catalogue:
    absorbers: tuple[Absorber, ...]
    skipped: tuple[str, ...] = ()
    """Files and folders that were passed over."""
    spare: tuple[Absorber, ...] = ()
    """Lesser forms of tables that are among the absorbers."""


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
        gases = gases_of(table, path)
        if isinstance(table, GasTable):
            absorbers.append(Absorber(_name(gases), gases, path, reader.name, table))
        else:
            pairs.setdefault(gases, []).append(table)
    return absorbers + [Absorber(_name(g), g, path, reader.name, bands=tuple(b)) for g, b in pairs.items()]


def _wanted() -> str:
    return "; ".join(entry.name for entry in table_formats())


def refusal(path: Path) -> InputError:
    """For a file that no format recognises."""
    if not path.stat().st_size:
        return InputError(f"{path} is empty. Replace it, or move it away.")
    with blame(path):
        if reason := why_unread(path):
            return InputError(f"{path} is not an opacity table to use: it is {reason.what}. {reason.way_out}")
        mend = _AS_TEXT if len(first_lines(path)) > 2 else "Replace it, or move it away."
        return InputError(
            f"{path} is not an opacity table of a known format. {glimpse(path)} {mend} Known: {_wanted()}."
        )


def _is_meant_as_table(path: Path) -> bool:
    """Whether to pass over this file would lose a gas that the user counts on."""
    if PACKED.search(path.name) and path.with_suffix("").exists():
        return False
    suffixes = {suffix.lower() for suffix in path.suffixes}
    return bool(suffixes & {".kta", ".cia"} or (suffixes & _TABLE_SUFFIXES and named_by(path)))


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
            left = depth if entry.name in _ON_THE_WAY else depth - 1
            wanted = _CIA_FOLDER.search(entry.name) if has_gases else entry.name not in _OFF_THE_WAY
            if wanted and depth:
                self.visit(entry, left)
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
            raise refusal(path)
        self.skipped.append(str(path.relative_to(self._root)))


def find_tables(path: Path) -> Catalogue:
    """What a file or a folder holds. Only the axes of large tables are read."""
    if not path.is_dir():
        if reader := format_of(path):
            return Catalogue(tuple(read_file(path, reader)))
        if is_mixture(path):
            raise InputError(f"{path} is premixed, not of one gas. Choose it with --opacity {path}.")
        raise refusal(path)
    search = _Search(path)
    search.visit(path, _DEPTH)
    if not search.absorbers:
        for file in (path / name for name in search.skipped if not search.mixtures):
            with blame(file):
                if file.is_file() and why_unread(file):
                    raise refusal(file)
        found = f"only {listing(search.skipped)}" if search.skipped else "no files"
        mend = f"Known formats: {_wanted()}. `helios data list` shows tables to download."
        if search.mixtures:
            mend = f"Name a premixed table itself, as in --opacity {search.mixtures[0]}."
        raise InputError(
            f"Wanted tables of gases or CIA pairs in {path} or its subfolders; found {found}. {mend}"
        )
    used, spare = best_forms(search.absorbers)
    return Catalogue(tuple(used), tuple(search.skipped), tuple(spare))
