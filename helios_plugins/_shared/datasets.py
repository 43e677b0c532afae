"""Sets of tables that can be downloaded, and where they are kept."""

import os
import urllib.parse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from helios_core import InputError
from helios_core.files import checksum
from helios_core.plugin import suggest

_TIMEOUT = 30  # s without an answer


@attrs.frozen(kw_only=True)
class Dataset:
    name: str
    summary: str
    licence: str
    credit: str
    megabytes: float
    files: Mapping[str, tuple[str, str]]
    """By its path in the set's folder: each file's pinned URL and SHA-256."""

    @property
    def folder(self) -> Path:
        return data_folder() / self.name

    def missing(self) -> list[str]:
        """The files that are absent, or are not what they should be."""
        return [
            name
            for name, (_, digest) in self.files.items()
            if not (self.folder / name).is_file() or checksum(self.folder / name) != digest
        ]

    def url(self, name: str, mirror: str | None) -> str:
        """A mirror is a served copy of the data folder."""
        return f"{mirror.rstrip('/')}/{self.name}/{name}" if mirror else self.files[name][0]

    def fetch(self, name: str, mirror: str | None, progress: Any = False) -> None:
        """Download one file. It takes its place only once its checksum is right."""
        import pooch

        url, target = self.url(name, mirror), self.folder / name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if not os.access(target.parent, os.W_OK):
                raise PermissionError(0, "no permission")
        except OSError as error:
            raise InputError(
                f"Cannot write in {target.parent}: {error.strerror}. Set HELIOS_DATA to another folder."
            ) from None
        logger = pooch.get_logger()
        level = logger.level
        logger.setLevel("WARNING")
        try:
            downloader = pooch.HTTPDownloader(progressbar=progress, timeout=_TIMEOUT, chunk_size=1 << 16)
            pooch.retrieve(url, f"sha256:{self.files[name][1]}", target.name, target.parent, None, downloader)
        except OSError as error:
            raise InputError(
                f"Could not download {_public(url)}: {_cause(error)}. {self.by_hand()}"
            ) from None
        except ValueError:
            raise InputError(
                f"{_public(url)} came with the wrong checksum, so it is cut short or another file, and was "
                f"discarded. {self.by_hand()}"
            ) from None
        finally:
            logger.setLevel(level)

    def by_hand(self) -> str:
        places = "".join(f"\n  {self.folder / name}  from  {self.files[name][0]}" for name in self.missing())
        return f"Try again, use --mirror, or copy these files from a machine that is online:{places}"


def _public(url: str) -> str:
    """Without a mirror's password."""
    parts = urllib.parse.urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _cause(error: OSError) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    causes = {
        requests.exceptions.ChunkedEncodingError: "the download was cut off",
        requests.exceptions.SSLError: "the server's certificate was not accepted",
        requests.Timeout: f"no answer in {_TIMEOUT} s",
        requests.ConnectionError: "no connection",
    }
    known = (words for kind, words in causes.items() if isinstance(error, kind))
    return next(known, error.strerror or type(error).__name__)


def check_mirror(mirror: str) -> None:
    try:
        parts = urllib.parse.urlsplit(mirror)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            "The mirror (--mirror or HELIOS_DATA_MIRROR) must be an http:// or https:// address. "
            "To use a folder that already has the files, set HELIOS_DATA to it."
        )


def data_folder() -> Path:
    if root := os.environ.get("HELIOS_DATA"):
        return Path(root).expanduser().absolute()
    import platformdirs

    return platformdirs.user_data_path("helios-rt")


_PHOTOCHEM = (
    "https://raw.githubusercontent.com/Nicholaswogan/photochem_clima_data/"
    "cba05ffaae3ab7ef11e27bb40570807014d718c0/photochem_clima_data/data"
)
_HITEMP80_CHECKSUMS = {
    "C2H2.h5": "0c3c037220f890be5fa2b69e938f3cfc96b11349737b72010de3aefb98530b5e",
    "CH4.h5": "07967f11fe9187e4409241dd8751cf6f33203c0ce713e52a58626da7ed6bb1ea",
    "CO.h5": "ca7804d9f310bc5d9ba04fb180003811807780375911606dd39617fecea7075b",
    "CO2.h5": "3af1ca7d40eb3a89842c9cf012fb2b80ba1dfab3616f1c9673ccee6408391a6d",
    "H2O.h5": "58d3a255175ddff572ed8f1c68c856769197cc10ff374072a7f29198e9015075",
    "NH3.h5": "847f7da4139c6d0102665c93bea02e29dedd86220462c6e56abb61cb4f84dd50",
    "CIA/CO2-CO2.h5": "0cde97a34609831c1c30a903aeef57094372f3c31b251acb85511cf5f46c7ad6",
    "CIA/H2-H2.h5": "6cc2b61c131e9f39010d135fad20ecb1895a13556ab748d0e1294bd144df7353",
    "CIA/H2-He.h5": "e1ea8974e5470867d3d5905e2267f79a2c6c9deb8cf6c269cf12924ae82e26f7",
    "CIA/N2-N2.h5": "b01e160fb65f28786bcedb5c88d2e31a860c249552f36924b88638e1968d0889",
}
DATASETS = {
    "hitemp80": Dataset(
        name="hitemp80",
        summary="k-tables of H2O, CO2, CO, CH4, NH3 and C2H2 in 80 bins, 50-2000 K, with four CIA pairs",
        licence="GPL-3.0; the terms of HITRAN and HITEMP apply too",
        credit="N. Wogan (photochem_clima_data), from HITEMP and HITRAN with HELIOS-K; CIA from Mollière et "
        "al. 2019, and Robinson & Crisp 2018",
        megabytes=10.2,
        files={
            name: (f"{_PHOTOCHEM}/{name if name.startswith('CIA/') else f'kdistributions/{name}'}", digest)
            for name, digest in _HITEMP80_CHECKSUMS.items()
        },
    )
}


def find_dataset(name: str) -> Dataset:
    if name.strip().lower() not in DATASETS:
        raise InputError(f"There is no data set '{name}'. {suggest(name, DATASETS)}")
    return DATASETS[name.strip().lower()]
