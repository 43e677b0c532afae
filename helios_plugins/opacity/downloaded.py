"""The large sets of tables, once `helios data fetch` has brought some of their gases."""

from pathlib import Path
from typing import Any, ClassVar

import attrs

from helios_core import InputError
from helios_core.plugin import Array, Atmosphere, Notice, Setup, SpectralGrid, Term, option

from .._shared.datasets import DATASETS, Dataset
from .catalogue import Absorber, Catalogue, find_tables
from .coverage import abundant
from .h_minus import HMinus
from .per_gas import PerGasSource
from .premixed import Premixed
from .wording import listing

_IONS = ("H-", "e-", "H")  # what the continuum of H⁻ needs
_HITRAN_CIA = (
    "@misc{HitranCIA, title = {{HITRAN} collision-induced absorption}, url = {https://hitran.org/cia/}}"
)


@attrs.frozen
class Downloaded(PerGasSource):
    h_minus: bool = option(True, help="Add H⁻ where the chemistry gives it, unless another source has it.")

    set_name: ClassVar[str]
    warns_of_unused: ClassVar[bool] = False

    def __attrs_post_init__(self) -> None:
        # A result names the gases, so that it repeats even after more are fetched.
        words = [name.lower() for name in self.gases]
        named = [self._dataset.spelt(word) for word in self.gases if word.lower() != "all"]
        if gases := [*self._fetched(), *named] if "all" in words else named:
            object.__setattr__(self, "gases", tuple(gas for gas in self._dataset.gases if gas in gases))

    @property
    def _dataset(self) -> Dataset:
        return DATASETS[self.set_name]

    @property
    def _takes_all(self) -> bool:
        return set(self.gases) >= set(self._fetched())

    def _fetched(self) -> list[str]:
        here = self._dataset.here()
        return [gas for gas, name in self._dataset.gases.items() if name in here]

    def location(self) -> Path:
        return self._dataset.folder

    def catalogue(self, setup: Setup) -> Catalogue:
        dataset, fetch = self._dataset, f"helios data fetch {self.set_name}"
        if any(gas not in dataset.gases for gas in self.gases):
            raise InputError(
                f"The {dataset.name} tables are not in {dataset.folder}. Run `{fetch}`, or set HELIOS_DATA."
            )
        files = {dataset.gases[gas]: gas for gas in self.gases}
        if lacking := [files[name] for name in dataset.missing(files, setup.use_file)]:
            raise InputError(
                f"The {dataset.name} tables of {listing(lacking, 12)} are missing or damaged in "
                f"{dataset.folder}. Run `{fetch} --gases {','.join(lacking)}`, or set HELIOS_DATA."
            )
        return Catalogue(tuple(entry for name in files for entry in _read(dataset.folder / name, setup)))

    def absorbers(self, setup: Setup) -> list[Absorber]:
        return list(self.catalogue(setup).absorbers) if self.gases else super().absorbers(setup)

    def _all_absorbers(self, setup: Setup) -> list[Absorber]:
        others = [source for source in self._alike(setup) if source is not self]
        theirs = {entry.key for source in others for entry in source.absorbers(setup)}
        if twice := [gas for gas in self.gases if _key(gas) in theirs]:
            rest = ",".join(gas for gas in self.gases if gas not in twice)
            mend = f"Set opacity.{self.set_name}.gases={rest}." if rest else f"Leave {self.set_name} out."
            raise InputError(
                f"{listing(twice)} would count twice: in {self.set_name} and in another source. {mend}"
            )
        return super()._all_absorbers(setup)

    def native_grid(self, setup: Setup) -> SpectralGrid | None:
        """The tables' own, if it has no more points than the usual one, though it has more bins."""
        usual = super().native_grid(setup)
        tables = [entry.table for entry in self._all_absorbers(setup) if entry.table]
        own = {SpectralGrid(table.edges, table.g_weights) for table in tables} if usual else set()
        if (
            usual
            and len(own) == 1
            and (grid := own.pop()).bins * grid.g_points <= usual.bins * usual.g_points
        ):
            return grid
        return usual

    def _adds_h_minus(self, setup: Setup) -> bool:
        sources = self._sources(setup)
        first = next(
            (source for source in sources if isinstance(source, Downloaded) and source.h_minus), None
        )
        names = [entry.name for entry in self._all_absorbers(setup)]
        for source in sources:
            names += ["H-"] * isinstance(source, HMinus)
            names += source.mixture(setup).absorbers if isinstance(source, Premixed) else []
        return first is self and not any(name.split("_")[0].split()[0] == "H-" for name in names)

    def prepare(self, setup: Setup) -> Any:
        covered = self._covered(setup)
        offered = [gas for gas in self._dataset.gases if covered is not None and _key(gas) not in covered]
        continuum = HMinus().prepare(setup) if self._adds_h_minus(setup) else None
        return _Prepared(super().prepare(setup), continuum, self.set_name, offered, self._fetched())


def _key(gas: str) -> tuple[str, ...]:
    return tuple(sorted(gas.split("-")))


def _read(path: Path, setup: Setup) -> tuple[Absorber, ...]:
    return setup.cached(("tables", path), lambda: find_tables(path)).absorbers


@attrs.frozen(eq=False)
class _Prepared:
    tables: Any
    continuum: Any
    """Of H⁻; None if that is left to another source."""
    set_name: str
    offered: list[str]
    """What the set has and no source uses."""
    fetched: list[str]

    def _has_ions(self, atmosphere: Atmosphere) -> bool:
        return bool(self.continuum) and all(name in atmosphere.composition.mixing_ratios for name in _IONS)

    def opacity(self, atmosphere: Atmosphere) -> list[Term]:
        ions = self.continuum.opacity(atmosphere) if self._has_ions(atmosphere) else []
        return self.tables.opacity(atmosphere) + ions

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        notices = self.tables.review(atmosphere, importance)
        if self._has_ions(atmosphere):
            notices += self.continuum.review(atmosphere, importance)
        elif self.continuum and abundant(("H-",), atmosphere, importance):
            notices.append(Notice("H- has no opacity, as that needs e- and H too. Give their mixing ratios."))
        absent = [gas for gas in self.offered if gas not in self.fetched]
        if wanted := [gas for gas in absent if abundant(_key(gas), atmosphere, importance)]:
            command = f"helios data fetch {self.set_name} --gases {','.join(wanted)}"
            notices.append(Notice(f"`{command}` brings tables that this model lacks.", warning=False))
        return notices


@attrs.frozen
class Sonora(Downloaded):
    """PICASO's k-tables in 661 bins to 4000 K, with CIA and H⁻; see `helios data fetch sonora`."""

    set_name: ClassVar[str] = "sonora"
    citations: ClassVar[tuple[str, ...]] = (
        "@misc{PicasoKTables, title = {Correlated-k tables of single gases for {PICASO}}, "
        "url = {https://zenodo.org/records/18644980}}",
        _HITRAN_CIA,
        *HMinus.citations,
    )


@attrs.frozen
class ExoMolOP(Downloaded):
    """ExoMolOP's k-tables at R = 1000 to 3400 K, with CIA and H⁻; see `helios data fetch exomolop`."""

    set_name: ClassVar[str] = "exomolop"
    citations: ClassVar[tuple[str, ...]] = (
        "@article{Chubb2021, author = {Chubb, K. L. and others}, journal = {A\\&A}, year = {2021}, "
        "volume = {646}, pages = {A21}}",
        _HITRAN_CIA,
        *HMinus.citations,
    )
