"""ExoMol lists (Tennyson et al. 2016): states, transitions, and the small files beside them."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS, LIGHT_SPEED, SECOND_RADIATION
from helios_core.plugin import Array, Notice

from .._shared.species import formula, is_formula, molecular_mass
from .exomol_definition import read_definition
from .exomol_widths import Widths
from .records import Isotopologue, Lines, tabulated_partition
from .text import Block, blocks

MAX_STATES = 200_000_000
DEFAULT_BROADENER = "default"  # the one width that the .def gives for all lines
# ISOTOPOLOGUE__DATASET, then for transitions perhaps __FROM-TO.
FILE_NAME = re.compile(
    r"(?P<stem>.+?)(?P<part>__\d+-\d+)?\.(?P<kind>states|trans|def|def\.json|pf)(\.(bz2|gz|xz))?",
    re.IGNORECASE,
)
_ROUNDING = 2e-4  # 1/cm, of the difference of two energies as some lists print them


def files_of(folder: Path, stem: str, kind: str) -> list[Path]:
    """One for each part: a file that is there both packed and unpacked must not count twice."""
    parts: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        if (name := FILE_NAME.fullmatch(path.name)) and (name["stem"], name["kind"].lower()) == (stem, kind):
            parts.setdefault(name["part"] or "", path)
    if "" in parts and len(parts) > 1:
        raise InputError(f"{folder} holds {parts[''].name} both whole and in parts. Move one form away.")
    return list(parts.values())


class ExoMol:
    def __init__(self, folder: Path, stem: str, transitions: Sequence[Path] = ()) -> None:
        self.name, self.slug = stem, stem.partition("__")[0]
        self.abundance: float | None = None
        self.line_files = tuple(transitions or files_of(folder, stem, "trans"))
        states, partition, definition = (files_of(folder, stem, kind) for kind in ("states", "pf", "def"))
        definition += files_of(folder, stem, "def.json")
        for kind, found in (("states", states), ("trans", self.line_files)):
            if not found:
                raise InputError(f"{folder} has no {stem}.{kind} or {stem}.{kind}.bz2. Download it there.")
        # The names of the files are trusted over the .def, whose formula can be wrong.
        if not is_formula(self.slug):
            raise InputError(
                f"{states[0]}: its name must start with the isotopologue, as in 12C-16O__Li2015."
            )
        self.gas = formula(self.slug)
        self.molecule = re.sub(r"(^|-)\d+", r"\1", self.slug)
        self._states_file, self._partition_file = states[0], next(iter(partition), None)
        self._defined = {
            key: value for file in definition[::-1] for key, value in read_definition(file).items()
        }
        self._broad = self._broadening_files(folder)
        has_default = {"width", "exponent"} <= self._defined.keys()
        self.broadeners = (*self._broad, *[DEFAULT_BROADENER] * has_default)
        self.other_files = (*states, *partition, *definition, *self._broad.values())

    def _broadening_files(self, folder: Path) -> dict[str, Path]:
        """ExoMol keeps them one folder above the list. Those of the main isotopologue serve the others."""
        found = {}
        main = formula(self.molecule) if is_formula(self.molecule) else self.gas
        for place in (folder.absolute().parent, folder):
            for path in sorted(place.glob("*__*.broad"), key=lambda file: file.name.startswith(self.slug)):
                owner, broadener = path.stem.split("__", 1)
                if is_formula(owner) and formula(owner) in (self.gas, main):
                    found[formula(broadener) if is_formula(broadener) else broadener.lower()] = path
        return found

    @functools.cached_property
    def _states(self) -> Array:
        """Energy, degeneracy and J, as (3, id). NaN for an id that no state has."""
        parts = []
        for block in blocks(self._states_file):
            ids, energy, weight, j = values = block.columns(("the id", "the energy", "the degeneracy", "J"))
            whole = (ids > 0) & (ids <= MAX_STATES) & (ids == np.rint(ids))
            block.require(whole, ids, f"the id is {{}}, not a whole number from 1 to {MAX_STATES:,}")
            block.require((energy > -1) & (energy < 1e7), energy, "the energy is {}")
            block.require((weight >= 0) & (weight < np.inf), weight, "the degeneracy is {}")
            block.require((j >= 0) & (j < 1e4) & (2 * j == np.rint(2 * j)), j, "J is {}")
            parts.append((Block(block.path, [], block.numbers), values))
        if not parts:
            raise InputError(f"{self._states_file} holds no states. Download it again.")
        states = np.full((3, int(max(values[0].max() for _, values in parts)) + 1), np.nan)
        for block, values in parts:
            ids, first = values[0].astype(np.intp), np.zeros(values.shape[1], dtype=bool)
            first[np.unique(ids, return_index=True)[1]] = True
            block.require(first & np.isnan(states[0, ids]), values[0], "an earlier state has the id {} too")
            states[:, ids] = values[1:]
        return states

    def isotopologue(self, number: int) -> Isotopologue:
        def state_sum(temperature: float) -> float:
            energy, weight, _ = self._states
            return float(np.nansum(weight * np.exp(-SECOND_RADIATION / temperature * energy)))

        file, share = self._partition_file, self.abundance or 1.0
        partition = tabulated_partition(file) if file else state_sum
        mass, stated = molecular_mass(self.slug), self._defined.get("mass", 0.0) * ATOMIC_MASS
        return Isotopologue(
            name=self.slug,
            mass=stated if abs(stated / mass - 1) < 0.05 else mass,
            scale=lambda temperature: share / partition(temperature),
            partition=file.name if file else "the sum over the states",
            abundance=f"{share:g}, as given" if self.abundance else "1: per molecule of this isotopologue",
        )

    def read(
        self, broadening: dict[str, float], advance: Callable[[float], None], notices: list[Notice]
    ) -> Iterator[Lines]:
        energy, weight, j = self._states
        tables = {
            name: Widths(self._broad[name], np.nanmax(j), notices)
            for name in broadening
            if name in self._broad
        }
        count, disagreement, backward = 0, 0.0, 0
        for block in (block for path in self.line_files for block in blocks(path, advance)):
            upper, lower, einstein, listed = self._transitions(block)
            lower_energy = energy[lower]
            position = energy[upper] - lower_energy
            if listed is not None:  # it has more digits, but only the energies are ever updated
                gap = np.abs(listed - position)
                position = np.where(gap < _ROUNDING, listed, position)
                disagreement = max(disagreement, gap.max())
            count, backward = count + position.size, backward + int((position <= 0).sum())
            with np.errstate(divide="ignore", invalid="ignore"):
                log_strength = np.log(weight[upper] * einstein / (8 * np.pi * LIGHT_SPEED * position**2))
            index, zeros = Widths.index(j[lower], j[upper]), np.zeros(position.size)
            yield Lines(
                position=position,
                log_strength=log_strength,
                energy=lower_energy,
                isotopologue=np.zeros(position.size, dtype=np.intp),
                shift=zeros,
                widths=[
                    tables[name][index]
                    if name in tables
                    else (zeros + self._defined["width"], zeros + self._defined["exponent"])
                    for name in broadening
                ],
            )
        notices += self._review(count, disagreement, backward)

    def _transitions(self, block: Block) -> tuple[np.ndarray, np.ndarray, Array, Array | None]:
        names = ("the upper state", "the lower state", "A", "the wavenumber")
        lengths = [len(line) for line in block.lines[-20:]]
        fixed = len(lengths) == 20 and len(set(lengths[:-1])) == 1 and block.lines[-1].startswith(b"  ")
        if fixed and lengths[-1] < lengths[0]:  # what is left of a number may still look like one
            raise block.fault(-1, "it is cut short")
        columns = block.columns(names[: 3 if len(block.lines[0].split()) == 3 else 4], exactly=True)
        states = []
        for ids in columns[:2]:
            with np.errstate(invalid="ignore"):
                index = np.clip(ids.astype(np.intp), 0, self._states.shape[1] - 1)
            known = (index == ids) & ~np.isnan(self._states[0][index])
            block.require(known, ids, "the file of states has no state {}")
            states.append(index)
        block.require((columns[2] >= 0) & (columns[2] < 1e13), columns[2], "the Einstein A is {}")
        block.require(np.isfinite(columns[-1]), columns[-1], "the wavenumber is {}")
        return states[0], states[1], columns[2], columns[3] if len(columns) == 4 else None

    def _review(self, count: int, disagreement: float, backward: int) -> Iterator[Notice]:
        if (files := self._defined.get("files", 0)) > len(self.line_files):
            yield Notice(
                f"{self.name}: only {len(self.line_files)} of its {files:g} files of transitions are read. "
                "The table lacks the lines of the others."
            )
        elif (stated := self._defined.get("transitions", count)) != count:
            text = f"{self.name}: the .def counts {stated:,.0f} transitions, but there are {count:,}."
            yield Notice(
                f"{text} {'Some are missing' if count < stated else 'All are used'}.", count < stated
            )
        if disagreement > 10 * _ROUNDING:
            text = (
                f"{self.name}: listed wavenumbers differ from the states' by up to {disagreement:.3g} cm⁻¹."
            )
            if disagreement > 100:
                yield Notice(f"{text} Check that the two files are of one version.")
            else:
                yield Notice(f"{text} The states' are used.", warning=False)
        if backward:
            text = f"{self.name}: {backward:,} transitions whose upper state is not the higher are left out."
            yield Notice(text, warning=backward > 1e-3 * count)
