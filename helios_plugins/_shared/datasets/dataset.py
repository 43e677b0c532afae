"""A set of files to download, and what of it is here."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import attrs

from helios_core import InputError
from helios_core.files import atomic_write, checksum, read_text
from helios_core.plugin import suggest

RECORD = (
    "SHA256SUMS"  # in a set's folder: the checksums of files that have no pinned one, as sha256sum writes
)


def data_folder() -> Path:
    if root := os.environ.get("HELIOS_DATA"):
        return Path(root).expanduser().absolute()
    import platformdirs

    return platformdirs.user_data_path("helios-rt")


def parse_record(text: str) -> dict[str, str]:
    return {name: digest for digest, name in re.findall(r"^([0-9a-f]{64}) [ *](.+?)\s*$", text, re.MULTILINE)}


@attrs.frozen
class Remote:
    """One file on its server."""

    url: str
    megabytes: float | None
    """About, if known."""
    sha256: str | None = None
    """Pinned, if known."""
    gas: str | None = None
    """The gas or pair by which a user chooses it."""
    usual: bool = True
    """Whether it comes when the user chooses nothing."""


@attrs.frozen(kw_only=True)
class Dataset:
    name: str
    summary: str
    licence: str
    credit: str
    use: str
    """The flag that uses it."""
    offered: Mapping[str, Remote]
    """By its path in the set's folder."""
    caution: str = ""
    listing: str | None = None
    """The address of Zenodo's record, which has the licence, sizes and checksums."""
    changes: bool = False
    """Whether the server's files change, so that each fetch brings them anew."""

    @property
    def folder(self) -> Path:
        return data_folder() / self.name

    @property
    def usual(self) -> list[str]:
        return [name for name, remote in self.offered.items() if remote.usual]

    @property
    def gases(self) -> dict[str, str]:
        """The file of each gas or pair that can be chosen."""
        return {remote.gas: name for name, remote in self.offered.items() if remote.gas}

    @property
    def files(self) -> list[str]:
        """All that is here, the record included: what another machine needs."""
        return [name for name in (*self.offered, RECORD) if (self.folder / name).is_file()]

    def here(self) -> list[str]:
        return [name for name in self.files if name != RECORD]

    def spelt(self, gas: str) -> str:
        """A gas or pair as this set spells it."""
        known = {tuple(sorted(own.lower().split("-"))): own for own in self.gases}
        word = gas.strip().lower().removesuffix(" cia")
        if not (own := known.get(tuple(sorted(word.split("-"))))):
            hint = suggest(gas, self.gases) if len(gas) > 4 else f"It has {', '.join(self.gases)}."
            raise InputError(f"{self.name} has no gas or pair '{gas}'. {hint}")
        return own

    def recorded(self) -> dict[str, str]:
        path = self.folder / RECORD
        return parse_record(read_text(path)) if path.is_file() else {}

    def record(self, name: str, digest: str) -> None:
        lines = [f"{digest}  {name}\n" for name, digest in sorted((self.recorded() | {name: digest}).items())]
        with atomic_write(self.folder / RECORD) as draft:
            draft.write_text("".join(lines), encoding="utf-8")

    def missing(self, names: Iterable[str], digest_of: Callable[[Path], str] = checksum) -> list[str]:
        """Those of the files that are absent, or are not what was pinned or recorded."""
        recorded = self.recorded()

        def is_sound(name: str) -> bool:
            path, wanted = self.folder / name, self.offered[name].sha256 or recorded.get(name)
            return path.is_file() and (not wanted or digest_of(path) == wanted)

        return [name for name in names if not is_sound(name)]
