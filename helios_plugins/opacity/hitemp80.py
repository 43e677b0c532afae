"""The hitemp80 tables, once `helios data fetch hitemp80` has brought them."""

from pathlib import Path
from typing import ClassVar

import attrs

from helios_core import InputError
from helios_core.plugin import Setup

from .._shared.citations import HITEMP_TABLES
from .._shared.datasets import DATASETS
from .catalogue import Catalogue, find_tables
from .per_gas import PerGasSource
from .wording import listing


@attrs.frozen
class Hitemp80(PerGasSource):
    """HITEMP and HITRAN k-tables of six gases, with CIA, in 80 bins to 2000 K; a 10 MB download."""

    citations: ClassVar[tuple[str, ...]] = HITEMP_TABLES
    warns_of_unused: ClassVar[bool] = False

    def location(self) -> Path:
        return DATASETS["hitemp80"].folder

    def catalogue(self, setup: Setup) -> Catalogue:
        return setup.cached(("hitemp80", self.location()), _verified)


def _verified() -> Catalogue:
    dataset = DATASETS["hitemp80"]
    if missing := dataset.missing(dataset.offered):
        raise InputError(
            f"The hitemp80 tables are missing or damaged in {dataset.folder}: {listing(missing, 10)}. Run "
            "`helios data fetch hitemp80`, which also says what to do offline, or set HELIOS_DATA."
        )
    files = (find_tables(dataset.folder / name) for name in dataset.offered)
    return Catalogue(tuple(absorber for file in files for absorber in file.absorbers))
