"""What the sources of per-gas tables share: choosing tables, and preparing them beside other sources."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from helios_core import InputError
from helios_core.plugin import Setup, SpectralGrid, option

from .._shared.formats.common import blame
from .._shared.formats.origin import origin
from .._shared.regrid import check_size, common_grid, regrid_pair
from .band_strength import verdict
from .builtin import Builtin
from .catalogue import Absorber, Catalogue, find_tables, parse_gases
from .choice import check_once, chosen
from .coverage import lost_detail
from .h_minus import HMinus
from .limits import reach_of
from .mixed_tables import Gridded, MixedTables
from .premixed import Premixed
from .rayleigh import Rayleigh
from .regrid_cache import cached_regrid
from .wording import listing


@attrs.frozen
class PerGasSource:
    gases: tuple[str, ...] = option(
        ("all",), help="The gases and pairs to use, such as H2O, CO, H2-He; or all. CO__HITEMP picks a file."
    )
    rayleigh: bool = option(True, help="Add Rayleigh scattering, unless another source has it.")

    @property
    def _takes_all(self) -> bool:
        return [name.lower() for name in self.gases] == ["all"]

    def location(self) -> Path:
        raise NotImplementedError

    def catalogue(self, setup: Setup) -> Catalogue:
        path = self.location()
        return setup.cached(("tables", path), lambda: find_tables(path))

    def absorbers(self, setup: Setup) -> list[Absorber]:
        """Those that `gases` chooses."""
        catalogue = self.catalogue(setup)
        absorbers = chosen(catalogue.absorbers, catalogue.spare, self.gases, self.location())
        alone = sum(hasattr(source, "gases") for source in self._sources(setup)) == 1
        check_once(absorbers, self.gases if alone else None)
        return absorbers

    def _sources(self, setup: Setup) -> list[Any]:
        return [*setup.opacity] if any(source is self for source in setup.opacity) else [self, *setup.opacity]

    def _alike(self, setup: Setup) -> list["PerGasSource"]:
        return [source for source in self._sources(setup) if isinstance(source, PerGasSource)]

    def _all_absorbers(self, setup: Setup) -> list[Absorber]:
        """Those of every chosen source of this kind, each of which must come once."""
        by_key: dict[tuple[str, ...], Absorber] = {}
        for entry in (entry for source in self._alike(setup) for entry in source.absorbers(setup)):
            if entry.key in by_key:
                raise InputError(
                    f"{entry.name} would count twice: it is in {by_key[entry.key].path} and in {entry.path}. "
                    "Move one away, or give --opacity once for each file that you want."
                )
            by_key[entry.key] = entry
        return list(by_key.values())

    def native_grid(self, setup: Setup) -> SpectralGrid | None:
        tables = [entry.table for entry in self._all_absorbers(setup) if entry.table]
        if not tables or any(isinstance(source, Builtin | Premixed) for source in setup.opacity):
            return None  # the tables are an addition, and may be coarse or narrow
        with blame(self.location()):
            return common_grid(tables, setup.grid)

    def prepare(self, setup: Setup) -> MixedTables:
        absorbers, alike = self.absorbers(setup), self._alike(setup)
        covered = self._covered(setup)
        check_size([entry.table for entry in absorbers if entry.table], setup.grid)
        self._tell(setup, absorbers)
        scatters = next((source for source in alike if source.rayleigh), None) is self and not any(
            _has_rayleigh(source, setup) for source in setup.opacity
        )
        return MixedTables(
            [_on_grid(entry, setup) for entry in absorbers],
            Rayleigh().prepare(setup) if scatters else None,
            covered if alike[0] is self else None,
            not self._takes_all,
            setup.star.temperature,
        )

    def _covered(self, setup: Setup) -> set[tuple[str, ...]] | None:
        """The gases and pairs that have opacity; None if a premixed table makes that no concern of ours."""
        covered, own = {entry.key for entry in self._all_absorbers(setup)}, self.absorbers(setup)
        for source in setup.opacity:
            if isinstance(source, Premixed):
                theirs = _keys(source.mixture(setup).absorbers)
                if twice := [entry.name for entry in own if entry.key in theirs]:
                    setup.warn(
                        f"Counted twice: {listing(twice)}, premixed in {source.path.name} and in "
                        f"{self.location().name}. Leave them out with opacity.gases."
                    )
            elif isinstance(source, Builtin):
                if twice := [entry.name for entry in own if entry.key in _keys(source.chosen(setup))]:
                    rest = ",".join(name for name in source.gases if not _keys([name]) & covered)
                    raise InputError(
                        f"{listing(twice)} would count twice: in {self.location()} and in builtin. "
                        + (f"Set opacity.builtin.gases={rest}." if rest else "Leave builtin out.")
                    )
                covered |= _keys(source.gases)
            elif isinstance(source, HMinus):
                if not source.optional and any(entry.key in (("H-",), ("H", "e-")) for entry in own):
                    raise InputError(f"H- would count twice: in {self.location()} and in h-minus. Drop one.")
                covered.add(("H-",))
            elif getattr(source, "h_minus", False):  # a downloaded set, which adds it
                covered.add(("H-",))
        return None if any(isinstance(source, Premixed) for source in setup.opacity) else covered

    def _tell(self, setup: Setup, absorbers: list[Absorber]) -> None:
        if skipped := self.catalogue(setup).skipped:
            setup.note(
                f"Passed over in {self.location()}, as not tables of a gas or pair: {listing(skipped)}."
            )
        remarks: dict[str, dict[str, None]] = {}
        for entry in absorbers:
            for note in (note for part in entry.parts for note in part.notes):
                remarks.setdefault(note, {})[entry.path.name] = None
        for note, files in remarks.items():
            setup.note(f"{listing(list(files), 2)}: {note}")
        by_grid: dict[bytes, list[Absorber]] = {}
        for entry in absorbers:
            if entry.table:
                by_grid.setdefault(entry.table.edges.tobytes(), []).append(entry)
        for group in by_grid.values():
            if table := group[0].table:
                setup.notices.extend(lost_detail(listing([entry.name for entry in group]), table, setup.grid))


def _on_grid(entry: Absorber, setup: Setup) -> Gridded:
    digest = setup.use_file(entry.path, setup.cached(("origin", entry.path), lambda: origin(entry.path)))
    identity = f"{digest} {entry.format} {entry.name}"

    def make() -> Gridded:
        reach = reach_of(entry, verdict(entry, digest))
        with blame(entry.path):
            if entry.table:
                return Gridded(entry, cached_regrid(entry.table, setup.grid, identity), reach)
            return Gridded(entry, regrid_pair(entry.bands, setup.grid)[1], reach)

    return setup.cached(("tables", entry.path, identity, setup.grid), make)


def _has_rayleigh(source: Any, setup: Setup) -> bool:
    if isinstance(source, Premixed):
        return source.rayleigh and source.mixture(setup).rayleigh is not None
    return isinstance(source, Rayleigh)


def _keys(names: Iterable[str]) -> set[tuple[str, ...]]:
    return {tuple(sorted(gases)) for gases in map(parse_gases, names) if gases}
