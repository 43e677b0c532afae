"""Equilibrium by FastChem, from the user's own data files."""

import importlib.util
import re
import tempfile
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import read_text
from helios_core.plugin import Array, Setup, option

from .._shared.species import ATOMIC_WEIGHTS, ELECTRON, formulas
from .lattice import Lattice

_TEMPERATURES = (100.0, 6000.0)  # K, where its authors have tested it
# In cool gas FastChem drops its ions to zero at a step, which logarithms could not be interpolated across.
_FEWEST_IONS = 1e-20
_SPECIES_LINE = re.compile(r"\S+\s+(?:\S+\s+)?:(?:\s+[A-Za-z]{1,2}-?\s+-?\d{1,3})+\s*(?:#.*)?")


@attrs.frozen
class FastChem:
    """Gas-phase equilibrium of hundreds of species by FastChem, from its data files."""

    species_file: Path = option(help="FastChem's equilibrium constants, such as input/logK/logK.dat.")
    elements_file: Path = option(
        help="FastChem's element abundances, such as input/element_abundances/asplund_2021.dat."
    )
    metallicity: float = option(
        1.0, help="All elements past He as a multiple of those in `elements_file`.", minimum=1e-6, maximum=1e5
    )
    c_to_o: float | None = option(
        None, help="C/O by number, set by changing carbon; else the file's.", minimum=1e-6, maximum=1e3
    )

    citations: ClassVar[tuple[str, ...]] = (
        "@article{Stock2018, author = {Stock, J. W. and Kitzmann, D. and Patzer, A. B. C. and Sedlmayr, E.}, "
        "title = {FastChem: A computer program for efficient complex chemical equilibrium calculations in "
        "the neutral/ionized gas phase with applications to stellar and planetary atmospheres}, "
        "journal = {MNRAS}, volume = {479}, pages = {865--874}, year = {2018}, "
        "doi = {10.1093/mnras/sty1531}}",
        "@article{Stock2022, author = {Stock, J. W. and Kitzmann, D. and Patzer, A. B. C.}, "
        "title = {FastChem 2: an improved computer program to determine the gas-phase chemical equilibrium "
        "composition for arbitrary element distributions}, journal = {MNRAS}, "
        "volume = {517}, pages = {4070--4080}, year = {2022}, doi = {10.1093/mnras/stac2623}}",
    )

    @classmethod
    def unavailable(cls) -> str | None:
        return None if importlib.util.find_spec("pyfastchem") else "needs FastChem: pip install pyfastchem"

    def prepare(self, setup: Setup) -> Lattice:
        key = (self, setup.use_file(self.species_file), setup.use_file(self.elements_file))
        return setup.cached(key, self._lattice)

    def _lattice(self) -> Lattice:
        import pyfastchem

        # FastChem misreads or crashes on untidy files, so it gets checked copies.
        abundances = self._abundances()
        elements = "".join(f"{symbol} {dex:.15g}\n" for symbol, dex in abundances.items())
        species = _tidy_species(self.species_file, set(abundances))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "elements.dat").write_text(f"#\n{elements}")
            Path(folder, "species.dat").write_text(species, encoding="utf-8")
            code = pyfastchem.FastChem(f"{folder}/elements.dat", f"{folder}/species.dat", 0)
        symbols = [code.getGasSpeciesSymbol(index) for index in range(code.getGasSpeciesNumber())]
        if len(symbols) <= code.getElementNumber():
            raise InputError(f"{self.species_file} has no molecule of the elements in {self.elements_file}.")
        names = formulas(symbols, str(self.species_file))
        floor = np.array([_FEWEST_IONS * name.endswith(("+", "-")) for name in names])
        return Lattice("FastChem", names, lambda *point: _solve(code, *point) + floor, _TEMPERATURES)

    def _abundances(self) -> dict[str, float]:
        """log10 of each element's abundance, with 12 for hydrogen."""
        dex = _read_elements(self.elements_file)
        for symbol in dex.keys() - {"H", "D", "He", ELECTRON}:
            dex[symbol] += np.log10(self.metallicity)
        if self.c_to_o is not None:
            if "O" not in dex:
                raise InputError(f"chemistry.c_to_o is set, but {self.elements_file} has no oxygen. Add it.")
            dex["C"] = dex["O"] + np.log10(self.c_to_o)
        return dex


def _content(path: Path) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, read_text(path).split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _read_elements(path: Path) -> dict[str, float]:
    dex: dict[str, float] = {}
    for number, line in _content(path):
        match = re.fullmatch(
            r"([A-Za-z]+-?)[\s,;]+([-+]?\d{1,2}(?:\.\d*)?(?:[eE][-+]?0*[01])?)\s*(#.*)?", line
        )
        symbol = "" if not match else ELECTRON if match[1].lower() == ELECTRON else match[1].capitalize()
        if not match or symbol in dex or symbol not in (ELECTRON, *ATOMIC_WEIGHTS):
            raise InputError(
                f"{path}, line {number}: '{line[:40]}' must be a new element and its abundance: 'O 8.69'. "
                "Correct the line, or start it with # if it is not data."
            )
        dex[symbol] = float(match[2])
    if not dex.keys() - {ELECTRON}:
        raise InputError(f"{path} has no elements. Name one of FastChem's files of element abundances.")
    return dex


def _tidy_species(path: Path, elements: set[str]) -> str:
    """Those made of `elements` alone: FastChem would drop the others too, but print a line for each."""
    lines, entries = _content(path), []
    for (number, title), (_, numbers) in zip(lines[::2], [*lines[1::2], (0, "")], strict=False):
        try:
            coefficients = np.array(numbers.split("#")[0].split(), dtype=float)
        except ValueError:
            coefficients = np.empty(0)
        if (
            not _SPECIES_LINE.fullmatch(title)
            or len(coefficients) != 5
            or not np.isfinite(coefficients).all()
        ):
            raise InputError(
                f"{path}, line {number}: a species such as 'H2O1 Water : H 2 O 1' is needed here, with five "
                "coefficients on the next line. Name an intact logK file of FastChem."
            )
        heading = title.split("#")[0]
        if set(heading.rpartition(":")[2].split()[::2]) <= elements:
            entries.append(f"{heading} # -\n{numbers}\n")
    return "#\n#\n#\n" + "\n".join(entries)


def _solve(code: Any, bar: Array, kelvin: Array) -> Array:
    ratios = _attempt(code, bar, kelvin, 3000)
    if (failed := np.isnan(ratios[:, 0])).any():  # it is slow to converge near C/O = 1
        ratios[failed] = _attempt(code, bar[failed], kelvin[failed], 300_000)
    return ratios


def _attempt(code: Any, bar: Array, kelvin: Array, iterations: int) -> Array:
    import pyfastchem

    code.setParameter("nbIterationsChem", iterations)
    given, found = pyfastchem.FastChemInput(), pyfastchem.FastChemOutput()
    given.temperature, given.pressure = kelvin, bar
    if code.calcDensities(given, found) not in (
        pyfastchem.FASTCHEM_SUCCESS,
        pyfastchem.FASTCHEM_NO_CONVERGENCE,
    ):
        return np.full((len(bar), code.getGasSpeciesNumber()), np.nan)
    densities = np.array(found.number_densities)
    good = (np.array(found.fastchem_flag) == pyfastchem.FASTCHEM_SUCCESS) & np.all(
        found.element_conserved, axis=1
    )
    densities[~good] = np.nan
    return densities / densities.sum(axis=1, keepdims=True)
