"""From the user's paths and flags to line lists, their broadening and their cut-off."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from helios_core import InputError
from helios_core.files import unreadable
from helios_core.plugin import Notice

from .._shared.formats.common import blame
from .._shared.formats.unread import why_unread
from .._shared.species import atoms, formula, is_formula
from .archives import open_list, without_packed_copies
from .exomol import DEFAULT_BROADENER, FILE_NAME, ExoMol
from .hitran import PARTITION_NAME, Hitran, molecule_in
from .records import Source

SOLAR_GAS = {"H2": 0.85, "He": 0.15}
_HITEMP_PART = re.compile(r"\d\d_.*HITEMP.*\.zip$", re.IGNORECASE)
_FALLBACKS = (SOLAR_GAS, {"H2": 1.0}, {"air": 1.0}, {"self": 1.0}, {DEFAULT_BROADENER: 1.0})


@attrs.frozen(eq=False)
class Recipe:
    """All that decides the cross-section at a given T, P and wavenumber."""

    sources: tuple[Source, ...]
    gas: str
    broadening: dict[str, float]
    """Shares by number, which sum to 1."""
    cutoff: float
    """1/cm."""
    notices: tuple[Notice, ...]

    @property
    def files(self) -> list[Path]:
        listed = (path for source in self.sources for path in (*source.line_files, *source.other_files))
        return list(dict.fromkeys(listed))


def make_recipe(
    paths: Sequence[Path],
    cutoff: float | None,
    broadening: str | Mapping[str, float] | None,
    abundances: Sequence[float] | None,
) -> Recipe:
    sources = find_sources(paths)
    gas = _weigh(sources, abundances)
    if cutoff is None:  # Malik et al. (2017), section 2.3
        cutoff = 25.0 if is_formula(gas) and atoms(gas) == {"H": 2, "O": 1} else 100.0
    if not 0.1 <= cutoff <= 1e5:
        raise InputError(f"The cutoff must be from 0.1 to 100000 cm⁻¹, not {cutoff:g}.")
    shares, notices = _broadening(sources, broadening)
    return Recipe(tuple(sources), gas, shares, float(cutoff), notices)


def entries(path: Path) -> list[Path]:
    """The file itself, or the files in a folder."""
    try:
        if path.is_dir():
            return [entry for entry in sorted(path.iterdir()) if entry.is_file() and entry.name[0] != "."]
        path.stat()
    except OSError as error:
        raise unreadable(path, error) from None
    if not path.is_file():
        raise InputError(f"{path} is not a regular file. Save its content to a file, and name that.")
    return [path]


def find_sources(paths: Sequence[Path]) -> list[Source]:
    exomol: dict[tuple[Path, str], list[Path]] = {}
    hitran: list[tuple[Path, int]] = []
    partitions: list[Path] = []
    folders: dict[Path, Path] = {}  # each as the user first wrote it
    for path in paths:
        known = False
        for file in without_packed_copies(entries(path)):
            if name := FILE_NAME.fullmatch(file.name):
                if file == path or name["kind"].lower() in ("states", "trans"):
                    folder = folders.setdefault(file.parent.resolve(), file.parent)
                    chosen = exomol.setdefault((folder, name["stem"]), [])
                    chosen += [file] if file == path and name["kind"].lower() == "trans" else []
            elif PARTITION_NAME.fullmatch(file.name):
                partitions.append(file)
            elif molecule := molecule_in(file):
                hitran.append((file, molecule))
            elif file == path or ".par" in map(str.lower, file.suffixes) or _HITEMP_PART.match(file.name):
                raise _not_a_list(file)
            else:
                continue
            known = True
        if not known:
            raise _not_a_list(path)
    if exomol and hitran:
        raise InputError("Both ExoMol and HITRAN lists are given, so lines would count twice. Keep one kind.")
    if not (exomol or hitran):
        raise InputError("No line list is given. Name an ExoMol folder or a HITRAN .par file.")
    sources: list[Source] = [ExoMol(folder, stem, chosen) for (folder, stem), chosen in exomol.items()]
    sources += [Hitran(file, molecule, partitions) for file, molecule in hitran]
    files = [file.resolve() for source in sources for file in source.line_files]
    if len(set(files)) < len(files):
        raise InputError(f"{max(files, key=files.count)} is given twice. Name it once.")
    return sources


def _not_a_list(path: Path) -> InputError:
    if path.is_file():
        with open_list(path) as (stream, _):  # an archive that cannot be read has a message of its own
            stream.read(8192)
        with blame(path):
            if (reason := why_unread(path)) and reason.is_opacity:
                return InputError(f"{path} is {reason.what}, which is not read. {reason.way_out}")
    return InputError(
        f"{path} {'holds no' if path.is_dir() else 'is not a'} line list. Wanted a folder with ExoMol's .states "
        "and .trans files, 160-character HITRAN or HITEMP records, or HELIOS-K's Out_ files."
    )


def _weigh(sources: Sequence[Source], abundances: Sequence[float] | None) -> str:
    """Give each ExoMol list its abundance, and return the name of the gas."""
    lists = [source for source in sources if isinstance(source, ExoMol)]
    if not lists:
        if len(gases := {source.gas for source in sources}) > 1:
            raise InputError(f"The lists are of {', '.join(sorted(gases))}. Build one table for each gas.")
        if abundances is not None:
            raise InputError(
                "HITRAN's intensities include the isotopologues' abundances. Leave abundances out."
            )
        return sources[0].gas
    names = ", ".join(source.name for source in lists)
    if any(atoms(source.slug) != atoms(lists[0].slug) for source in lists):
        raise InputError(f"{names} are of different gases. Build one table for each.")
    if len({source.slug for source in lists}) < len(lists):
        raise InputError(f"Two of {names} are of one isotopologue. Name the .states file of the one to use.")
    if abundances is None and len(lists) == 1:
        return lists[0].gas
    if abundances is None or len(abundances) != len(lists):
        raise InputError(f"Set abundances to the share of each isotopologue, in this order: {names}.")
    if not (all(share > 0 for share in abundances) and sum(abundances) <= 1.001):
        raise InputError("The abundances must be positive, and sum to 1 at most.")
    for source, share in zip(lists, abundances, strict=True):
        source.abundance = float(share)
    # The values are now per molecule of the whole gas.
    return formula(lists[0].molecule) if is_formula(lists[0].molecule) else lists[0].gas


def _broadening(
    sources: Sequence[Source], asked: str | Mapping[str, float] | None
) -> tuple[dict[str, float], tuple[Notice, ...]]:
    known = [name for name in sources[0].broadeners if all(name in other.broadeners for other in sources)]
    if asked is None:
        for shares in _FALLBACKS:
            if shares.keys() <= set(known):
                (name, *_), lacking = shares, "He" if "H2" in shares else "H2 and He"
                used = "the one width in its .def" if name == DEFAULT_BROADENER else name
                text = f"The list has no widths for {lacking}, so lines are broadened by {used}."
                return dict(shares), () if shares is SOLAR_GAS else (Notice(text, "H2" not in shares),)
        mend = f"Set broadening to one of {', '.join(known)}" if known else "Add its .broad or .def files"
        raise InputError(f"{sources[0].name} has no widths for H2, air or self. {mend}.")
    spelling, shares = {name.lower(): name for name in known}, {}
    for name, share in _parse_shares(asked) if isinstance(asked, str) else asked.items():
        if name.lower() not in spelling:
            raise InputError(f"broadening: the list has no widths for '{name}'. It has {', '.join(known)}.")
        shares[spelling[name.lower()]] = float(share)
    if not (
        all(share >= 0 for share in shares.values()) and math.isclose(sum(shares.values()), 1, abs_tol=1e-3)
    ):
        raise InputError("broadening: the shares must sum to 1, as in H2=0.85,He=0.15.")
    return {name: share for name, share in shares.items() if share}, ()


def _parse_shares(text: str) -> list[tuple[str, float]]:
    if re.fullmatch(r"h2[-,+/ ]*he", text.strip(), re.IGNORECASE):
        return list(SOLAR_GAS.items())
    parts = [part.replace(":", "=").partition("=") for part in text.split(",")]
    try:
        return [(name.strip(), float(share or 1)) for name, _, share in parts]
    except ValueError:
        raise InputError(f"broadening is '{text}'. Write it as air, self or H2=0.85,He=0.15.") from None
